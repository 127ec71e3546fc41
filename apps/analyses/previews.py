"""What steps leave of a dataset, worked out while the page waits. Nothing here goes on the record."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import TypeAdapter, ValidationError

from apps.analyses.guidance import MOST_CELLS
from apps.datasets import recent
from apps.datasets.models import Dataset
from vva import InputError, steps
from vva.tables import Table

SHOWN_ROWS, SHOWN_COLUMNS = 4, 8


@dataclass
class Preview:
    """`table` is the last that could be made. Past `MOST_CELLS` it has no rows, and `is_counted` is false."""

    dataset: Dataset
    table: Table
    is_counted: bool
    outcomes: Sequence[steps.Outcome] = ()
    problem: str = ""
    wanted: Sequence[str] = field(default_factory=list)

    @property
    def shown(self) -> Table:
        """The columns that the test uses or, where it names none, the first few."""
        names = [name for name in dict.fromkeys(self.wanted) if name in self.table.names] or self.table.names
        return Table(self.table.frame.head(SHOWN_ROWS)).only(names[:SHOWN_COLUMNS])

    @property
    def warnings(self) -> list[str]:
        return [warning for outcome in self.outcomes for warning in outcome.warnings]


def preview(dataset: Dataset, role: str, params: Mapping[str, Any], *, counting: bool = True) -> Preview:
    """`params` are an analysis's, of which the role's filter and steps are used."""
    counting = counting and (dataset.rows or 0) * len(dataset.columns) <= MOST_CELLS
    table = recent.table_of(dataset) if counting else Table.outline(dataset.summary)
    found, parameter = Preview(dataset, table, counting), f"{role}_steps"
    try:
        found.table = table.where(params.get(f"{role}_where") or {}, called=f"The {role} table")
        for stage in steps.stages(found.table, _parsed(params.get(parameter) or [], parameter), parameter=parameter):
            found.table, found.outcomes = stage.table, stage.outcomes
    except InputError as error:
        found.problem = str(error).replace(f"{parameter}: step", f"In the {role} table, step", 1)
    return found


def _parsed(given: Any, parameter: str) -> list[steps.Step]:
    try:
        return TypeAdapter[list[steps.Step]](steps.Steps).validate_python(given)
    except ValidationError as error:
        raise InputError(f"{parameter}: {error.errors()[0]['ctx']['error']}") from None
