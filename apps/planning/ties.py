"""Which activity a piece of evidence belongs to.

Evidence is matched against the plan as it stood when the work began, so no later change to the plan moves it.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from django.db import models
from django.db.models import Prefetch, QuerySet
from django.db.models.functions import Coalesce

from apps.audit.models import Event
from apps.evidence import queries as evidence_queries
from apps.evidence.models import Evidence, Link, State, Verdict
from apps.planning.models import Activity, Aim, Assignment

CellKey = tuple[int, str, str]
SET_ASIDE = (State.REJECTED, State.WITHDRAWN)


class How(models.TextChoices):
    MATCHED = "matched"
    ASSIGNED = "assigned"
    RETROSPECTIVE = "retrospective"
    AMBIGUOUS = "ambiguous"
    UNPLANNED = "unplanned"


@dataclass
class Placement:
    """`evidence` has `stale`. `revised` says of each of its criteria, by id, whether it has been changed since."""

    evidence: Any
    revised: dict[int, bool]
    activity: Activity | None = None
    candidates: list[Activity] = field(default_factory=list)
    former: list[Activity] = field(default_factory=list)
    assignment: Assignment | None = None

    @property
    def how(self) -> How:
        if self.activity is None:
            return How.AMBIGUOUS if self.candidates else How.UNPLANNED
        if self.assignment is None:
            return How.MATCHED
        return How.RETROSPECTIVE if self.evidence.begun_at < self.activity.created_at else How.ASSIGNED

    @property
    def fails(self) -> bool:
        return bool(self.evidence.verdict == Verdict.FAIL)

    def current_for(self, criteria: Iterable[int] = ()) -> bool:
        """A change to one criterion does not spoil the evidence for the others that it bears on."""
        revised = [self.revised[pk] for pk in criteria if pk in self.revised] or list(self.revised.values())
        stale_for_all = self.evidence.old_version or self.evidence.old_data or self.evidence.recalled
        return not (stale_for_all or (revised and all(revised)))


@dataclass(frozen=True)
class Tie:
    """Evidence as one activity sees it. What has been moved away, or waits to be assigned, stays in view."""

    placement: Placement
    counts: bool
    moved: bool
    current: bool

    @property
    def evidence(self) -> Any:
        return self.placement.evidence

    @property
    def live(self) -> bool:
        return not self.moved and self.current and self.evidence.state not in SET_ASIDE


def activity_records() -> QuerySet[Activity]:
    aims = Prefetch("aims", Aim.objects.select_related("criterion"))
    return Activity.objects.select_related("owner", "study").prefetch_related(aims)


def _within(moment: datetime, since: datetime, until: datetime | None) -> bool:
    return since <= moment and (until is None or moment < until)


def _candidates(cell: list[Activity], placement: Placement) -> list[Activity]:
    """An activity that names one of the evidence's criteria goes before one that names none."""
    begun = placement.evidence.begun_at
    naming, general = [], []
    for activity in cell:
        if _within(begun, activity.created_at, activity.dropped_at):
            named = {aim.criterion_id for aim in activity.aims.all() if _within(begun, aim.since, aim.until)}
            if not named:
                general.append(activity)
            elif named & placement.revised.keys():
                naming.append(activity)
    return naming or general


def _place(
    placement: Placement, cell: list[Activity], first_cell: list[Activity], assignments: list[Assignment]
) -> None:
    matched = _candidates(cell, placement)
    # A draft can be filed anew after it was assigned, which voids the assignment.
    if assignments and assignments[-1].activity in cell:
        placement.assignment, placement.activity = assignments[-1], assignments[-1].activity
    elif len(matched) == 1:
        placement.activity = matched[0]
    else:
        placement.candidates = matched
    if placement.fails:
        ever = dict.fromkeys([*_candidates(first_cell, placement), *matched, *(one.activity for one in assignments)])
        placement.former = [one for one in ever if one != placement.activity and one not in placement.candidates]


def _first_filings(study_ids: list[int], evidence: QuerySet[Any]) -> dict[int, CellKey]:
    """Where each failure was filed when it was made. A draft can be filed anew, but the trail remembers."""
    failures = evidence.filter(verdict=Verdict.FAIL).values("pk")
    events = Event.objects.filter(chain_id__in=study_ids, action="evidence.created", object_id__in=failures)
    found = events.values_list("object_id", "chain_id", "data")
    return {pk: (study_id, data["stage"], data["technique"]) for pk, study_id, data in found}


def place_evidence(study_ids: Iterable[int], **only: Any) -> list[Placement]:
    """These studies' evidence, or what `only` selects of it, oldest first and in a constant number of queries."""
    study_ids = list(study_ids)
    chosen = Evidence.objects.filter(study_id__in=study_ids, **only)
    # Read first, so that whatever is filed meanwhile cannot appear without its criteria.
    begun_at = Coalesce("analysis__created_at", "created_at")
    records = list(evidence_queries.evidence().filter(pk__in=chosen).annotate(begun_at=begun_at).order_by("id"))
    assignments = defaultdict(list)
    for assignment in Assignment.objects.filter(evidence__in=chosen).select_related("assigned_by", "activity"):
        assignments[assignment.evidence_id].append(assignment)
    cells: dict[CellKey, list[Activity]] = defaultdict(list)
    for activity in activity_records().filter(study_id__in=study_ids):
        cells[activity.study_id, activity.stage, activity.technique].append(activity)
    revised: dict[int, dict[int, bool]] = defaultdict(dict)
    links = Link.objects.filter(evidence__in=chosen)
    for pk, criterion, then, now in links.values_list("evidence", "criterion", "revision", "criterion__revision"):
        revised[pk][criterion] = then < now
    first_filings = _first_filings(study_ids, chosen)
    placements = [Placement(evidence, revised[evidence.pk]) for evidence in records]
    for placement in placements:
        evidence = placement.evidence
        filing = (evidence.study_id, evidence.stage, evidence.technique)
        _place(placement, cells[filing], cells[first_filings.get(evidence.pk, filing)], assignments[evidence.pk])
    return placements
