"""After an upgrade, judge stored results again by the corrected rules. The results themselves never change."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.urls import reverse

from apps.accounts.models import User
from apps.analyses import services
from apps.analyses.models import Analysis
from apps.audit import files
from apps.audit import services as audit
from apps.datasets import recent
from apps.datasets.models import Dataset
from apps.evidence.models import Rejudgement, Verdict
from apps.jobs import services as jobs
from apps.jobs.kinds import Progress
from apps.jobs.models import PENDING, Job
from apps.notifications.services import notify
from apps.studies.roles import Role
from apps.web.models import storable
from vva import InputError, editions, stats, tables, wording

JOB_KIND = "rejudgement"
# Jobs start in the order of asking, so this is also the most that a user's own job can find ahead of it.
MOST_PENDING = 3
STUDIES_PER_SWEEP = 10
Outcome = Rejudgement.Outcome


@dataclass(frozen=True)
class Judgement:
    """The fields that a worker gives a `Rejudgement`."""

    outcome: str
    verdict: str
    summary: str
    reasons: list[str] = field(default_factory=list)
    misread: list[int] = field(default_factory=list)


def judge(record: Rejudgement, progress: Progress) -> Judgement:
    """Whatever this raises fails the job, and recalls nothing."""
    analysis = Analysis.objects.defer("figures").get(evidence=record.evidence_id)
    verdict, summary = _verdict_under(record.edition, analysis, progress)
    if verdict == analysis.verdict:
        return Judgement(Outcome.SAME, verdict, summary)
    # Only the earlier rules can say which corrections they lack. If they too refuse the input, the job fails.
    as_read = {str(role): _read(dataset, dataset.edition) for role, dataset in analysis.datasets.items()}
    then = _analyze(analysis, as_read, analysis.result.get("edition", editions.FIRST), progress)
    missed = [text for table in as_read.values() for text in table.missed_corrections]
    reasons = list(dict.fromkeys([*missed, *then.missed_corrections]))
    misread = {dataset.pk for role, dataset in analysis.datasets.items() if as_read[role].missed_corrections}
    if reasons == [editions.STABLE_STREAMS.text]:
        outcome = Outcome.CHANCE
    else:
        # Only a pass is recalled. To make a failure stale would be to hide it.
        outcome = Outcome.RECALLED if analysis.verdict == Verdict.PASS else Outcome.DIFFERS
    return Judgement(outcome, verdict, summary, reasons, sorted(misread))


def _verdict_under(edition: int, analysis: Analysis, progress: Progress) -> tuple[str, str]:
    try:
        given = {
            str(role): recent.table_of(dataset) if dataset.edition == edition else _read(dataset, edition)
            for role, dataset in analysis.datasets.items()
        }
        result = _analyze(analysis, given, edition, progress)
    except InputError as refusal:
        # The reader words a fault of the disk as it does a fault of the file, but only the second is a verdict.
        if isinstance(fault := refusal.__context__, OSError):
            raise fault from None
        return Rejudgement.REFUSED, storable(str(refusal))
    return result.verdict.value, storable(result.summary)


def _read(dataset: Dataset, edition: int) -> tables.Table:
    with files.local_path(dataset.sha256) as original:
        return tables.read(original, edition=edition, **dataset.options)


def _analyze(analysis: Analysis, given: Mapping[str, Any], edition: int, progress: Progress) -> stats.Result:
    return stats.analyze(analysis.method, progress=progress, edition=edition, **given, **analysis.params)


def store_judgement(record: Rejudgement, judgement: Judgement) -> None:
    found = asdict(judgement)
    Rejudgement.objects.filter(pk=record.pk).update(**found)
    audit.record(
        None,
        f"{JOB_KIND}.finished",
        record,
        seal=("evidence", "edition", *found),
        by="worker",
        evidence=record.evidence_id,
        edition=record.edition,
        recorded_verdict=record.evidence.verdict,
        **found,
        versions=stats.library_versions(),
    )
    # Waiting for the next sweep would make a large study take hours.
    _queue_some(record.study_id)


def store_new_result(analysis: Analysis, result: stats.Result) -> None:
    """A new result is by today's rules only if its datasets were read by them too."""
    analysis.settled_edition = min([result.edition, *(dataset.edition for dataset in analysis.datasets.values())])
    services.store_result(analysis, result)
    if analysis.settled_edition < editions.CURRENT:
        _queue_some(analysis.study_id)


def _unsettled() -> QuerySet[Analysis]:
    return Analysis.objects.filter(settled_edition__lt=editions.CURRENT, evidence__isnull=False)


def _unqueued(study_id: int) -> QuerySet[Analysis]:
    queued = Rejudgement.objects.filter(evidence=OuterRef("evidence_id"), edition=editions.CURRENT)
    return _unsettled().filter(~Exists(queued), study_id=study_id)


def _queue_some(study_id: int) -> None:
    """The newest first, since they are the likeliest to count. The caller holds the study's lock."""
    room = max(0, MOST_PENDING - Job.objects.filter(kind=JOB_KIND, status__in=PENDING).count())
    waiting = _unqueued(study_id).order_by("-id").values_list("evidence", "requested_by")
    for evidence_id, user_id in waiting[:room]:
        job = jobs.enqueue(JOB_KIND, actor=User.objects.get(pk=user_id), study_id=study_id)
        Rejudgement.objects.create(study_id=study_id, evidence_id=evidence_id, edition=editions.CURRENT, job=job)


def judge_stored_results() -> None:
    """The chore. When nothing is left, it is one look at an index."""
    # In the order of that index, or SQLite would walk through every analysis.
    due = _unsettled().order_by("settled_edition", "study_id").values_list("settled_edition", "study_id").distinct()
    for _, study_id in list(due[:STUDIES_PER_SWEEP]):
        _advance(study_id)


@transaction.atomic
def _advance(study_id: int) -> None:
    """Queue more of the study's batch or, once all of it has ended, tell the lead."""
    audit.lock(study_id)
    _queue_some(study_id)
    batch = _unsettled().filter(study_id=study_id)
    records = Rejudgement.objects.filter(evidence__in=batch.values("evidence"), edition=editions.CURRENT)
    if records.filter(job__status__in=PENDING).exists() or _unqueued(study_id).exists():
        return
    if news := _news(Counter(records.values_list("outcome", flat=True))):
        url = f"{reverse('evidence-list', args=[study_id])}?unconfirmed=true"
        notify(actor=None, study_id=study_id, text=news, url=url, roles=[Role.LEAD])
    batch.update(settled_edition=editions.CURRENT)


def _news(outcomes: Counter[str]) -> str:
    """Empty if every verdict is as it was. A job that failed has left no outcome."""
    not_recalled = outcomes[Outcome.DIFFERS] + outcomes[Outcome.CHANCE]
    counted = (
        (outcomes[Outcome.RECALLED], "pass no longer stands", "passes no longer stand"),
        (not_recalled, "verdict differs but is not recalled", "verdicts differ but are not recalled"),
        (outcomes[""], "result could not be judged again", "results could not be judged again"),
    )
    found = wording.listing(wording.count(*each) for each in counted if each[0])
    return found and f"The rules of vva have been corrected, and stored results were judged again: {found}."
