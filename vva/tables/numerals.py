"""Numbers as people write them, a column at a time."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vva.tables import units
from vva.tables.cells import TYPED
from vva.tables.options import DecimalMark

LOOKALIKES = (
    dict(zip("０１２３４５６７８９．，＋－％", "0123456789.,+-%", strict=True))
    | dict.fromkeys("−–‐‑", "-")
    | dict.fromkeys("\xa0\u202f\u2009\u2007", " ")
    | {"’": "'", "∞": "inf", "1.#INF": "inf", TYPED: ""}
)
BARE = r"^[+-]?[0-9.,]+(?:[eE][+-]?[0-9]+)?$"
PARTS = (
    r"^(?P<open>\()?(?P<sign>[+-])? ?(?P<currency>[$€£¥])? ?(?P<late_sign>[+-])?"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)(?:(?P<letter>[eEdD])(?P<exponent>[+-]?[0-9]+))?"
    r"(?P<trailing>-$)? *(?P<unit>[^)]*)(?P<close>\))?$"
)
# Fortran drops the E when an exponent has three digits.
LONG_EXPONENT = r"^([+-]?[0-9]?\.[0-9]+)([+-][0-9]{3})$"
MARKS: dict[DecimalMark, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}


@dataclass
class Numerals:
    """Each cell as it reads with either decimal mark; null where it does not."""

    readings: dict[DecimalMark, pl.Series]
    # The cells without units and signs of style.
    bare: pl.Series
    unit: str | None = None
    remarks: list[str] = field(default_factory=list)

    @property
    def readable(self) -> pl.Series:
        return self.readings["point"].is_not_null() | self.readings["comma"].is_not_null()

    @property
    def ambiguous(self) -> pl.Series:
        return (self.readings["point"] != self.readings["comma"]).fill_null(False)

    @property
    def evidence(self) -> set[DecimalMark]:
        """The marks without which some cell cannot be read."""
        point, comma = self.readings["point"].is_not_null(), self.readings["comma"].is_not_null()
        needed: dict[DecimalMark, pl.Series] = {"point": point & ~comma, "comma": comma & ~point}
        return {mark for mark, cells in needed.items() if cells.any()}

    def values(self, mark: DecimalMark) -> pl.Series:
        return self.readings[mark].fill_null(self.readings["comma" if mark == "point" else "point"])


def plainly(cells: pl.Series, mark: DecimalMark) -> pl.Series:
    """The cells that are bare numbers with this decimal mark or none, and null for the rest. Quicker than `parse`."""
    if mark == "comma":
        has_point = cells.str.contains(".", literal=True)
        cells = cells.set(has_point.fill_null(False), None) if has_point.any() else cells
        cells = cells.str.replace(",", ".", literal=True)
    return cells.cast(pl.Float64, strict=False)


def likely_mark(cells: pl.Series) -> DecimalMark:
    has_commas = any(part.str.contains(",", literal=True).any() for part in (cells.head(200), cells))
    return "comma" if has_commas else "point"


def _marked(cells: pl.Series, values: pl.Series, mark: DecimalMark) -> pl.Series:
    # `parse` takes 1.5e999 for infinite by either mark.
    counts = values.is_finite() if mark == "point" else values.is_not_null()
    return counts & cells.str.contains(MARKS[mark][0], literal=True)


def proves(cells: pl.Series, values: pl.Series, mark: DecimalMark) -> pl.Series:
    """Which of the cells, read `plainly` as these values, have a mark that cannot be grouping thousands."""
    return _marked(cells, values, mark) & ~_may_group(cells, mark)


def _may_group(cells: pl.Series, mark: DecimalMark) -> pl.Series:
    return cells.str.contains(rf"^[+-]?[1-9][0-9]{{0,2}}[{MARKS[mark][0]}][0-9]{{3}}$")


def witness(cells: pl.Series, values: pl.Series, mark: DecimalMark) -> str | None:
    """Of cells that all read `plainly`, one that says as much of the decimal mark as they all do, if any has it."""
    if (early := proves(cells.head(200), values.head(200), mark)).any():
        return str(cells[early.arg_true()[0]])
    marked = _marked(cells, values, mark)
    if not marked.any():
        return None
    proof = marked & ~_may_group(cells, mark)
    return str(cells[(proof if proof.any() else marked).arg_true()[0]])


def parse(cells: pl.Series, stated_unit: str | None = None) -> Numerals:
    typed = cells.str.ends_with(TYPED).fill_null(False)
    found = Numerals({}, cells)
    text = cells
    if not cells.str.contains(BARE).all():
        text = cells.str.replace_many(LOOKALIKES)
        if text.str.contains(r"[0-9][eEdD][+-][0-9]").any():
            text = text.str.replace(LONG_EXPONENT, "${1}e${2}")
        found.bare = _undress(text, stated_unit, found)
    plain = text.cast(pl.Float64, strict=False)
    certain = plain.set(~(typed | plain.is_infinite().fill_null(False)), None)
    for mark, (decimal, group) in MARKS.items():
        found.readings[mark] = certain.fill_null(_read(found.bare, decimal, group, found.unit == "fraction"))
    return found


def _read(bare: pl.Series, decimal: str, group: str, is_percent: bool) -> pl.Series:
    fraction = rf"(?:[{decimal}][0-9]*)?"
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{group}' ][0-9]{{3}})+|[1-9][0-9]?(?:,[0-9]{{2}})+{group}[0-9]{{3}}"
    grouped = grouped if group == "," else grouped.partition("|")[0]
    valid = bare.str.contains(rf"^[+-]?(?:[0-9]*{fraction}(?:[eE][+-]?[0-9]+)?|(?:{grouped}){fraction})$")
    digits = bare.set(~valid.fill_null(False), None)
    if digits.str.contains(f"[{group}' ]").any():
        digits = digits.str.replace_all(f"[{group}' ]", "")
    digits = digits.str.replace(",", ".", literal=True)
    numbers = digits.cast(pl.Float64, strict=False)
    if is_percent:
        # Moving the point in the text gives the double nearest to 0.123; dividing 12.3 may not.
        numbers = (digits + "e-2").cast(pl.Float64, strict=False).fill_null(numbers / 100)
    return numbers


def _undress(text: pl.Series, stated_unit: str | None, found: Numerals) -> pl.Series:
    """Take off units and accountants' minus signs. A cell whose unit is not the column's becomes null."""
    parts = text.str.extract_groups(PARTS).struct.unnest()
    has = {name: parts[name].is_not_null() for name in parts.columns}
    signs = sum(has[name].cast(pl.Int8) for name in ("sign", "late_sign", "open", "trailing"))
    is_negative = has["open"] | has["trailing"] | parts["sign"].fill_null(parts["late_sign"]).eq_missing("-")
    bare = (
        is_negative.replace_strict({True: "-", False: ""}) + parts["digits"] + ("e" + parts["exponent"]).fill_null("")
    )
    written = parts["currency"].fill_null("") + parts["unit"].str.strip_chars()
    spelt = {each: _unit(each) for each in written.drop_nulls().unique(maintain_order=True).head(200)}
    unit_of_cell = written.replace_strict(spelt, default=None, return_dtype=pl.String)
    fits = (has["open"] == has["close"]) & (signs <= 1) & unit_of_cell.is_not_null()
    named = unit_of_cell.filter(fits & (unit_of_cell != ""))
    unit = stated_unit or ""
    if not stated_unit and 2 * len(named) >= fits.sum() > 0:
        unit = named.mode().sort()[0]
    # Beside '12%', nobody knows whether a bare 0.5 is a half or half a per cent.
    may_be_bare = bare.str.contains(r"^-?[0.,]+$") if unit == "%" and not stated_unit else fits
    fits = (fits & ((unit_of_cell == unit) | ((unit_of_cell == "") & may_be_bare))).fill_null(False)
    if unit == "%" and not stated_unit:
        found.unit = "fraction"
        found.remarks.append("Read percentages as fractions, so that 12% is 0.12,")
    elif unit and (named == unit).any():
        found.unit = unit
        found.remarks.append(f"Took the unit {unit} off the cells")
    if (fits & (has["open"] | has["trailing"])).any():
        found.remarks.append("Read numbers in brackets, or with a minus behind them, as negative")
    return bare.set(~fits, None)


def _unit(written: str) -> str | None:
    """'' for none, and None for text that is no unit."""
    if written.startswith("[") and written.endswith("]"):
        return units.stated(written) or ""
    return written and (None if written[0] in "/*" else units.known(written))


def loosely(cells: pl.Series) -> NDArray[np.float64]:
    """The numbers in a column, by its likelier decimal mark and with NaN for the rest. For comparing, not keeping."""
    if cells.dtype == pl.String:
        mark = likely_mark(cells)
        plain = plainly(cells, mark)
        odd = cells.filter(plain.is_null() & cells.is_not_null())
        if odd.str.contains(r"[\d∞]|(?i:inf)").any():
            found = parse(cells)
            plain = found.values("comma" if found.evidence == {"comma"} else "point")
        elif mark == "comma" and not proves(cells, plain, mark).any():
            plain = cells.str.replace(",", "", literal=True).cast(pl.Float64, strict=False)
        cells = plain
    return cells.to_numpy()
