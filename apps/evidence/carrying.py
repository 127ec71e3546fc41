"""Carrying accepted evidence forward over a change that does not touch it."""

from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from apps.accounts.models import User
from apps.audit import services as audit
from apps.evidence import queries, services
from apps.evidence.models import Evidence, State, Verdict
from apps.studies import policy
from apps.studies.roles import Ability
from apps.web.errors import Conflict, Invalid, require_text

KEPT = ("study", "title", "finding", "verdict", "stage", "technique", "about_model", "url", "filename", "sha256")


def replacement_results(study_id: int) -> QuerySet[Any]:
    """Current results by which the model's present version is an acceptable replacement for an earlier one."""
    live = {"state__in": (State.SUBMITTED, State.ACCEPTED), "stale": False}
    passing = queries.evidence().filter(study_id=study_id, analysis__method="surrogate", verdict=Verdict.PASS, **live)
    found = passing.values_list("pk", "analysis__result")
    return passing.filter(pk__in=[pk for pk, result in found if "p_replacement_given_model" in result["values"]])


@transaction.atomic
def carry_forward(*, actor: User, evidence: Evidence, reason: str, cites: Evidence | None = None) -> Evidence:
    """Submit the same finding as evidence about the study as it is now. It counts once a reviewer accepts it."""
    member = policy.authorize(actor, evidence, Ability.TEST)
    old = queries.evidence().get(pk=evidence.pk)
    old.require_state(State.ACCEPTED)
    if not old.stale:
        raise Conflict("The evidence is current, so there is nothing to carry it over.")
    if old.recalled:
        raise Conflict(
            "Its pass no longer stands under corrected rules, so it cannot be carried forward. Run it again."
        )
    if old.old_data:
        raise Conflict("Its own data have been superseded or withdrawn, so the change does touch it. Run it again.")
    if queries.evidence().filter(carried_from=old, stale=False).exclude(state__in=(State.REJECTED, State.WITHDRAWN)):
        raise Conflict("The evidence has been carried forward already.")
    if cites and not replacement_results(old.study_id).filter(pk=cites.pk).exists():
        raise Invalid("Only a current, passing `surrogate` result on a replacement model can be cited.", field="cites")
    carried = Evidence(
        kind=Evidence.Kind.CARRIED, author=actor, side=member.side or "", **{n: getattr(old, n) for n in KEPT}
    )
    carried.carried_from, carried.origin_id, carried.cites = old, old.origin_id or old.pk, cites
    carried.carry_reason = require_text(reason, "reason", "Say why the change does not touch this evidence.")
    carried.model_version = member.study.current_version() if old.about_model else None
    revisions = services.revisions_of(member.study, old.criteria.filter(retirement_reason=""))
    services.create_draft(carried, revisions=revisions, datasets=old.datasets.all())
    sealed = ("carried_from", "origin", "carry_reason", "cites")
    audit.record(
        actor, "evidence.carried_forward", carried, seal=sealed, reason=reason, of=old.pk, cites=carried.cites_id
    )
    return services.submit_evidence(actor=actor, evidence=carried, note=carried.carry_reason)
