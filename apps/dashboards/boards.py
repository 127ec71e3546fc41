"""The dashboards: which studies each covers, and the lists of work that it draws from their summaries."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import timedelta

from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from apps.accounts.models import User
from apps.accreditation.models import DecisionStatus
from apps.dashboards.queries import memberships
from apps.dashboards.summaries import Summary
from apps.dashboards.waiting import soonest_first
from apps.evidence.models import CriterionStatus
from apps.evidence.queries import review_queue
from apps.lifecycle.states import Progress
from apps.planning.approval import PlanStatus
from apps.reviews.models import FindingState, Severity
from apps.studies.models import Membership, able_to
from apps.studies.roles import Ability
from apps.studies.todo import Task

EXPIRY_NOTICE_DAYS = 60
IN_TROUBLE = (CriterionStatus.NOT_MET, CriterionStatus.INCONCLUSIVE, CriterionStatus.STALE)
Source = Callable[[User, list[Summary]], list[Task]]


def _in_each(find: Callable[[User, Summary], Iterator[Task]]) -> Source:
    return lambda user, summaries: soonest_first([task for summary in summaries for task in find(user, summary)])


@_in_each
def _overdue(user: User, summary: Summary) -> Iterator[Task]:
    yield from summary.overdue


@_in_each
def _own_work(user: User, summary: Summary) -> Iterator[Task]:
    yield from (summary.task("Carry out", each) for each in summary.open_activities if each.owner_id == user.pk)
    for finding in summary.findings:
        if finding.owner_id == user.pk and finding.state == FindingState.OPEN:
            yield summary.task("Resolve", finding)


def _plan_task(summary: Summary) -> Task:
    return Task(
        str(summary.plan.label), "The V&V plan", summary.study, reverse("plan-approval", args=[summary.study.pk])
    )


@_in_each
def _to_put_right(user: User, summary: Summary) -> Iterator[Task]:
    for criterion in (each for standing in summary.standings for each in standing.criteria):
        if criterion.status in IN_TROUBLE:
            status = str(CriterionStatus(criterion.status).label)
            yield Task(status, criterion.title, summary.study, criterion.get_absolute_url())
    for state in summary.stages:
        if state.state == Progress.INSUFFICIENT:
            yield Task("Insufficient", state.stage.name, summary.study, state.get_absolute_url())
    if summary.plan in (PlanStatus.RETURNED, PlanStatus.CHANGED):
        yield _plan_task(summary)


def _to_review(user: User, summaries: list[Summary]) -> list[Task]:
    queue = review_queue(user).filter(study__in=[summary.study for summary in summaries])
    return [Task("Review", evidence.title, evidence.study, evidence.get_absolute_url()) for evidence in queue]


@_in_each
def _to_assure(user: User, summary: Summary) -> Iterator[Task]:
    if summary.plan == PlanStatus.SUBMITTED:
        yield _plan_task(summary)
    for finding in summary.findings:
        if finding.state == FindingState.RESOLVED and finding.resolved_by_id != user.pk:
            yield summary.task("Verify", finding)
    for state in summary.stages:
        if not state.assessed and (state.assessment or state.basis.evidence):
            yield Task("Assess", state.stage.name, summary.study, state.get_absolute_url())


@_in_each
def _to_decide(user: User, summary: Summary) -> Iterator[Task]:
    soon = timezone.localdate() + timedelta(EXPIRY_NOTICE_DAYS)
    for standing in summary.standings:
        use, decision, due = standing.use, standing.decision, None
        if decision is None:
            state = "Every criterion met" if 0 < standing.met == len(standing.criteria) else ""
        elif decision.status == DecisionStatus.CURRENT:
            state, due = "Expires" if decision.expires and decision.expires <= soon else "", decision.expires
        else:
            state = "" if decision.status == DecisionStatus.REVOKED else str(DecisionStatus(decision.status).label)
        if state:
            yield Task(state, use.title, summary.study, use.get_absolute_url(), due)


@_in_each
def _grave_findings(user: User, summary: Summary) -> Iterator[Task]:
    for finding in summary.findings:
        if finding.severity != Severity.MINOR:
            yield summary.task(finding.get_severity_display(), finding)


@dataclass(frozen=True)
class WorkList:
    title: str
    if_empty: str
    find: Source


@dataclass(frozen=True)
class Board:
    """It covers the studies in which the viewer has the `ability`."""

    slug: str
    title: str
    covers: str
    ability: Ability
    lists: tuple[WorkList, ...]

    def memberships(self, user: User) -> QuerySet[Membership]:
        return memberships(user).filter(able_to(self.ability))


OWN_WORK = WorkList("Your work", "No open activity or finding is yours.", _own_work)
OVERDUE = WorkList("Overdue", "No activity, finding or panel is past its date.", _overdue)
GRAVE_FINDINGS = WorkList("Critical and major findings", "None is open.", _grave_findings)
TO_PUT_RIGHT = WorkList("To put right", "No criterion, stage or plan has fallen short.", _to_put_right)
TO_REVIEW = WorkList("Evidence to review", "None awaits your review.", _to_review)
TO_ASSURE = WorkList("To approve, verify or assess", "No plan, finding or stage awaits you.", _to_assure)
TO_DECIDE = WorkList("Decisions ahead", "No use is ready, has lapsed or is about to expire.", _to_decide)

PORTFOLIO = Board("portfolio", "Portfolio", "Every study that you can read.", Ability.READ, (OVERDUE, GRAVE_FINDINGS))
BOARDS = {
    board.slug: board
    for board in (
        Board(
            "analyst",
            "Analyst",
            "The studies in which you are lead or analyst.",
            Ability.DEFINE,
            (OWN_WORK, TO_PUT_RIGHT, OVERDUE),
        ),
        Board("sqa", "SQA", "The studies in which you are SQA.", Ability.ASSURE, (TO_REVIEW, TO_ASSURE, OWN_WORK)),
        Board(
            "authority",
            "Authority",
            "The studies in which you decide.",
            Ability.DECIDE,
            (TO_DECIDE, GRAVE_FINDINGS, TO_REVIEW),
        ),
        PORTFOLIO,
    )
}


def boards_of(user: User) -> list[Board]:
    """Those of the user's roles, and then the portfolio."""
    return [board for board in BOARDS.values() if board is PORTFOLIO or board.memberships(user).exists()]
