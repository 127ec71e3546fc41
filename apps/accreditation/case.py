"""The case for one intended use, as plain data. The same data is shown to the authority, and then signed."""

from collections import defaultdict
from typing import Any

from django.db.models import Prefetch

from apps.accreditation.models import AccreditationRequest, Recommendation
from apps.analyses import queries as analysis_queries
from apps.analyses.models import Analysis, Attempt
from apps.audit.services import plain
from apps.credibility.queries import credibility_summary
from apps.datasets.models import Dataset
from apps.evidence import queries as evidence_queries
from apps.evidence.models import State
from apps.jobs.models import PENDING
from apps.lifecycle import queries as lifecycle
from apps.lifecycle.models import IN_FORCE
from apps.panels.queries import panel_summary, panels_for
from apps.planning import queries as planning
from apps.principles.queries import breaches
from apps.reviews.models import Review
from apps.reviews.queries import findings
from apps.studies.models import IntendedUse, Study
from apps.studies.services import STUDY_FIELDS
from vva.stats.params import ROLES

Data = dict[str, Any]
FINDING = (
    "id",
    "title",
    "description",
    "severity",
    "state",
    "dismissed",
    "stage_made",
    "stage_found",
    "raised_by",
    "closed_by",
)
ENTRY = ("id", "kind", "category", "statement", "justification", "impact", "mitigation", "severity", "support")


def _fields(record: object, *names: str) -> Data:
    return {name: getattr(record, name) for name in names}


def build_case(use: IntendedUse) -> Data:
    version = use.study.current_version()
    criteria = evidence_queries.criteria().filter(intended_use=use)
    evidence, attempts = _evidence_by_criterion(use), _attempts_by_criterion(use)
    unattached = analysis_queries.without_results().filter(study=use.study, attempts=None).order_by("id")
    standing = standing_of(use)
    panels = [panel_summary(panel) for panel in panels_for(use.criteria.all())]
    case: Data = plain(
        {
            "study": _fields(use.study, "id", *STUDY_FIELDS),
            "intended_use": _fields(use, "id", "title", "domain", "ranges", "description", "revision"),
            "model_version": version and _fields(version, "id", "label", "description"),
            "criteria": [
                {
                    **_fields(criterion, "id", "title", "description", "revision", "retirement_reason", "status"),
                    **_fields(criterion, "method", "params"),
                    "evidence": evidence[criterion.pk],
                    "attempts": attempts[criterion.pk],
                    "panels": [panel for panel in panels if criterion.pk in panel["criteria"]],
                }
                for criterion in criteria
            ],
            "findings": [_fields(finding, *FINDING) for finding in findings().filter(study=use.study).order_by("id")],
            "stages": [state.to_dict() for state in lifecycle.stage_states(use.study)],
            "register": [_fields(entry, *ENTRY) for entry in lifecycle.register().filter(IN_FORCE, study=use.study)],
            "plan": _plan(use.study),
            "credibility": credibility_summary(use.study),
            "principles": [_fields(breach, "check", "label", "text") for breach in breaches(use.study, use)],
            "request": _advice(AccreditationRequest, use, standing, "note"),
            "recommendation": _advice(Recommendation, use, standing, "outcome", "rationale"),
            "analyses_for_no_criterion": [_fields(analysis, "id", "title", "verdict") for analysis in unattached],
            "unread_replacements": [_fields(dataset, "id", "name") for dataset in _unread_replacements(use)],
        }
    )
    return case


def _unread_replacements(use: IntendedUse) -> list[Dataset]:
    """Each makes evidence stale only until it proves unreadable."""
    behind = Dataset.objects.filter(evidence__links__criterion__intended_use=use)
    unread = Dataset.objects.filter(study=use.study, job__status__in=PENDING, supersedes__in=behind)
    return list(unread.only("name").order_by("id"))


def _plan(study: Study) -> Data:
    standing = planning.plan_standing(study)
    approval = standing.approval and _fields(standing.approval, "reviewer", "comment", "created_at")
    states = {activity.pk: activity.state for activity in planning.activities(study)}
    activities = [{**entry, "state": states[entry["id"]]} for entry in standing.snapshot]
    return {"status": standing.status, "approval": approval, "activities": activities}


def standing_of(use: IntendedUse) -> Data:
    version, criteria = use.study.current_version(), evidence_queries.criteria().filter(intended_use=use)
    statuses = {str(pk): status for pk, status in criteria.values_list("pk", "status")}
    return {"model_version": version and version.pk, "revision": use.revision, "statuses": statuses}


def _advice(
    model: type[AccreditationRequest | Recommendation], use: IntendedUse, standing: Data, *fields: str
) -> Data | None:
    if (latest := model.objects.filter(intended_use=use).select_related("author").first()) is None:
        return None
    # A request is for a version and a use; a recommendation rests on how the criteria stood as well.
    parts = standing.keys() - ({"statuses"} if model is AccreditationRequest else set())
    lapsed = any(latest.standing[part] != standing[part] for part in parts)
    return {**_fields(latest, "id", "author", "created_at", *fields), "lapsed": lapsed}


def in_force(case: Data) -> list[Data]:
    return [criterion for criterion in case["criteria"] if not criterion["retirement_reason"]]


def _evidence_by_criterion(use: IntendedUse) -> dict[int, list[Data]]:
    links = (
        evidence_queries.links()
        .filter(criterion__intended_use=use)
        .select_related("evidence__author", "evidence__model_version")
        .prefetch_related(
            Prefetch("evidence__reviews", Review.objects.select_related("reviewer")),
            Prefetch("evidence__datasets", Dataset.objects.only("name", "sha256").order_by("id")),
            "evidence__rejudgements",
            "evidence__origin__rejudgements",
        )
    )
    found = defaultdict(list)
    for link in links:
        evidence = link.evidence
        found[link.criterion_id].append(
            {
                **_fields(evidence, "id", "kind", "title", "finding", "verdict", "state", "stage", "technique"),
                **_fields(evidence, "model_version", "url", "filename", "sha256", "withdrawal_reason"),
                **_fields(evidence, "author", "side", "created_at"),
                "carried": evidence.carried_from_id
                and _fields(evidence, "carried_from_id", "origin_id", "cites_id", "carry_reason"),
                "link": link.pk,
                "stale_because": evidence_queries.stale_reasons(link),
                **evidence_queries.verdict_today(evidence),
                "counts": evidence.state == State.ACCEPTED and not link.stale,
                "datasets": [_fields(dataset, "id", "name", "sha256") for dataset in evidence.datasets.all()],
                "reviews": [
                    _fields(review, "reviewer", "role", "decision", "comment", "created_at")
                    for review in evidence.reviews.all()
                ],
            }
        )
    return found


def _attempts_by_criterion(use: IntendedUse) -> dict[int, list[Data]]:
    datasets = Dataset.objects.only("name", "sha256", "source")
    analyses = analysis_queries.analyses().defer("figures").prefetch_related(*(Prefetch(r, datasets) for r in ROLES))
    found = defaultdict(list)
    for attempt in Attempt.objects.filter(criterion__intended_use=use).prefetch_related(Prefetch("analysis", analyses)):
        found[attempt.criterion_id].append({**_attempt(attempt.analysis), "departures": attempt.departures})
    return found


def _attempt(analysis: Analysis) -> Data:
    return {
        **_fields(analysis, "id", "title", "method", "params", "verdict", "result", "versions"),
        **_fields(analysis, "model_version", "requested_by", "created_at"),
        **_fields(analysis.job, "status", "error"),
        "evidence": analysis.evidence_id,
        "cautions": analysis_queries.cautions(analysis),
        "datasets": {role: _fields(dataset, "id", "name", "sha256") for role, dataset in analysis.datasets.items()},
    }
