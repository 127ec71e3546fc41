"""Run a dossier's analyses again, from the original files, and compare."""

import functools
import math
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from vva import InputError, editions, stats, tables, wording
from vva.dossier.archive import Archive
from vva.dossier.layout import Data, Fault

RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE = 1e-6, 1e-12
COMPARED = ("verdict", "values", "variables", "tables")
# Results of the first edition have neither of these.
COMPARED_WHERE_SIGNED = ("measured", "groups")
TABLES_KEPT = 4


class Recomputer:
    def __init__(self, archive: Archive, datasets: list[Data]) -> None:
        self._archive, self._datasets = archive, {dataset["id"]: dataset for dataset in datasets}
        self._table = functools.lru_cache(TABLES_KEPT)(self._read)

    def _read(self, pk: int, edition: int) -> tables.Table:
        with TemporaryDirectory(prefix="vva-") as folder:
            self._archive.copy(self._datasets[pk]["file"], original := Path(folder) / "dataset")
            return tables.read(original, edition=edition, **self._datasets[pk]["options"])

    def require_same(self, analysis: Data) -> str:
        """Recompute it under the editions that it records. Gives a sentence if today's rules judge it otherwise."""
        try:
            given: Data = {
                role: self._table(pk, self._datasets[pk].get("edition", editions.FIRST))
                for role, pk in analysis["datasets"].items()
            }
            edition = analysis["result"].get("edition", editions.FIRST)
            result = stats.analyze(analysis["method"], edition=edition, **given, **analysis["params"])
        except InputError as error:
            raise Fault(f"It cannot be recomputed here. {error}") from None
        if found := list(_differences_of_result(analysis["result"], result.to_dict(), "")):
            then, now = analysis["versions"], stats.library_versions()
            changed = [f"{name} {then.get(name)} then, {now[name]} now" for name in now if then.get(name) != now[name]]
            software = "; ".join(changed) or "the same versions as then"
            more = f", and {wording.count(len(found) - 1, 'more difference')}" if len(found) > 1 else ""
            raise Fault(f"{found[0]}{more} ({software}).")
        reasons = [text for each in (*given.values(), result) for text in each.missed_corrections]
        today = self._judged_today(analysis) if reasons else ""
        return f"{today} What has changed: {' '.join(dict.fromkeys(reasons))}" if today else ""

    def _judged_today(self, analysis: Data) -> str:
        try:
            given: Data = {role: self._table(pk, editions.CURRENT) for role, pk in analysis["datasets"].items()}
            result = stats.analyze(analysis["method"], **given, **analysis["params"])
        except InputError as error:
            return f"It was signed as {analysis['verdict']}, and today's rules refuse it: {error}"
        if result.verdict == analysis["verdict"]:
            return ""
        return f"It was signed as {analysis['verdict']}, and is {result.verdict} by today's rules: {result.summary}"


def _differences_of_result(signed: Data, found: Data, prefix: str) -> Iterator[str]:
    for part in (*COMPARED, *(part for part in COMPARED_WHERE_SIGNED if part in signed)):
        if part != "groups":
            yield from differences(signed[part], found[part], prefix + part)
        elif list(signed[part]) != list(groups := found.get(part, {})):
            yield f"the groups were signed as {list(signed[part])!r:.80} and are now {list(groups)!r:.80}"
        else:
            for label, group in groups.items():
                yield from _differences_of_result(signed[part][label], group, f"groups.{label}.")


def differences(signed: Any, found: Any, where: str) -> Iterator[str]:
    """A later version may add keys and reword sentences. It may not change a number, a verdict or a single word."""
    if _is_prose(signed) and type(found) is type(signed):
        return
    if isinstance(signed, dict) and isinstance(found, dict):
        for key, value in signed.items():
            if key in found:
                yield from differences(value, found[key], f"{where}.{key}")
            else:
                yield f"{where}.{key} is no longer computed"
    elif isinstance(signed, list) and isinstance(found, list) and len(signed) == len(found):
        for position, (old, new) in enumerate(zip(signed, found, strict=True)):
            yield from differences(old, new, f"{where}[{position}]")
    elif not _agree(signed, found):
        yield f"{where} was signed as {signed!r:.80} and is now {found!r:.80}"


def _is_prose(value: Any) -> bool:
    return isinstance(value, str) and " " in value


def _agree(signed: Any, found: Any) -> bool:
    kinds = {type(signed), type(found)}
    if float in kinds and kinds <= {int, float}:
        return math.isclose(signed, found, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE)
    return len(kinds) == 1 and bool(signed == found)
