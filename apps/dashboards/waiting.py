"""What waits for one person, gathered from every app."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Exists, OuterRef
from django.urls import reverse
from django.utils import timezone

from apps.accounts.models import User
from apps.accreditation import queries as accreditation
from apps.dashboards.queries import STUDIES_PER_PAGE, memberships
from apps.evidence import queries as evidence_queries
from apps.evidence.models import Evidence, State
from apps.lifecycle import queries as lifecycle
from apps.panels import queries as panels
from apps.planning import queries as planning
from apps.reviews import queries as reviews
from apps.studies.models import Membership, Study, able_to
from apps.studies.roles import HOLDERS, Ability, Role
from apps.studies.todo import MOST_TASKS, Task, studies_where


def is_overdue(task: Task) -> bool:
    return task.due is not None and task.due < timezone.localdate()


def soonest_first(found: list[Task]) -> list[Task]:
    return sorted(found, key=lambda task: task.due or date.max)


def works_in_many_studies(user: User) -> bool:
    return memberships(user, HOLDERS[Ability.TEST])[STUDIES_PER_PAGE:].exists()


def tasks(user: User) -> list[Task]:
    """The most pressing few of each kind.

    How stages and plans stand is worked out from all of a study's evidence. For someone who works in more than a page
    of studies, that is left to their dashboard, which does it a page at a time.
    """
    # Some of these queries take longer to build than to run, so each is asked only for the roles that it serves.
    held = set(memberships(user, Role).order_by().values_list("role", flat=True).distinct())
    by_page = () if works_in_many_studies(user) else HOLDERS[Ability.TEST]
    serves = {
        accreditation.tasks: (*HOLDERS[Ability.MANAGE], *HOLDERS[Ability.REVIEW]),
        _to_review: HOLDERS[Ability.REVIEW],
        reviews.tasks: HOLDERS[Ability.READ],
        panels.tasks: (*HOLDERS[Ability.TEST], Role.EXPERT),
        _to_finish: HOLDERS[Ability.TEST],
        _to_staff: HOLDERS[Ability.MANAGE],
        planning.tasks: by_page,
        lifecycle.tasks: by_page,
    }
    sources = [source for source, roles in serves.items() if held.intersection(roles)]
    return soonest_first([task for source in sources for task in source(user)])


def _to_review(user: User) -> Iterator[Task]:
    for evidence in evidence_queries.review_queue(user)[:MOST_TASKS]:
        yield Task("Review", evidence.title, evidence.study, evidence.get_absolute_url())


def _to_finish(user: User) -> Iterator[Task]:
    own = Evidence.objects.filter(author=user, study__in=studies_where(user, Ability.TEST)).select_related("study")
    for state, action in ((State.REWORK, "Rework"), (State.DRAFT, "Submit")):
        for evidence in own.filter(state=state).order_by("id")[:MOST_TASKS]:
            yield Task(action, evidence.title, evidence.study, evidence.get_absolute_url())


def _to_staff(user: User) -> Iterator[Task]:
    members = Membership.objects.filter(study=OuterRef("pk"), user__is_active=True)
    led = Study.objects.filter(pk__in=studies_where(user, Ability.MANAGE))
    for role, ability, title in (
        (Role.SQA, Ability.ASSURE, "Nobody can review evidence"),
        (Role.AUTHORITY, Ability.DECIDE, "Nobody can sign a decision"),
    ):
        for study in led.filter(~Exists(members.filter(able_to(ability))))[:MOST_TASKS]:
            yield Task(f"Add {role.label}", title, study, reverse("member-add", args=[study.pk]))
