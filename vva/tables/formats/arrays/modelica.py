"""The results of Dymola and OpenModelica: matrices of names and values, and one that says which goes with which."""

import re
import struct
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vva import wording
from vva.errors import InputError
from vva.tables.formats.arrays.contents import Contents, Field, Sheet, Values, decoded
from vva.tables.limits import Limits

# By the tens of the number that starts a matrix in version 4 of MATLAB's format.
TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
# 'Temperature [K|degC]' is stored in K and shown in °C. What follows ':#' is the type.
UNIT = re.compile(r"(?:^|\s)\[((?:[^\W\d]|[°%]|1[/.])[^\[\]|:\s,]*)(?:\|[^\[\]]*|:#.*)?\]$")
PARAMETERS, VARIABLES = 1, 2


class Variable(NamedTuple):
    name: str
    unit: str | None
    block: int
    # From 1. An alias that is the negative of another variable has the negative of its column.
    column: int


def mapped(path: Path) -> tuple[dict[str, Values], bool]:
    """The matrices of a file of version 4, and whether it is cut short. SciPy reads nothing of such a file.

    A run that dies leaves a last matrix whose header counts more times than follow it, or none.
    """
    data, at, matrices = np.memmap(path, mode="r"), 0, dict[str, Values]()
    order = "<" if data[16] else ">"
    while at + 20 <= len(data):
        kind, rows, columns, _, length = struct.unpack(f"{order}5I", data[at : at + 20].tobytes())
        start, dtype = at + 20 + length, np.dtype(order + TYPES[kind // 10 % 10])
        name, step = decoded(data[at + 20 : start][:64].tobytes()), rows * dtype.itemsize
        at = start + columns * step
        is_cut = at > len(data) or (name == "data_2" and at < len(data) and not _starts_matrix(data[at : at + 28]))
        if is_cut and (name not in ("data", "data_2") or not _is_transposed(matrices)):
            break
        columns = max(len(data) - start, 0) // step if is_cut else columns
        matrices[name] = data[start : start + columns * step].view(dtype).reshape((rows, columns), order="F")
        if is_cut:
            return matrices, True
    return matrices, at != len(data)


def _starts_matrix(head: Values) -> bool:
    return bool(re.fullmatch(rb"(?s).{12}\0{4}(?:[^\0]\0{3}|\0{3}[^\0])[A-Za-z]\w*(?:\0.*)?", head.tobytes()))


def _lines(matrix: Values) -> list[str]:
    codes = np.ascontiguousarray(matrix)
    if codes.dtype.kind == "U":
        return [decoded("".join(row)).strip() for row in codes]
    return [decoded(row.tobytes()).strip() for row in codes.astype(np.uint8)]


def recognises(matrices: Mapping[str, Values]) -> bool:
    about = matrices.get("Aclass")
    return isinstance(about, np.ndarray) and about.ndim == 2 and _lines(about[:1]) == ["Atrajectory"]


def _is_transposed(matrices: Mapping[str, Values]) -> bool:
    return "Aclass" in matrices and _lines(matrices["Aclass"][3:4]) == ["binTrans"]


def contents(stored: Mapping[str, Values], limits: Limits, *, is_cut: bool = False) -> Contents:
    matrices = {name: matrix.T if _is_transposed(stored) else matrix for name, matrix in stored.items()}
    blocks = {int(name[5:]): matrix for name, matrix in matrices.items() if re.fullmatch(r"data_\d{1,3}", name)}
    if "data" in matrices and "names" in matrices:
        blocks = {VARIABLES: matrices["data"]}
        variables = [Variable(name, None, VARIABLES, at) for at, name in enumerate(_lines(matrices["names"]), 1)]
    elif "name" in matrices and "dataInfo" in matrices and len(blocks.get(VARIABLES, ())):
        variables = _variables(matrices)
    elif "name" in matrices and "dataInfo" in matrices and list(blocks) == [1] and len(blocks[1]) > 2 and not is_cut:
        # Modelica's own library writes trajectories as the only block.
        blocks = {VARIABLES: blocks[1]}
        variables = [each._replace(block=each.block and VARIABLES) for each in _variables(matrices)]
    else:
        raise InputError("The Modelica result holds no results: the run failed early, or the file is cut short.")
    for each in variables:
        block = blocks.get(each.block or VARIABLES)
        if block is None or not len(block) or not 1 <= abs(each.column) <= block.shape[1]:
            raise InputError(f"The Modelica result is damaged or cut short: it has no values for '{each.name[:80]}'.")
    found = Contents(_sheets(variables, blocks, limits), notes=["Recognised the results of a Modelica tool."])
    end = float(blocks[VARIABLES][-1, 0])
    stop = float(blocks[PARAMETERS][-1, 0]) if len(blocks.get(PARAMETERS, ())) > 1 else end
    if is_cut:
        found.notes.append(f"The file is cut short, as by a run that crashed. Read it up to the time {end:.7g}.")
    if end < stop - 1e-6 * abs(stop):
        found.notes.append(f"The run ended at the time {end:.7g}, before its stop time of {stop:.7g}.")
    return found


def _variables(matrices: Mapping[str, Values]) -> list[Variable]:
    names = _lines(matrices["name"])
    descriptions = _lines(matrices["description"]) if "description" in matrices else []
    places = matrices["dataInfo"][:, :2].astype(int).tolist()
    return [
        Variable(name, unit[1] if (unit := UNIT.search(description[-300:])) else None, *place)
        for name, description, place in zip(names, descriptions or [""] * len(names), places, strict=True)
    ]


def _sheets(variables: list[Variable], blocks: Mapping[int, Values], limits: Limits) -> list[Sheet]:
    def sheet(name: str, chosen: list[Variable], block: int = VARIABLES) -> Sheet:
        rows = 1 if block == PARAMETERS else len(blocks[block])
        notes = []
        if block != PARAMETERS and (repeated := sum(each.block == PARAMETERS for each in chosen)):
            notes.append(f"Repeated the values of {wording.count(repeated, 'parameter')} in every row.")
        return Sheet(name, rows, len(chosen), partial(_fields, chosen, blocks, block, rows), notes=tuple(notes))

    def of(*wanted: int) -> list[Variable]:
        return [each for each in variables if each.block in wanted]

    sheets = [sheet("results", of(0, PARAMETERS, VARIABLES))]
    if of(PARAMETERS):
        sheets += [sheet("variables", of(0, VARIABLES)), sheet("parameters", of(PARAMETERS), PARAMETERS)]
        if not sheets[0].fits(limits):
            sheets[1] = replace(sheets[1], weight=1)
    sheets += [sheet(f"data_{block}", of(0, block), block) for block in blocks if block > VARIABLES and of(block)]
    # A large model has more variables than a table may, so each of its components is a table too.
    if not sheets[0].fits(limits):
        time = [each for each in variables[:1] if each.block != PARAMETERS]
        components: dict[str, list[Variable]] = defaultdict(list)
        for each in of(VARIABLES):
            owner, dot, _ = each.name.removeprefix("der(").partition(".")
            components[owner if dot else "top level"] += [] if each in time else [each]
        sheets += [sheet(name, time + held) for name, held in components.items() if held]
    return sheets


def _fields(variables: list[Variable], blocks: Mapping[int, Values], block: int, rows: int) -> Iterator[Field]:
    for each in variables:
        values = blocks[each.block or block][:, abs(each.column) - 1]
        if each.block == PARAMETERS:
            # A parameter has a value at the start and at the stop, and they are nearly always the same.
            if block != PARAMETERS and values[0] != values[-1]:
                values = np.interp(blocks[block][:, 0], blocks[PARAMETERS][:, 0], values)
            else:
                values = np.broadcast_to(values[0], rows)
        # Unlike the minus sign, a subtraction makes no negative zeros.
        yield Field(each.name, 0 - values if each.column < 0 else values, each.unit)
