"""The functions of `summarize`, each of which makes one value of a group's rows. Missing cells are left out."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import polars as pl

from vva.errors import InputError
from vva.steps.compiler import compile_expression
from vva.steps.scope import Scope
from vva.steps.syntax import Node
from vva.steps.values import Value
from vva.tables.unit_conversion import is_temperature

OF_NUMBERS: dict[str, Callable[[pl.Expr], pl.Expr]] = {
    "mean": pl.Expr.mean,
    "sd": pl.Expr.std,
    "min": pl.Expr.min,
    "max": pl.Expr.max,
    "median": pl.Expr.median,
    # To polars, the sum of nothing is 0.
    "sum": lambda cells: pl.when(cells.count() > 0).then(cells.sum()),
}


@dataclass(frozen=True, eq=False)
class Summary:
    """`reduce` takes the columns that `over` has been evaluated to. `gives` says what kind of value comes out."""

    over: tuple[pl.Expr, ...]
    reduce: Callable[..., pl.Expr]
    gives: Value


def summarize(scope: Scope, calls: list[Node]) -> tuple[list[pl.Series], list[tuple[pl.Series, Value]]]:
    """The scope's keys, once for each group and in order, and each call's column with what it holds."""
    summaries = [_summary(scope, call) for call in calls]
    rows = scope.evaluate(*scope.keys, *(expr for each in summaries for expr in each.over), pl.lit(True))
    frame = pl.DataFrame([cells.alias(str(at)) for at, cells in enumerate(rows)]).lazy()
    sources = (pl.col(str(at)) for at in range(len(rows)))
    keys = [next(sources) for _ in scope.keys]
    reduced = {f"summary {at}": s.reduce(*[next(sources) for _ in s.over]) for at, s in enumerate(summaries)}
    grouped = frame.group_by(keys).agg(**reduced).sort(keys) if keys else frame.select(**reduced)
    # In memory, sums are taken in the rows' order, and so repeat to the last digit.
    found = grouped.collect(engine="in-memory")
    results = [(_as_stored(found, name, each.gives), each.gives) for name, each in zip(reduced, summaries, strict=True)]
    return found.get_columns()[: len(keys)], results


def _as_stored(frame: pl.DataFrame, name: str, gives: Value) -> pl.Series:
    cells = pl.col(name)
    if frame.schema[name] == pl.Float64:
        cells = replace(gives, expr=pl.when(cells.is_finite()).then(cells), stored=None).as_stored()
    return frame.select(cells).to_series()


def _summary(scope: Scope, call: Node) -> Summary:
    name, parts = call.value, [compile_expression(scope, part) for part in call.parts]
    plain = Value(pl.lit(None), "number", "")
    if name == "count":
        return Summary((), lambda: pl.len().cast(pl.Float64), plain)
    first = parts[0]
    if name == "share":
        return Summary((first.condition().cast(pl.Float64),), pl.Expr.mean, plain)
    if name in ("first", "last"):
        pick = pl.Expr.first if name == "first" else pl.Expr.last
        return Summary((first.as_stored(),), lambda cells: pick(cells.drop_nulls()), first)
    if first.kind == "condition":
        raise InputError(f"{name}() needs numbers; for how often a condition holds, write share(condition)")
    numbers, gives = first.numbers(), _gives(name, first)
    if name == "quantile":
        if not isinstance(level := parts[1].constant, float) or not 0 <= level <= 1:
            raise InputError("the second value of quantile() is a number from 0 to 1, as in quantile(wait, 0.9)")
        return Summary((numbers,), lambda cells: cells.quantile(level, "linear"), gives)
    if name == "time_mean":
        over = (numbers, _time_held(scope, parts[1]))
        return Summary(over, lambda x, held: (x * held).sum() / held.filter(x.is_not_null()).sum(), gives)
    return Summary((numbers,), OF_NUMBERS[name], gives)


def _gives(name: str, value: Value) -> Value:
    if name == "sd":
        is_dated = value.kind == "datetime"
        value = replace(value, kind="duration", unit="s") if is_dated else replace(value, is_difference=True)
    elif name == "sum" and value.kind == "datetime":
        raise InputError(f"{value.called} is a date, and dates have no sum")
    elif name == "sum" and is_temperature(value.unit):
        value = replace(value, unit=None)
    return replace(value, kind="number") if value.kind == "unknown" else value


def _time_held(scope: Scope, time: Value) -> pl.Expr:
    """For how long each row's value holds: until the next time in its group. The last holds for no time."""
    times, position = scope.hold(time.numbers()), scope.hold(pl.int_range(pl.len()))
    return (times.shift(-1) - times).over(scope.keys or scope.hold(pl.lit(0)), order_by=[times, position])
