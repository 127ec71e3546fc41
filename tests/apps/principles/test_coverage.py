import pytest

from apps.principles.queries import report
from apps.studies import services as studies
from tests.support.principles import accepted_test, broken

RUNS = "period,Arrival_rate (1/h),delay\nnoon,40,2.1\nnoon,45,2.9\nnoon,50,2.4\nrush,80,2.2\nrush,90,2.8\n"
DELAYS = "period,delay\nnoon,2.1\nnoon,2.9\nnoon,2.4\nrush,2.6\n"


def between(lower, upper, unit="per hour"):
    return [{"name": "arrival rate", "lower": lower, "upper": upper, "unit": unit}]


def claim(world, lower, upper, unit="per hour"):
    studies.update_use(actor=world.lead, use=world.use, ranges=between(lower, upper, unit))


def run(world, content=RUNS, conditions=(), **params):
    tables = {"model": world.new_dataset(content, conditions=list(conditions))}
    return accepted_test(world, tables=tables, variables=["delay"], system_value=2.5, **params)


def reach(world):
    found = report(world.study).domains[0].ranges[0].reach
    return found and (found.lower, found.upper)


def test_a_claim_is_held_against_the_column_of_the_same_name(world):
    claim(world, 40, 90)
    assert not broken(world, "domain")
    run(world)
    assert not broken(world, "domain")
    claim(world, 40, 90.0001)
    assert broken(world, "domain") == [
        "For 'Plan staffing', 'arrival rate' is claimed for 40 to 90.0001 per hour, but tested only for 40 to 90 "
        "per hour."
    ]
    world.new_version("2.0")
    assert "no accepted, current evidence shows" in broken(world, "domain")[0]


@pytest.mark.parametrize(
    ("content", "conditions", "where", "expected"),
    [
        (RUNS, [], {"period": "noon"}, (40, 50)),
        (RUNS, [], {"arrival_rate": [45, 80, 999]}, (45, 80)),
        (RUNS, between(0, 500), None, (40, 90)),
        (DELAYS, between(1, 2, "1/min"), None, (60, 120)),
        (DELAYS, between(30, 60, ""), None, (30, 60)),
        (DELAYS, between(45, 45), {"period": "noon"}, (45, 45)),
        (DELAYS, [], None, None),
    ],
    ids=["filter", "absent-value", "column-first", "converted", "no-unit", "one-value", "silent"],
)
def test_only_the_values_that_were_used_count(world, content, conditions, where, expected):
    claim(world, 40, 90)
    run(world, content, conditions, model_where=where)
    assert reach(world) == (expected and pytest.approx(expected))


@pytest.mark.parametrize(
    ("conditions", "where", "why"),
    [
        (between(0, 500, "kg"), None, "gives it in kg, which cannot be converted to 1/h"),
        (between(0, 500), {"period": "noon"}, "Only some rows"),
    ],
)
def test_conditions_that_cannot_be_compared_cover_nothing_and_say_why(world, conditions, where, why):
    claim(world, 40, 90)
    run(world, DELAYS, conditions, model_where=where)
    assert why in broken(world, "domain")[0]


def test_a_comparison_reaches_only_as_far_as_both_sides(world):
    claim(world, 40, 90)
    model = world.new_dataset(RUNS)
    for conditions, expected in ((between(100, 120), None), (between(10, 60), (40, 60)), (between(85, 95), (40, 90))):
        system = world.new_dataset(DELAYS, "system", conditions=conditions)
        accepted_test(world, "two-sample-t", tables={"model": model, "system": system}, variables=["delay"])
        assert reach(world) == expected
    assert not broken(world, "domain")


def test_evidence_covers_nothing_unless_it_is_accepted_about_the_model_and_for_the_use(world):
    claim(world, 40, 90)
    other = studies.create_use(actor=world.lead, study=world.study, title="Other", domain="Any day")
    run(world, criteria=[studies.create_criterion(actor=world.lead, intended_use=other, title="Agrees")])
    accepted_test(world, "outliers", tables={"data": world.new_dataset(RUNS, "system")})
    params = {"variables": ["delay"], "system_value": 2.5}
    world.submit(world.analyse(method="one-sample-t", params=params, model=world.new_dataset(RUNS)).evidence)
    assert reach(world) is None


def test_the_page_and_the_api_show_what_is_untested(world):
    claim(world, 0, 100)
    evidence = run(world)
    page = world.pages(world.viewer).get(f"/studies/{world.study.pk}/principles/").text
    assert '<rect class="gap" x="1.00%" width="39.20%"' in page
    assert 'aria-label="Tested for 40 to 90 per hour"' in page
    answer = world.api(world.viewer).get(f"/api/v1/studies/{world.study.pk}/principles/").json()
    (covered,) = answer["domains"][0]["ranges"]
    assert covered["tested"] == [{"evidence": evidence.pk, "lower": 40, "upper": 90}]
    assert covered["untested"] == [{"lower": 0, "upper": 40}, {"lower": 90, "upper": 100}]
    (check,) = (check for check in answer["checks"] if check["principles"] == [6])
    assert check["breaches"][0]["intended_use"] == world.use.pk


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ([{"keep": "period == 'noon'"}], (40, 50)),
        ([{"convert": {"Arrival_rate": "1/min"}}, {"keep": "Arrival_rate > 1"}], (80, 90)),
        ([{"keep": "delay > 2.1"}, {"summarize": {"delay": "mean(delay)"}, "by": ["period"]}], (45, 90)),
        ([{"summarize": {"delay": "mean(delay)"}, "by": ["period"]}, {"keep": "delay > 0"}], None),
    ],
)
def test_only_the_rows_that_the_steps_keep_count_as_tested(world, steps, expected):
    claim(world, 40, 90)
    run(world, model_steps=steps)
    assert reach(world) == (expected and pytest.approx(expected))
