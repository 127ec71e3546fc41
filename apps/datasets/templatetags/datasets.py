from typing import Any

from django import forms, template
from django.utils.html import format_html

from apps.datasets.models import Rereading
from vva import editions, wording
from vva.plots.figure import axis_label
from vva.stats.display import exact
from vva.stats.params import ROLES

register = template.Library()
register.filter("with_unit", axis_label)

HEIGHT = 24


@register.filter
def as_read(value: Any) -> str:
    """Every digit, since a preview is there to catch a misreading."""
    return exact(value)


@register.inclusion_tag("datasets/read_otherwise.html", takes_context=True)
def read_otherwise(context: template.Context, form: forms.BaseForm) -> dict[str, Any]:
    """A warning for each dataset chosen in the form that today's rules read otherwise."""
    values = (str(form[role].value()) for role in ROLES if role in form.fields)
    found = Rereading.objects.filter(
        study=context["study"],
        dataset__in=[int(value) for value in values if value.isdecimal() and len(value) < 19],
        edition=editions.CURRENT,
        outcome__in=Rereading.OTHERWISE,
    )
    return {"rereadings": found.select_related("dataset").only("outcome", "summary", "dataset__name")}


@register.simple_tag
def histogram(column: dict[str, Any]) -> str:
    if not (found := column.get("histogram")) or not any(found["counts"]):
        return ""
    counts = found["counts"]
    # A bin with any row in it stays visible, so that a stray value shows.
    heights = [max(1.5, HEIGHT * count / max(counts)) if count else 0 for count in counts]
    bars = "".join(f"M{x} {HEIGHT}v-{height:.1f}h.88v{height:.1f}z" for x, height in enumerate(heights))
    ends = " to ".join(wording.number(edge) for edge in (found["edges"][0], found["edges"][-1]))
    return format_html(
        '<svg class="histogram" viewBox="0 0 {} {}" preserveAspectRatio="none" role="img"><title>{}</title>'
        '<path d="{}"/></svg>',
        len(counts),
        HEIGHT,
        f"Histogram from {ends}, with the counts {', '.join(map(str, counts))}",
        bars,
    )
