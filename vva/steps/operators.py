"""Arithmetic and comparisons, with the kind and the unit of what they give."""

import math
import operator
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np
import polars as pl

from vva.errors import InputError
from vva.steps.scope import Scope
from vva.steps.values import Kind, Value, by_numpy
from vva.tables import unit_conversion, units

Operators = dict[str, Callable[[Any, Any], Any]]
NATIVE: Operators = {"+": operator.add, "-": operator.sub, "*": operator.mul}
ARITHMETIC: Operators = {**NATIVE, "/": np.divide, "//": np.floor_divide, "%": np.mod, "**": np.power}
EQUALITIES: Operators = {"==": operator.eq, "!=": operator.ne}
COMPARISONS: Operators = {**EQUALITIES, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def number(value: float, called: str) -> Value:
    if not math.isfinite(value):
        raise InputError("one of its constants is too large, or has no value")
    return Value(pl.lit(value, pl.Float64), "number", called, constant=value)


def arithmetic(scope: Scope, sign: str, left: Value, right: Value) -> Value:
    a, b, called = left.numbers(), right.numbers(), f"the result of '{sign}'"
    if left.constant is not None and right.constant is not None:
        with np.errstate(all="ignore"):
            return number(float(ARITHMETIC[sign](np.float64(left.constant), np.float64(right.constant))), called)
    expr = scope.finite(NATIVE[sign](a, b)) if sign in NATIVE else by_numpy(ARITHMETIC[sign], a, b)
    if "datetime" in (left.kind, right.kind):
        kind = _of_dates(scope, sign, left, right)
        return Value(expr, kind, called, "s" if kind == "duration" else None)
    if sign not in ("+", "-", "%"):
        # Whoever multiplies by 60 is changing the unit, so only the ratio of two quantities keeps one.
        is_ratio = sign == "/" and left.unit and right.unit and left.unit != right.unit and "/" not in right.unit
        return Value(expr, "number", called, units.known(f"{left.unit}/{right.unit}") if is_ratio else None)
    kind, unit = in_common(scope, left, right)
    are_levels = [bool(side.unit) and not side.is_difference for side in (left, right)]
    is_gap = sign == "-" and all(are_levels)
    # Taking 273.15 from kelvins changes the unit, and the sum of two temperatures is none.
    if unit_conversion.is_temperature(unit) and not (left.unit and right.unit and (is_gap or not all(are_levels))):
        unit = None
    return Value(expr, kind, called, unit, is_difference=is_gap or not any(are_levels))


def _of_dates(scope: Scope, sign: str, left: Value, right: Value) -> Kind:
    date, other = (left, right) if left.kind == "datetime" else (right, left)
    if other.kind == "datetime" and sign == "-":
        return "duration"
    if other.kind == "datetime" or not (sign == "+" or (sign == "-" and date is left)):
        scope.doubts.append(f"{date.called} is a date, which '{sign}' makes no sense of; subtract another date from it")
        return "number"
    if other.unit not in (None, "s"):
        scope.doubts.append(f"{other.called} is in {other.unit}, but a date moves by seconds; convert it to s first")
    return "datetime"


def in_common(scope: Scope, left: Value, right: Value) -> tuple[Kind, str | None]:
    """The kind and unit of two numbers that are added, compared or chosen between."""
    kinds = {left.kind, right.kind} - {"unknown"}
    if "datetime" in kinds and len(kinds) > 1:
        date, other = (left, right) if left.kind == "datetime" else (right, left)
        scope.doubts.append(f"{date.called} is a date and {other.called} is not; write a date as in '2026-03-02'")
    elif left.unit and right.unit and left.unit != right.unit:
        scope.doubts.append(
            f"{left.called} is in {left.unit} and {right.called} in {right.unit}; convert one of them first"
        )
    kind: Kind = "datetime" if "datetime" in kinds else "duration" if "duration" in kinds else "number"
    return kind, left.unit or right.unit


def alike(left: Value, right: Value) -> tuple[Value, Value]:
    """Beside a date or a duration, quoted text is read as one."""
    return _read_as(left, right.kind), _read_as(right, left.kind)


def _read_as(value: Value, kind: Kind) -> Value:
    if not isinstance(text := value.constant, str) or kind not in ("datetime", "duration"):
        return value
    if kind == "duration":
        if not (clock := re.fullmatch(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))?", text.strip())):
            raise InputError(f"{value.called} is no duration; write hours and minutes, as in '1:30'")
        seconds = 3600 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3] or 0)
        return replace(number(float(seconds), value.called), kind=kind, unit="s")
    with suppress(ValueError, OverflowError):
        moment = datetime.fromisoformat(text.strip())
        return replace(number(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp(), value.called), kind=kind)
    raise InputError(f"{value.called} is no date; write one as in '2026-03-02' or '2026-03-02 08:30'")


def compare(scope: Scope, sign: str, left: Value, right: Value) -> Value:
    """A missing cell makes the answer unknown, which is null."""
    left, right = alike(left, right)
    kinds, called = {left.kind, right.kind}, f"the result of '{sign}'"
    if "unknown" in kinds:
        return Value(pl.lit(None, pl.Boolean), "condition", called)
    if kinds == {"text"}:
        if sign not in EQUALITIES:
            raise InputError(f"text can be compared only with == or !=, not {sign}")
        for text, cells in ((left.constant, right.expr), (right.constant, left.expr)):
            if isinstance(text, str) and scope.table.rows and not scope.evaluate(cells == text)[0].any():
                scope.absent_texts.append(text)
    if kinds in ({"text"}, {"whole"}) or (kinds == {"condition"} and sign in EQUALITIES):
        return Value(COMPARISONS[sign](left.expr, right.expr), "condition", called)
    a, b = (side.numbers(comparing=True) for side in (left, right))
    in_common(scope, left, right)
    scope.compared.append((a, b))
    if scope.negligible:
        a, b = scope.hold(a), scope.hold(b)
        are_whole = (a == a.floor()) & (b == b.floor())
        a = pl.when(~are_whole & ((a - b).abs() <= scope.negligible * b.abs())).then(b).otherwise(a)
    return Value(COMPARISONS[sign](a, b), "condition", called)
