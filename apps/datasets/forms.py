from typing import Any

from django import forms

from apps.datasets.models import Dataset
from apps.studies.models import ModelVersion, Study
from apps.studies.ranges import RangesFormField
from apps.web.typed_fields import choice_field, optional_field_for
from vva.stats.display import exact
from vva.tables import ReadOptions

MOST_CHECKBOXES = 200


class FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    widget = FilesInput

    def clean(self, data: Any, initial: Any = None) -> Any:
        self.allow_empty_file = len(data or ()) > 1
        return [forms.FileField.clean(self, each) for each in data or ()]


class PathsField(forms.Field):
    """The page's script sends these beside the files of a folder, since a file's own name holds no folder."""

    widget = forms.MultipleHiddenInput


class UploadForm(forms.ModelForm[Dataset]):
    file = FilesField(required=False)
    paths = PathsField(required=False)
    text = forms.CharField(label="Pasted cells", widget=forms.Textarea({"wrap": "off"}), required=False, strip=False)
    source = forms.ChoiceField(label="It holds", choices=Dataset.Source.choices, widget=forms.RadioSelect)
    name = forms.CharField(max_length=200, required=False, help_text="By default, the file's name.")

    conditions = RangesFormField(
        label="Conditions in numbers", help_text="Optional. Name them as in the domains of the intended uses."
    )

    class Meta:
        model = Dataset
        fields = ("file", "text", "source", "name", "model_version", "description", "conditions")

    def __init__(self, study: Study, **options: Any) -> None:
        super().__init__(**options)
        versions = ModelVersion.objects.filter(study=study)
        self.fields["model_version"] = forms.ModelChoiceField(
            versions,
            required=False,
            empty_label=None if versions else "None recorded",
            help_text="The version that produced the data. It is not applied to system observations.",
        )


class ReadOptionsForm(forms.Form):
    """Generated from the reader's own options. A field that is left blank leaves the matter to the reader."""

    def __init__(self, dataset: Dataset, **options: Any) -> None:
        super().__init__(**options, initial=dataset.options)
        summary = dataset.summary or {}
        for name, info in ReadOptions.model_fields.items():
            self.fields[name] = field = self._field(name, info.annotation, summary)
            field.label, field.help_text = info.title, info.description or ""
            if name not in dataset.options and (guess := summary.get("options", {}).get(name)) is not None:
                field.help_text = f"Read as: {exact(guess)}. {field.help_text}"

    @staticmethod
    def _field(name: str, annotation: Any, summary: dict[str, Any]) -> forms.Field:
        if name == "sheet" and summary.get("sheets"):
            return choice_field(summary["sheets"])
        if name == "text_columns" and 0 < len(summary.get("columns", [])) <= MOST_CHECKBOXES:
            return choice_field([column["name"] for column in summary["columns"]], many=True)
        return optional_field_for(annotation)

    def clean(self) -> dict[str, Any]:
        return {name: value for name, value in self.cleaned_data.items() if value not in (None, "", [])}


def describe_dataset(dataset: Dataset) -> str:
    version = f", version {dataset.model_version}" if dataset.model_version else ""
    return f"{dataset} ({dataset.get_source_display().lower()}{version}, {dataset.rows:,} rows)"


class DatasetField(forms.ModelChoiceField[Dataset]):
    def label_from_instance(self, dataset: Dataset) -> str:
        return describe_dataset(dataset)
