"""Choose each parameter's control from its declared type. Nobody types JSON."""

from dataclasses import dataclass, field
from typing import Any, get_args, get_origin

from django import forms
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from apps.analyses.forms import controls
from apps.datasets.models import Dataset
from apps.web.typed_fields import choice_field, field_for
from vva.stats.params import Hint, Role
from vva.stats.text_params import alternatives


@dataclass
class Offer:
    """What there is to choose from so far: each table's columns, and the variables that are picked.

    `columns` are those that the steps leave. A filter comes before the steps, and chooses from the dataset's own.
    `in_advance` is for a test that is fixed before there are data: names are typed, and nothing is required.
    """

    columns: dict[Role, list[str]] = field(default_factory=dict)
    variables: list[str] = field(default_factory=list)
    in_advance: bool = False
    datasets: dict[Role, Dataset] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return next(iter(self.columns.values()), [])

    def column_field(self, role: Role | None = None, *, as_uploaded: bool = False) -> forms.Field:
        if self.in_advance:
            return forms.CharField(required=False, widget=forms.TextInput({"list": "known-columns"}))
        if role in self.datasets and as_uploaded:
            return choice_field(column["name"] for column in self.datasets[role].columns)
        return choice_field(self.columns[role] if role else self.names)


def _text() -> forms.Field:
    return forms.CharField(required=False)


def _number() -> forms.Field:
    return forms.FloatField(required=False)


def control_for(name: str, info: FieldInfo, hint: Hint | None, offer: Offer, rows: int) -> controls.Control | None:
    """None where the parameter has nothing to refer to yet, such as a row filter before its table is chosen."""
    if hint is None:
        return _by_type(name, info, offer, rows)
    if hint.kind == "per-variable":
        return controls.PerVariable(name, info, offer.variables)
    if hint.kind == "summary":
        grid = {"Variable": _text, "n": lambda: forms.IntegerField(required=False), "Mean": _number, "SD": _number}
        return None if hint.role in offer.columns or offer.in_advance else controls.Summaries(name, info, grid, rows)
    needed: set[Role | None] = {"model", "system"} if hint.kind == "column-map" else {hint.role} - {None}
    if not offer.in_advance and not (offer.columns and needed <= offer.columns.keys()):
        return None
    return _of_columns(name, info, hint, offer, rows)


def _of_columns(name: str, info: FieldInfo, hint: Hint, offer: Offer, rows: int) -> controls.Control:
    match hint.kind:
        case "column":
            return controls.Single(name, info, offer.column_field(hint.role))
        case "where":
            grid = {"Column": lambda: offer.column_field(hint.role, as_uploaded=True), "Equals": _text}
            return controls.Conditions(name, info, grid, rows)
        case "column-map":
            sides = {"Model": lambda: offer.column_field("model"), "System": lambda: offer.column_field("system")}
            return controls.Rows(name, info, sides, rows)
        case "by-column":
            return controls.Rows(name, info, {"Column": offer.column_field, "Value": _value_maker(info)}, rows)
    if offer.in_advance:
        return controls.Names(name, info, {"Column": offer.column_field}, rows)
    return controls.Single(name, info, choice_field(offer.names, many=True))


def _value_maker(info: FieldInfo) -> controls.FieldMaker:
    (mapping,) = alternatives(info.annotation)
    return lambda: field_for(get_args(mapping)[1])


def _by_type(name: str, info: FieldInfo, offer: Offer, rows: int) -> controls.Control:
    kind: Any = alternatives(info.annotation)[0]
    if get_origin(kind) is dict:
        return controls.Rows(
            name, info, {"Name": lambda: field_for(get_args(kind)[0]), "Value": _value_maker(info)}, rows
        )
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        parts = {
            part: field_for(inner.annotation, label=inner.title or part) for part, inner in kind.model_fields.items()
        }
        return controls.Group(name, info, parts)
    required = info.is_required() and not offer.in_advance
    has_default = not info.is_required() and info.default is not None
    return controls.Single(name, info, field_for(info.annotation, required=required, blank=not has_default))
