"""The steps of one table, as a row of fields for each line. There is always an empty row to fill next."""

import re
from collections.abc import Mapping
from dataclasses import astuple
from typing import Any

from django import forms
from pydantic.fields import FieldInfo

from apps.analyses.forms.controls import Control
from vva.steps.lines import Line, from_lines, to_lines

MOST_ROWS = 100
ACTIONS = {
    "keep": "Keep the rows where",
    "compute": "Compute",
    "summarize": "Summarize",
    "convert": "Convert",
    "stack": "Stack",
}
# For each action, the parts of a line that it shows, each with the words before it, its label and an example.
PARTS = {
    "keep": [("text", "", "condition", "`Arrival (min)` >= 1440")],
    "compute": [("name", "", "new column", "day"), ("text", "=", "expression", "date(Arrival)")],
    "summarize": [
        ("name", "", "new column", "top"),
        ("text", "=", "summary", "quantile(Stay, 0.9)"),
        ("by", "for each", "groups", "Replication"),
    ],
    "convert": [("name", "", "column", "Stay"), ("text", "to", "unit", "h")],
    "stack": [
        ("text", "", "columns", "Rep 1, Rep 2"),
        ("name", "into", "new column", "wait"),
        ("by", "labelled by", "column of names", "run"),
    ],
}
ORDER = ("action", "name", "text", "by")


class StepRows(Control):
    template = "analyses/controls/steps.html"

    def __init__(self, name: str, info: FieldInfo, choices: Mapping[str, Any], given: Any = None) -> None:
        """`choices` is what the browser holds, and `given` the steps for a browser that has not been shown any."""
        super().__init__(name, info)
        typed = [int(found[1]) for key in choices if (found := re.fullmatch(rf"p-{name}-(\d\d?)-action", key))]
        self.lines = [self._line(choices, row) for row in range(max(typed) + 1)] if typed else to_lines(given or ())
        self.rows: list[list[tuple[str, str]]] = []
        is_full = len(self.lines) >= MOST_ROWS or (self.lines and not self.lines[-1].action)
        for row, line in enumerate(self.lines if is_full else [*self.lines, Line("")]):
            self._add_row(row, line)

    def _line(self, values: Mapping[str, Any], row: int) -> Line:
        action, *rest = (str(values.get(self.key(row, part)) or "").strip() for part in ORDER)
        shown = {part for part, *_ in PARTS.get(action, ())}
        return Line(action * (action in PARTS), *(t * (p in shown) for p, t in zip(ORDER[1:], rest, strict=True)))

    def _add_row(self, row: int, line: Line) -> None:
        where = f"{self.label}, line {row + 1}"
        choices = [("", "Remove this line" if line.action else "Add a step…"), *ACTIONS.items()]
        self.fields[self.key(row, "action")] = forms.ChoiceField(
            choices=choices, required=False, widget=forms.Select({"aria-label": where})
        )
        self.rows.append([("", self.key(row, "action"))])
        for part, before, label, example in PARTS.get(line.action, ()):
            attributes = {"aria-label": f"{where}: {label}", "placeholder": example, "spellcheck": "false"}
            self.fields[self.key(row, part)] = forms.CharField(
                required=False, widget=forms.TextInput(attributes | {"data-part": part})
            )
            self.rows[-1].append((before, self.key(row, part)))

    @property
    def steps(self) -> list[dict[str, Any]]:
        """A line that has just been added, and holds nothing yet, is no step."""
        return from_lines(line for line in self.lines if line.action and (line.name or line.text or line.by))

    def entries(self, value: Any) -> dict[str, Any]:
        lines = enumerate(self.lines)
        return {
            self.key(row, part): text for row, line in lines for part, text in zip(ORDER, astuple(line), strict=True)
        }

    def value(self, cleaned: Mapping[str, Any]) -> Any:
        return self.steps or None
