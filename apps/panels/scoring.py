"""Count a Turing test's guesses, and have a worker put them to the `turing-test` method."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

from apps.accounts.models import User
from apps.analyses import services as analyses
from apps.analyses.models import Analysis
from apps.audit.models import Event
from apps.panels.models import Data, Invitation, Panel
from apps.studies.models import Criterion, Membership
from apps.studies.roles import HOLDERS, Ability
from vva import wording

METHOD = "turing-test"
ALPHA = 0.05


def too_few_trials(criteria: Iterable[Criterion], experts: int, trials: int) -> Iterator[str]:
    """A caution if even a perfect score would not be significant, with all experts answering or with only some."""
    fixed = [criterion.params.get("alpha", ALPHA) for criterion in criteria if criterion.method == METHOD]
    alpha = min(map(float, fixed), default=ALPHA)
    needed = next(count for count in itertools.count(1) if 0.5**count < alpha)
    if experts * trials < needed:
        yield (
            f"This panel could never fail the model: at an alpha of {alpha:g}, even {experts * trials} right guesses "
            f"of {experts * trials} could be chance. It needs at least {needed} trials in all."
        )
    elif trials < needed:
        yield (
            f"At an alpha of {alpha:g}, this panel can fail the model only if at least "
            f"{math.ceil(needed / trials)} experts answer."
        )


def tally(panel: Panel, invitations: Sequence[Invitation]) -> Data:
    answered = [invitation for invitation in invitations if invitation.answered_at]
    experts: list[Data] = [
        {
            "expert": invitation.expert.username,
            "correct": sum(
                answer["guess"] == trial["system"]
                for answer, trial in zip(invitation.answers, invitation.trials, strict=True)
            ),
            "trials": len(invitation.trials),
        }
        for invitation in answered
    ]
    return {
        "correct": sum(row["correct"] for row in experts),
        "trials": sum(row["trials"] for row in experts),
        "experts": experts,
        "cautions": [*_standing_out(experts), *_not_blind(panel, answered)],
    }


def _standing_out(experts: Sequence[Data]) -> Iterator[str]:
    """Pooling can hide one expert who tells the sources apart, even if they then name the wrong one."""
    for row in experts:
        trials, fewer = row["trials"], min(row["correct"], row["trials"] - row["correct"])
        two_sided = 2 * sum(math.comb(trials, k) for k in range(fewer + 1)) / 2**trials
        if two_sided < ALPHA / len(experts):
            yield (
                f"{row['expert']} was right in {row['correct']} of {trials} trials, "
                "which is too far from half to put down to chance. Read their reasons."
            )


def _not_blind(panel: Panel, answered: Sequence[Invitation]) -> Iterator[str]:
    names = {invitation.expert.username for invitation in answered}
    changes = Event.objects.filter(chain_id=panel.study_id, object_type=Membership._meta.label_lower)
    readers = {
        event.object_label
        for event in changes.filter(object_label__in=names)
        if (role["to"] if isinstance(role := event.data.get("role"), dict) else role) in HOLDERS[Ability.READ]
    }
    if readers:
        yield f"{wording.listing(sorted(readers))} held a role that can read the datasets, so may not have been blind."
    shown = Invitation.objects.filter(
        expert__username__in=names, panel__kind=Panel.Kind.FACE, panel__datasets__in=panel.datasets.all()
    )
    if briefed := sorted(set(shown.values_list("expert__username", flat=True))):
        yield f"{wording.listing(briefed)} could see these data, labelled, in a face validation."


def request_score(actor: User, panel: Panel) -> Analysis:
    revisions = dict(panel.aims.values_list("criterion_id", "revision"))
    return analyses.request_analysis(
        actor=actor,
        study=panel.study,
        method=METHOD,
        params={"correct": panel.result["correct"], "trials": panel.result["trials"], "chance": 0.5},
        basis=analyses.Basis(panel.model_version, revisions, list(panel.datasets.all())),
        title=panel.title,
        stage=panel.stage,
        technique=panel.kind,
    )
