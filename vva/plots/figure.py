"""What a plot shows, as plain data. Analyses store it as JSON, so fields may be added but never renamed."""

import re
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

MOST_POINTS = 2000

Tone = Literal["model", "system", "neutral", "pass", "fail", "inconclusive", "info"]


def _as_list(values: Any) -> Any:
    return values.tolist() if isinstance(values, np.ndarray) else values


Numbers = Annotated[list[float], BeforeValidator(_as_list), Field(max_length=MOST_POINTS)]


class Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Mark(Part):
    label: str = ""
    tone: Tone = "neutral"

    @model_validator(mode="after")
    def _lengths_agree(self) -> Self:
        """Refused here, a faulty layer stops the analysis, and not the page that draws it long after."""
        if len({len(value) - (name == "edges") for name, value in self if isinstance(value, list)}) > 1:
            raise ValueError("a layer's lists must be equally long, with one more edge than heights")
        return self


class Line(Mark):
    kind: Literal["line"] = "line"
    x: Numbers
    y: Numbers
    dashed: bool = False
    steps: bool = False


class Points(Mark):
    kind: Literal["points"] = "points"
    x: Numbers
    y: Numbers
    marker: Literal["dot", "faint", "cross"] = "dot"


class Band(Mark):
    """The area between two curves."""

    kind: Literal["band"] = "band"
    x: Numbers
    lower: Numbers
    upper: Numbers


class Region(Mark):
    """A closed outline, such as a confidence ellipse."""

    kind: Literal["region"] = "region"
    x: Numbers
    y: Numbers


class Rule(Mark):
    """A reference line across the panel, where `axis` has the value `at`."""

    kind: Literal["rule"] = "rule"
    at: float
    axis: Literal["x", "y"] = "x"


class Span(Mark):
    """A shaded range of one axis, such as a tolerance band."""

    kind: Literal["span"] = "span"
    lower: float
    upper: float
    axis: Literal["x", "y"] = "x"


class Interval(Mark):
    """A horizontal interval at height `y`, with its estimate marked."""

    kind: Literal["interval"] = "interval"
    y: float
    estimate: float
    lower: float
    upper: float


class Histogram(Mark):
    kind: Literal["histogram"] = "histogram"
    edges: Numbers
    heights: Numbers


class Bars(Mark):
    kind: Literal["bars"] = "bars"
    positions: Numbers
    lengths: Numbers
    thickness: float = 0.7
    horizontal: bool = False


class Box(Mark):
    """A horizontal box plot at height `y`."""

    kind: Literal["box"] = "box"
    y: float
    low: float
    lower_quartile: float
    median: float
    upper_quartile: float
    high: float


Layer = Line | Points | Band | Region | Rule | Span | Interval | Histogram | Bars | Box


class Panel(Part):
    """One pair of axes. `x_names` and `y_names` label the positions 0, 1, 2… of a categorical axis."""

    layers: list[Annotated[Layer, Field(discriminator="kind")]]
    title: str = ""
    x_label: str = ""
    y_label: str = ""
    x_names: list[str] | None = None
    y_names: list[str] | None = None
    x_log: bool = False
    y_log: bool = False
    height: float = Field(2.8, description="In inches")


class Figure(Part):
    """Panels in a grid, under one legend. `alt` says in words what the picture shows."""

    title: str
    alt: str
    panels: Annotated[list[Panel], Field(min_length=1)]
    columns: Annotated[int, Field(ge=1)] = 1

    def with_verdict(self, old: Tone, new: Tone, reason: str) -> Self:
        """The same figure, with what was drawn and labelled for one verdict shown for another."""

        def relabelled(label: str) -> str:
            return new.capitalize() if label == old.capitalize() else label.replace(f"({old})", f"({new})")

        def redrawn(panel: Panel) -> Panel:
            layers = [
                layer.model_copy(update={"tone": new, "label": relabelled(layer.label)})
                if layer.tone == old and old != "info"
                else layer
                for layer in panel.layers
            ]
            return panel.model_copy(update={"layers": layers})

        return self.model_copy(update={"panels": list(map(redrawn, self.panels)), "alt": f"{reason} {self.alt}"})


def spaced(length: int, most: int = 300) -> NDArray[np.intp]:
    """At most `most` evenly spaced positions, the first and last among them, to keep a plot small."""
    return np.linspace(0, length - 1, min(length, most)).round().astype(np.intp)


def axis_label(name: str, unit: str | None) -> str:
    """With the unit, unless the name states it: as a word, or spelt out in brackets."""
    if not unit or re.search(rf"(?<![^\W_]){re.escape(unit)}(?![^\W_])|[(\[]{re.escape(unit)}\w*[)\]]", name):
        return name
    return f"{name} ({unit})"
