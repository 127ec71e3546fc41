"""Values such as -9999 that may stand for a missing one, and the entries of the option that settles them."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from apps.datasets.models import Dataset
from vva import InputError
from vva.tables import Table
from vva.tables.fill_values import ALL_REAL, doubt, parse, spelt

Suspected = dict[str, list[float]]


def in_columns(columns: Iterable[Mapping[str, Any]]) -> Suspected:
    return {column["name"]: column["fill_values"] for column in columns if column.get("fill_values")}


def suspected(dataset: Dataset) -> Suspected:
    """An earlier edition looked for none, so they come from the second reading, if that gave the same table."""
    return in_columns(dataset.columns) or (dataset.rereading.fill_values if dataset.rereading else {})


def other_notes(dataset: Dataset, shown: Suspected) -> list[str]:
    """The reader's notes, without those that tell how to type what a page offers as a button."""
    said = {doubt(f"The column '{name}'", name, values) for name, values in shown.items()}
    return [note for note in dataset.summary["notes"] if note not in said] if dataset.summary else []


def entries(values: Suspected, *, are_missing: bool) -> list[str]:
    if are_missing:
        return [f"{name}={spelt(value)}" for name, found in values.items() for value in found]
    return [f"{name}={ALL_REAL}" for name in values]


def codes(options: Mapping[str, Any]) -> list[str]:
    """The entries that hold for another file too. That one file's values are real says nothing of the next one's."""
    found = []
    for entry in options.get("fill_values", ()):
        with suppress(InputError):  # The earlier file was refused for such an entry.
            if parse(entry)[1] is not None:
                found.append(entry)
    return found


def for_columns_of(table: Table, given: Iterable[str]) -> list[str]:
    return [entry for entry in given if table.match(parse(entry)[0]) is not None]
