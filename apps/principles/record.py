"""All that the checks read of one study, each part fetched once and only if it is asked for."""

from collections import defaultdict
from functools import cached_property
from typing import Any

from django.db.models import Exists, OuterRef, Q

from apps.analyses.models import Analysis
from apps.datasets.models import EXCERPTS, Dataset
from apps.evidence.models import Evidence, State
from apps.lifecycle.queries import stage_states
from apps.lifecycle.states import StageState
from apps.planning.queries import placements
from apps.planning.ties import Placement
from apps.studies.models import Criterion, IntendedUse, Membership, Study, able_to
from apps.studies.roles import Ability


class Record:
    def __init__(self, study: Study) -> None:
        self.study = study

    @cached_property
    def uses(self) -> list[IntendedUse]:
        return list(IntendedUse.objects.filter(study=self.study))

    @cached_property
    def criteria(self) -> defaultdict[int, list[Criterion]]:
        """Those in force, by their use's id."""
        found = defaultdict(list)
        for criterion in Criterion.objects.filter(study=self.study, retirement_reason=""):
            found[criterion.intended_use_id].append(criterion)
        return found

    @cached_property
    def has_reviewer(self) -> bool:
        reviewers = Membership.objects.filter(able_to(Ability.ASSURE), user__is_active=True)
        return reviewers.filter(study=self.study).exists()

    @cached_property
    def stages(self) -> dict[str, StageState]:
        return {state.stage.slug: state for state in stage_states(self.study)}

    @cached_property
    def work(self) -> list[Placement]:
        return placements(self.study)

    @cached_property
    def accepted(self) -> list[Placement]:
        return [one for one in self.work if one.evidence.state == State.ACCEPTED]

    @cached_property
    def counting(self) -> list[Placement]:
        return [one for one in self.accepted if one.current_for()]

    def counting_for(self, criteria: list[Criterion]) -> list[Placement]:
        return [one for one in self.counting if any(one.revised.get(each.pk) is False for each in criteria)]

    @cached_property
    def _analyses(self) -> dict[int | None, Analysis]:
        carried = Evidence.objects.filter(origin=OuterRef("evidence"), state=State.ACCEPTED)
        relied_on = Analysis.objects.filter(Q(evidence__state=State.ACCEPTED) | Q(Exists(carried)), study=self.study)
        return {analysis.evidence_id: analysis for analysis in relied_on.defer("figures")}

    def analysis_behind(self, evidence: Any) -> Analysis | None:
        """Of accepted evidence. What was carried forward rests on the analysis of its origin."""
        return self._analyses.get(evidence.origin_id or evidence.pk)

    @cached_property
    def datasets(self) -> defaultdict[int, list[Dataset]]:
        """By the id of the accepted evidence that rests on them."""
        uses = Evidence.datasets.through.objects.filter(evidence__study=self.study, evidence__state=State.ACCEPTED)
        records = Dataset.objects.filter(pk__in=uses.values("dataset_id")).defer(*EXCERPTS)
        by_id, found = {dataset.pk: dataset for dataset in records}, defaultdict(list)
        for evidence_id, dataset_id in uses.order_by("dataset_id").values_list("evidence_id", "dataset_id"):
            if dataset_id in by_id:
                found[evidence_id].append(by_id[dataset_id])
        return found
