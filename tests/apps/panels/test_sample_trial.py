"""What the organiser sees before a Turing test opens. All the data are synthetic."""

import random
import re

import pytest

from apps.audit.models import Event
from apps.datasets.queries import load_table
from apps.notifications.models import Notification
from apps.panels import drawing, first_blinding, queries
from apps.panels.models import Invitation, Panel
from tests.routes.rules_panels import turing_body, turing_form
from tests.support.panels import close, guess, invitation, turing, waits

ROUTE = "/api/v1/panels/turing-test/"


def hand_kept(world):
    """The system has 197 whole minutes and three fractions."""
    system = waits(2, rows=197, decimals=0) + "198,12.5\n199,17.25\n200,21.75\n"
    return {"model": world.new_dataset(waits(1, rows=200)), "system": world.new_dataset(system, "system")}


def stored():
    return [model.objects.count() for model in (Panel, Invitation, Notification, Event)]


def test_the_api_shows_a_sample_without_a_key_and_stores_nothing(world):
    body = turing_body(world) | {source: dataset.pk for source, dataset in hand_kept(world).items()}
    api, before = world.api(world.analyst), stored()
    sample = api.post(f"{ROUTE}sample/", body).json()
    assert stored() == before
    assert sample.keys() == {"questionnaire", "rounding", "resolutions", "cautions"}
    assert sample["rounding"].endswith("wait to the nearest 1.")
    panel = Panel.objects.get(pk=api.post(ROUTE, body).json()["id"])
    assert panel.design["rounding"] == sample["rounding"]
    asked = queries.questionnaire(invitation(panel))
    asked["trials"] = asked["trials"][:1]
    assert re.sub(r"\d", "9", str(sample["questionnaire"])) == re.sub(r"\d", "9", str(asked))


def test_the_page_opens_only_a_panel_whose_sample_was_shown(world):
    pages, url = world.pages(world.analyst), f"/studies/{world.study.pk}/panels/turing-test/"
    form = turing_form(world)

    def sampled(response):
        assert (response.status_code, Panel.objects.count()) == (200, 0)
        return re.search(r'name="sampled" value="(\w*)"', response.content.decode())[1]

    first = pages.post(url, form | {"sampled": sampled(pages.get(url))})
    assert first.content.decode().count("<figure>") == 2
    changed = form | {"sample_size": 4}
    second = pages.post(url, changed | {"sampled": sampled(first)})
    assert pages.post(url, changed | {"sampled": sampled(second), "title": "Renamed"}).status_code == 302
    assert Panel.objects.get().design["sample_size"] == 4


@pytest.mark.parametrize(
    ("alpha", "experts", "caution"),
    [(0.05, 1, ""), (0.01, 1, "could never fail the model"), (0.01, 2, "only if at least 2 experts answer")],
)
def test_the_organiser_is_told_of_too_few_trials_beforehand(world, alpha, experts, caution):
    strict = world.new_criterion("Strict", method="turing-test", params={"alpha": alpha})
    world.member("second", "expert")
    body = turing_body(world) | {"criteria": [strict.pk], "experts": ["expert", "second"][:experts]}
    cautions = world.api(world.analyst).post(f"{ROUTE}sample/", body).json()["cautions"]
    assert [caution in each for each in cautions] == [True] * bool(caution)


def test_a_log_too_coarse_to_judge_by_gets_a_caution(world):
    system = world.new_dataset("wait\n" + "15\n30\n30\n45\n" * 15, "system")
    panel = turing(world, model=world.new_dataset(waits(1)), system=system)
    assert "takes very few values" in world.pages(world.lead).get(panel.get_absolute_url()).content.decode()


def test_durations_are_shown_in_seconds_on_the_coarser_clock(world):
    generator = random.Random(1)
    minutes = [f"0:{generator.randrange(5, 50):02}:00" for _ in range(60)]
    seconds = [f"0:{generator.randrange(5, 50):02}:{generator.randrange(60):02}" for _ in range(60)]
    model, system = ("\n".join(["wait", *cells]) + "\n" for cells in (seconds, minutes))
    panel = turing(world, model=world.new_dataset(model), system=world.new_dataset(system, "system"))
    asked = queries.questionnaire(invitation(panel))
    assert asked["columns"] == ["wait (s)"]
    assert {int(row[0]) % 60 for trial in asked["trials"] for rows in trial["samples"].values() for row in rows} == {0}


def test_a_panel_that_records_no_formats_keeps_its_own_rounding(world):
    datasets = hand_kept(world)
    panel = close(guess(turing(world, **datasets, trials=40, sample_size=5), 20))
    own = invitation(panel)
    columns = {source: load_table(each).numbers("wait") for source, each in datasets.items()}
    form = first_blinding.common_format(*(columns[source].tolist() for source in drawing.SOURCES))
    assert form.resolution == "0.25"
    for trial in own.draw["content"]:
        for letter in drawing.LETTERS:
            source = "system" if letter == trial["system"] else "model"
            trial["samples"][letter] = [[form.write(float(columns[source][row - 1]))] for row in trial["rows"][source]]
    own.save()
    assert queries.disclosure(panel)["draw_reproduced"] is False
    for added in ("formats", "rounding", "cautions"):
        del panel.design[added]
    panel.save()
    assert queries.disclosure(panel)["draw_reproduced"] is True
    assert world.pages(world.lead).get(panel.get_absolute_url()).status_code == 200
