"""A clean CSV against bare polars, and other dialects against the clean one. Run: python -m benchmarks.read_csv"""

import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from benchmarks.measure import report
from vva import tables

ROWS, COLUMNS, TURNS = 1_000_000, 10, 7
# The child's own peak: ru_maxrss would carry over its parent's.
PEAK = "import sys; from vva import tables; tables.read(sys.argv[1]); print(open('/proc/self/status').read())"
PREAMBLE = '# Étude of a 5" pipe\n# "made up", v1.2\n\n'
# The most that each may take, as a multiple of the clean file. A further pass would add a fifth or more.
TARGETS = {
    "semicolons and decimal commas": 3,
    "the same, with missing and decimal_mark given": 3,
    "tabs, decimal commas and CRLF": 3,
    "decimal commas, empty cells and a text column in Windows-1252": 3,
    "a preamble with quotes and an accent in Windows-1252": 1.15,
    "a closing sentence": 1.5,
    "padded cells and a separator at the end": 3,
    "runs of spaces": 6,
}


def readings(folder: Path) -> dict[str, Callable[[], object]]:
    values = np.random.default_rng(1).normal(100, 15, (COLUMNS, ROWS)).round(6)
    frame = pl.DataFrame({f"x{at}": column for at, column in enumerate(values)})
    row = pl.int_range(ROWS)
    mixed = frame.with_columns(
        x0=pl.when(row % 3 == 0).then(pl.lit("forêt")).otherwise(pl.lit("pré")), x9=pl.when(row % 997 != 5).then("x9")
    )

    def saved(text: str, encoding: str = "utf-8") -> Path:
        path = folder / f"{len(list(folder.iterdir()))}.csv"
        path.write_bytes(text.encode(encoding))
        return path

    text = frame.write_csv()
    names, _, body = text.partition("\n")
    clean, european = saved(text), saved(frame.write_csv(separator=";", decimal_comma=True))
    others = [
        partial(tables.read, european),
        partial(tables.read, european, missing=["-999", "n.b."], decimal_mark="comma"),
        partial(tables.read, saved(frame.write_csv(separator="\t", decimal_comma=True, line_terminator="\r\n"))),
        partial(tables.read, saved(mixed.write_csv(separator=";", decimal_comma=True), "cp1252")),
        partial(tables.read, saved(PREAMBLE + text, "cp1252")),
        partial(tables.read, saved(text + "\nThe run ended normally.\n"), last_line=ROWS + 1),
        partial(tables.read, saved(names + "\n" + body.replace(",", ", ").replace("\n", ",\n"))),
        partial(tables.read, saved("  " + text.replace(",", "   ").replace("\n", "\n  ").rstrip(" "))),
    ]
    return {
        "bare": partial(pl.read_csv, clean),
        "clean": partial(tables.read, clean),
        "tenth": partial(tables.read, saved(frame.head(ROWS // 10).write_csv())),
        **dict(zip(TARGETS, others, strict=True)),
    }


def seconds(work: Callable[[], object]) -> tuple[float, float]:
    """By the clock, and of the processor."""
    wall, processor = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - wall, time.process_time() - processor


def peak_megabytes(path: Path) -> float:
    status = subprocess.run([sys.executable, "-c", PEAK, path], capture_output=True, text=True, check=True).stdout
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def main() -> int:
    with TemporaryDirectory() as folder:
        works = readings(Path(folder))
        # Taking turns spreads any other load on the machine over all of them.
        turns = [[seconds(work) for work in works.values()] for _ in range(TURNS)]
        best = dict(zip(works, np.min(turns, axis=0), strict=True))

        ours, bare = best["clean"][0], best["bare"][0]

        def compare(said: str, name: str, base: str, at_most: float) -> bool:
            wall, processor = best[name] / best[base]
            return report(f"{said} ({processor:.2f} in processor time)", wall, at_most=at_most)

        print(f"{ROWS:,} rows of {COLUMNS} columns: {ours:.3f} s, and {bare:.3f} s with bare polars")
        held = [
            compare("time, as a multiple of bare polars", "clean", "bare", 1.5),
            compare("time for ten times the rows, as a multiple", "clean", "tenth", 12),
            *(compare(f"{name}, as a multiple of clean", name, "clean", most) for name, most in TARGETS.items()),
            report("peak memory in MB", peak_megabytes(Path(folder, "0.csv")), at_most=1024),
        ]
    return 0 if all(held) else 1


if __name__ == "__main__":
    sys.exit(main())
