"""A user settles how a file is read: by its lines, and by its fill values."""

import pytest

from apps.audit.verification import verify_site
from apps.datasets import services
from apps.datasets.forms import ReadOptionsForm
from apps.datasets.models import Dataset
from tests.support.world import run_jobs

RAGGED = "a,b\n1,2\n3,4\n5,6,7\n8,9\n"
TITLED = "Trial <b>three</b>\n\nrun\twait\n" + "".join(f"{n}\t{n / 4}\n" for n in range(1, 101))
BUOY = 'hour,"wind, m=s",price,air\n1,3,4,7\n2,-9999,5,8\n3,5,9999,-999\n4,4,6,9\n5,4,5,8\n'
WIND = "wind, m=s"


def successor(dataset):
    run_jobs()
    return Dataset.objects.get(supersedes=dataset)


def settle(world, dataset, **body):
    world.pages(world.analyst).post(f"/datasets/{dataset.pk}/fill-values/", body)
    return successor(dataset)


def suspected(world, dataset):
    return world.pages(world.viewer).get(dataset.get_absolute_url()).context["suspected"]


def resent(dataset, **changes):
    """The options that the form gives when it is sent as it was shown, but for these changes."""
    shown = {field.name: field.value() for field in ReadOptionsForm(dataset) if field.value() is not None}
    form = ReadOptionsForm(dataset, data=shown | changes)
    assert form.is_valid(), form.errors
    return form.cleaned_data


def test_a_reader_sees_the_lines_as_text_with_their_gaps(world):
    page = world.pages(world.viewer).get(world.new_dataset(TITLED).get_absolute_url())
    lines = page.context["lines"]
    assert [(line.word, line.cells) for line in lines[1:3]] == [("Blank", [""]), ("Names", ["run", "wait"])]
    assert [(line.gap, line.number) for line in lines if line.gap] == [("94 lines not shown", 101)]
    assert [line.cells[0] for line in lines[3:]] == ["1  ", "2  ", "3  ", "98 ", "99 ", "100"]
    assert "Trial &lt;b&gt;three" in page.text
    assert ('class="box lines" open' in page.text, "data-leads-to" in page.text) == (True, False)
    assert 'class="box lines">' in world.pages(world.viewer).get(world.dataset.get_absolute_url()).text


def test_a_refused_file_has_its_lines_too_and_a_list_has_none(world):
    dataset, api = world.new_dataset(RAGGED), world.api(world.viewer)
    shown = api.get(f"/api/v1/datasets/{dataset.pk}/").json()
    assert (shown["status"], [line["text"] for line in shown["file_lines"]]) == ("failed", RAGGED.splitlines())
    assert shown["file_lines"][0] == {"number": 1, "text": "a,b", "taken_as": "names", "why": ""}
    assert "file_lines" not in api.get("/api/v1/datasets/").json()["results"][0]
    assert "5,6,7" in world.pages(world.analyst).get(f"/datasets/{dataset.pk}/correct/").text
    verify_site()


def test_an_expert_who_must_stay_blind_sees_no_line(world):
    pk = world.dataset.pk
    answers = [world.pages(world.expert).get(f"/datasets/{pk}/{page}") for page in ("", "correct/", "fill-values/")]
    answers += [world.api(world.expert).get(f"/api/v1/datasets/{route}") for route in (f"{pk}/", "")]
    assert [(answer.status_code, "2.79" in answer.text) for answer in answers] == [*[(403, False)] * 4, (200, False)]


def test_the_form_shows_the_option_that_a_refusal_asks_for_and_those_that_are_set(world):
    form = ReadOptionsForm(world.new_dataset("x\n1,234\n", options={"separator": "tab"}))
    assert [field.name for field in form.main_fields()] == ["separator", "decimal_mark", "missing"]
    assert "encoding" in [field.name for field in form.rare_fields()]
    assert "units_row" not in form.fields


def test_the_form_keeps_every_option_that_is_not_touched():
    options = {"sheet": "2", "missing": ["-99,9"], "fill_values": [f"{WIND}=99", "b=none"], "text_columns": ["CODE"]}
    dataset = Dataset(options=options, summary={"sheets": ["One", "Two"], "columns": [{"name": "code"}]})
    assert resent(dataset, header_line="3") == options | {"header_line": 3}


def test_a_chosen_line_replaces_the_option_that_it_contradicts():
    dataset = Dataset(options={"units_row": True, "total_row": True})
    assert resent(dataset, units_line="3") == {"units_line": 3, "total_row": True}
    assert resent(dataset, last_line="9") == {"units_row": True, "last_line": 9}
    assert resent(dataset, last_line="9", total_row="False")["total_row"] is False


def test_one_click_marks_all_fill_values_missing_and_keeps_the_other_options(world):
    dataset = world.new_dataset(BUOY, options={"last_line": 6})
    assert suspected(world, dataset) == {WIND: [-9999], "price": [9999], "air": [-999]}
    assert "Set the option" not in world.pages(world.viewer).get(dataset.get_absolute_url()).text
    new = settle(world, dataset, answer="missing")
    assert new.options == {"last_line": 6, "fill_values": [f"{WIND}=-9999", "price=9999", "air=-999"]}
    assert ([column["mean"] for column in new.columns[1:]], suspected(world, new)) == ([4, 5, 8], {})


def test_columns_are_settled_one_by_one(world):
    dataset = settle(world, settle(world, world.new_dataset(BUOY), answer="real", column=1), answer="missing", column=0)
    assert (dataset.columns[1]["mean"], dataset.columns[2]["max"]) == (4, 9999)
    assert suspected(world, dataset) == {"air": [-999]}


@pytest.mark.parametrize("body", [{"answer": "missing"}, {"answer": "real", "column": "0"}, {}])
def test_nothing_is_settled_where_nothing_is_suspected(world, body):
    assert world.pages(world.analyst).post(f"/datasets/{world.dataset.pk}/fill-values/", body).status_code == 400


def test_codes_carry_over_to_the_next_file_but_that_values_are_real_does_not(world):
    world.new_dataset(BUOY, options={"fill_values": ["air=-999", "price=none"]})
    following = world.new_dataset(BUOY)
    assert (following.options, list(suspected(world, following))) == ({"fill_values": ["air=-999"]}, [WIND, "price"])


@pytest.mark.parametrize(("name", "options"), [("air", {"fill_values": ["air=-999"]}), ("sea", {})])
def test_a_code_for_a_column_that_the_next_file_lacks_is_dropped(world, name, options):
    world.new_dataset(BUOY, options={"fill_values": ["price=9999", "air=-999"]})
    following = world.new_dataset(f"{name}\n7\n-999\n9\n")
    assert (following.options, following.columns[0]["missing"]) == (options, len(options))
    verify_site()


def test_it_is_dropped_after_a_correction_too_but_never_if_the_user_gave_it(world):
    world.new_dataset(BUOY, options={"fill_values": ["air=-999"]})
    refused = world.new_dataset(RAGGED)
    services.correct_reading(actor=world.analyst, dataset=refused, options=refused.options | {"last_line": 3})
    assert successor(refused).options == {"last_line": 3}
    assert "no column 'air'" in world.new_dataset(options={"fill_values": ["air=-999"]}).job.error
