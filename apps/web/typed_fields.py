"""Form fields for the type annotations of the libraries' pydantic models, which do the real validation."""

import math
import re
from collections.abc import Iterable
from typing import Any, Literal, get_args, get_origin

from django import forms

from vva.stats.params import OrPercentage, percentage
from vva.stats.text_params import alternatives

SCALARS: dict[Any, type[forms.Field]] = {int: forms.IntegerField, float: forms.FloatField, str: forms.CharField}


class LooseField(forms.CharField):
    """A number or a word, or with `listed` several of them, apart by commas or spaces."""

    def __init__(self, *, single: bool, listed: bool, numbers: bool, **options: Any) -> None:
        super().__init__(**options)
        self.single, self.listed, self.numbers = single, listed, numbers

    def prepare_value(self, value: Any) -> Any:
        return ", ".join(map(str, value)) if isinstance(value, list | tuple) else value

    def clean(self, value: Any) -> Any:
        if not (text := super().clean(value)):
            return None
        if self.numbers and re.search(r"\d,\d", text) and "." not in text and not re.search(r"\d,\d+,", text):
            raise forms.ValidationError("Write decimals with a point, and put a space after each comma of a list.")
        words = re.split(r"[,;\s]+" if self.numbers else r"\s*,\s*", text) if self.listed else [text]
        items = [_number_or_word(word) if self.numbers else word for word in words if word]
        return items[0] if self.single and len(items) == 1 else items


class AmountField(forms.FloatField):
    """A number, or a percentage such as 10%, which stays text."""

    def __init__(self, **options: Any) -> None:
        super().__init__(widget=forms.TextInput({"size": 12}), **options)
        self.error_messages["invalid"] = "Enter a number, or a percentage such as 10%."

    def clean(self, value: Any) -> Any:
        return value.strip() if percentage(value) is not None else super().clean(value)


def takes_percentages(annotation: Any) -> bool:
    return isinstance(annotation, OrPercentage) or any(map(takes_percentages, get_args(annotation)))


def _number_or_word(word: str) -> float | str:
    for convert in (int, float):
        try:
            number = convert(word)
        except ValueError:
            continue
        return number if isinstance(number, int) or math.isfinite(number) else word
    return word


def choice_field(options: Iterable[Any], *, many: bool = False, blank: bool = True, **rest: Any) -> forms.Field:
    by_text = {str(option): option for option in options}
    choices = [(text, text) for text in by_text]
    rest = {"required": False, "coerce": by_text.__getitem__, **rest}
    if many:
        return forms.TypedMultipleChoiceField(choices=choices, widget=forms.CheckboxSelectMultiple, **rest)
    return forms.TypedChoiceField(choices=[("", "–"), *choices] if blank else choices, **rest)


def field_for(annotation: Any, *, required: bool = False, blank: bool = True, **rest: Any) -> forms.Field:
    kinds = alternatives(annotation)
    lists = [kind for kind in kinds if get_origin(kind) in (list, tuple)]
    items = [item for kind in kinds for item in (alternatives(get_args(kind)[0]) if kind in lists else [kind])]
    if all(get_origin(item) is Literal for item in items):
        options = [option for item in items for option in get_args(item)]
        return choice_field(options, many=bool(lists), blank=blank, required=required, **rest)
    if takes_percentages(annotation):
        return AmountField(required=required, **rest)
    if kinds == [bool]:
        return forms.BooleanField(required=False, **rest)
    if len(kinds) == 1 and kinds[0] in SCALARS:
        return SCALARS[kinds[0]](required=required, **rest)
    numbers = int in items or float in items
    return LooseField(single=len(lists) < len(kinds), listed=bool(lists), numbers=numbers, required=required, **rest)


def optional_field_for(annotation: Any, **rest: Any) -> forms.Field:
    """As `field_for`, but a flag can be left open too."""
    if alternatives(annotation) != [bool]:
        return field_for(annotation, **rest)
    answers = [("", "–"), ("True", "yes"), ("False", "no")]
    return forms.TypedChoiceField(choices=answers, coerce="True".__eq__, required=False, **rest)
