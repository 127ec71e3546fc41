from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db.models import (
    BooleanField,
    Case,
    Exists,
    ExpressionWrapper,
    F,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    Value,
    When,
)
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils import timezone

from apps.accounts.models import User
from apps.accreditation.models import POSITIVE, AccreditationRequest, Decision, DecisionStatus, Recommendation, Watch
from apps.audit.models import Chain
from apps.evidence import queries as evidence_queries
from apps.evidence.models import Link, State, Verdict
from apps.reviews.models import Finding, FindingState, Review, ReviewDecision, Severity
from apps.studies.models import IntendedUse, Membership, able_to, newer_version_exists
from apps.studies.roles import Ability
from apps.studies.todo import MOST_TASKS, Task, studies_where
from apps.web.querysets import built_once

CHANGES = {
    "newer_version": "The model has a newer version.",
    "use_changed": "The use, its domain or its criteria have been changed.",
    "evidence_lost": "Evidence that counted is withdrawn or stale.",
    "pass_recalled": "A pass that counted has been recalled, since it no longer stands under corrected rules.",
    "new_failure": "Failing evidence has been accepted since.",
    "failure_revived": "Failing evidence that was stale at the signature counts again.",
    "new_finding": "A critical finding has been raised since.",
}


def decisions() -> QuerySet[Any]:
    """With `status`, derived from how the study stands now."""
    return _decisions_on(timezone.now().date())


@built_once
def _decisions_on(today: date) -> QuerySet[Any]:
    links = evidence_queries.links()
    # A recall makes evidence stale too, but is told as a reason of its own.
    lost = links.filter(Q(stale=True, recalled=False) | ~Q(evidence__state=State.ACCEPTED), decisions=OuterRef("pk"))
    recalled = Link.objects.filter(evidence_queries.is_recalled("evidence__"), decisions=OuterRef("pk"))
    bears_on_it = Link.objects.filter(
        evidence=OuterRef("evidence_id"), criterion__intended_use=OuterRef(OuterRef("intended_use_id"))
    )
    # These two stay true once they are, so that withdrawing the bad news does not restore the decision unseen.
    failing = Review.objects.filter(
        Exists(bears_on_it),
        study=OuterRef("study_id"),
        created_at__gt=OuterRef("created_at"),
        decision=ReviewDecision.ACCEPT,
        evidence__verdict=Verdict.FAIL,
    )
    revived = links.filter(
        ~Exists(Decision.counted.through.objects.filter(link=OuterRef("pk"), decision=OuterRef(OuterRef("pk")))),
        ~Exists(
            Review.objects.filter(evidence=OuterRef("evidence_id"), created_at__gt=OuterRef(OuterRef("created_at")))
        ),
        criterion__intended_use=OuterRef("intended_use_id"),
        criterion__retirement_reason="",
        evidence__state=State.ACCEPTED,
        evidence__verdict=Verdict.FAIL,
        stale=False,
    )
    known = Decision.known_findings.through.objects.filter(finding=OuterRef("pk"), decision=OuterRef(OuterRef("pk")))
    critical = Finding.objects.filter(
        ~Exists(known) | ~Q(state=FindingState.CLOSED) & Q(Exists(known.filter(decision__outcome__in=POSITIVE))),
        study=OuterRef("study_id"),
        severity=Severity.CRITICAL,
        dismissed=False,
    )
    later = Decision.objects.filter(intended_use=OuterRef("intended_use_id"), id__gt=OuterRef("pk"))
    superseded = Q(Exists(later.exclude(completed_at=None))) | Q(Exists(later), completed_at=None)
    changed = Q(*((name, True) for name in CHANGES), _connector=Q.OR)
    return (
        Decision.objects.select_related("intended_use", "model_version", "signed_by", "revocation")
        .annotate(
            newer_version=newer_version_exists(OuterRef("study_id"), OuterRef("model_version_id")),
            use_changed=ExpressionWrapper(Q(use_revision__lt=F("intended_use__revision")), BooleanField()),
            evidence_lost=Exists(lost),
            pass_recalled=Exists(recalled),
            new_failure=Exists(failing),
            failure_revived=Exists(revived),
            new_finding=Exists(critical),
            superseded=ExpressionWrapper(superseded, BooleanField()),
        )
        .annotate(
            status=Case(
                When(revocation__isnull=False, then=Value(DecisionStatus.REVOKED.value)),
                When(superseded=True, then=Value(DecisionStatus.SUPERSEDED.value)),
                When(expires__lt=today, then=Value(DecisionStatus.EXPIRED.value)),
                When(completed_at=None, then=Value(DecisionStatus.PENDING.value)),
                When(changed, then=Value(DecisionStatus.NEEDS_REVIEW.value)),
                default=Value(DecisionStatus.CURRENT.value),
            )
        )
    )


def latest_decisions() -> QuerySet[Any]:
    """The last fully signed decision on each use."""
    return decisions().filter(superseded=False).exclude(completed_at=None).defer("snapshot")


def pending_decisions() -> QuerySet[Any]:
    return decisions().filter(completed_at=None, status=DecisionStatus.PENDING).defer("snapshot")


def status_of(decision: Decision) -> str:
    return str(decisions().values_list("status", flat=True).get(pk=decision.pk))


def changes_since(decision: Decision) -> list[str]:
    """For a decision from `decisions`."""
    return [change for flag, change in CHANGES.items() if getattr(decision, flag)]


def yet_to_sign(decision: Decision) -> list[User]:
    if decision.completed_at:
        return []
    signers = Membership.objects.filter(able_to(Ability.DECIDE), study_id=decision.study_id, user__is_active=True)
    return [
        member.user for member in signers.exclude(user__in=decision.signatures.values("signer")).select_related("user")
    ]


def tasks(user: User) -> Iterator[Task]:
    # These queries take longer to build than to run, so each is built only for someone whom it can concern.
    for ability, source in ((Ability.DECIDE, _to_decide), (Ability.ASSURE, _to_recommend), (Ability.MANAGE, _to_renew)):
        if (studies := studies_where(user, ability)).exists():
            yield from source(user, studies)


def _use_tasks(action: str, route: str, studies: QuerySet[Any], *conditions: Any) -> Iterator[Task]:
    for use in IntendedUse.objects.filter(*conditions, study__in=studies).select_related("study")[:MOST_TASKS]:
        yield Task(action, use.title, use.study, reverse(route, args=[use.pk]))


def _lapsed_uses(studies: QuerySet[Any]) -> list[int]:
    """Every change lengthens the study's chain, so a decision that held at its present length is passed over."""
    length_now = Subquery(Chain.objects.filter(pk=OuterRef(OuterRef("study_id"))).values("length"))
    held = Exists(Watch.objects.filter(decision=OuterRef("pk"), chain_length=length_now, told=[]))
    in_doubt = Decision.objects.filter(~held | Q(expires__lt=timezone.now().date()), study__in=studies)
    lapsed = latest_decisions().filter(
        pk__in=in_doubt, status__in=(DecisionStatus.NEEDS_REVIEW, DecisionStatus.EXPIRED)
    )
    return list(lapsed.values_list("intended_use_id", flat=True))


def _to_decide(user: User, studies: QuerySet[Any]) -> Iterator[Task]:
    pending = pending_decisions().filter(study__in=studies).select_related("study")
    for decision in pending.exclude(signatures__signer=user)[:MOST_TASKS]:
        yield Task("Countersign", decision.intended_use.title, decision.study, decision.get_absolute_url())
    lapsed, is_open = Q(pk__in=_lapsed_uses(studies)), ~Exists(pending.filter(intended_use=OuterRef("pk")))
    yield from _use_tasks("Decide again", "sign", studies, is_open, lapsed)
    yield from _use_tasks("Decide", "sign", studies, Q(_has_news()) | Q(_requested_since(Decision)), is_open, ~lapsed)


def _has_news() -> Case:
    """Whether evidence that counts for the use has been accepted since its last decision."""
    use = OuterRef(OuterRef("pk"))
    counts = evidence_queries.links().filter(
        evidence=OuterRef("evidence_id"),
        criterion__intended_use=use,
        criterion__retirement_reason="",
        evidence__state=State.ACCEPTED,
        stale=False,
    )
    decided = Decision.objects.filter(intended_use=use).order_by("-id").values("created_at")[:1]
    since = Coalesce(Subquery(decided), OuterRef("created_at"))
    accepted = Review.objects.filter(study=OuterRef("study_id"), created_at__gt=since, decision=ReviewDecision.ACCEPT)
    # In two steps, or PostgreSQL starts from all of a use's evidence rather than from its few new reviews.
    return Case(When(Exists(accepted), then=Exists(accepted.filter(Exists(counts)))), default=False)


def _to_recommend(user: User, studies: QuerySet[Any]) -> Iterator[Task]:
    return _use_tasks("Recommend", "use", studies, _requested_since(Decision), _requested_since(Recommendation))


def _to_renew(user: User, studies: QuerySet[Any]) -> Iterator[Task]:
    return _use_tasks("Bring up to date", "use", studies, Q(pk__in=_lapsed_uses(studies)))


def _requested_since(answer: type[Decision | Recommendation]) -> Exists:
    answered = answer.objects.filter(intended_use=OuterRef("intended_use"), created_at__gt=OuterRef("created_at"))
    return Exists(AccreditationRequest.objects.filter(~Exists(answered), intended_use=OuterRef("pk")))
