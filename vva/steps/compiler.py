"""From a parsed expression to polars' lazy expressions. Logic has three values: a missing cell makes it unknown.

Every fault is an InputError with a phrase, for the caller to put in a sentence.
"""

from collections.abc import Callable
from dataclasses import replace

import polars as pl

from vva.errors import InputError
from vva.steps import operators, patterns
from vva.steps.scope import Scope
from vva.steps.syntax import BACKTICKS, Node
from vva.steps.values import Value

Unary = dict[str, Callable[[pl.Expr], pl.Expr]]
KEEPING_THE_UNIT: Unary = {"abs": pl.Expr.abs, "floor": pl.Expr.floor}
WITHOUT_A_UNIT: Unary = {"sqrt": pl.Expr.sqrt, "log": pl.Expr.log, "exp": pl.Expr.exp}
PARTS_OF_A_DATE: Unary = {"hour": lambda time: time.dt.hour(), "weekday": lambda time: time.dt.weekday()}
PERIODS = {"date": "1d", "week": "1w"}
MOST_DIGITS = 15


def compile_expression(scope: Scope, node: Node) -> Value:
    if node.kind == "column":
        return scope.values[node.value]
    if node.kind == "number":
        return operators.number(float(node.value), f"'{node.value}'")
    if node.kind == "text":
        return Value(pl.lit(node.value, pl.String), "text", f"'{node.value}'", constant=node.value)
    name, parts = node.value, [compile_expression(scope, part) for part in node.parts]
    if name in operators.ARITHMETIC:
        return operators.arithmetic(scope, name, *parts)
    if name in operators.COMPARISONS:
        if not node.columns:
            raise InputError(f"it compares constants, which no row can change; {BACKTICKS}")
        return operators.compare(scope, name, *parts)
    if name in ("and", "or", "not"):
        first, *rest = (part.condition() for part in parts)
        joined = ~first if name == "not" else first & rest[0] if name == "and" else first | rest[0]
        return Value(joined, "condition", f"the result of '{name}'")
    if name == "missing" and not node.columns:
        raise InputError("missing() needs a column")
    called = f"previous({node.parts[0].value})" if name == "previous" else f"the result of {name}()"
    return replace(_call(scope, name, parts), called=called)


def _call(scope: Scope, name: str, parts: list[Value]) -> Value:
    first = parts[0]
    if name in KEEPING_THE_UNIT or name in WITHOUT_A_UNIT or name == "round":
        return _of_a_number(scope, name, *parts)
    if name in PARTS_OF_A_DATE or name in PERIODS:
        return _of_a_time(name, first)
    if name == "missing":
        return Value((first.numbers() if first.kind == "condition" else first.expr).is_null(), "condition", "")
    if name == "previous":
        stored = None if first.stored is None else scope.within_groups(first.stored.shift())
        return replace(first, expr=scope.hold(scope.within_groups(scope.hold(first.expr).shift())), stored=stored)
    if name == "extract":
        return _extract(scope, *parts)
    if name == "if":
        return _choose(scope, first.condition(), *operators.alike(*parts[1:]))
    a, b = (scope.held(side) for side in operators.alike(*parts))
    return _choose(scope, a.numbers() <= b.numbers(), *((a, b) if name == "least" else (b, a)))


def _of_a_number(scope: Scope, name: str, value: Value, digits: Value | None = None) -> Value:
    numbers = value.numbers()
    if value.kind == "datetime":
        scope.doubts.append(f"{value.called} is a date, which {name}() makes no sense of; see date() and hour()")
    if name == "round":
        places = 0.0 if digits is None else digits.constant
        if not isinstance(places, float) or places not in range(MOST_DIGITS + 1):
            raise InputError(f"the second value of round() is the number of decimals, from 0 to {MOST_DIGITS}")
        expr = scope.finite(numbers.round(int(places), mode="half_to_even"))
    elif name in KEEPING_THE_UNIT:
        expr = KEEPING_THE_UNIT[name](numbers)
    else:
        expr = scope.finite(WITHOUT_A_UNIT[name](numbers))
    if isinstance(value.constant, float) and name == "abs":
        return operators.number(abs(value.constant), "")
    if name in WITHOUT_A_UNIT:
        return Value(expr, "number", "")
    return Value(expr, "duration" if value.kind == "duration" else "number", "", value.unit, value.is_difference)


def _of_a_time(name: str, time: Value) -> Value:
    if time.kind == "duration" and name == "hour":  # A time of day without a date is read as a duration.
        return Value(time.as_stored().dt.total_hours().cast(pl.Float64) % 24, "number", "")
    if time.kind != "datetime":
        advice = "; for a clock in minutes, write floor(t / 60) % 24 for the hour and floor(t / 1440) for the day"
        advice = advice if time.kind == "number" else f": {time.flaw}" if time.flaw else ""
        raise InputError(f"{name}() needs a date, and {time.called} is none{advice}")
    if name in PARTS_OF_A_DATE:
        return Value(PARTS_OF_A_DATE[name](time.as_stored()).cast(pl.Float64), "number", "")
    start = time.as_stored().dt.cast_time_unit("us").dt.truncate(PERIODS[name])
    return Value(start.dt.epoch("s").cast(pl.Float64), "datetime", "", stored=start)


def _extract(scope: Scope, text: Value, pattern: Value) -> Value:
    if not isinstance(pattern.constant, str):
        raise InputError("the second value of extract() is a pattern in quotes, as in extract(file, '([0-9]+)')")
    if text.kind not in ("text", "unknown"):
        raise InputError(f"extract() needs text, and {text.called} is none")
    patterns.check(pattern.constant)
    if not scope.table.rows:
        return Value(pl.lit(None), "unknown", "")
    found = patterns.extract(scope.evaluate(text.expr)[0], pattern.constant)
    return Value(scope.hold(pl.lit(found)), "text" if found.dtype == pl.String else "number", "")


def _choose(scope: Scope, condition: pl.Expr, yes: Value, no: Value) -> Value:
    """Where the condition is unknown, so is the choice."""
    kinds = {yes.kind, no.kind}
    if "unknown" in kinds:
        return Value(pl.lit(None), "unknown", "")
    held = scope.hold(condition)
    if kinds in ({"text"}, {"condition"}):
        return Value(pl.when(held).then(yes.expr).when(~held).then(no.expr), yes.kind, "")
    expr = pl.when(held).then(yes.numbers()).when(~held).then(no.numbers())
    kind, unit = operators.in_common(scope, yes, no)
    return Value(expr, kind, "", unit, all(side.is_difference for side in (yes, no) if side.unit))
