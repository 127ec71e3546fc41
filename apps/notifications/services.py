from collections.abc import Iterable

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from apps.accounts.models import User
from apps.audit import services as audit
from apps.notifications import mail, queries
from apps.notifications.models import Notification, Preference
from apps.studies.models import Membership
from apps.studies.roles import Role


def notify(
    *,
    actor: User | None,
    study_id: int,
    text: str,
    url: str,
    users: Iterable[User] = (),
    roles: Iterable[Role] = (),
    for_experts: bool = False,
) -> None:
    """Tell these people, and all who hold these roles, but never the actor or anyone outside the study.

    Call it inside the transaction of the write that it reports. Experts may not read the study, so they are told
    only what is written `for_experts`.
    """
    members = Membership.objects.filter(Q(user__in=list(users)) | Q(role__in=list(roles)), study_id=study_id)
    members = members if for_experts else members.exclude(role=Role.EXPERT)
    recipients = members.filter(active=True, user__is_active=True).values_list("user_id", "role")
    notifications = Notification.objects.bulk_create(
        Notification(study_id=study_id, recipient_id=recipient, text=text, url=url, to_expert=role == Role.EXPERT)
        for recipient, role in recipients
        if actor is None or recipient != actor.pk
    )
    mail.queue(notifications)


def tell_of_new_role(actor: User, membership: Membership, forfeited: str) -> None:
    text = f"{actor} changed your role to {membership.get_role_display()}."
    if forfeited:
        text += f" That bars you for good from {forfeited}. You can still revoke a decision that you signed."
    notify(
        actor=actor, study_id=membership.study_id, text=text, url=membership.get_absolute_url(), users=[membership.user]
    )


def mark_read(*, actor: User, notification: Notification) -> None:
    """Reading is nobody else's business, so it leaves no audit event."""
    queries.unread(actor).filter(pk=notification.pk).update(read_at=timezone.now())


def mark_all_read(*, actor: User, up_to: int | None = None) -> int:
    """`up_to` is the id of the newest one seen, so that what has come since stays unread."""
    seen = queries.unread(actor) if up_to is None else queries.unread(actor).filter(pk__lte=up_to)
    return seen.update(read_at=timezone.now())


@transaction.atomic
def set_preference(*, actor: User, email: bool) -> None:
    audit.lock()
    if email != queries.wants_email(actor):
        Preference.objects.update_or_create(user=actor, defaults={"email": email})
        audit.record(actor, "user.notifications_changed", actor, email=email)
