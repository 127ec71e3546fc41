from apps.studies.services import update_criterion
from tests.routes.table import DEVELOPERS, READERS, SIGNED_IN, TESTERS, Rule, form, readable, study

PLAN = {"design": "one-sample", "sd": 1, "tolerance": 1, "user_risk": 0.1}


def analysis(world):
    return world.analyse()


def queued(world):
    return world.queue_analysis()


def filled_in(world):
    return {"method": "one-sample-t", "model": world.dataset.pk, "p-system_value-": 2}


def with_data(record):
    return lambda world: world.dataset and getattr(world, record)


def sentence(world):
    return {"system": "", "variable": "column:delay", "tolerance": 1, "system_value": 2.5}


def request(world):
    return {"study": world.study.pk, "method": "one-sample-t", "model": world.dataset.pk, "params": {"system_value": 2}}


def stale(world):
    fix = {"method": "one-sample-t", "params": {"variables": ["delay"]}}
    update_criterion(actor=world.lead, criterion=world.criterion, **fix)
    world.review(world.analyse().evidence)
    world.new_dataset(supersedes=world.dataset)
    return world.study


def run_again_by_each_side(world):
    earlier = world.analyse()
    for actor in (world.analyst, world.sqa):
        world.analyse(actor=actor, rerun_of=earlier)
    return world.study


RULES = [
    *(Rule(name, "GET", READERS, stale) for name in ("reruns", "which-test")),
    Rule("api-studies-which-test", "POST", READERS, study, audited=False),
    *(
        Rule(name, "POST", TESTERS, stale)
        for name in ("reruns-start", "api-studies-rerun-stale", "api-studies-run-fixed-tests")
    ),
    *(Rule(name, "POST", TESTERS, run_again_by_each_side) for name in ("reruns-submit", "api-studies-submit-reruns")),
    Rule("analysis-list", "GET", READERS, study),
    Rule("analysis", "GET", READERS, analysis),
    Rule("analysis-again", "GET", TESTERS, analysis),
    *(Rule(name, "GET", READERS, lambda w: [w.analyse(), 1]) for name in ("analysis-figure", "api-analyses-figure")),
    *(Rule(name, "POST", DEVELOPERS, queued) for name in ("analysis-cancel", "api-analyses-cancel")),
    *form("analysis-create", TESTERS, study, filled_in),
    *form("criterion-test", DEVELOPERS, lambda w: w.criterion, lambda w: {"method": "paired-t"}),
    *form("question-create", DEVELOPERS, with_data("study"), sentence),
    *form("criterion-question", DEVELOPERS, with_data("criterion"), sentence),
    Rule("api-datasets-preview-steps", "POST", READERS, lambda w: w.dataset, audited=False),
    *(Rule(name, "GET", SIGNED_IN) for name in ("method-list", "sample-size")),
    Rule("method", "GET", SIGNED_IN, lambda w: "f-test", private=False),
    Rule("api-sample-size", "POST", SIGNED_IN, None, lambda w: {"params": PLAN}, audited=False),
    *readable("analyses", analysis),
    Rule("api-analyses-list", "POST", TESTERS, None, request),
]
