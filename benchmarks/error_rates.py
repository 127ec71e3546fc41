"""How often each method errs, as a Markdown table: python -m benchmarks.error_rates [ROUNDS] [METHOD ...]"""

import sys
import zlib
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context

import numpy as np
import scipy

from benchmarks.situations import SITUATIONS, Situation
from vva import InputError, stats

ROUNDS = 400
LEVEL = 0.05
# Where an assumption fails, a check has to find that out first, and no check always does.
LEVEL_ON_UNTIDY_DATA = 0.1
LEAST_DECIDED = 0.85
# A target is missed if chance alone would give so bad a count less often than this.
BAD_LUCK = 0.001


@dataclass(frozen=True)
class Rates:
    situation: Situation
    rounds: int
    valid: Counter[str]
    at_limit: Counter[str] | None
    far_off: Counter[str]

    def misses(self) -> list[str]:
        clean = self.situation.data.clean
        level = LEVEL if clean else LEVEL_ON_UNTIDY_DATA
        targets = [("valid models fail", self.valid["fail"], level), ("far-off ones pass", self.far_off["pass"], LEVEL)]
        if self.at_limit is not None and self.situation.protects:
            targets.append(("models at the limit pass", self.at_limit["pass"], level))
        if clean:
            targets.append(("valid models do not pass", self.rounds - self.valid["pass"], 1 - LEAST_DECIDED))
            targets.append(("far-off ones do not fail", self.rounds - self.far_off["fail"], 1 - LEAST_DECIDED))
        return [
            f"{what} in {count} of {self.rounds} rounds, and the target is {most:.0%}"
            for what, count, most in targets
            if scipy.stats.binom.sf(count - 1, self.rounds, most) < BAD_LUCK
        ]

    def row(self) -> str:
        counted = [(self.valid, "pass"), (self.valid, "fail"), (self.at_limit, "pass")]
        counted += [(self.far_off, "pass"), (self.far_off, "fail")]
        shares = ["" if each is None else f"{100 * each[verdict] / self.rounds:.1f}" for each, verdict in counted]
        return f"| `{self.situation.method}` | {' | '.join([self.situation.data.name, *shares])} |"


def measure(situation: Situation, rounds: int) -> Rates:
    # Each situation has its own seed, so that adding one changes no other's figures.
    rng = np.random.default_rng(zlib.crc32(f"{situation.method} {situation.data.name}".encode()))

    def verdict(off: float) -> str:
        try:
            return stats.analyze(situation.method, **situation.data.draw(rng, off), **situation.params).verdict.value
        except InputError:
            return "refused"

    def verdicts(off: float) -> Counter[str]:
        return Counter(verdict(off) for _ in range(rounds))

    at_limit = None if situation.limit is None else verdicts(situation.limit)
    return Rates(situation, rounds, verdicts(0), at_limit, verdicts(situation.data.far))


def _row_and_misses(position: int, rounds: int) -> tuple[str, list[str]]:
    rates = measure(SITUATIONS[position], rounds)
    return rates.row(), [f"{rates.situation.method}, {rates.situation.data.name}: {miss}" for miss in rates.misses()]


def main(rounds: str = str(ROUNDS), *methods: str) -> int:
    chosen = [at for at, situation in enumerate(SITUATIONS) if situation.method in methods or not methods]
    print("| method | data | valid: pass | valid: fail | at the limit: pass | far off: pass | far off: fail |")
    print("| --- | --- |" + " ---: |" * 5)
    missed = []
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for row, misses in pool.map(partial(_row_and_misses, rounds=int(rounds)), chosen):
            print(row, flush=True)
            missed += misses
    for miss in missed:
        print(f"MISSED {miss}")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
