from typing import Any

from django.db.models import Q, QuerySet

from apps.analyses.models import Analysis
from apps.datasets.models import Dataset
from apps.web.errors import NotFound
from vva import plots, stats
from vva.stats import display
from vva.stats.params import ROLES


def analyses() -> QuerySet[Analysis]:
    return Analysis.objects.select_related("job", "requested_by", "model_version", "evidence")


def without_results() -> QuerySet[Analysis]:
    return analyses().defer("result", "figures")


def uses_dataset(dataset_id: int) -> Q:
    return Q(*((f"{role}_id", dataset_id) for role in ROLES), _connector=Q.OR)


def cautions(analysis: Analysis) -> list[str]:
    """What a reviewer should know about the choice of data, which the method itself cannot see."""
    found = []
    if analysis.system and analysis.system.source == Dataset.Source.MODEL:
        found.append(f"'{analysis.system}' stands for the system here, but was uploaded as model output.")
    if analysis.model and analysis.model.source == Dataset.Source.SYSTEM:
        found.append(f"'{analysis.model}' stands for the model here, but was uploaded as system observations.")
    same_file = analysis.model and analysis.system and analysis.model.sha256 == analysis.system.sha256
    same_rows = all(
        analysis.params.get(f"model_{way}") == analysis.params.get(f"system_{way}") for way in ("where", "steps")
    )
    if same_file and same_rows and not analysis.params.get("system_columns"):
        found.append("Model and system are the same rows of the same file.")
    if typed := [side for side in ("model", "system") if analysis.params.get(f"{side}_summary")]:
        found.append(f"The {' and '.join(typed)} figures were typed in as a summary; no file backs them.")
    return found


def departures(analysis: Analysis) -> list[str]:
    return [
        f"It departs from the test that was fixed for '{attempt.criterion}': {'; '.join(attempt.departures)}."
        for attempt in analysis.attempts.all()
        if attempt.departures
    ]


def result_context(result: dict[str, Any]) -> dict[str, Any]:
    """What `analyses/result.html` shows of a result, apart from its figures."""
    titles = {method.slug: method.title for method in stats.list_methods()}
    order = ["violated", "unchecked", "holds"]
    checks = sorted(result["assumptions"], key=lambda check: order.index(check["status"]))
    return {
        "result": result,
        "warnings": result["warnings"],
        "measured": display.measured_table(result),
        "steps": display.steps_table(result),
        "tables": display.number_tables(result, stats.get_method(result["method"]).outputs),
        "assumptions": [{**check, "alternative": titles.get(check["alternative"])} for check in checks],
    }


def figure_svg(analysis: Analysis, number: int) -> str:
    """Figures count from 1."""
    stored: list[dict[str, Any]] = analysis.figures
    if not 1 <= number <= len(stored):
        raise NotFound("The analysis has no such figure.")
    return plots.to_svg(plots.Figure.model_validate(stored[number - 1]))
