from collections import Counter
from pathlib import Path

import click

from vva.cli.lines import printable, say_line
from vva.cli.output import BadInput

# The first of these verdicts that occurs decides.
EXIT_CODES = {"fail": 1, "error": 2, "inconclusive": 3}


@click.command()
@click.argument("files", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option("--url", envvar="VVA_URL", required=True, show_envvar=True, help="The site's address.")
@click.option("--token", envvar="VVA_TOKEN", required=True, show_envvar=True, help="A lead's or analyst's API token.")
@click.option("--study", required=True, help="The study's id or name.")
@click.option("--label", "--version", "label", required=True, help="The model version's label, such as a commit.")
@click.option("--description", default="", help="What has changed in this version.")
@click.option("--junit", type=click.Path(dir_okay=False, path_type=Path), help="Write the verdicts here as JUnit XML.")
@click.option("--submit", is_flag=True, help="Submit the evidence for review, whatever its verdict.")
@click.option("--again", is_flag=True, help="Run the tests anew, even if this same push has run them.")
@click.option("--timeout", type=click.IntRange(1, 10**6), default=3600, show_default=True, help="Seconds to wait.")
def push(
    *,
    files: tuple[Path, ...],
    url: str,
    token: str,
    study: str,
    label: str,
    description: str,
    junit: Path | None,
    submit: bool,
    again: bool,
    timeout: int,
) -> None:
    """Record a model version, upload its output FILES, and run the criteria's fixed tests.

    A folder becomes one dataset of all its files.

    Exits with 1 if a test fails, else 2 if one cannot run or there is none, else 3 if one is inconclusive.
    """
    from vva.cli import pipeline
    from vva.cli.client import Client, PushError
    from vva.cli.junit import junit_xml

    tests: list[pipeline.Tested] = []
    files = tuple(path.resolve() if path.name in ("", "..") else path for path in files)
    try:
        for name, count in Counter(path.name.strip() for path in files).items():
            if count > 1:
                raise PushError(f"{count} files are named {name}. Datasets are told apart by name.")
        client = Client(url, token, timeout)
        run = pipeline.Push(client, pipeline.find_study(client, study), label.strip(), description, again=again)
        run.upload(files)
        for test in run.run_tests(submit=submit):
            tests.append(test)
            say_line(f"{test.verdict.upper():<13} {test.title}: {test.detail}")
    except (PushError, OSError) as error:
        tests.append(pipeline.Tested("vva push", pipeline.ERROR, str(error)))
        click.echo(f"Error: {printable(str(error))}", err=True)
    verdicts = Counter(test.verdict for test in tests)
    say_line(", ".join(f"{count} {verdict}" for verdict, count in sorted(verdicts.items())))
    if junit:
        try:
            junit.parent.mkdir(parents=True, exist_ok=True)
            junit.write_bytes(junit_xml(f"{study}, version {label}", tests))
        except OSError as error:
            raise BadInput(f"Cannot write {junit}: {error.strerror}.") from None
    click.get_current_context().exit(next((code for verdict, code in EXIT_CODES.items() if verdicts[verdict]), 0))
