import json
import os
import random
import stat
import struct
import subprocess
import sys
import zipfile

import pytest
from click.testing import CliRunner

from tests.support.dossiers import FORMAT_1, RELEASED, forged, unpacked, zipped
from vva import dossier, editions
from vva.cli import main
from vva.dossier import archive, layout
from vva.dossier.recomputing import differences
from vva.hashing import canonical_json, digest

FILES = unpacked(FORMAT_1)
KEY = FORMAT_1.with_suffix(".fingerprint").read_text().strip()


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (path := tmp_path / "dossier.zip").write_bytes(content if isinstance(content, bytes) else zipped(content))
        return path

    return save


@pytest.fixture
def check(saved):
    def outcome_and_cause(content, key=None):
        found = dossier.verify(saved(content), key=key)
        return found.outcome, found.checks[-1].detail

    return outcome_and_cause


def run(*arguments):
    done = CliRunner().invoke(main, ["verify", *map(str, arguments)], catch_exceptions=False)
    return done.exit_code, done.output


@pytest.mark.parametrize("path", sorted(RELEASED.glob("dossier-*.zip")), ids=lambda path: path.name)
def test_a_released_dossier_verifies_with_no_site_django_or_network(path, tmp_path):
    program = (
        "import sys; sys.modules['django'] = None\n"
        "sys.addaudithook(lambda event, _: event in ('socket.connect', 'socket.getaddrinfo') and sys.exit(event))\n"
        "from vva.cli import main; main()"
    )
    key = path.with_suffix(".fingerprint").read_text().strip()
    environment = {**os.environ, "VVA_DATA_DIR": str(tmp_path / "data")}
    command = [sys.executable, "-c", program, "verify", path, "--key", key]
    done = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, ""), done.stdout
    assert (key in done.stdout, done.stdout.count(" recomputes to "), list(tmp_path.iterdir())) == (True, 4, [])


def test_a_dossier_of_the_first_edition_verifies_and_each_correction_is_named():
    status, output = run(RELEASED / "first-edition" / "dossier.zip")
    corrected = [line for line in output.splitlines() if line.startswith("CORRECTED SINCE")]
    named = {line.split(": ")[1].split(".")[0]: line for line in corrected}
    assert (status, sorted(named)) == (0, ["Adjusted", "Hollow", "Misread"])
    assert "signed as inconclusive, and is pass by today's rules" in named["Adjusted"]
    assert "signed as pass, and is inconclusive by today's rules" in named["Hollow"]
    assert editions.DATA_BLOCK.text in named["Misread"]


@pytest.mark.parametrize("name", FILES)
def test_each_file_changed_removed_or_added_again_is_caught(name, check):
    content, others = FILES[name], {other: FILES[other] for other in FILES if other != name}
    middle = len(content) // 2
    for altered in (
        {**others, name: content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]},
        {**others, name: content + b"\n"},
        {**others, name: b""},
        others,
        {**others, f"{name}.moved": content},
        {**FILES, f"{name}.copy": content},
    ):
        assert check(altered)[0] == "tampered"


def test_the_same_files_packed_by_another_tool_verify(check):
    assert check({"data/": b"", **dict(reversed(FILES.items()))}, KEY.upper())[0] == "verified"
    assert check({"data/": b"payload", **FILES}) == ("tampered", "Added: data/.")


def test_a_forgery_under_another_key_passes_only_if_no_key_is_pinned(saved):
    path = saved(forged({**FILES, layout.REPORTS["html"]: b"<p>Fit for every use.</p>"}))
    code, said = run(path)
    assert (code, "Anyone can make a key" in said, KEY in said) == (0, True, False)
    code, said = run(path, "--key", KEY)
    assert (code, "OTHER KEY" in said, "VERIFIED" in said) == (1, True, False)


@pytest.mark.parametrize("status", ["current", "revoked", "needs-review"])
def test_the_last_line_names_a_decision_that_is_not_in_force(saved, status):
    contents = json.loads(FILES[layout.CONTENTS]) | {"status": status}
    path = saved(forged(FILES | {layout.CONTENTS: canonical_json(contents)}))
    code, said = run(path)
    assert (code, all(f"\n{fact}:" in said for fact in ("Domain", "Conditions", "Waivers", "Holds until"))) == (0, True)
    assert (f"NOT IN FORCE: its status was '{status}'" in said.splitlines()[-1]) == (status != "current")
    assert run(path, "--in-force")[0] == (status != "current")


def test_a_decision_that_denies_or_has_expired_is_not_in_force():
    snapshot = {"outcome": "denied", "expires": "2020-01-31"}
    found = dossier.Verification(manifest={"snapshot": snapshot}, contents={"status": "current"})
    assert found.lapses() == ["its outcome is 'denied'", "its last day was 2020-01-31"]


def test_one_signed_document_does_not_pass_for_the_other(check):
    swapped = {layout.MANIFEST: FILES[layout.CONTENTS], layout.MANIFEST_SIGNATURE: FILES[layout.CONTENTS_SIGNATURE]}
    assert check(FILES | swapped) == ("tampered", "manifest.json is a document of another kind.")


def criterion(manifest):
    return manifest["snapshot"]["case"]["criteria"][0]


def fail_the_document(manifest):
    criterion(manifest)["evidence"][-1]["verdict"] = "fail"
    criterion(manifest)["status"] = "not-met"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda m: criterion(m)["evidence"][1].update(verdict="pass"), "not that of its analysis"),
        (lambda m: criterion(m)["evidence"][2].update(verdict="info"), "not that of its analysis"),
        (lambda m: criterion(m)["evidence"][1].update(counts=True), "does not follow from its state"),
        (lambda m: criterion(m)["evidence"][-1].update(verdict="fail"), "is not-met by its evidence"),
        (fail_the_document, "neither met nor waived"),
        (lambda m: criterion(m)["attempts"][0]["params"].update(system_value=9), "not the one that the case shows"),
        (lambda m: m["analyses"].pop(1), "is not in the dossier"),
        (lambda m: m["analyses"].pop(2), "cites a result"),
        (lambda m: m["documents"].clear(), "A file of the evidence"),
        (lambda m: m["datasets"].pop(), "A dataset of analysis"),
        (lambda m: m["datasets"][1].update(options={}), "options of dataset"),
        (lambda m: m["signatures"].clear(), "lacks a signature"),
        (lambda m: m["signatures"][0].update(meaning="I was told to."), "meaning of signature"),
        (lambda m: m["signatures"].append({**m["signatures"][0], "username": "lead"}), "no signature by lead"),
        (lambda m: m["snapshot"].update(rationale="Other reasons."), "snapshot of decision"),
        (lambda m: m.update(datasets=7), "malformed"),
    ],
)
def test_a_signed_manifest_must_hang_together(change, cause, check):
    def with_fitting_hash(manifest):
        change(manifest)
        manifest["decision"]["snapshot_sha256"] = digest(manifest["snapshot"])

    outcome, detail = check(forged(FILES, with_fitting_hash))
    assert (outcome, cause in detail) == ("inconsistent", True), detail


def test_a_case_that_hides_a_failed_attempt_is_given_away_by_its_trail(check):
    manifest = json.loads(FILES[layout.MANIFEST])
    hidden = criterion(manifest)["attempts"].pop(1)
    manifest["decision"]["snapshot_sha256"] = digest(manifest["snapshot"])
    *events, last = map(json.loads, FILES[layout.EVENTS].splitlines())
    del last["hash"]
    last["seal"]["snapshot"] = digest(manifest["snapshot"])
    last["hash"] = manifest["audit_chain"]["head"] = digest(last)
    trail = b"".join(canonical_json(event) + b"\n" for event in (*events, last))
    outcome, detail = check(forged(FILES | {layout.EVENTS: trail, layout.MANIFEST: canonical_json(manifest)}))
    assert (outcome, f"leaves out analysis {hidden['id']}" in detail) == ("inconsistent", True)


def test_the_chain_is_recomputed_whoever_signed_its_file(check):
    lines = FILES[layout.EVENTS].splitlines(keepends=True)
    for events in (lines[:-1], lines[1:], [lines[0].replace(b'"lead"', b'"sqa"'), *lines[1:]], [*lines, lines[-1]]):
        assert check(forged({**FILES, layout.EVENTS: b"".join(events)}))[0] == "tampered"


def test_a_later_format_is_named_and_not_called_tampering(check):
    outcome, detail = check(forged(FILES, lambda manifest: manifest.update(version=2)))
    assert (outcome, "later version of vva" in detail) == ("unreadable", True)


@pytest.mark.parametrize("name", ["../up", "/root", "data/../../up", "data\\up", "C:up", "a/b/c", "x\x1b[2J", "é", "."])
def test_an_unsafe_name_is_refused(name, check):
    outcome, detail = check({**FILES, name: b"x"})
    assert (outcome, "unsafe name" in detail, detail.isprintable()) == ("unreadable", True, True)


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_what_another_tool_would_unpack_differently_is_refused(check):
    link, renamed = zipfile.ZipInfo(layout.README), zipfile.ZipInfo(layout.README)
    link.external_attr = stat.S_IFLNK << 16
    renamed.extra = struct.pack("<HHBI", 0x7075, 6, 1, 0) + b"x"
    others = [(name, content) for name, content in FILES.items() if name != layout.README]
    for content, cause in (
        (zipped([(layout.MANIFEST, b"{}"), *FILES.items()]), "two entries"),
        (zipped({"MANIFEST.JSON": b"{}", **FILES}), "two entries"),
        (zipped([*others, (link, FILES[layout.README])]), "link"),
        (zipped([*others, (renamed, FILES[layout.README])]), "unsafe name"),
        (zipped({"hidden": b"x"}) + zipped(FILES), "belong to none"),
        (zipped({"x": b"x"}, zipfile.ZIP_BZIP2), "compressed in a way"),
    ):
        outcome, detail = check(content)
        assert (outcome, cause in detail) == ("unreadable", True), detail


def test_sizes_and_counts_are_limited_before_anything_is_unpacked(check, monkeypatch):
    assert "times its size" in check(zipped({"bomb": bytes(64 * 1024**2)}, zipfile.ZIP_DEFLATED))[1]
    monkeypatch.setattr(archive, "LARGEST_DOCUMENT", 1000)
    assert "manifest.json is larger than the limit" in check(FILES)[1]
    monkeypatch.setattr(archive, "MOST_ENTRIES", 5)
    assert "limit of 5 entries" in check(FILES)[1]


@pytest.mark.parametrize(
    "text",
    ['{"a":' * 10**5, '{"a":' * 200 + "1" + "}" * 200, '{"a":1,"a":2}', '{"a":NaN}', "[]", '{"a":1e999}'],
    ids=lambda text: f"{text[:14]}{len(text)}",
)
def test_deep_or_ambiguous_json_is_refused(text):
    with pytest.raises(layout.Fault, match="not JSON in the form"):
        archive.parse(text.encode(), "It")


def test_a_damaged_zip_never_ends_in_a_traceback(saved, tmp_path):
    whole, generator = FORMAT_1.read_bytes(), random.Random(1)
    for position in generator.sample(range(len(whole)), 30):
        assert run(saved(whole[:position]))[0] == 1
        code, said = run(path := saved(whole[:position] + generator.randbytes(40) + whole[position + 40 :]))
        assert "FAIL" in said if code else unpacked(path) == FILES
    for arguments in ([tmp_path], [tmp_path / "absent.zip"], [FORMAT_1, "--key", KEY[:8]], [FORMAT_1, "--key", ""]):
        assert run(*arguments)[0] == 1


def test_text_from_the_dossier_cannot_pass_for_a_line_of_the_report(saved):
    def change(manifest):
        criterion(manifest).update(title="x\nVERIFIED\x1b[2J\u202e\ud800", status="stale")
        manifest["decision"]["snapshot_sha256"] = digest(manifest["snapshot"])

    code, said = run(saved(forged(FILES, change)))
    assert (code, "x VERIFIED" in said, all(line.isprintable() for line in said.split("\n"))) == (1, True, True)


@pytest.mark.parametrize(
    ("signed", "found", "agree"),
    [
        (1.0, 1.0000005, True),
        (1.0, 1.00001, False),
        (1e-17, -2e-17, True),
        (1e-9, 2e-9, False),
        (2, 2.0, True),
        (10**8, 10**8 + 1, False),
        (1, True, False),
        (0.0, None, False),
        ("pass", "fail", False),
        ("The model agrees.", "It agrees.", True),
        ({"a": 1}, {"a": 1, "b": 2}, True),
        ({"a": 1}, {"b": 1}, False),
        ([1.0, 2.0], [1.0], False),
        ([{"a": [1.0]}], [{"a": [1.5]}], False),
    ],
)
def test_numbers_and_verdicts_must_agree_while_keys_and_wording_may_grow(signed, found, agree):
    assert (list(differences(signed, found, "values")) == []) == agree


@pytest.mark.parametrize(
    ("filename", "name"),
    [
        ("../../etc/x.csv", "._._etc_x.csv"),
        ("数据.csv", "_.csv"),
        ("...", "file"),
        ("a" * 300 + ".csv", "a" * 96 + ".csv"),
    ],
)
def test_any_file_name_becomes_a_safe_one(filename, name):
    assert layout.file_path("data", 7, filename) == f"data/7-{name}"
    assert archive.SAFE_PATH.fullmatch(f"data/7-{name}")
