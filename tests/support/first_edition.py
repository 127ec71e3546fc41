"""A synthetic site with all that the second edition of the rules corrects, as release 0.1.0 left it.

To make its files again, install commit 54c528e and pytest in a virtual environment of their own. With
that Python, run: python -P tests/support/first_edition.py CHECKOUT_OF_THAT_COMMIT
"""

import json
import sys
import tempfile
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "data" / "released" / "first-edition"
# Look-alikes of a fire model's output and of a fire test's measurements.
FIRE_MODEL = """Time,ULT_1,HGT_1
Simulation Time,Upper Layer Temperature,Layer Height
Time,Room,Room
s,C,m
 0.00000E+00, 0.23000E+02, 0.45000E+01
 0.10000E+02, 0.42000E+02, 0.34000E+01
 0.20000E+02, 0.61000E+02, 0.26000E+01
 0.30000E+02, 0.70000E+02, 0.21000E+01
"""
FIRE_TEST = """Test,Time,Upper,Middle,Lower
No.,s,C,C,C
 1,   0, 23., 22., 22.
 1,  10, 44., 31., 24.
 1,  20, 60., 40., 27.
 1,  30, 72., 49., 30.
"""
POPULATE = """
import json, sys
sys.path.append(sys.argv[1])
from django.conf import settings
from apps.dossiers.models import Dossier
from apps.studies import services as studies
from tests.support import credibility, lifecycle, planning
from tests.support.world import World

settings.PASSWORD_HASHERS = ["tests.support.released.QuickHasher"]
fire_model, fire_test = sys.argv[2:4]
world = World()
studies.update_study(actor=world.lead, study=world.study, name="Synthetic first edition")
world.member("second-authority", "authority")
planning.plan(world)

def run(title, method, params, review=True, **tables):
    analysis = world.analyse(method=method, params=params, title=title, **tables)
    return world.review(analysis.evidence) if review else analysis

def data(source, **columns):
    lines = [",".join(columns), *(",".join(map(str, row)) for row in zip(*columns.values()))]
    return world.new_dataset("\\n".join(lines) + "\\n", source)

run("Sound", "one-sample-t", {"variables": ["delay"], "system_value": 2.5}, model=world.dataset)
upper = {"variables": ["Upper Layer Temperature Room"], "system_value": 50}
run("Long names", "one-sample-t", upper, model=world.new_dataset(fire_model))
run("Misread", "trace-assertions", {"rules": {"Known": "Test != 'none'"}}, data=world.new_dataset(fire_test))
sides = {f"{role}_summary": {name: {"n": 100, "mean": mean * (role == "model"), "sd": 0.7071}
    for name, mean in (("a", 0.82), ("b", -0.82))} for role in ("model", "system")}
run("Adjusted", "equivalence", {"lower_limit": -1, "upper_limit": 1, **sides}, review=False)
course = {"t": list(range(100)), "y": [t % 7 for t in range(100)]}
stopped = data("model", **{name: cells[:6] for name, cells in course.items()})
run("Hollow", "error-analysis", {"time": "t", "tolerance": 0.5}, model=stopped, system=data("system", **course))
counts = data("system", arrivals=[3, 5, 2, 4, 4, 6, 1, 3, 4, 7, 2, 5, 3, 4, 8, 3, 2, 4, 5, 6] * 3)
run("Seeded", "fit-distribution", {"families": ["poisson", "geometric"], "seed": 7}, review=False, data=counts)
lifecycle.assess(world)
lifecycle.assumption(world)
credibility.score(world, credibility.indicator(world), 80)
signed = world.sign()
response = world.api(world.viewer).get(f"/api/v1/decisions/{signed.pk}/dossier/", HTTP_HOST="localhost")
open("dossier.zip", "wb").write(b"".join(response.streaming_content))

first_use, world.use = world.use, studies.create_use(actor=world.lead, study=world.study, title="Other", domain="Any")
world.criterion = world.new_criterion("Delay agrees again")
run("Sound again", "one-sample-t", {"variables": ["delay"], "system_value": 2.5}, model=world.dataset)
studies.update_study(actor=world.lead, study=world.study, required_signatures=2)
print(json.dumps({"signed": signed.pk, "pending": world.sign().pk}))
"""

if __name__ == "__main__":
    sys.path.append(sys.argv[1])
    from tests.support.site import Site

    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        site = Site(Path(folder))
        decisions = json.loads(site.python(POPULATE, sys.argv[1], FIRE_MODEL, FIRE_TEST))
        site.run("backup", Path(folder) / "site.zip")
        for name in ("site.zip", "dossier.zip"):
            (FOLDER / name).write_bytes((Path(folder) / name).read_bytes())
    (FOLDER / "decisions.json").write_text(json.dumps(decisions) + "\n")
