"""Restoring into real sites. test_faults.py takes backups of running ones."""

import hashlib
import json
import zipfile

import pytest

from tests.support import first_edition, released
from tests.support.faults import migrated_database
from tests.support.site import Site
from vva import editions

pytestmark = pytest.mark.system

RELEASED = sorted(released.FOLDER.glob("site-*.zip"))
# The commands run in one process, since loading the site takes longer than they do.
PRELUDE = """
import io, json, sys
from pathlib import Path
from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import connection
from apps.accounts.models import User
from apps.analyses.models import Analysis
from apps.accreditation.models import Decision
from apps.audit import files
from apps.audit.verification import verify_site
from apps.operations.backup import keys

def refusal(*command):
    try:
        call_command(*command, stdout=io.StringIO())
    except CommandError as error:
        return str(error)
"""
OPEN = """
from apps.jobs.models import Job
from apps.jobs.runner import run_job
from apps.studies.services import create_study
found = {
    "heads": sorted(verify_site().heads.values()),
    "decision": Decision.objects.get().snapshot_sha256,
    "result": Analysis.objects.earliest("id").result,
    "secret_key": settings.SECRET_KEY,
}
lead = User.objects.get(username="lead")
assert lead.check_password("correct horse battery")
assert User.objects.get(username="viewer").authenticator_set.get(type="totp").data["secret"]
assert keys.read()["keys/synthetic.txt"] == b"Stands for a key."
run_job(Job.objects.get(status="queued").pk)
assert Analysis.objects.latest("id").verdict == "fail"
assert create_study(actor=lead, name="Next").pk == 2
verify_site()
print(json.dumps(found))
"""
COUNTERSIGN = """
from django.test import Client
from apps.accreditation.services import countersign
from apps.datasets.models import Dataset
from vva import dossier
second, outcomes = User.objects.get(username="second-authority"), []
pending = Decision.objects.get(pk=sys.argv[1])
countersign(actor=second, decision=pending, password="correct horse battery", acknowledge_warnings=True)
(client := Client(headers={"host": "localhost"})).force_login(User.objects.get(username="lead"))
for pk in sys.argv[1:]:
    Path("dossier.zip").write_bytes(b"".join(client.get(f"/api/v1/decisions/{pk}/dossier/").streaming_content))
    outcomes.append(dossier.verify("dossier.zip").outcome)
for analysis in Analysis.objects.all():
    assert client.get(analysis.get_absolute_url()).status_code == 200
verify_site()
print(json.dumps({"editions": sorted({dataset.edition for dataset in Dataset.objects.all()}), "outcomes": outcomes}))
"""
JUDGE_AGAIN = """
from django.test import Client
from apps.accreditation import queries, services
from apps.datasets.models import Dataset
from apps.jobs.models import Job
from apps.jobs.runner import run_job
from apps.jobs.services import sweep
from apps.notifications.models import Notification
from apps.web.errors import Conflict
from vva import dossier

def results():
    judged = Analysis.objects.values_list("verdict", "result", "figures", "evidence__verdict", "evidence__finding")
    return [*judged, *Dataset.objects.values_list("table_sha256", "summary", "preview")]

def verified(pk):
    Path("dossier.zip").write_bytes(b"".join(client.get(f"/api/v1/decisions/{pk}/dossier/").streaming_content))
    return dossier.verify("dossier.zip").outcome

before, told_before = results(), Notification.objects.latest("id").pk
for _ in range(3):
    sweep()
    while job := Job.objects.filter(status="queued").first():
        run_job(job.pk)
assert results() == before
(client := Client(headers={"host": "localhost"})).force_login(User.objects.get(username="lead"))
signed, pending = (queries.decisions().get(pk=pk) for pk in sys.argv[1:3])
found = {
    "evidence": client.get("/api/v1/evidence/").json()["results"],
    "datasets": [client.get(f"/api/v1/datasets/{pk}/").json() for pk in Dataset.objects.values_list("pk", flat=True)],
    "told": list(Notification.objects.filter(pk__gt=told_before, recipient__username="lead").values_list("text")),
    "statuses": [signed.status, pending.status],
}
proof = {"password": "correct horse battery", "acknowledge_warnings": True}
second = User.objects.get(username="second-authority")
try:
    services.countersign(actor=second, decision=pending, **proof)
except Conflict as conflict:
    found["blockers"] = conflict.blockers
terms = {"intended_use": pending.intended_use, "outcome": "accredited", "rationale": "Its own evidence stands."}
anew = services.countersign(
    actor=second, decision=services.sign_decision(actor=pending.signed_by, **terms, **proof), **proof
)
terms |= {"intended_use": signed.intended_use, "outcome": "needs-information"}
with_recalls = services.sign_decision(actor=second, **terms, **proof)
found["dossiers"] = [verified(each.pk) for each in (signed, anew, with_recalls)]
verify_site()
call_command("back_up_site", sys.argv[3], stdout=io.StringIO())
print(json.dumps(found))
"""
REJUDGED = """
from apps.evidence.models import Rejudgement
from apps.jobs.models import Job
from apps.jobs.services import sweep
sweep()
assert not Job.objects.filter(status="queued").exists()
print(Rejudgement.objects.filter(outcome="recalled").count(), Rejudgement.objects.count())
"""
ROUND_TRIP = """
broken, orphaned, good, again = sys.argv[1:]
before = keys.read()
refusals = [refusal("restore_site", each) for each in (broken, orphaned)]
assert (User.objects.count(), list(files.stored()), keys.read()) == (0, [], before)
refusals += [refusal("restore_site", good), refusal("restore_site", good)]
call_command("back_up_site", again, stdout=io.StringIO())
print(json.dumps(refusals))
"""
LATER_MIGRATION = """
from django.db import migrations, models

def fill(apps, editor):
    apps.get_model("jobs", "Job").objects.update(later=models.F("kind"))

class Migration(migrations.Migration):
    dependencies = {leaves}
    operations = [
        migrations.AddField("job", "later", models.TextField(null=True)),
        migrations.RunPython(fill),
        migrations.RenameField("job", "later", "latest"),
    ]
"""
UPGRADE = """
import apps.jobs.migrations, shutil
from django.db.migrations.loader import MigrationLoader
backup, source = sys.argv[1:]
shutil.copytree(apps.jobs.migrations.__path__[0], "later")
Path("later/9999_later.py").write_text(source.format(leaves=MigrationLoader(None).graph.leaf_nodes("jobs")))
sys.path.append(".")
settings.MIGRATION_MODULES = {"jobs": "later"}
call_command("prepare_database")
call_command("restore_site", backup, stdout=io.StringIO())
with connection.cursor() as cursor:
    cursor.execute("SELECT DISTINCT latest FROM jobs_job ORDER BY 1")
    print(*(kind for (kind,) in cursor.fetchall()))
"""


@pytest.fixture(scope="module")
def backup(tmp_path_factory, migrated_sqlite):
    site = Site(tmp_path_factory.mktemp("populated")).skip_migrations(migrated_sqlite)
    return released.make(site, site.folder / "site.zip")


@pytest.fixture(params=["sqlite", "postgresql"])
def empty(request, tmp_path, tmp_path_factory):
    if request.param == "sqlite":
        return Site(tmp_path).skip_migrations(request.getfixturevalue("migrated_sqlite"))
    return Site(tmp_path, VVA_DATABASE_URL=migrated_database(request.getfixturevalue("postgres"), tmp_path_factory))


def manifest_of(path):
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read("manifest.json"))


def forge(backup, path, table, change):
    """A copy with one table changed, and a manifest that agrees."""
    manifest, name = manifest_of(backup), f"tables/{table}.jsonl"
    with zipfile.ZipFile(backup) as source, zipfile.ZipFile(path, "w") as forged:
        entries = {each: source.read(each) for each in manifest["sha256"]}
        entries[name] = change(entries[name])
        manifest["sha256"][name] = hashlib.sha256(entries[name]).hexdigest()
        manifest["tables"][table]["rows"] = entries[name].count(b"\n")
        for each, content in {**entries, "manifest.json": json.dumps(manifest)}.items():
            forged.writestr(each, content)
    return path


@pytest.mark.parametrize("path", RELEASED or [None], ids=lambda path: path.stem if path else "unreleased")
def test_the_site_of_every_release_opens_whole_and_goes_on_working(request, path, empty):
    path = path or request.getfixturevalue("backup")
    assert empty.run("restore", path).stderr == ""
    assert json.loads(empty.python(PRELUDE + OPEN)) == json.loads(path.with_suffix(".json").read_text())


def test_signatures_of_the_first_edition_survive_the_upgrade(empty):
    decisions = json.loads((first_edition.FOLDER / "decisions.json").read_text())
    empty.run("restore", first_edition.FOLDER / "site.zip")
    found = json.loads(empty.python(PRELUDE + COUNTERSIGN, str(decisions["pending"]), str(decisions["signed"])))
    assert found == {"editions": [1], "outcomes": ["verified", "verified"]}


def test_the_first_edition_is_judged_again_and_its_hollow_passes_are_recalled(empty, tmp_path, migrated_sqlite):
    decisions, again = json.loads((first_edition.FOLDER / "decisions.json").read_text()), tmp_path / "again.zip"
    empty.run("restore", first_edition.FOLDER / "site.zip")
    arguments = map(str, (decisions["signed"], decisions["pending"], again))
    found = json.loads(empty.python(PRELUDE + JUDGE_AGAIN, *arguments))

    today = {each["title"]: each["rejudgement"] for each in found["evidence"]}
    assert {e["title"]: (e["verdict"], e["rejudgement"]["verdict"], e["stale"]) for e in found["evidence"]} == {
        **dict.fromkeys(("Sound", "Sound again", "Long names", "Seeded"), ("pass", "pass", False)),
        "Misread": ("pass", "refused", True),
        "Hollow": ("pass", "inconclusive", True),
        "Adjusted": ("inconclusive", "pass", False),
    }
    assert {title: each["reasons"] for title, each in today.items() if each["reasons"]} == {
        "Misread": [editions.DATA_BLOCK.text],
        "Hollow": [editions.NOT_DELIVERED.text],
        "Adjusted": [editions.UNADJUSTED_EQUIVALENCE.text],
    }
    assert all(each["file_lines"][0]["text"] and each["rereading"]["outcome"] for each in found["datasets"])
    fire_test, fire_model = (each["rereading"] for each in found["datasets"] if each["rereading"]["outcome"] != "same")
    assert "the table has 4 rows, not 5" in fire_test["summary"]
    assert "is named 'Time'" in fire_model["summary"]
    of_the_decision, of_the_files, of_the_batch = sorted(text for (text,) in found["told"])
    assert "2 datasets are read otherwise now" in of_the_files
    assert "A pass that counted has been recalled" in of_the_decision
    assert "2 passes no longer stand and 1 verdict differs" in of_the_batch
    assert found["statuses"] == ["needs-review", "pending"]
    # The pending decision's own evidence stands, but its case holds an assessment that rested on a recalled pass.
    assert found["blockers"] == ["The stage Programmed Model VV&T: its state went from “sufficient” to “stale”."]
    assert found["dossiers"] == ["verified"] * 3

    (tmp_path / "copy").mkdir()
    copy = Site(tmp_path / "copy").skip_migrations(migrated_sqlite)
    undone = forge(again, tmp_path / "a.zip", "evidence.rejudgement", lambda rows: rows.replace(b"recalled", b"same"))
    assert "the outcome of rejudgement" in copy.run("restore", undone, check=False).stderr
    copy.run("restore", again)
    assert copy.python(REJUDGED).split() == ["2", "7"]


def test_only_an_intact_backup_enters_an_empty_site_and_it_comes_out_the_same(backup, empty, tmp_path):
    broken = forge(backup, tmp_path / "a.zip", "analyses.analysis", lambda rows: rows.replace(b'"pass"', b'"fail"'))
    orphaned = forge(backup, tmp_path / "b.zip", "studies.study", lambda rows: b"")
    again = tmp_path / "again.zip"
    refusals = json.loads(empty.python(PRELUDE + ROUND_TRIP, *map(str, (broken, orphaned, backup, again))))
    assert "the verdict of" in refusals[0]
    assert "refers to one that is not there" in refusals[1]
    assert refusals[2] is None
    assert "not empty" in refusals[3]
    first, second = manifest_of(backup), manifest_of(again)
    assert (second["sha256"], second["tables"]) == (first["sha256"], first["tables"])


def test_a_later_release_restores_at_the_backups_state_and_then_migrates(backup, empty):
    assert empty.python(PRELUDE + UPGRADE, str(backup), LATER_MIGRATION).split()[:2] == ["analysis", "dataset"]
