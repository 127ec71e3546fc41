import json
from pathlib import Path

import pytest
from django.http import QueryDict
from django.template.loader import render_to_string

from apps.analyses.forms.choosing import Offer
from apps.analyses.forms.method import MethodForm
from apps.analyses.models import Analysis
from tests.support.forms import Browser
from tests.support.world import run_jobs
from vva import stats, tables
from vva.stats import reference

ROOT = Path(__file__).parents[3]
REFERENCE = ROOT / "tests" / "data" / "reference"
CASES = json.loads((REFERENCE / "cases.json").read_text())
RAW_CASES = json.loads((REFERENCE / "raw" / "cases.json").read_text())


def meaning(value):
    """Ticked boxes have no order, and one number for all variables is the same as that number for each."""
    if isinstance(value, dict) and len(set(map(str, value.values()))) == 1:
        return next(iter(value.values()))
    return sorted(value) if isinstance(value, list) else value


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_every_reference_case_can_be_entered_in_the_form(case):
    columns = {role: tables.read(REFERENCE / name).names for role, name in case["tables"].items()}
    form_class = type("Form", (MethodForm,), {"prepare": lambda self: Offer(dict(columns))})
    shown = form_class(QueryDict(f"method={case['method']}"), params=case["params"])
    sent = Browser(render_to_string("analyses/parameters.html", {"form": shown})).sent
    sent["method"] = case["method"]
    form = form_class(sent, bound=True)
    assert form.is_valid(), form.errors
    method = stats.get_method(case["method"])
    entered, wanted = (method.parse(params).model_dump() for params in (form.cleaned_data["params"], case["params"]))
    assert {name: meaning(v) for name, v in entered.items()} == {name: meaning(v) for name, v in wanted.items()}


@pytest.mark.parametrize("case", RAW_CASES[::3], ids=lambda case: case["id"])
def test_a_test_with_steps_comes_through_the_form_as_it_was_fixed(world, case):
    datasets = {
        role: world.new_dataset("".join((REFERENCE / "raw" / name).read_text().splitlines(True)[:900]), role)
        for role, name in case["tables"].items()
    }
    criterion = world.new_criterion("Fixed", method=case["method"], params=case["params"])
    pages, url = world.pages(world.analyst), f"/studies/{world.study.pk}/analyses/new/"
    response = pages.post(url, dict(Browser(pages.get(url, {"criteria": criterion.pk}).text).sent.lists()))
    assert response.status_code == 302, response.context["form"].errors
    analysis = Analysis.objects.get()
    assert (analysis.datasets, analysis.attempts.get().departures) == (datasets, [])


def test_a_faulty_step_is_named_and_all_that_was_typed_is_kept(world):
    typed = {"method": "one-sample-t", "model": world.dataset.pk, "p-variables": "late", "p-system_value-late": "4"}
    step = {"action": "compute", "name": "late", "text": "dealy - 2"}
    typed |= {f"p-model_steps-0-{part}": text for part, text in step.items()} | {"p-tolerance-late": "10%"}
    response = world.pages(world.analyst).post(f"/studies/{world.study.pk}/analyses/new/", typed)
    assert "step 1 (compute): there is no column &#x27;dealy&#x27;" in response.text
    sent = Browser(response.text).sent
    assert {key: sent[key] for key in typed} == {key: str(value) for key, value in typed.items()}


def test_a_failed_form_names_the_cause_and_keeps_what_was_typed(world):
    typed = {"method": "one-sample-t", "model": world.dataset.pk, "p-variables": "delay", "p-system_value-delay": "4.3"}
    response = world.pages(world.analyst).post(f"/studies/{world.study.pk}/analyses/new/", {**typed, "p-alpha": "5"})
    assert "alpha: should be less than 1" in response.text
    assert Browser(response.text).sent["p-system_value-delay"] == "4.3"


def test_running_again_repeats_the_same_request(world):
    params = {
        "variables": ["delay"],
        "system_value": {"delay": 2.0},
        "alpha": 0.1,
        "model_where": {"run": ["1", "2", "3"]},
    }
    first = world.analyse(method="one-sample-t", model=world.dataset, params=params)
    pages = world.pages(world.analyst)
    sent = Browser(pages.get(f"/analyses/{first.pk}/again/").text).sent
    pages.post(f"/studies/{world.study.pk}/analyses/new/", dict(sent.lists()))
    second = Analysis.objects.exclude(pk=first.pk).get()
    assert (second.params, second.model, list(second.criteria.all())) == (params, world.dataset, [world.criterion])


def test_one_click_sets_up_the_run_that_settles_a_doubt(world):
    def log(gap):
        return "run,wait\n" + "".join(f"{run},{run + gap + row % 7 / 10}\n" for run in range(8) for row in range(100))

    sides = {"model": world.new_dataset(log(0.5), "model"), "system": world.new_dataset(log(0), "system")}
    first = world.analyse(method="two-sample-t", params={"variables": ["wait"]}, **sides)
    pages, link = world.pages(world.analyst), f"/analyses/{first.pk}/again/?remedy"
    assert first.verdict == "inconclusive"
    assert f'href="{link}">Run again with each run as the unit' in pages.get(first.get_absolute_url()).text
    assert link not in world.pages(world.viewer).get(first.get_absolute_url()).text
    pages.post(f"/studies/{world.study.pk}/analyses/new/", dict(Browser(pages.get(link).text).sent.lists()))
    second = Analysis.objects.exclude(pk=first.pk).get()
    run_jobs()
    second.refresh_from_db()
    assert (second.verdict, second.result["tables"]["model"]["rows"]) == ("pass", 8)


def test_advice_leads_to_a_form_that_is_filled_in(world):
    system = world.new_dataset("delay,rate\n2.1,50\n2.9,44\n3.0,47\n2.2,52\n2.6,41\n", "system")
    model, pages = world.dataset, world.pages(world.analyst)
    _, method, query = pages.get(f"/studies/{world.study.pk}/which-test/").context["recommended"][0]
    sent = Browser(pages.get(f"/studies/{world.study.pk}/analyses/new/?{query}").text).sent
    assert (method.slug, sent["model"], sent["system"]) == ("hotelling", str(model.pk), str(system.pk))
    assert sent.getlist("p-variables") == ["delay", "rate"]


def test_the_planning_page_answers_before_there_are_data(world):
    query = {"p-test": "t-test", "p-design": "one-sample", "p-sd": 0.82, "p-tolerance": 1, "p-user_risk": 0.1}
    assert world.pages(world.outsider).get("/sample-size/", query).context["result"]["values"]["n"] == 10


def test_the_reference_page_is_that_of_the_declarations():
    assert (ROOT / "docs" / "method-reference.md").read_text(encoding="utf-8") == reference.markdown()
