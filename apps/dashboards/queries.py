"""How studies stand. Each takes the same number of queries however many studies there are."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.db.models import Prefetch, QuerySet
from django.urls import reverse

from apps.accounts.models import User
from apps.accreditation.models import Decision
from apps.accreditation.queries import latest_decisions
from apps.analyses.models import Analysis
from apps.datasets.models import Dataset
from apps.evidence import queries as evidence_queries
from apps.evidence.models import CriterionStatus, Evidence, State
from apps.studies.models import Criterion, IntendedUse, Membership, ModelVersion, Study
from apps.studies.roles import HOLDERS, Ability, Role

STUDIES_PER_PAGE = 20


def memberships(user: User, roles: Iterable[Role] = HOLDERS[Ability.READ]) -> QuerySet[Membership]:
    """The newest study first."""
    own = Membership.objects.filter(user=user, active=True, role__in=roles)
    return own.select_related("study").order_by("-study_id")


@dataclass(frozen=True)
class Standing:
    """Each criterion has its `status`, and so has the decision if there is one."""

    use: IntendedUse
    criteria: list[Any]
    decision: Any

    @property
    def met(self) -> int:
        return sum(criterion.status == CriterionStatus.MET for criterion in self.criteria)


def standings(studies: Iterable[Study]) -> list[Standing]:
    """Each use of these studies, with the criteria that are in force and its last decision."""
    studies = list(studies)
    in_force = Prefetch("criteria", evidence_queries.criteria().filter(retirement_reason=""), "in_force")
    decisions = {decision.intended_use_id: decision for decision in latest_decisions().filter(study__in=studies)}
    uses = IntendedUse.objects.filter(study__in=studies).prefetch_related(in_force)
    return [Standing(use, use.in_force, decisions.get(use.pk)) for use in uses]


@dataclass(frozen=True)
class Step:
    title: str
    done: bool
    url: str
    ability: Ability


def first_steps(study: Study) -> list[Step]:
    """The shortest way from an empty study to a decision."""
    roles = set(Membership.objects.filter(study=study, active=True).values_list("role", flat=True))
    use = IntendedUse.objects.filter(study=study).first()
    states = set(Evidence.objects.filter(study=study).order_by().values_list("state", flat=True).distinct())

    def has(model: Any) -> bool:
        return bool(model.objects.filter(study=study).exists())

    def at(name: str, pk: int = study.pk) -> str:
        return reverse(name, args=[pk])

    analysed = has(Analysis) or bool(states)
    return [
        Step("Record the model's version", has(ModelVersion), at("version-create"), Ability.DEFINE),
        Step("State an intended use", bool(use), at("use-create"), Ability.DEFINE),
        Step("Add SQA and an authority", {Role.SQA, Role.AUTHORITY} <= roles, at("member-add"), Ability.MANAGE),
        Step("Upload data", has(Dataset) or analysed, at("dataset-upload"), Ability.TEST),
        Step("State a criterion", has(Criterion), at("question-create") if use else "", Ability.DEFINE),
        Step("Run an analysis", analysed, at("analysis-create"), Ability.TEST),
        Step("Submit the evidence", bool(states - {State.DRAFT}), at("evidence-list"), Ability.TEST),
        Step("Have it accepted", State.ACCEPTED in states, reverse("review-queue"), Ability.REVIEW),
        Step("Sign a decision", has(Decision), at("sign", use.pk) if use else "", Ability.DECIDE),
    ]
