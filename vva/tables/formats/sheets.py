"""The option `sheet`: one of a file's several tables, by name or by number from 1."""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

from vva import wording
from vva.errors import InputError

# A capped reader picks its sheet too, and has no use for what Context imports.
if TYPE_CHECKING:
    from vva.tables.context import Context

LONGEST_NAME = 200


def choose(names: Sequence[str], context: "Context", default: int = 0, *, called: str = "table") -> int:
    """The position of the table to read, which is also recorded."""
    at = pick(names, context.options.sheet, default, called=called)
    record(names, at, context, called=called)
    return at


def pick(
    names: Sequence[str],
    wanted: str | None,
    default: int = 0,
    *,
    called: str = "table",
    members: Sequence[Collection[str]] = (),
) -> int:
    """The position of the wanted table. `members` has, for each table, the names of the variables that lead to it."""
    if wanted is None:
        return default
    key = wanted.strip().casefold()
    for matches in (
        [at for at, name in enumerate(names) if wanted in (name, name[:LONGEST_NAME])],
        [at for at, held in enumerate(members) if wanted in held],
        # Of names that differ only in case or spaces, every edition of the rules takes the last.
        [at for at, name in enumerate(names) if name.strip().casefold() == key][-1:],
        [at for at in range(len(names)) if str(at + 1) == key],
    ):
        if matches:
            return matches[0]
    raise InputError(f"The file has no {called} '{wanted}'. It has {_listed(names) or 'none'}.", parameter="sheet")


def record(names: Sequence[str], at: int, context: "Context", *, called: str = "table") -> None:
    context.sheets = tuple(name[:LONGEST_NAME] for name in names)
    said = f"Read the {called} '{context.sheets[at]}'. The file has {_listed(names)}; the option sheet chooses one."
    context.settle("sheet", context.sheets[at], said if len(names) > 1 else None)


def _listed(names: Sequence[str]) -> str:
    return wording.quoted(name[:LONGEST_NAME] for name in names)
