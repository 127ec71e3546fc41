from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from django.db import models

Subject = TypeVar("Subject", bound=models.Model)
Outcome = TypeVar("Outcome")
Progress = Callable[[float], None]


@dataclass(frozen=True)
class JobKind(Generic[Subject, Outcome]):
    """`compute` may run more than once, and writes no row. `store` runs exactly once, as the job becomes done.

    `model` has a one-to-one field `job`. `name` also starts the audit actions, as in `analysis.failed`.
    `store_refusal` runs in place of `store`, as the job fails, if `compute` found its input unusable.
    """

    name: str
    model: type[Subject]
    compute: Callable[[Subject, Progress], Outcome]
    store: Callable[[Subject, Outcome], None]
    store_refusal: Callable[[Subject, Exception], None] | None = None


KINDS: dict[str, JobKind[Any, Any]] = {}
# Run with every sweep, perhaps by several processes at once.
CHORES: list[Callable[[], None]] = []


def register(kind: JobKind[Any, Any]) -> None:
    KINDS[kind.name] = kind
