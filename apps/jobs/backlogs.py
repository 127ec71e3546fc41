"""After an upgrade, go over the records of earlier editions, a few jobs at a time, and report once for each study."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from django.db import models, transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from apps.accounts.models import User
from apps.audit import services as audit
from apps.jobs import services
from apps.jobs.kinds import CHORES
from apps.jobs.models import PENDING, Job
from vva import editions

# Jobs start in the order of asking, so this is also the most that a user's own job can find ahead of it.
MOST_PENDING = 3
STUDIES_PER_SWEEP = 10


@dataclass(frozen=True, kw_only=True)
class Backlog:
    """Gives each record one `finding` for the current edition, which a job of this `kind` fills in.

    A record has `study` and the bookmark `settled_edition`, with an index on both. A finding has `study`, `edition`,
    `job` and `outcome`.
    """

    kind: str
    records: Callable[[], QuerySet[Any]]
    finding: type[models.Model]
    # The finding's field, and the record's, that hold the same id.
    link: tuple[str, str]
    # The record's field with the user in whose name the job runs.
    user: str
    # Is given the study's id and the count of each outcome. A job that failed has left an empty one.
    report: Callable[[int, Counter[str]], None]
    # Any other record is settled without a job.
    wanted: Q = field(default_factory=Q)
    # A study's jobs wait for that backlog's, whose findings they use.
    after: "Backlog | None" = None

    def sweep(self) -> None:
        """The chore. When nothing is left, it is one look at an index."""
        # In the order of that index, or SQLite would walk through every record.
        due = self._unsettled().order_by("settled_edition", "study_id").values_list("settled_edition", "study_id")
        for _, study_id in list(due.distinct()[:STUDIES_PER_SWEEP]):
            self._advance(study_id)

    @transaction.atomic
    def _advance(self, study_id: int) -> None:
        """Queue more of the study's batch or, once all of it has ended, report on it."""
        audit.lock(study_id)
        self.queue(study_id)
        if not self.is_under_way(study_id):
            self.report(study_id, Counter(self._findings(study_id).values_list("outcome", flat=True)))
            self._unsettled().filter(study_id=study_id).update(settled_edition=editions.CURRENT)

    def queue(self, study_id: int) -> None:
        """The newest first, since they are the likeliest to count. The caller holds the study's lock."""
        if self.after and self.after.is_under_way(study_id):
            return
        pending = Job.objects.filter(kind__in=[backlog.kind for backlog in BACKLOGS], status__in=PENDING).count()
        waiting = self._unqueued(study_id).order_by("-id").values_list(self.link[1], self.user)
        for key, user_id in waiting[: max(0, MOST_PENDING - pending)]:
            job = services.enqueue(self.kind, actor=User.objects.get(pk=user_id), study_id=study_id)
            values = {"study_id": study_id, "edition": editions.CURRENT, "job": job, self.link[0]: key}
            self.finding._default_manager.create(**values)

    def is_under_way(self, study_id: int) -> bool:
        return self._findings(study_id).filter(job__status__in=PENDING).exists() or self._unqueued(study_id).exists()

    def _unsettled(self) -> QuerySet[Any]:
        return self.records().filter(settled_edition__lt=editions.CURRENT)

    def _findings(self, study_id: int) -> QuerySet[Any]:
        keys = self._unsettled().filter(study_id=study_id).values(self.link[1])
        return self.finding._default_manager.filter(edition=editions.CURRENT, **{f"{self.link[0]}__in": keys})

    def _unqueued(self, study_id: int) -> QuerySet[Any]:
        queued = self.finding._default_manager.filter(
            edition=editions.CURRENT, **{self.link[0]: OuterRef(self.link[1])}
        )
        return self._unsettled().filter(self.wanted, ~Exists(queued), study_id=study_id)


BACKLOGS: list[Backlog] = []


def register(backlog: Backlog) -> None:
    BACKLOGS.append(backlog)
    CHORES.append(backlog.sweep)


def queue_more(study_id: int) -> None:
    """Call it as a job ends: waiting for the next sweep would make a large study take hours."""
    for backlog in BACKLOGS:
        backlog.queue(study_id)
