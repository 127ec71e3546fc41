"""Apply steps to a table, one after the other."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from vva import wording
from vva.errors import InputError
from vva.steps import syntax
from vva.steps.compiler import compile_expression
from vva.steps.definition import Step
from vva.steps.scope import Scope
from vva.steps.summaries import summarize
from vva.tables import Limits, Table, columns, unit_conversion, units
from vva.tables.limits import FREE_CELLS

# How many times as many cells a stack may leave as it takes, beyond those that any table may have.
MOST_GROWTH = 20


@dataclass(frozen=True)
class Outcome:
    """What one step did."""

    step: Step
    rows_in: int
    rows_out: int
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        return {"step": self.step.in_words(), "rows_in": self.rows_in, "rows_out": self.rows_out}


@dataclass(frozen=True, eq=False)
class Stage:
    """A table after some steps. `differences` names the columns that a change of unit must scale and not shift."""

    table: Table
    outcomes: tuple[Outcome, ...] = ()
    differences: frozenset[str] = frozenset()
    warnings: list[str] = field(default_factory=list)
    # For each column that a step made: the columns of the first table that went into it.
    sources: Mapping[str, frozenset[str]] = field(default_factory=dict)
    # The columns of the first table by which rows were kept or grouped.
    selectors: frozenset[str] = frozenset()

    def sources_of(self, names: Iterable[str]) -> frozenset[str]:
        return frozenset(source for name in names for source in self.sources.get(name, (name,)))


def run(table: Table, steps: Sequence[Step], *, parameter: str = "steps") -> Stage:
    """The table after all the steps. On a table without rows, this checks their names, kinds and units."""
    last = Stage(table)
    for stage in stages(table, steps, parameter=parameter):
        last = stage
    return last


def stages(table: Table, steps: Sequence[Step], *, parameter: str = "steps") -> Iterator[Stage]:
    """The table after each step. An InputError names the step that cannot be taken, as one of `parameter`."""
    stage = Stage(table)
    for number, step in enumerate(steps, 1):
        subject = f"{parameter}: step {number} ({step.action})"
        try:
            after = ACTIONS[step.action](replace(stage, warnings=[]), step)
            Limits().check_columns(len(after.table.names))
        except InputError as error:
            raise InputError(f"{subject}: {str(error).rstrip('.')}.", parameter=parameter) from None
        if real := set(table.real_columns):
            still_real = tuple(name for name in after.table.names if after.sources_of([name]) <= real)
            after = replace(after, table=replace(after.table, real_columns=still_real))
        warnings = [f"{subject}: {warning}." for warning in dict.fromkeys(after.warnings)]
        outcome = Outcome(step, stage.table.rows, after.table.rows, warnings)
        yield (stage := replace(after, outcomes=(*stage.outcomes, outcome)))


def _require_sound(stage: Stage, scope: Scope) -> None:
    if scope.doubts:
        raise InputError(scope.doubts[0])
    if scope.absent_texts:
        stage.warnings.append(
            f"no row has {wording.quoted(dict.fromkeys(scope.absent_texts))}. Check spelling and case"
        )


def _keep(stage: Stage, step: Step) -> Stage:
    table, tree = stage.table, syntax.parse(step.keep or "")
    scope = Scope(table, [tree])
    condition = compile_expression(scope, tree).condition()
    _require_sound(stage, scope)
    (kept,) = scope.evaluate(condition)
    if table.rows and not kept.any():
        held = "; ".join(_extent(table, name) for name in scope.columns[:3])
        raise InputError(f"it leaves none of the {wording.count(table.rows, 'row')}. Loosen it: {held}")
    if unknown := kept.null_count():
        stage.warnings.append(f"left out {wording.count(unknown, 'row')} where a missing cell leaves the answer open")
    selectors = stage.selectors | stage.sources_of(scope.columns)
    return replace(stage, table=replace(table, frame=table.frame.filter(kept)), selectors=selectors)


def _extent(table: Table, name: str) -> str:
    cells = table.frame.get_column(name).alias("").drop_nulls()
    if not len(cells):
        return f"'{name}' is empty"
    if table.kind(name) == "text":
        return f"'{name}' holds {wording.quoted(text[:30] for text in cells.unique(maintain_order=True).head(100))}"
    low, high = (str(end).removesuffix(".0") for end in columns.shown(cells.sort().gather([0, -1])))
    return f"'{name}' runs from {low} to {high}"


def _compute(stage: Stage, step: Step) -> Stage:
    for name, expression in step.expressions.items():
        stage = _computed(stage, name, syntax.parse(expression))
    return stage


def _computed(stage: Stage, name: str, tree: syntax.Node) -> Stage:
    table = stage.table
    scope = Scope(table, [tree], differences=stage.differences)
    value = compile_expression(scope, tree)
    _require_sound(stage, scope)
    (cells,) = scope.evaluate(value.as_stored())
    named_unit = units.in_names([name]).get(name) if value.kind in ("number", "duration") else None
    if named_unit and value.unit and units.meant(value.unit) != named_unit:
        raise InputError(
            f"the name '{name}' says {named_unit}, but the values are in {value.unit}. Name it without the unit, and "
            "convert it in the next step"
        )
    if table.rows and cells.null_count() == table.rows:
        raise InputError(f"'{name}' has no value in any row: cells are missing, or the arithmetic has no result")
    known = max((table.frame.get_column(column).null_count() for column in scope.columns), default=0)
    if cells.null_count() > known and not tree.looks_back:
        stage.warnings.append(f"'{name}' has no value in {wording.count(cells.null_count(), 'row')}")
    name = next((old for old in (name, *table.names) if old in table.names and old.casefold() == name.casefold()), name)
    unit = named_unit or value.unit
    return _with_column(stage, cells.alias(name), unit, scope.columns, is_difference=value.is_difference)


def _with_column(
    stage: Stage, cells: pl.Series, unit: str | None, made_of: Iterable[str], *, is_difference: bool
) -> Stage:
    table, name = stage.table, cells.name
    held = {column.name: column for column in table.frame.get_columns()} | {name: cells}
    table = replace(
        table,
        frame=pl.DataFrame(list(held.values())),
        units=_without(table.units, name) | ({name: unit} if unit else {}),
        strays=_without(table.strays, name),
        aliases=_without(table.aliases, name),
    )
    return replace(
        stage,
        table=table,
        differences=stage.differences - {name} | ({name} if is_difference else set()),
        sources={**stage.sources, name: stage.sources_of(made_of)},
    )


def _without(entries: Mapping[str, str], name: str) -> dict[str, str]:
    return {key: value for key, value in entries.items() if key != name}


def _only(table: Table, cells: list[pl.Series]) -> Table:
    """A table of these columns, with what was known of those that the old one had."""
    return replace(table, frame=pl.DataFrame(cells)).only(column.name for column in cells)


def _distinct_columns(table: Table, wanted: Sequence[str]) -> list[str]:
    names = [table.find(name, called="the table") for name in wanted]
    if len(set(names)) < len(names):
        raise InputError("it names the same column twice")
    return names


def _summarize(stage: Stage, step: Step) -> Stage:
    by = _distinct_columns(stage.table, step.by or ())
    trees = {name: syntax.parse(expression, summarizing=True) for name, expression in step.expressions.items()}
    for position, (name, tree) in enumerate(trees.items()):
        _require_summary(stage.table, name, tree, by, list(trees)[:position])
    table = stage.table.with_keys(by)
    if dropped := stage.table.rows - table.rows:
        if not table.rows:
            raise InputError(f"no row has a value of {wording.quoted(by)}")
        stage.warnings.append(f"left out {wording.count(dropped, 'row')} without a value of {wording.quoted(by, 'or')}")
    calls = list(dict.fromkeys(call for tree in trees.values() for call in tree.summaries))
    scope = Scope(table, calls, differences=stage.differences, by=by)
    keys, results = summarize(scope, calls)
    _require_sound(stage, scope)
    for column in scope.columns:
        if missing := table.frame.get_column(column).null_count():
            stage.warnings.append(f"left out {wording.count(missing, 'missing cell')} of '{column}'")
    # Each call becomes a column, so that what is done with the summaries is an ordinary computation on a row.
    stand_ins = {call: f"{call.value}({', '.join(call.columns)}), call {at}" for at, call in enumerate(calls, 1)}
    stage = replace(stage, table=_only(table, [cells.alias(name) for cells, name in zip(keys, by, strict=True)]))
    stage = replace(stage, selectors=stage.selectors | stage.sources_of(by))
    for (call, name), (cells, value) in zip(stand_ins.items(), results, strict=True):
        summary, made_of = cells.head(table.rows).alias(name), map(table.find, call.columns)
        stage = _with_column(stage, summary, value.unit, made_of, is_difference=value.is_difference)
    for name, tree in trees.items():
        stage = _computed(stage, name, tree.with_columns_for(stand_ins))
    kept = [cells for cells in stage.table.frame.get_columns() if cells.name not in stand_ins.values()]
    return replace(stage, table=replace(_only(stage.table, kept), index_columns=tuple(by)))


def _require_summary(table: Table, name: str, tree: syntax.Node, by: list[str], earlier: list[str]) -> None:
    if name.casefold() in (key.casefold() for key in by):
        raise InputError(f"'{name}' is among the columns of by, so a summary needs another name")
    loose = [column for column in tree.with_columns_for(dict.fromkeys(tree.summaries, "")).columns if column]
    for column in loose:
        if column not in earlier and table.find(column, called="the table") not in by:
            raise InputError(f"'{column}' has many values in a group; say which is meant, as in mean({column})")
    if not tree.summaries and not set(loose) & set(earlier):
        raise InputError(f"the expression for '{name}' summarizes nothing; write one such as mean(wait) or count()")


def _convert(stage: Stage, step: Step) -> Stage:
    for wanted, written in (step.convert or {}).items():
        table, target = stage.table, unit_conversion.usual_spelling(written)
        name = table.find(wanted, called="the table")
        if (kind := table.kind(name)) not in ("number", "duration"):
            cause = f": {table.strays[name]}" if name in table.strays else ""
            raise InputError(f"'{name}' holds {columns.HELD[kind]}, and only numbers can be converted{cause}")
        if not (unit := "s" if kind == "duration" else table.units.get(name)):
            raise InputError(
                f"'{name}' states no unit to convert from. First compute a column whose name states it, such as "
                f"'{name} (min)'"
            )
        if (conversion := unit_conversion.between(unit, target)) is None:
            raise InputError(f"'{name}' is in {unit}, which does not convert to '{written[:40]}'. Check the unit")
        is_difference = name in stage.differences
        with np.errstate(over="ignore"):
            cells = pl.Series(conversion.apply(table.numbers(name), is_difference=is_difference), nan_to_null=True)
        stem, in_name = units.split_name(name)
        renamed = f"{stem} ({target})" if in_name == unit != target else name
        if renamed != name and renamed in table.names:
            raise InputError(f"'{name}' would become '{renamed}', and there is such a column already")
        stage = replace(stage, table=table.renamed({name: renamed}))
        stage = _with_column(stage, cells.alias(renamed), target, [name], is_difference=is_difference)
    return stage


def _stack(stage: Stage, step: Step) -> Stage:
    table, label, value = stage.table, step.name or "column", step.value or "value"
    names = _distinct_columns(table, step.stack or ())
    rest = [name for name in table.names if name not in set(names)]
    if label == value or label in rest or value in rest:
        raise InputError(f"there would be two columns named '{value if value in rest else label}'. Choose another name")
    for what, of_column in (("holds", lambda n: columns.HELD[table.kind(n)]), ("is in", table.units.get)):
        stated = [(name, found) for name in names if (found := of_column(name))]
        for name, found in stated:
            if found != stated[0][1]:
                raise InputError(f"'{name}' {what} {found}, but '{stated[0][0]}' {what} {stated[0][1]}")
    unit = next((table.units[name] for name in names if name in table.units), None)
    if (named_unit := units.in_names([value]).get(value)) and unit and named_unit != unit:
        raise InputError(f"the name '{value}' says {named_unit}, but the values are in {unit}")
    rows, limit = table.rows * len(names), Limits().rows
    if rows > limit or rows * len(rest) > FREE_CELLS + MOST_GROWTH * table.rows * len(table.names):
        raise InputError(f"it would leave {rows:,} rows of {len(rest) + 2:,} columns, which is too large a table")
    cells = [pl.concat([table.frame.get_column(name)] * len(names)) for name in rest]
    labels = pl.Series(label, names).gather(np.repeat(np.arange(len(names)), table.rows))
    stacked = pl.concat(columns.in_one_type([table.frame.get_column(name).alias("") for name in names]))
    kept = _only(table, [*cells, labels])
    stage = replace(stage, table=replace(kept, index_columns=(*kept.index_columns, label)))
    is_difference = names[0] in stage.differences
    stage = _with_column(stage, stacked.alias(value), unit or named_unit, names, is_difference=is_difference)
    return replace(stage, sources={**stage.sources, label: frozenset()})


ACTIONS = {"keep": _keep, "compute": _compute, "summarize": _summarize, "convert": _convert, "stack": _stack}
