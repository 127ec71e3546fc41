import math
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from typing import Any, Literal

import numpy as np

from vva import editions
from vva.errors import InputError
from vva.plots import Figure
from vva.plots.figure import Tone, axis_label


class Verdict(StrEnum):
    PASS = "pass"
    FAIL = "fail"
    INCONCLUSIVE = "inconclusive"
    INFO = "info"

    @property
    def tone(self) -> Tone:
        return self.value


@dataclass(frozen=True)
class Assumption:
    """Something that a method takes for granted. `alternative` names the method to use where it is violated."""

    name: str
    status: Literal["holds", "violated", "unchecked"]
    detail: str
    variable: str | None = None
    alternative: str | None = None


@dataclass(frozen=True)
class Remedy:
    """A further run that would settle a doubt: the same analysis, with these parameters and perhaps another method.

    A parameter that is None is dropped. Steps are added to those that the analysis has.
    """

    label: str
    params: dict[str, Any] = field(default_factory=dict)
    method: str = ""


@dataclass(frozen=True)
class Estimate:
    value: float
    interval: tuple[float, float] | None = None


@dataclass(frozen=True)
class Measured:
    """A figure beside the limits that it is held to, alike for every method. Tables and plots of groups rest on it.

    `subject` is what was compared, such as "mean wait". `figure` names the figure where that is not the difference,
    model − system. `model` and `system` are the sides' own values, in `side_unit`.
    """

    subject: str
    verdict: Verdict
    value: float | None
    unit: str | None
    limits: tuple[float | None, float | None] = (None, None)
    interval: tuple[float, float] | None = None
    figure: str = ""
    model: Estimate | None = None
    system: Estimate | None = None
    side_unit: str | None = None

    @property
    def what(self) -> str:
        text = f"{self.figure} of {self.subject}" if self.figure else self.subject
        return text[:1].upper() + text[1:]

    @property
    def is_difference(self) -> bool:
        return not self.figure

    @property
    def axis_label(self) -> str:
        return axis_label(self.figure or "model − system", self.unit)

    @property
    def is_bounded(self) -> bool:
        return None not in self.limits

    @property
    def strain(self) -> float:
        """How far it reaches beyond its limits, as a share of their size. Within them it is negative."""
        (lowest, highest), ends = self.limits, self.interval or ([] if self.value is None else [self.value])
        beyond = [end - highest for end in ends if highest is not None]
        beyond += [lowest - end for end in ends if lowest is not None]
        return max(beyond, default=0) / (abs((highest or 0) - (lowest or 0)) or 1)


@dataclass(frozen=True)
class VariableResult:
    verdict: Verdict
    summary: str
    values: dict[str, Any]
    measured: tuple[Measured, ...] = ()


@dataclass(frozen=True)
class Result:
    """What a method found. A method fills in the first fields, and `analyze` those from `method` on."""

    verdict: Verdict
    summary: str
    values: dict[str, Any] = field(default_factory=dict)
    variables: dict[str, VariableResult] = field(default_factory=dict)
    assumptions: list[Assumption] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    remedy: Remedy | None = None
    method: str = ""
    warnings: list[str] = field(default_factory=list)
    params: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, dict[str, Any]] = field(default_factory=dict)
    reference: str = ""
    # With `by`, each group's whole result. The plots are those of the result as a whole.
    groups: dict[str, "Result"] = field(default_factory=dict)
    edition: int = editions.CURRENT
    # For a result under an earlier edition of the rules: how today's differ on it.
    missed_corrections: tuple[str, ...] = ()

    @property
    def measured(self) -> list[Measured]:
        return [each for found in self.variables.values() for each in found.measured]

    def to_dict(self) -> dict[str, Any]:
        """Everything but the figures, as plain JSON values."""
        groups = {"groups": {label: group.to_dict() for label, group in self.groups.items()}} if self.groups else {}
        return {
            "method": self.method,
            "verdict": self.verdict.value,
            "summary": self.summary,
            "values": _plain(self.values, "the result"),
            "variables": {
                name: {"verdict": found.verdict.value, "summary": found.summary, **_plain(found.values, f"'{name}'")}
                for name, found in self.variables.items()
            },
            **groups,
            "measured": _plain([{"what": each.what, **asdict(each)} for each in self.measured], "the result"),
            "assumptions": [asdict(assumption) for assumption in self.assumptions],
            "remedy": self.remedy and _plain(asdict(self.remedy), "the remedy"),
            "warnings": list(self.warnings),
            "params": self.params,
            "tables": self.tables,
            "reference": self.reference,
            "edition": self.edition,
        }


def _plain(value: Any, where: str) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item, f"{key} of {where}") for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, where) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"The value {where} cannot be computed: the numbers are too large or too small for it.")
    return value.value if isinstance(value, StrEnum) else value
