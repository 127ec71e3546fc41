from pathlib import Path
from unittest import mock

import polars as pl
import pytest
from django.urls import reverse

from apps.audit import files
from apps.audit.models import Event
from apps.audit.verification import Break, verify_site
from apps.datasets import differences, queries, rereading, services
from apps.datasets.models import Dataset, Rereading
from apps.jobs import backlogs
from apps.jobs.models import Job
from apps.jobs.runner import run_job
from apps.jobs.services import sweep
from apps.notifications.models import Notification
from tests.support.first_edition import FIRE_TEST
from tests.support.upgrading import after_the_upgrade, before_the_upgrade
from tests.support.world import RUNS, run_jobs, upload
from vva import InputError, editions, tables

FIELD = Path(__file__).parents[2] / "data" / "field"


def old(world, content=FIRE_TEST, *arguments, **options):
    with before_the_upgrade():
        dataset = world.new_dataset(content, *arguments, **options)
    Dataset.objects.filter(pk=dataset.pk).update(file_lines=[])
    return dataset


def now(dataset):
    return queries.datasets().get(pk=dataset.pk)


def news():
    return list(Notification.objects.filter(text__contains="read again"))


def refusing(*refused_editions):
    def read(path, *, edition, real=tables.read, **options):
        if edition in refused_editions:
            raise InputError("Line 2 may hold units or data.")
        return real(path, edition=edition, **options)

    return mock.patch.object(tables, "read", read)


def test_a_misread_dataset_keeps_its_table_and_is_pointed_out_everywhere(world):
    dataset, sound = old(world), old(world, RUNS)
    after_the_upgrade()
    assert (now(dataset).table_sha256, now(dataset).summary) == (dataset.table_sha256, dataset.summary)
    assert [line["taken_as"] for line in now(dataset).file_lines[:3]] == ["names", "data", "data"]

    shown = world.api(world.viewer).get(f"/api/v1/datasets/{dataset.pk}/").json()["rereading"]
    assert (shown["outcome"], shown["edition"], len(shown["reasons"])) == ("differs", editions.CURRENT, 1)
    assert shown["summary"].startswith("By today's rules, the table has 4 rows, not 5; 'Test' holds numbers, not text")
    pages = world.pages(world.viewer)
    page = pages.get(dataset.get_absolute_url()).text
    assert ("the table has 4 rows, not 5" in page, "/reread/" in page) == (True, False)
    assert "Today's rules" not in pages.get(sound.get_absolute_url()).text
    assert pages.get(f"/studies/{world.study.pk}/datasets/").text.count("Read otherwise today") == 1

    (told,) = news()
    assert (told.recipient, told.text.endswith("1 dataset is read otherwise now.")) == (world.lead, True)
    assert list(pages.get(told.url).context["page"]) == [dataset]
    events = Event.objects.filter(action="rereading.finished")
    assert {event.data["dataset"]: event.data["outcome"] for event in events} == {
        dataset.pk: "differs",
        sound.pk: "same",
    }
    verify_site()
    Rereading.objects.update(outcome="same")
    with pytest.raises(Break, match="the outcome of rereading"):
        verify_site()


@pytest.mark.parametrize(
    ("name", "said"), [("units_above_lost", "where it had no unit"), ("words_in_first_rows", "rows, not")]
)
def test_lost_units_and_dropped_rows_are_found(world, name, said):
    dataset = old(world, (FIELD / f"{name}.csv").read_bytes())
    after_the_upgrade()
    assert said in now(dataset).rereading.summary


def test_one_click_reads_it_by_todays_rules_with_its_options(world):
    dataset = old(world, options={"missing": ["72."]})
    after_the_upgrade()
    pages = world.pages(world.analyst)
    assert f"/datasets/{dataset.pk}/reread/" in pages.get(dataset.get_absolute_url()).text
    pages.post(f"/datasets/{dataset.pk}/reread/")
    run_jobs()
    new = Dataset.objects.get(supersedes=dataset)
    assert (new.rows, new.columns[2]["unit"], new.columns[2]["max"], new.rereading) == (4, "C", 60, None)
    assert pages.post(f"/datasets/{dataset.pk}/reread/").status_code == 409


@pytest.mark.parametrize("form", ["analysis-create", "question-create", "which-test", "panel-turing-create"])
def test_a_form_that_offers_it_warns(world, form):
    dataset = old(world)
    after_the_upgrade()
    url = reverse(form, args=[world.study.pk])
    page = world.pages(world.analyst).get(url, {"method": "one-sample-t", "model": dataset.pk}).text
    assert "the table has 4 rows, not 5" in page
    page = world.pages(world.analyst).get(url, {"method": "one-sample-t", "model": world.dataset.pk}).text
    assert "the table has 4 rows, not 5" not in page


def test_a_refusal_today_counts(world):
    dataset = old(world, RUNS)
    with refusing(editions.CURRENT):
        after_the_upgrade()
    assert (now(dataset).read_otherwise, now(dataset).rereading.summary) == (True, "Line 2 may hold units or data.")
    assert len(now(dataset).file_lines) == 7
    assert "1 dataset would be refused now" in news()[0].text


@pytest.mark.parametrize("fault", ["missing file", "refused by every edition"])
def test_a_fault_that_is_not_of_the_rules_marks_nothing(world, fault):
    dataset = old(world)
    if fault == "missing file":
        files.discard(dataset.sha256)
    with refusing(editions.FIRST, editions.CURRENT):
        after_the_upgrade()
    assert not now(dataset).read_otherwise
    assert "could not be read again" in world.pages(world.lead).get(dataset.get_absolute_url()).text
    assert "1 dataset could not be read again" in news()[0].text


def test_only_readable_datasets_in_use_are_read_and_then_it_costs_one_query(world, django_assert_num_queries):
    sound, replaced, withdrawn, nearly_replaced = (old(world, RUNS) for _ in range(4))
    old(world, "a,b\n1,2\n3,4\n5,6,7\n8,9\n")
    world.new_dataset(supersedes=replaced)
    services.withdraw_dataset(actor=world.analyst, dataset=withdrawn, reason="Wrong run.")
    services.upload_dataset(
        actor=world.analyst, study=world.study, source="model", file=upload("x\n1,234\n"), supersedes=nearly_replaced
    )
    sweep()
    assert {each.dataset for each in Rereading.objects.all()} == {sound, nearly_replaced}
    after_the_upgrade()
    assert (news(), now(sound).file_lines[0]["taken_as"]) == ([], "names")
    with django_assert_num_queries(1):
        rereading.BACKLOG.sweep()


def test_a_study_is_read_a_few_at_a_time_and_told_once(world):
    for _ in range(backlogs.MOST_PENDING + 2):
        old(world)
    sweep()
    while queued := list(Job.objects.filter(status="queued")):
        assert (len(queued) <= backlogs.MOST_PENDING, news()) == (True, [])
        run_job(queued[0].pk)
        sweep()
    sweep()
    (told,) = news()
    assert f"{backlogs.MOST_PENDING + 2} datasets are read otherwise" in told.text


def test_fill_values_are_pointed_out_in_an_old_dataset_too(world):
    dataset = old(world, "wind\n3\n-9999\n4\n5\n")
    Dataset.objects.update(summary=dataset.summary | {"columns": [dataset.columns[0] | {"fill_values": []}]})
    after_the_upgrade()
    assert world.pages(world.viewer).get(dataset.get_absolute_url()).context["suspected"] == {"wind": [-9999]}


def table(units=None, **columns):
    return tables.Table(pl.DataFrame(columns), units or {})


@pytest.mark.parametrize(
    ("today", "said"),
    [
        (table({"a": "W"}, a=[1, 2], b=["x", None]), ""),
        (table({"a": "W"}, a=[1.0], b=["x"]), "the table has 1 row, not 2"),
        (table({"a": "W"}, a=[1.0, 2.0]), "the table has 1 column, not 2"),
        (table({"c": "W"}, c=[1.0, 2.0], d=["x", None]), "'a' is named 'c' (1 more column differs in name)"),
        (table({"a": "kW"}, a=[1.0, 2.0], b=["x", None]), "'a' is in kW, not W"),
        (table(a=[1.0, 2.0], b=[1.0, 2.0]), "'b' holds numbers, not text; 'a' is no longer in W"),
        (table({"a": "W"}, a=[1.0, 200.0], b=["x", None]), "'a' differs in 1 row, and row 2 has 200, not 2"),
        (table({"a": "W"}, a=[1.0, 2.0], b=["x", "y"]), "'b' differs in 1 row, and row 2 has 'y', not a missing value"),
    ],
)
def test_a_difference_is_put_in_a_sentence(today, said):
    stored = table({"a": "W"}, a=[1.0, 2.0], b=["x", None])
    assert differences.in_words(stored, today) == (said and f"By today's rules, {said}.")
