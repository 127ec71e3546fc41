"""A result's groups in one picture: each against its limits, and a profile where they have an order."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from vva.plots.figure import Band, Figure, Interval, Layer, Line, Panel, Points, Region, Rule, Span, Tone, axis_label
from vva.stats import figures
from vva.stats.inputs import Inputs
from vva.stats.result import Estimate, Measured, Result, Verdict
from vva.stats.verdicts import WORST_FIRST
from vva.tables.columns import Kind

FEWEST_FOR_A_PROFILE = 4
MOST_ROWS = 40
MOST_OWN_FIGURES = 4
MARKS = {Verdict.PASS: " ✓", Verdict.FAIL: " ✗", Verdict.INCONCLUSIVE: " ?", Verdict.INFO: ""}
Rows = dict[str, Measured]


@dataclass(frozen=True)
class Axis:
    """What the groups are by. `positions` has each group's number, or its time in seconds, where there is one."""

    name: str
    positions: Mapping[str, float]
    kind: Kind

    @property
    def is_ordered(self) -> bool:
        return len(self.positions) >= FEWEST_FOR_A_PROFILE

    @property
    def label(self) -> str:
        if self.kind == "datetime":
            return f"{self.name} (days since {next(iter(self.positions))})"
        return axis_label(self.name, "h" if self.kind == "duration" else None)

    def at(self, label: str) -> float:
        if self.kind == "datetime":
            return (self.positions[label] - next(iter(self.positions.values()))) / 86_400
        return self.positions[label] / (3600 if self.kind == "duration" else 1)


def of_groups(inputs: Inputs, axis: Axis, results: Mapping[str, Result], summary: str) -> list[Figure]:
    measures: dict[str, Rows] = defaultdict(dict)
    for label, result in results.items():
        for each in result.measured:
            if each.value is not None:
                measures[each.what][label] = each
    drawn = []
    if axis.is_ordered and (profiles := [_profile(axis, rows) for rows in measures.values() if _has_sides(rows)]):
        alt = f"The model's and the system's values along {axis.name}, each with its interval."
        drawn.append(figures.figure(inputs, f"Model and system by {axis.name}", alt, profiles))
    if measures:
        panels = [
            _along(axis, rows) if axis.is_ordered else _one_below_another(inputs, rows) for rows in measures.values()
        ]
        drawn.append(figures.figure(inputs, f"Each {axis.name} against the limit", summary, panels))
    if any(each.interval for rows in measures.values() for each in rows.values()):
        return drawn
    worst_first = sorted(results.items(), key=lambda item: WORST_FIRST.index(item[1].verdict))
    own = [(label, result.figures[0]) for label, result in worst_first if result.figures]
    if len(own) > MOST_OWN_FIGURES:
        inputs.warn(f"Of the {len(own)} groups' own plots, the {MOST_OWN_FIGURES} with the worst verdicts are shown.")
    titled = [figure.model_copy(update={"title": f"{axis.name} {label}: {figure.title}"}) for label, figure in own]
    return drawn + titled[:MOST_OWN_FIGURES]


def _has_sides(rows: Rows) -> bool:
    return all(each.model and each.system for each in rows.values())


def _profile(axis: Axis, rows: Rows) -> Panel:
    first, layers = next(iter(rows.values())), list[Layer]()
    sides: tuple[tuple[Tone, str], ...] = (("model", "Model"), ("system", "System"))
    for tone, name in sides:
        estimates: dict[float, Estimate] = {axis.at(label): getattr(each, tone) for label, each in rows.items()}
        layers += _band({x: each.interval for x, each in estimates.items()}, tone, f"{name}'s interval")
        values = [each.value for each in estimates.values()]
        layers.append(Line(x=list(estimates), y=values, tone=tone, label=name, dashed=tone == "system"))
    return Panel(x_label=axis.label, y_label=axis_label(first.subject, first.side_unit), layers=layers, height=3)


def _band(intervals: Mapping[float, tuple[float, float] | None], tone: Tone, label: str) -> list[Layer]:
    known = {x: interval for x, interval in intervals.items() if interval}
    lower, upper = ([interval[end] for interval in known.values()] for end in (0, 1))
    return [Band(x=list(known), lower=lower, upper=upper, tone=tone, label=label)] if known else []


def _along(axis: Axis, rows: Rows) -> Panel:
    """Upright intervals along an ordered axis."""
    first, layers = next(iter(rows.values())), list[Layer]()
    if all(each.is_bounded for each in rows.values()):
        limits = {axis.at(label): (each.limits[0] or 0, each.limits[1] or 0) for label, each in rows.items()}
        layers += _band(limits, "neutral", "Acceptable range")
    else:
        layers += _limit_rules(rows, "y")
    for label, each in rows.items():
        x, tone = axis.at(label), each.verdict.tone
        if each.interval:
            layers.append(Line(x=[x, x], y=list(each.interval), tone=tone))
    for verdict in WORST_FIRST:
        if alike := {axis.at(label): each.value or 0 for label, each in rows.items() if each.verdict is verdict}:
            marker: Literal["cross", "dot"] = "cross" if verdict is Verdict.FAIL else "dot"
            y = list(alike.values())
            layers.append(Points(x=list(alike), y=y, tone=verdict.tone, marker=marker, label=verdict.capitalize()))
    return Panel(title=first.what, x_label=axis.label, y_label=first.axis_label, layers=layers, height=2.8)


def _limit_rules(rows: Rows, axis: Literal["x", "y"]) -> list[Layer]:
    limits = {limit for each in rows.values() for limit in each.limits if limit is not None}
    return [Rule(at=limit, axis=axis, label="Limit") for limit in sorted(limits)]


def _one_below_another(inputs: Inputs, rows: Rows) -> Panel:
    if len(rows) > MOST_ROWS:
        inputs.warn(f"The plot shows the {MOST_ROWS} worst of the {len(rows)} groups.")
        worst = sorted(rows, key=lambda label: (WORST_FIRST.index(rows[label].verdict), -rows[label].strain))
        rows = {label: each for label, each in rows.items() if label in worst[:MOST_ROWS]}
    return interval_rows(rows)


def interval_rows(rows: Rows) -> Panel:
    """A row for each name: its interval, or its value alone, over the range that is acceptable."""
    first, layers = next(iter(rows.values())), list[Layer]()
    if not all(each.is_bounded for each in rows.values()):
        layers += _limit_rules(rows, "x")
    elif len({each.limits for each in rows.values()}) == 1:
        layers.append(Span(lower=first.limits[0] or 0, upper=first.limits[1] or 0, label="Acceptable range"))
    else:
        for y, (lower, upper) in enumerate((each.limits[0] or 0, each.limits[1] or 0) for each in rows.values()):
            outline = [y - 0.35, y - 0.35, y + 0.35, y + 0.35]
            layers.append(Region(x=[lower, upper, upper, lower], y=outline, label="Acceptable range"))
    if first.is_difference:
        layers.append(Rule(at=0, tone="system", label="No difference"))
    for y, each in enumerate(rows.values()):
        value = each.value or 0
        lower, upper = each.interval or (value, value)
        label = each.verdict.capitalize()
        layers.append(Interval(y=y, estimate=value, lower=lower, upper=upper, tone=each.verdict.tone, label=label))
    # A sign stands beside each name, so that the verdict does not rest on colour.
    names = [label[:26] + MARKS[each.verdict] for label, each in rows.items()]
    return Panel(
        title=first.what, x_label=first.axis_label, y_names=names, layers=layers, height=1.15 + 0.3 * len(rows)
    )
