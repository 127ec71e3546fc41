"""A synthetic emergency department: a simulator's patient log, and a hospital's export. No real patient is in either.

`python -m apps.demo.emergency_data FOLDER` writes the files that the tutorial uses.
"""

import heapq
import math
import random
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

DAY = 1440
# Arrivals in each hour of the day.
MORNING = (3.4, 3.0, 2.7, 2.5, 2.4, 2.4, 2.6, 3.2, 4.6, 5.8, 6.4, 6.6)
ARRIVALS = (*MORNING, 6.4, 6.2, 6, 6, 6, 6.2, 6.2, 5.8, 5.4, 4.8, 4.2, 3.8)
# For each triage class, most urgent first: its share of the patients, and its mean minutes of tests and treatment.
TRIAGE = {"urgent": (0.18, 160), "standard": (0.46, 120), "minor": (0.36, 75)}
CONSULTATION_MINUTES = 27
# The doctors on duty in each hour. The rota has three at night, but one of them covers the wards.
ROTA, ON_THE_FLOOR = (3,) * 8 + (5,) * 16, (2,) * 8 + (5,) * 16
VERSIONS = {"1.0": ROTA, "1.1": ON_THE_FLOOR}
REPLICATIONS, DAYS_A_RUN, WEEKS_OBSERVED = 20, 29, 52
FIRST_DAY = datetime.fromisoformat("2025-01-06")
LOG, EXPORT = "patient-log-{}-synthetic.csv", "hospital-export-synthetic.csv"


@dataclass(frozen=True, order=True)
class Patient:
    arrival: float
    triage: str
    wait: float
    stay: float


def _lasting(rng: random.Random, mean: float) -> float:
    return rng.lognormvariate(math.log(mean) - 0.08, 0.4)


def _arrivals(rng: random.Random, days: int) -> Iterator[tuple[float, int]]:
    """Each patient's time and the rank of their class."""
    now, peak = 0.0, max(ARRIVALS)
    while (now := now + rng.expovariate(peak / 60)) < days * DAY:
        if rng.random() < ARRIVALS[int(now // 60) % 24] / peak:
            yield now, rng.choices(range(len(TRIAGE)), [share for share, _ in TRIAGE.values()])[0]


def simulate(seed: int, days: int, doctors: Sequence[int]) -> list[Patient]:
    """A free doctor sees the most urgent patient who waits. Tests and treatment follow, and need no doctor."""
    rng = random.Random(seed)
    coming, now, seen = list(_arrivals(rng, days))[::-1], 0.0, list[Patient]()
    waiting: list[tuple[int, float]] = []
    busy_until: list[float] = []
    while coming or waiting:
        now = min(coming[-1][0] if coming else math.inf, *busy_until[:1], now // 60 * 60 + 60)
        while coming and coming[-1][0] <= now:
            heapq.heappush(waiting, coming.pop()[::-1])
        while busy_until and busy_until[0] <= now:
            heapq.heappop(busy_until)
        while waiting and len(busy_until) < doctors[int(now // 60) % 24]:
            rank, arrival = heapq.heappop(waiting)
            triage, consultation = list(TRIAGE)[rank], _lasting(rng, CONSULTATION_MINUTES)
            heapq.heappush(busy_until, now + consultation)
            wait = now - arrival + _lasting(rng, 8)  # Registration and triage take a while too.
            seen.append(Patient(arrival, triage, wait, wait + consultation + _lasting(rng, TRIAGE[triage][1])))
    return sorted(seen)


def patient_log(version: str) -> str:
    """As a simulator writes it: a row for each patient of each replication, from an empty department."""
    lines = ["Replication,Patient,Arrival (min),Triage,Wait (min),Stay (min)"]
    for run in range(1, REPLICATIONS + 1):
        for number, each in enumerate(simulate(run, DAYS_A_RUN, VERSIONS[version]), 1):
            lines.append(f"{run},{number},{each.arrival:.2f},{each.triage},{each.wait:.2f},{each.stay:.2f}")
    return "\n".join(lines) + "\n"


def hospital_export() -> str:
    """As a hospital's system saves it: a title, semicolons, decimal commas, its own names and units, and gaps."""
    lines = ["Emergency department attendances (synthetic)", "Exported 05.01.2026", ""]
    lines.append("Case no.;Arrived;Triage category;Wait to be seen (min);Length of stay (h)")
    for number, each in enumerate(simulate(0, 7 * WEEKS_OBSERVED, ON_THE_FLOOR), 480_001):
        wait = "n/a" if number % 997 == 0 else round(each.wait)
        stay = f"{each.stay / 60:.2f}".replace(".", ",")
        lines.append(
            f"{number};{FIRST_DAY + timedelta(minutes=each.arrival):%d.%m.%Y %H:%M};{each.triage};{wait};{stay}"
        )
    return "\r\n".join(lines) + "\r\n"


def write(folder: Path) -> list[Path]:
    contents = {LOG.format(version): patient_log(version) for version in VERSIONS} | {EXPORT: hospital_export()}
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in contents.items():
        (folder / name).write_bytes(content.encode())
    return [folder / name for name in contents]


if __name__ == "__main__":
    print(*write(Path(sys.argv[1] if len(sys.argv) > 1 else ".")), sep="\n")
