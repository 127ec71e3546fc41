"""Parameters as typed on a command line, read by the types that the method declares."""

import json
import shlex
from collections.abc import Iterable, Mapping
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from vva.errors import InputError
from vva.stats.registry import Method
from vva.steps.lines import names_in, names_written


def alternatives(annotation: Any) -> list[Any]:
    """The types that an annotation allows, less None and their constraints."""
    if get_origin(annotation) is Annotated:
        return alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [found for member in get_args(annotation) for found in alternatives(member)]
    return [] if annotation is NoneType else [annotation]


def parse_pairs(method: Method, pairs: Iterable[str]) -> dict[str, Any]:
    """`variables=a,b`, `tolerance=0.5`, `tolerance.wait=0.5` and JSON values all work.

    So do `model_steps.keep=t > 0` and `model_steps.compute.day=date(t)`, each of which adds a step.
    """
    params: dict[str, Any] = {}
    for pair in pairs:
        key, separator, text = pair.partition("=")
        if not separator:
            raise InputError(f"A parameter is written KEY=VALUE, not '{pair}'.")
        name, _, entry = key.strip().partition(".")
        name = name.replace("-", "_")
        field = method.params.model_fields.get(name)
        types = alternatives(field.annotation) if field else []
        if field and name.endswith("_steps") and entry:
            _add_step(params.setdefault(name, []), key, entry, text)
            continue
        holder, slot = params, name
        if entry:
            holder, slot = params.setdefault(name, {}), entry
            types = [t for kind in types if get_origin(kind) is dict for t in alternatives(get_args(kind)[1])]
            if any(isinstance(kind, type) and issubclass(kind, BaseModel) for kind in types) and "." in entry:
                outer, slot = entry.rsplit(".", 1)
                holder, types = holder.setdefault(outer, {}) if isinstance(holder, dict) else holder, []
        if not isinstance(holder, dict) or slot in holder:
            raise InputError(f"The parameter {key} is given twice.")
        holder[slot] = _value(key, text, types)
    return params


def as_options(params: Mapping[str, Any]) -> str:
    """Options that `parse_pairs` reads as these parameters. Steps are written so that they add to earlier ones."""
    pairs: list[tuple[str, Any]] = []
    for name, value in params.items():
        if not name.endswith("_steps"):
            pairs.append((name, value))
            continue
        for action, told in (entry for step in value for entry in step.items()):
            if isinstance(told, dict):
                pairs += [(f"{name}.{action}.{column}", text) for column, text in told.items()]
            else:
                pairs.append((f"{name}.{action}", names_written(told) if isinstance(told, list) else told))
    texts = (f"{key}={told if isinstance(told, str) else json.dumps(told, ensure_ascii=False)}" for key, told in pairs)
    return " ".join(f"-p {shlex.quote(text)}" for text in texts)


def _add_step(steps: Any, key: str, entry: str, text: str) -> None:
    """`by`, `name` and `value` belong to the step before them, and so does a further summary until `by` is given."""
    if not isinstance(steps, list) or not all(isinstance(step, dict) for step in steps):
        raise InputError(f"The parameter {key} is given twice.")
    action, _, column = entry.partition(".")
    last = steps[-1] if steps else {}
    if action in ("compute", "summarize", "convert") and not column:
        raise InputError(f"Name the column too, as in {key}.wait={text}.")
    if action in ("by", "name", "value") and steps and action not in last:
        last[action] = names_in(text) if action == "by" else text
    elif action == "summarize" and last.keys() == {action} and isinstance(last[action], dict):
        last[action] = last[action] | {column: text}
    else:
        steps.append({action: {column: text} if column else names_in(text) if action == "stack" else text})


def _value(key: str, text: str, types: list[Any]) -> Any:
    is_text = [kind is str or (get_origin(kind) is Literal and isinstance(get_args(kind)[0], str)) for kind in types]
    if types and all(is_text):
        return text
    try:
        parsed = json.loads(text)
    except (ValueError, RecursionError) as error:
        if text.lstrip().startswith(("{", "[{")):
            raise InputError(f"The value of {key} is not valid JSON: {error}.") from None
        parsed = text
    if types and all(get_origin(kind) is list for kind in types) and not isinstance(parsed, list | dict):
        return [item.strip() for item in text.split(",")]
    return parsed
