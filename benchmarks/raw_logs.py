"""`vva analyze agreement` on two raw logs, against a script that does less. Run: python -m benchmarks.raw_logs"""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from benchmarks.measure import best_seconds, report
from vva import stats

ROWS, RUNS, ROUNDS = 3_000_000, 100, 9
CLASSES = ("immediate", "very urgent", "urgent", "standard", "minor")
SCRIPT = """
import sys
import pandas as pd
from scipy import stats
means = [pd.read_csv(path).query("time >= 1440").groupby("run")["wait"].mean() for path in sys.argv[1:]]
print(stats.ttest_ind(*means, equal_var=False).pvalue)
"""
PARAMS = (
    *("model_steps.keep=time >= 1440", "system_steps.keep=time >= 1440", "model_per=run", "system_per=run"),
    *("variables=wait", "by=class", "tolerance=10%"),
)
# The command itself, and then its own peak: ru_maxrss would carry over its parent's.
PEAK = "import atexit; atexit.register(lambda: print(open('/proc/self/status').read())); import vva.__main__"


def write(path: Path, rows: int, seed: int) -> Path:
    rng, run = np.random.default_rng(seed), np.repeat(np.arange(RUNS), rows // RUNS)
    time = np.sort(rng.uniform(0, 30 * 1440, (RUNS, rows // RUNS))).ravel()
    wait = rng.exponential(20, rows) * rng.normal(1, 0.05, RUNS)[run]
    classes = pl.Series(CLASSES).gather(rng.integers(0, len(CLASSES), rows))
    pl.DataFrame({"run": run + 1, "time": time.round(2), "class": classes, "wait": wait.round(2)}).write_csv(path)
    return path


def python(*arguments: str | Path) -> str:
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True).stdout


def command(model: Path, system: Path) -> list[str | Path]:
    pairs = [part for pair in PARAMS for part in ("-p", pair)]
    return ["analyze", "agreement", "--model", model, "--system", system, "--json", *pairs]


def seconds_with_units(units: int) -> float:
    log = pl.DataFrame({"run": np.arange(ROWS) * units // ROWS, "wait": np.random.default_rng(1).exponential(20, ROWS)})
    return best_seconds(lambda: stats.analyze("agreement", model=log, model_per="run", system_value=20, tolerance=1))


def main() -> int:
    with TemporaryDirectory() as folder:
        large, small = ([write(Path(folder, f"{n}-{s}.csv"), n, s) for s in (1, 2)] for n in (ROWS, ROWS // 10))
        groups = json.loads(python("-m", "vva", *command(*large)))["groups"]
        if [group["verdict"] for group in groups.values()] != ["pass"] * len(CLASSES):
            raise RuntimeError("A valid model did not pass in every class.")
        works = (
            lambda: python("-c", SCRIPT, *large),
            lambda: python("-m", "vva", *command(*large)),
            lambda: python("-m", "vva", *command(*small)),
        )
        # Taking turns spreads any other load on the machine over all three.
        script, ours, tenth = np.median([[best_seconds(work, 1) for work in works] for _ in range(ROUNDS)], axis=0)
        peak = int(python("-c", PEAK, *command(*large)).partition("VmHWM:")[2].split()[0]) / 1024
    print(f"Two logs of {ROWS:,} rows: {ours:.2f} s, and {script:.2f} s for the script")
    held = [
        report("time, as a multiple of the script", ours / script, at_most=0.8),
        report("time for ten times the rows, as a multiple", ours / tenth, at_most=12),
        report("peak memory in MB", peak, at_most=1024),
        report("time for 1,000 times the units", seconds_with_units(10_000) / seconds_with_units(10), at_most=2),
    ]
    return 0 if all(held) else 1


if __name__ == "__main__":
    sys.exit(main())
