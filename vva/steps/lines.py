"""Steps as flat lines of text, which is how a form and a command line take them."""

import csv
import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Line:
    """One entry of a step.

    | action | name | text | by |
    | keep | | the condition | |
    | compute | the new column | its expression | |
    | summarize | the new column | its expression | the columns of the groups |
    | convert | the column | its new unit | |
    | stack | the new column of values | the columns | the new column of their names |
    """

    action: str
    name: str = ""
    text: str = ""
    by: str = ""


def names_in(text: str) -> list[str]:
    """Names between commas. One that holds a comma itself goes between backticks."""
    cells = next(csv.reader([" ".join(text[:100_000].splitlines())], quotechar="`", skipinitialspace=True), [])
    return [name.strip() for name in cells if name.strip()]


def names_written(names: str | Iterable[str]) -> str:
    def written(name: str) -> str:
        csv.writer(output := io.StringIO(), quotechar="`", lineterminator="").writerow([name])
        return output.getvalue()

    return ", ".join(map(written, [names] if isinstance(names, str) else names))


def to_lines(steps: Mapping[str, Any] | Iterable[Mapping[str, Any]]) -> list[Line]:
    lines = []
    for step in [steps] if isinstance(steps, Mapping) else steps:
        if step.get("keep") is not None:
            lines.append(Line("keep", text=step["keep"]))
        if step.get("stack") is not None:
            lines.append(Line("stack", step.get("value") or "", names_written(step["stack"]), step.get("name") or ""))
        for action in ("compute", "summarize", "convert"):
            by = names_written(step.get("by") or ())
            lines += [Line(action, name, text, by) for name, text in (step.get(action) or {}).items()]
    return lines


def from_lines(lines: Iterable[Line]) -> list[dict[str, Any]]:
    """Summaries that follow each other and have the same groups make one step. Every other line is a step."""
    steps: list[dict[str, Any]] = []
    for line in lines:
        if line.action == "keep":
            steps.append({"keep": line.text})
        elif line.action == "stack":
            labels = {key: name for key, name in (("name", line.by), ("value", line.name)) if name}
            steps.append({"stack": names_in(line.text), **labels})
        elif line.action != "summarize":
            steps.append({line.action: {line.name: line.text}})
        elif _continues(steps, line):
            steps[-1]["summarize"][line.name] = line.text
        else:
            steps.append({"summarize": {line.name: line.text}} | ({"by": by} if (by := names_in(line.by)) else {}))
    return steps


def _continues(steps: list[dict[str, Any]], line: Line) -> bool:
    last = steps[-1] if steps else {}
    return "summarize" in last and last.get("by", []) == names_in(line.by) and line.name not in last["summarize"]
