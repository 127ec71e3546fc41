"""The fast path against the general path."""

import json
import os
import random

from vva import InputError
from vva.tables import fast_path

# TEST_ROUNDS=50 makes a long run of it.
ROUNDS = int(os.environ.get("TEST_ROUNDS", "1"))


def outcome(read, content, **options):
    try:
        table = read(content, **options)
    except InputError as error:
        return str(error)
    return json.dumps([table.describe(), table.preview(1000), dict(table.strays)], allow_nan=False)


def test_the_fast_path_gives_what_the_general_path_gives(read, monkeypatch):
    real, taken = fast_path.read_clean, []
    odd = ["", "NA", "nan", "-", " 1", "2 ", '"3"', '"1,5"', '"a""b"', 'a"b', "1,2", "x", "1e999", "#c", "---", "1.234"]
    odd += ["9007199254740993", "Total", '""', "\n", "\n\n", '"\n"', "5%", "N/A", "# c", "\t", "+.5", "\ufeff1", '"NA"']

    def watched(*arguments):
        taken.append(grid := real(*arguments))
        return grid

    for seed in range(200 * ROUNDS):
        rng = random.Random(seed)
        width, sign, end = rng.randint(1, 4), rng.choice(",,,\t;"), rng.choice(["\n", "\r\n"])
        makers = [
            rng.choice([lambda r: f"{r.random():.4f}", lambda r: str(r.randrange(99)), lambda r: r.choice("uvw")])
            for _ in range(width)
        ]
        rows = [[make(rng) for make in makers] for _ in range(rng.choice([3, 110]))]
        for _ in range(rng.randint(0, 2)):
            row = rng.choice([rows[-1], rows[-2], rng.choice(rows)])
            row[rng.randrange(len(row))] = rng.choice(odd)
        if rng.random() < 0.15:
            rows[-2].pop()
        content = end.join(map(sign.join, [list("abcd")[:width], *rows])) + end * rng.randint(0, 2)
        monkeypatch.setattr(fast_path, "read_clean", watched)
        fast = outcome(read, content)
        monkeypatch.setattr(fast_path, "read_clean", lambda *_: None)
        assert fast == outcome(read, content), seed
    assert sum(grid is not None for grid in taken) > len(taken) / 2
