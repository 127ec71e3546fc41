from typing import Any

from django import forms
from django.http import QueryDict

from apps.datasets import queries as dataset_queries
from apps.datasets.forms import DatasetField
from apps.studies.models import Study
from apps.web.typed_fields import choice_field, optional_field_for
from vva.stats.guidance import Situation


class WhichTestForm(forms.Form):
    """A question that is left open is answered from the data or the study."""

    def __init__(self, study: Study, query: QueryDict) -> None:
        usable, data = dataset_queries.usable(study), query.copy()
        for role in ("model", "system"):
            if role not in data and (newest := usable.filter(source=role).first()):
                data[role] = str(newest.pk)
        super().__init__(data)
        for role in ("model", "system"):
            label = f"{role.capitalize()} data"
            self.fields[role] = DatasetField(usable.defer("summary"), label=label, empty_label="None", required=False)
        chosen = data.get("model", "")
        if chosen.isdecimal() and (model := usable.filter(pk=int(chosen)).first()):
            names = [column["name"] for column in model.columns]
            self.fields["variables"] = choice_field(names, many=True, label="Outputs to compare")
            data.setlist("variables", [name for name in data.getlist("variables") if name in names])
        for name, info in Situation.model_fields.items():
            self.fields[name] = optional_field_for(info.annotation, label=info.title, help_text=info.description)

    def data_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name not in Situation.model_fields]

    def clean(self) -> dict[str, Any]:
        answers = {name: self.cleaned_data.pop(name, "") for name in Situation.model_fields}
        return {**self.cleaned_data, "answers": {name: answer for name, answer in answers.items() if answer != ""}}
