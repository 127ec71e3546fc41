"""The further run that a result proposes, for settling its doubt."""

from collections.abc import Mapping
from typing import Any

from vva.stats.params import hints
from vva.stats.registry import get_method


def remedied(slug: str, params: Mapping[str, Any], remedy: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    """The method and parameters of that run, from those of the analysis and the `remedy` of its stored result."""
    method = get_method(remedy["method"] or slug)
    steps = {name for name, hint in hints(method.params).items() if hint.kind == "steps"}
    changed = dict(params)
    for name, value in remedy["params"].items():
        changed[name] = [*(params.get(name) or ()), *value] if name in steps else value
    known = method.params.model_fields
    return method.slug, {name: value for name, value in changed.items() if value is not None and name in known}
