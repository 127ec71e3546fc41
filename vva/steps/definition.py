"""A step as a parameter: what may be written, and how it reads in words."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    ValidationError,
    model_serializer,
    model_validator,
)

from vva import wording
from vva.errors import InputError
from vva.steps import syntax

Action = Literal["keep", "compute", "summarize", "convert", "stack"]
ACTIONS: tuple[Action, ...] = ("keep", "compute", "summarize", "convert", "stack")
MOST_STEPS = 30
MOST_ENTRIES = 30
MOST_KEYS = 10
EXAMPLE = '{"keep": "arrival >= 1440"}'


def listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _printable(name: str) -> str:
    if not name.strip() or not name.isprintable():
        raise ValueError("a name cannot be blank, or hold a line break")
    return name.strip()


Name = Annotated[str, Field(max_length=200), AfterValidator(_printable)]
Entries = Annotated[dict[Name, str], Field(min_length=1, max_length=MOST_ENTRIES)]


class Step(BaseModel):
    """One of keep, compute, summarize (with by), convert, or stack (with name and value)."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    keep: str | None = Field(None, description="Keeps the rows for which this condition is true.")
    compute: Entries | None = Field(None, description="Adds or replaces columns: an expression for each name.")
    summarize: Entries | None = Field(None, description="Leaves a row for each group: a summary for each name.")
    by: Annotated[list[str], Field(max_length=MOST_KEYS), BeforeValidator(listed)] | None = Field(
        None, description="With summarize, the columns that make the groups."
    )
    convert: Entries | None = Field(None, description="Converts columns: the new unit for each.")
    stack: Annotated[list[str], Field(min_length=1, max_length=10_000), BeforeValidator(listed)] | None = Field(
        None, description="Turns these columns into rows."
    )
    name: Name | None = Field(None, description="With stack, the new column of their names. By default, 'column'.")
    value: Name | None = Field(None, description="With stack, the new column of their values. By default, 'value'.")

    @model_validator(mode="after")
    def _is_one_action(self) -> Self:
        given = [action for action in ACTIONS if getattr(self, action) is not None]
        if len(given) != 1:
            found = f"It has {wording.listing(given)}; give each a step of its own" if given else f"Write {EXAMPLE}"
            raise ValueError(f"a step does one of {wording.listing(ACTIONS, 'or')}. {found}")
        for option, action in (("by", "summarize"), ("name", "stack"), ("value", "stack")):
            if getattr(self, option) is not None and given != [action]:
                raise ValueError(f"'{option}' goes only with {action}")
        for name, expression in self.expressions.items():
            try:
                syntax.parse(expression, summarizing=self.summarize is not None)
            except InputError as error:
                subject = f"the expression for '{name}'" if name else "the condition"
                raise ValueError(f"{subject} cannot be read: {error}") from None
        return self

    @model_serializer(mode="wrap")
    def _as_written(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in serialize(self).items() if value is not None}

    @property
    def action(self) -> Action:
        return next(action for action in ACTIONS if getattr(self, action) is not None)

    @property
    def expressions(self) -> dict[str, str]:
        """By the name of the column that each makes. The condition of `keep` has no name."""
        return {"": self.keep} if self.keep is not None else self.compute or self.summarize or {}

    def in_words(self) -> str:
        formulas = "; ".join(f"{name} = {expression}" for name, expression in self.expressions.items())
        match self.action:
            case "keep":
                return f"Keep the rows where {self.keep}"
            case "compute":
                return f"Compute {formulas}"
            case "summarize":
                return f"Summarize {'for each ' + ', '.join(self.by) if self.by else 'all rows'}: {formulas}"
            case "convert":
                return "Convert " + "; ".join(f"{name} to {unit}" for name, unit in (self.convert or {}).items())
        stacked = ", ".join(self.stack or ())
        return f"Stack {stacked} into {self.value or 'value'}, labelled by {self.name or 'column'}"


def _explained(given: Any) -> Any:
    """Check the steps one by one, so that a fault is told with the number of its step."""
    given = [given] if isinstance(given, dict | Step) else given
    if not isinstance(given, list | tuple):
        raise InputError(f"should be a list of steps, such as [{EXAMPLE}].")
    if len(given) > MOST_STEPS:
        raise InputError(f"a table takes at most {MOST_STEPS} steps, and there are {len(given):,}.")
    return [_checked(number, step) for number, step in enumerate(given, 1)]


def _checked(number: int, step: Any) -> Step:
    if not isinstance(step, dict | Step):
        raise InputError(f"step {number} should be an object, such as {EXAMPLE}.")
    try:
        return Step.model_validate(step)
    except ValidationError as error:
        problem = error.errors()[0]
    action = next((f" ({action})" for action in ACTIONS if action in step), "")
    cause = problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "extra_forbidden":
        cause = f"there is no '{problem['loc'][0]}'. A step does one of {wording.listing(ACTIONS, 'or')}"
    elif problem["loc"]:
        cause = f"in '{problem['loc'][0]}', {cause[0].lower()}{cause[1:]}"
    raise InputError(f"step {number}{action}: {cause}.")


Steps = Annotated[list[Step], BeforeValidator(_explained)]
