"""Stating a criterion as a sentence. All the data are synthetic."""

import io
import zipfile

import pytest
from django.urls import reverse

from apps.analyses import reruns
from apps.analyses.models import Analysis
from apps.demo import emergency_data
from apps.studies.models import Criterion
from apps.studies.services import update_criterion
from tests.support.first_edition import FIRE_MODEL, FIRE_TEST
from tests.support.forms import Browser
from tests.support.world import run_jobs, upload
from vva import dossier


@pytest.fixture
def hospital(world, monkeypatch):
    for name, size in (("REPLICATIONS", 10), ("DAYS_A_RUN", 3), ("WEEKS_OBSERVED", 2)):
        monkeypatch.setattr(emergency_data, name, size)
    return world.new_dataset(emergency_data.patient_log("1.1")), world.new_dataset(
        emergency_data.hospital_export(), "system"
    )


def ask(world, *rounds, url=None):
    """Answer in rounds, as the page rebuilds the form after each, and then send it."""
    pages, url = world.pages(world.analyst), url or reverse("question-create", args=[world.study.pk])
    response = pages.get(url)
    for answers in rounds:
        response = pages.post(url, dict(Browser(response.text).sent.lists()) | answers | {"refresh": 1})
    response = pages.post(url, dict(Browser(response.text).sent.lists()))
    run_jobs()
    return response


def answered(world, *rounds, **options):
    response = ask(world, *rounds, **options)
    assert response.status_code == 302, response.context["form"].errors
    analysis = Analysis.objects.latest("id")
    assert (analysis.job.error, analysis.attempts.get().departures) == ("", [])
    assert world.pages(world.viewer).get(analysis.get_absolute_url()).status_code == 200
    return analysis


STAY = {"variable": "column:Stay (min)"}


def test_the_columns_the_units_and_what_is_independent_are_proposed(world, hospital):
    answers = {"measure": "p90", **STAY, "tolerance": 15, "by": "column:Triage", "warm_up": 1}
    analysis = answered(world, answers)
    assert (
        analysis.criteria.get().title == "The 90th percentile of Stay is within 15 min of the system's, for each Triage"
    )
    assert analysis.params == {
        "variables": ["Stay (min)"],
        "measure": "quantile",
        "quantile": 0.9,
        "tolerance": 15,
        "by": ["Triage"],
        "model_per": "Replication",
        "system_per": "day",
        "system_columns": {"Stay (min)": "Length of stay (min)", "Triage": "Triage category"},
        "model_steps": [{"keep": "`Arrival (min)` >= 1440"}],
        "system_steps": [{"convert": {"Length of stay (h)": "min"}}, {"compute": {"day": "date(Arrived)"}}],
    }
    assert list(analysis.result["groups"]) == ["minor", "standard", "urgent"]


@pytest.mark.parametrize(
    ("rounds", "sentence"),
    [
        (
            [{"measure": "at_most", **STAY}, {"threshold": 4, "threshold_unit": "h", "tolerance": 7}],
            "The share of Stay at or below 4 h is within 7 percentage points of the system's",
        ),
        (
            [{"tolerance": 10, "unit": "%", "by": "weekday"}],
            "The mean of Wait is within 10% of the system's, for each day of the week",
        ),
        (
            [{"system": "", "measure": "percentile", **STAY}, {"tolerance": 0.5, "unit": "h", "system_value": 3}],
            "The 75th percentile of Stay is within 0.5 h of 3 h",
        ),
        (
            [{"kind": "day"}, {"system": "", "model_per": "column:Replication"}, {"system_value": 11}],
            "The observed mean Wait, 11 min, lies within the range of 95% of the model's runs",
        ),
        ([{"kind": "day"}], "The observed mean Wait lies within the range of 95% of the model's runs"),
    ],
)
def test_the_sentence_becomes_the_wording(world, hospital, rounds, sentence):
    assert answered(world, *rounds).criteria.get().title == sentence


def test_a_stay_is_computed_from_two_times_and_a_unit_that_is_not_stated_is_asked_for(world):
    world.new_dataset("run,Arrival (min),Departure (min)\n" + "".join(f"{n % 10},{n},{n + 90}\n" for n in range(50)))
    times = "".join(f"2026-03-{day:02} 08:00,2026-03-{day:02} 09:30,1.5\n" for day in range(1, 21))
    world.new_dataset("In,Out,LOS\n" + times, "system")
    span = {"variable": "span:Arrival (min):Departure (min)", "tolerance": 1}
    for rounds in ([{"system_variable": "span:In:Out"}], [{"system_variable": "column:LOS"}, {"system_unit": "h"}]):
        (found,) = answered(world, span, *rounds).result["variables"].values()
        assert (found["model_estimate"], found["system_estimate"], found["verdict"]) == (90, 90, "pass")


def test_a_suite_of_experiments_goes_from_dropped_files_to_a_dossier_that_verifies(world, tmp_path):
    api = world.api(world.analyst)
    for source, content, name in (("model", FIRE_MODEL, "case_0{}_zones.csv"), ("system", FIRE_TEST, "T{}.csv")):
        files = [upload(content.replace("0.70", f"0.7{n}"), name.format(n)) for n in (1, 2, 3)]
        assert api.post(
            "/api/v1/datasets/", {"study": world.study.pk, "source": source, "file": files}, "multipart"
        ).data
    run_jobs()
    rounds = {"kind": "suite"}, {"variable": "column:ULT_1", "statistic": "rise", "tolerance": 10, "uncertainty": 7}
    url = reverse("criterion-question", args=[world.criterion.pk])
    analysis = answered(world, *rounds, {"system_variable": "column:Upper"}, url=url)
    assert (analysis.method, analysis.verdict, analysis.model.filename) == ("model-bias", "pass", "case.zip")
    assert (analysis.result["variables"]["rise ULT_1"]["n"], analysis.criteria.get().title) == (3, "Delay agrees")
    world.review(analysis.evidence)
    response = api.get(f"/api/v1/decisions/{world.sign().pk}/dossier/")
    (tmp_path / "dossier.zip").write_bytes(b"".join(response.streaming_content))
    assert dossier.verify(tmp_path / "dossier.zip").outcome == "verified"


@pytest.mark.parametrize(
    ("rounds", "method"),
    [
        ([{"kind": "series"}, {"variable": "column:Flow (veh/h)", "tolerance": 5, "unit": "%"}], "tube"),
        ([{"kind": "series"}, {"closeness": "errors"}], "error-analysis"),
        ([{"kind": "flows"}, {"pair_by": "column:Time (h)"}], "geh"),
    ],
)
def test_other_questions_lead_to_their_methods_with_the_runs_averaged(world, rounds, method):
    rows = "".join(f"{run},{hour},{600 + 60 * hour + 300 * (-1) ** run}\n" for run in (1, 2) for hour in range(12))
    world.new_dataset("Run,Time (h),Flow (veh/h)\n" + rows)
    world.new_dataset("Time (h),Counted flow (veh/min)\n" + "".join(f"{h},{10 + h}\n" for h in range(12)), "system")
    analysis = answered(world, *rounds)
    assert (analysis.method, analysis.verdict) == (method, "pass")


@pytest.mark.parametrize(
    ("answers", "cause"),
    [
        ({"tolerance": ""}, "Tolerance: This field is required"),
        ({"warm_up": 99}, "step 1 (keep): it leaves none of the"),
        ({"p-system_steps-0-action": "keep", "p-system_steps-0-text": "Ward == 3"}, "there is no column"),
    ],
)
def test_a_fault_is_named_and_nothing_is_saved_or_lost(world, hospital, answers, cause):
    typed = {**STAY, "tolerance": 15, "title": "<b>Mine</b>", **answers}
    response = ask(world, typed)
    assert (response.status_code, Criterion.objects.count(), cause in response.text) == (400, 1, True)
    assert {name: Browser(response.text).sent[name] for name in typed} == {name: str(v) for name, v in typed.items()}


def test_a_column_stays_chosen_while_the_step_that_makes_it_is_faulty(world, hospital):
    step = {"p-model_steps-0-action": "compute", "p-model_steps-0-name": "Long", "p-model_steps-0-text": "Stay"}
    rounds = step, {"variable": "column:Long", "tolerance": 5}, {"system_variable": "column:Length of stay (h)"}
    analysis = answered(world, *rounds, {"p-model_steps-0-text": "Stay +"}, step)
    assert analysis.params["system_columns"] == {"Long": "Length of stay (min)"}


def test_a_choice_that_went_stale_is_not_saved_unseen(world, hospital):
    pages, url = world.pages(world.analyst), reverse("question-create", args=[world.study.pk])
    response = pages.post(url, dict(Browser(pages.get(url).text).sent.lists()) | STAY | {"tolerance": 5})
    assert "no longer fitted" in response.text
    assert Browser(response.text).sent["system_variable"] == "column:Length of stay (h)"


def test_a_wording_that_came_from_the_test_follows_it(world):
    test = {
        "intended_use": world.use.pk,
        "method": "agreement",
        "params": {"variables": ["Wait (min)"], "tolerance": 2},
    }
    made = world.api(world.lead).post("/api/v1/criteria/", test).data
    criterion = Criterion.objects.get(pk=made["id"], title="The mean of Wait is within 2 min of the system's")
    looser = test["params"] | {"tolerance": {"Wait (min)": 9}}
    assert "within 9 min" in update_criterion(actor=world.lead, criterion=criterion, params=looser).title
    assert "within" not in update_criterion(actor=world.lead, criterion=criterion, method="paired-t").title
    assert "title" in world.api(world.lead).post("/api/v1/criteria/", test | {"params": {}}).data["fields"]


def test_a_step_or_a_group_that_the_criterion_did_not_fix_is_a_departure(world):
    criterion = world.new_criterion("Fixed", method="agreement", params={"tolerance": 1, "system_value": 2})
    params = {"variables": ["delay"], "model_steps": [{"keep": "delay > 2"}], "by": ["run"]}
    analysis = world.analyse(method="agreement", model=world.dataset, params=params, criteria=[criterion])
    departures = ["by is run, not unset", "model_steps is Keep the rows where delay > 2, not unset"]
    assert analysis.attempts.get().departures == departures
    (again,) = reruns.run_fixed_tests(actor=world.analyst, study=world.study).analyses
    assert again.attempts.get().departures == departures[1:]


def test_a_fixed_test_finds_the_data_that_its_steps_fit(world, hospital):
    world.new_dataset()
    steps = [{"compute": {"Long": "Stay > 240"}}]
    params = {"variables": "Long", "model_steps": steps, "system_value": 0.07, "tolerance": 0.05}
    world.new_criterion("Fixed", method="agreement", params=params)
    (analysis,) = reruns.run_fixed_tests(actor=world.analyst, study=world.study).analyses
    assert analysis.datasets == {"model": hospital[0]}


def test_the_api_previews_steps_and_proposes_the_units(world, hospital):
    api, url = world.api(world.viewer), f"/api/v1/datasets/{hospital[1].pk}/preview-steps/"
    found = api.post(url, {"steps": [{"summarize": {"n": "count()"}, "by": "Triage category"}]}).data
    assert (found["steps"][0]["rows_out"], sum(n for _, n in found["preview"])) == (3, hospital[1].rows)
    proposed = api.post(url, {}).data["independent_units"][0]
    assert (proposed["per"], proposed["steps"]) == ("day", [{"compute": {"day": "date(Arrived)"}}])
    assert api.post(url, {"steps": [{"keep": "1 +"}]}).data["detail"].count("step 1 (keep)") == 1


def test_a_dropped_folder_keeps_its_paths_and_none_leads_outside(world):
    pages, url = world.pages(world.analyst), reverse("dataset-upload", args=[world.study.pk])

    def send(*paths):
        return pages.post(url, {"source": "model", "file": [upload() for _ in paths], "paths": paths})

    response = send("runs/b/out.csv", "runs/a/out.csv")
    packed = b"".join(pages.get(f"{response.url}file/").streaming_content)
    assert zipfile.ZipFile(io.BytesIO(packed)).namelist() == ["a/out.csv", "b/out.csv"]
    assert "leads outside" in send("a.csv", "../b.csv").text
    assert "2 files are named" in pages.post(url, {"source": "model", "file": [upload(), upload()]}).text
