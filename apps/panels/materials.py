"""Check what a panel is to show, and turn it into the panel's design."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from apps.analyses.models import Analysis
from apps.datasets import queries as dataset_queries
from apps.datasets.models import Dataset
from apps.panels.models import Data
from apps.studies import policy
from apps.studies.models import ModelVersion, Study
from apps.web.errors import Conflict, Invalid
from vva import InputError, wording
from vva.plots import figure as plot
from vva.tables.table import match_name

MOST_VARIABLES = 6
MOST_BINS = 30


@dataclass(frozen=True)
class Exhibit:
    """A plot or an output as experts see it, and what it rests on."""

    reference: Data
    figure: Data
    datasets: list[Dataset]
    about_model: bool
    model_version: ModelVersion | None


def current_dataset(study: Study, dataset: Dataset, field: str) -> Dataset:
    policy.require_same_study(study, field, dataset)
    if (found := dataset_queries.usable(study).filter(pk=dataset.pk).first()) is None:
        raise Conflict(f"The dataset '{dataset}' is superseded, withdrawn or not read.", field=field)
    return found


def number_columns(dataset: Dataset) -> dict[str, Data]:
    return {column["name"]: column for column in dataset.columns if column["kind"] == "number"}


def sample_columns(dataset: Dataset) -> dict[str, Data]:
    """What a Turing test can show: numbers, and then durations and times of day, which count in seconds."""
    times = {column["name"]: {**column, "unit": "s"} for column in dataset.columns if column["kind"] == "duration"}
    return number_columns(dataset) | times


def _column(dataset: Dataset, columns: Mapping[str, Data], name: str, field: str) -> Data:
    try:
        found = match_name(name, columns)
    except InputError as error:
        raise Invalid(str(error), field=field) from None
    if found is None:
        has = wording.quoted(columns) or "none"
        raise Invalid(f"'{dataset}' has no column of numbers called '{name}'. It has {has}.", field=field)
    return columns[found]


def counts_rows(column: Data, rows: int | None) -> bool:
    """Such as a run number: whole numbers that run through as many values as there are rows."""
    if column["kind"] != "number":
        return False
    if column["index"] or not rows or column["sd"] is None or column["min"] is None or column["max"] is None:
        return bool(column["index"])
    variance = rows * (rows + 1) / 12
    return bool(column["max"] - column["min"] == rows - 1 and math.isclose(column["sd"], math.sqrt(variance)))


def paired_variables(model: Dataset, system: Dataset, names: Sequence[str], renamed: Mapping[str, str]) -> list[Data]:
    """Each variable's column in both datasets, and the one heading under which both samples are shown."""
    if not 1 <= len(names) <= MOST_VARIABLES:
        raise Invalid(f"Choose from 1 to {MOST_VARIABLES} variables.", field="variables")
    for name in renamed.keys() - set(names):
        raise Invalid(f"'{name}' is not among the variables.", field="system_columns")
    variables = []
    for name in names:
        ours = _column(model, sample_columns(model), name, "variables")
        theirs = _column(system, sample_columns(system), renamed.get(name, name), "variables")
        if counts_rows(ours, model.rows) or counts_rows(theirs, system.rows):
            raise Invalid(f"'{name}' only numbers the rows, which could give the source away.", field="variables")
        if ours["unit"] and theirs["unit"] and ours["unit"] != theirs["unit"]:
            units = f"{ours['unit']} in the model's dataset and {theirs['unit']} in the system's"
            raise Invalid(f"'{name}' is in {units}, which would give the source away.", field="variables")
        heading = plot.axis_label(ours["name"], ours["unit"] or theirs["unit"])
        variables.append({"model": ours["name"], "system": theirs["name"], "heading": heading})
    if any(len({variable[source] for variable in variables}) < len(variables) for source in ("model", "system")):
        raise Invalid("A column is chosen twice.", field="variables")
    return variables


def exhibit(study: Study, wanted: Data) -> Exhibit:
    if wanted.keys() == {"analysis", "figure"}:
        return _figure(study, wanted["analysis"], wanted["figure"])
    if wanted.keys() == {"dataset", "column"}:
        return _output(study, wanted["dataset"], wanted["column"])
    raise Invalid("An exhibit is either an analysis and a figure, or a dataset and a column.", field="exhibits")


def _figure(study: Study, analysis: Analysis, number: int) -> Exhibit:
    policy.require_same_study(study, "exhibits", analysis)
    analysis = Analysis.objects.get(pk=analysis.pk)
    if not 1 <= number <= len(analysis.figures):
        raise Invalid(f"The analysis '{analysis}' has no figure {number}.", field="exhibits")
    figure = analysis.figures[number - 1]
    # A Turing test's analysis has no tables of its own, though its evidence rests on some.
    behind = analysis.evidence.datasets.all() if analysis.evidence else analysis.datasets.values()
    return Exhibit(
        {"analysis": analysis.pk, "figure": number, "title": figure["title"], "alt": figure["alt"]},
        figure,
        [current_dataset(study, dataset, "exhibits") for dataset in behind],
        analysis.about_model,
        analysis.model_version,
    )


def _output(study: Study, dataset: Dataset, name: str) -> Exhibit:
    dataset = current_dataset(study, dataset, "exhibits")
    column = _column(dataset, number_columns(dataset), name, "exhibits")
    values = dataset_queries.load_table(dataset).numbers(column["name"])
    values = values[np.isfinite(values)]
    label = plot.axis_label(column["name"], column["unit"])
    if not len(values):
        raise Invalid(f"The column '{name}' of '{dataset}' holds no number.", field="exhibits")
    try:
        with np.errstate(over="raise", invalid="raise"):
            heights, edges = np.histogram(values, min(MOST_BINS, int(np.ceil(np.sqrt(len(values))))))
            low, median, high = np.quantile(values, [0, 0.5, 1]).tolist()
    except (ValueError, FloatingPointError):
        raise Invalid(f"The numbers in '{name}' are too large or too close to plot.", field="exhibits") from None
    ends = [wording.number(value, resolution=high - low) for value in (low, high, median)]
    tone: plot.Tone = "model" if dataset.source == "model" else "system" if dataset.source == "system" else "neutral"
    bars = plot.Histogram(edges=edges.tolist(), heights=heights.tolist(), tone=tone)
    figure = plot.Figure(
        title=f"{dataset.get_source_display()}: {label}",
        alt=f"{wording.count(len(values), 'value')} from {ends[0]} to {ends[1]}, with a median of {ends[2]}.",
        panels=[plot.Panel(layers=[bars], x_label=label, y_label="Rows")],
    )
    return Exhibit(
        {"dataset": dataset.pk, "column": column["name"], "title": figure.title, "alt": figure.alt},
        figure.model_dump(mode="json"),
        [dataset],
        dataset.source != Dataset.Source.SYSTEM,
        dataset.model_version,
    )
