from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, get_args, get_origin

import click

from vva import InputError, wording
from vva.cli.lines import say_line
from vva.cli.output import BadInput, print_json, print_rows, say

if TYPE_CHECKING:
    from vva.tables import FileLine

FIGURES = ("mean", "sd", "min", "max")


class TableCommand(click.Command):
    """Has a flag for each of the reader's options, declared on first use so that other commands do not load it."""

    _has_flags = False

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        if not self._has_flags:
            from vva.tables import ReadOptions

            fields = ReadOptions.model_fields.items()
            self.params += [_flag(name, get_args(field.annotation)[0], field.description) for name, field in fields]
            self._has_flags = True
        return super().get_params(ctx)


def _dashed(option: str) -> str:
    return "--" + option.replace("_", "-")


def _flag(name: str, kind: Any, description: str | None) -> click.Option:
    flag = _dashed(name)
    if kind is bool:
        return click.Option([f"{flag}/--no-{flag[2:]}"], default=None, help=description)
    if get_origin(kind) is list:
        return click.Option([flag], multiple=True, help=f"{description} May be repeated.")
    if get_origin(kind) is Literal:
        # The reader checks the value, and also takes signs such as ';'.
        return click.Option([flag], metavar=f"[{'|'.join(get_args(kind))}]", help=description)
    return click.Option([flag], type=kind, help=description)


@click.command(cls=TableCommand)
@click.argument("file")
@click.option("--json", "as_json", is_flag=True, help="Print the description as JSON.")
@click.option("--lines", is_flag=True, help="Also print the file's first and last lines, with how each was taken.")
def table(file: str, as_json: bool, lines: bool, **flags: Any) -> None:
    """Show how FILE is read, or all the files of a folder or a zip. Needs no database."""
    from vva import tables

    try:
        found = tables.read(file, **{name: value for name, value in flags.items() if value != ()})
    except InputError as error:
        file_lines = error.file_lines if isinstance(error, tables.Unreadable) else ()
        if lines and as_json:
            print_json({"file_lines": file_lines})
        elif lines and file_lines:
            _print_lines(file_lines)
        hint = f" The flag is {_dashed(error.parameter)}." if error.parameter else ""
        if file_lines and not lines:
            hint += " To see how each line was taken, add --lines."
        raise BadInput(f"{error}{hint}") from None
    description = found.describe()
    if as_json:
        print_json(description | ({"file_lines": found.file_lines} if lines else {}))
        return
    if lines:
        _print_lines(found.file_lines)
    say(f"{wording.count(description['rows'], 'row')}, {wording.count(len(description['columns']), 'column')}")
    print_rows([["column", "kind", "unit", "missing", *FIGURES], *map(_row, description["columns"])])
    for note in description["notes"]:
        say(f"Note: {note}")


def _print_lines(lines: Sequence["FileLine"]) -> None:
    if not lines:
        say("There are no lines to show: only a single text file or a sheet has them.")
    before, width = 0, len(str(lines[-1]["number"])) if lines else 0
    for line in lines:
        if skipped := line["number"] - before - 1:
            say(f"  {':':>{width}}  {wording.count(skipped, 'line')} not shown")
        cells = line["text"].replace("\t", " -> ")
        say_line(f"  {line['number']:>{width}}  {line['taken_as']:<8}  | {cells}".rstrip())
        before = line["number"]
    say("")


def _row(column: dict[str, Any]) -> list[str]:
    figures = ["" if column.get(key) is None else wording.number(column[key], 6) for key in FIGURES]
    if column["kind"] == "datetime":
        figures[-2:] = column["earliest"] or "", column["latest"] or ""
    return [column["name"], column["kind"], column["unit"] or "", str(column["missing"]), *figures]
