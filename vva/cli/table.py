from typing import Any, Literal, get_args, get_origin

import click

from vva import InputError, wording
from vva.cli.output import BadInput, print_json, print_rows, say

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
def table(file: str, as_json: bool, **flags: Any) -> None:
    """Show how FILE is read, or all the files of a folder or a zip. Needs no database."""
    from vva import tables

    try:
        description = tables.read(file, **{name: value for name, value in flags.items() if value != ()}).describe()
    except InputError as error:
        hint = f" The flag is {_dashed(error.parameter)}." if error.parameter else ""
        raise BadInput(f"{error}{hint}") from None
    if as_json:
        print_json(description)
        return
    say(f"{wording.count(description['rows'], 'row')}, {wording.count(len(description['columns']), 'column')}")
    print_rows([["column", "kind", "unit", "missing", *FIGURES], *map(_row, description["columns"])])
    for note in description["notes"]:
        say(f"Note: {note}")


def _row(column: dict[str, Any]) -> list[str]:
    figures = ["" if column.get(key) is None else wording.number(column[key], 6) for key in FIGURES]
    if column["kind"] == "datetime":
        figures[-2:] = column["earliest"] or "", column["latest"] or ""
    return [column["name"], column["kind"], column["unit"] or "", str(column["missing"]), *figures]
