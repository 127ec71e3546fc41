import contextlib
import gc
import importlib
import json
import textwrap
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from vva import InputError
from vva.cli.output import BadInput, print_json, print_rows, say

if TYPE_CHECKING:
    from vva.stats import Method, Result

EXIT_CODES = {"pass": 0, "info": 0, "fail": 1, "inconclusive": 3}
STEPS = """Each of these adds a step, in the order given:
  -p '{role}_steps.keep=arrival >= 1440'
  -p '{role}_steps.compute.day=floor(arrival / 1440)'
  -p '{role}_steps.summarize.top=max(wait)' -p {role}_steps.by=run,day
  -p {role}_steps.convert.wait=h
  -p '{role}_steps.stack=Rep 1,Rep 2' -p {role}_steps.name=run -p {role}_steps.value=wait"""


@click.command(add_help_option=False)
@click.argument("method", required=False)
@click.option("--model", metavar="FILE", help="The model's output: a file, a folder or a zip.")
@click.option("--system", metavar="FILE", help="The system's observations.")
@click.option("--data", metavar="FILE", help="The table of a method on one table.")
@click.option("--replacement", metavar="FILE", help="The behaviours of a replacement model.")
@click.option(
    "-p", "--param", "pairs", multiple=True, metavar="KEY=VALUE", help="A parameter; KEY.NAME=VALUE for maps."
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@click.option("--plots", type=click.Path(file_okay=False, path_type=Path), help="Write the plots to this folder.")
@click.option("-h", "--help", "wants_help", is_flag=True, help="List the methods, or METHOD's parameters.")
def analyze(
    method: str | None, pairs: tuple[str, ...], as_json: bool, plots: Path | None, wants_help: bool, **files: str | None
) -> None:
    """Run METHOD. Needs no database. Exits with 0 for pass or info, 1 fail, 2 bad input, 3 inconclusive."""
    context = click.get_current_context()
    with _without_collecting_garbage():
        from vva import stats
        from vva.stats.text_params import parse_pairs

    if method is None:
        click.echo(f"{context.get_help()}\n\nMethods:")
        print_rows([[each.slug, each.title] for each in stats.list_methods()])
        context.exit(0 if wants_help else 2)
    try:
        declared = stats.get_method(method)
        if wants_help:
            _print_parameters(declared)
            return
        params = parse_pairs(declared, pairs)
        declared.parse(params)
        given = _read_all({role: file for role, file in files.items() if file is not None})
        result = stats.analyze(method, **given, **params)
    except InputError as error:
        raise BadInput(str(error)) from None
    if plots:
        _write_plots(result, plots)
    if as_json:
        print_json(result.to_dict())
    else:
        _print_result(declared, result.to_dict())
    context.exit(EXIT_CODES[result.verdict])


@contextlib.contextmanager
def _without_collecting_garbage() -> Iterator[None]:
    """The collector would go through the libraries' objects again and again as they load, and once more at exit."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _read_all(files: dict[str, str]) -> dict[str, Any]:
    from vva import tables

    with _without_collecting_garbage(), ThreadPoolExecutor() as pool:
        reading = {role: pool.submit(tables.read, file) for role, file in files.items()}
        # Nearly every method needs this, and it loads while polars works.
        importlib.import_module("scipy.special")
    found = {}
    for role, file in files.items():
        try:
            found[role] = reading[role].result()
        except InputError as error:
            raise InputError(f"--{role} {file}: {error}") from None
        for note in found[role].notes:
            say(f"Note on {file}: {note}", err=True)
    return found


def _write_plots(result: "Result", folder: Path) -> None:
    from vva.plots import to_svg

    try:
        folder.mkdir(parents=True, exist_ok=True)
        for position, figure in enumerate(result.figures, 1):
            (folder / f"{result.method}-{position}.svg").write_text(to_svg(figure), encoding="utf-8")
    except OSError as error:
        raise BadInput(f"Cannot write the plots to {folder}: {error.strerror}.") from None


def _print_parameters(method: "Method") -> None:
    say(f"{method.title}. {method.purpose}\n")
    rows = [[f"--{role} FILE", "optional" if role in method.optional_tables else ""] for role in method.roles]
    for name, field in method.params.model_fields.items():
        default = field.get_default(call_default_factory=True)
        remark = " Required." if field.is_required() else "" if default is None else f" Default: {json.dumps(default)}."
        rows.append([f"-p {name}=", f"{field.description or field.title}{remark}"])
    print_rows(rows)
    if method.roles:
        say(f"\n{STEPS.format(role=method.roles[0])}")


def _print_result(method: "Method", result: dict[str, Any]) -> None:
    from vva.stats.display import measured_table, number_tables, steps_table
    from vva.stats.text_params import as_options

    say(textwrap.fill(f"{result['verdict'].upper()}: {result['summary']}", 100))
    if remedy := result["remedy"]:
        other = f"the method {remedy['method']}" if remedy["method"] else ""
        say(f"\n{remedy['label']}, with {' and '.join(filter(None, [other, as_options(remedy['params'])]))}")
    measured = measured_table(result)
    for label, group in result.get("groups", {}).items():
        if not measured or not group["measured"]:
            say(textwrap.fill(f"{label}: {group['verdict'].upper()}: {group['summary']}", 100, initial_indent="  "))
    tables = [measured.as_text() if measured else None, steps_table(result), *number_tables(result, method.outputs)]
    for table in filter(None, tables):
        say(f"\n{table.title}")
        print_rows([table.header, *table.rows] if table.header else table.rows)
    if result["assumptions"]:
        say("\nAssumptions")
        print_rows(
            [
                [
                    check["status"],
                    check["name"] + (f" of {check['variable']}" if check["variable"] else ""),
                    check["detail"] + (f" Try {check['alternative']}." if check["alternative"] else ""),
                ]
                for check in result["assumptions"]
            ]
        )
    for role, table_used in result["tables"].items():
        if table_used["where"]:
            rows = table_used["steps"][0]["rows_in"] if "steps" in table_used else table_used["rows"]
            say(f"\nThe {role} table was filtered to {rows:,} rows by {json.dumps(table_used['where'])}.")
    for warning in result["warnings"]:
        say(f"\nWarning: {warning}")
