"""What a user can tell the reader. The form and the command-line flags are generated from this model."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from vva.errors import InputError

Separator = Literal["comma", "semicolon", "tab", "bar", "spaces", "none"]
DecimalMark = Literal["point", "comma"]
DateOrder = Literal["day-first", "month-first", "year-first"]
Clock = Literal["hours-minutes", "minutes-seconds"]
Layout = Literal[
    "plain",
    "netlogo",
    "arena",
    "vensim",
    "jaamsim",
    "openfoam",
    "dakota",
    "simio",
    "omnetpp",
    "tecplot",
    "xvg",
    "labview",
    "energyplus",
]
OptionValue = int | bool | str | list[str]


class ReadOptions(BaseModel):
    """Whatever is left as None is worked out from the file."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    sheet: str | None = Field(
        None,
        max_length=200,
        title="Sheet",
        description="Where a file holds several tables, such as a workbook's sheets: one by name or by number from 1.",
    )
    encoding: str | None = Field(
        None, max_length=40, title="Encoding", description="Such as utf-8, utf-16, cp1252, cp1251 or shift_jis."
    )
    separator: Separator | None = Field(
        None, title="Separator", description="What stands between the cells; none for a single column."
    )
    header_line: int | None = Field(
        None, ge=0, le=10_000, title="Header line", description="The line of the column names; 0 if there are none."
    )
    units_line: int | None = Field(
        None, ge=0, le=10_000, title="Units line", description="The line of the units; 0 if there are none."
    )
    first_line: int | None = Field(
        None, ge=1, le=10**12, title="First line", description="The first line of data. All from there on is data."
    )
    last_line: int | None = Field(
        None, ge=1, le=10**12, title="Last line", description="The table's last line. What follows is left out."
    )
    units_row: bool | None = Field(None, title="Units row", description="Whether the row below the header holds units.")
    total_row: bool | None = Field(
        None, title="Total row", description="Whether the last row is a total or an average, to be left out."
    )
    decimal_mark: DecimalMark | None = Field(
        None, title="Decimal mark", description="With point, 1,234 is over a thousand; with comma, it is under two."
    )
    date_order: DateOrder | None = Field(
        None, title="Date order", description="With day-first, 01/02/2024 is 1 February; with month-first, 2 January."
    )
    clock: Clock | None = Field(None, title="Times in two parts", description="What the two parts of 12:30 count.")
    missing: list[str] | None = Field(
        None, max_length=100, title="Missing values", description="Further spellings of a missing cell, such as -999."
    )
    fill_values: list[str] | None = Field(
        None,
        max_length=10_000,
        title="Fill values",
        description="A column's code for a missing value, as in 'wind=99'; or 'wind=none' if all its values are real.",
    )
    text_columns: list[str] | None = Field(
        None, title="Text columns", description="Columns to keep as text, exactly as they are written."
    )
    row_indexes: bool | None = Field(
        None,
        title="Row indexes",
        description="Whether columns that only count rows or runs are left out of a method's default variables.",
    )
    layout: Layout | None = Field(
        None, title="Layout", description="The tool that wrote the file; plain reads the rows as they stand."
    )

    @field_validator("sheet", mode="before")
    @classmethod
    def _sheet_number(cls, value: object) -> object:
        return str(value) if type(value) is int else value

    @field_validator("separator", "decimal_mark", mode="before")
    @classmethod
    def _named_sign(cls, value: object) -> object:
        names = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "spaces", ".": "point"}
        return names.get(value, value) if isinstance(value, str) else value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            usable = name is None or "a.\\".encode(name).decode(name) == "a.\\"
        except (LookupError, ValueError):
            usable = False
        # Python also counts escape schemes as encodings.
        if not usable or any(word in (name or "").lower() for word in ("escape", "puny", "idna")):
            raise ValueError(f"'{name}' is not a known encoding")
        return name

    @classmethod
    def checked(cls, given: Mapping[str, object]) -> Self:
        """The options, or an InputError that names the first bad one."""
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            first = error.errors()[0]
        name = str(first["loc"][0])
        if name not in cls.model_fields:
            raise InputError(f"There is no option '{name}'. There are {', '.join(cls.model_fields)}.", parameter=name)
        cause = first["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        raise InputError(f"{name}: {cause}.", parameter=name)
