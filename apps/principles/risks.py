"""What a stored result says of the model builder's and the model user's risk. Nothing here estimates either."""

from dataclasses import dataclass
from typing import Any

from vva import stats
from vva.stats.registry import Family
from vva.tables.table import match_name

Data = dict[str, Any]
# These have a level too, but do not test whether the model agrees with the system.
OTHER_QUESTIONS = ("sample-size",)
WITHIN_A_TOLERANCE = ("confidence-interval", "agreement")


@dataclass(frozen=True)
class StatisticalTest:
    """A test or interval that held the model against the system. A risk is None where the result gives no figure.

    `weighs_user_risk` can hold without a figure: the interval test draws that risk as a curve.
    """

    outputs: tuple[str, ...]
    joint: bool
    # Each output must show itself close enough, so testing several of them does not make a pass any easier.
    needs_no_allowance: bool
    builder_risk: float | None
    user_risk: float | None
    weighs_user_risk: bool


def statistical_test(result: Data) -> StatisticalTest | None:
    """None for a result that takes no chance of either error, such as a plot, an error measure or an input's fit."""
    method, params = stats.get_method(result["method"]), result["params"]
    other_question = method.family is Family.INPUT_DATA or method.slug in OTHER_QUESTIONS
    if other_question or result["verdict"] == "info" or not params.keys() & {"alpha", "confidence"}:
        return None
    judged = [part for part in result.get("groups", {}).values() if part["variables"] or part["values"]] or [result]
    outputs = tuple(dict.fromkeys(name for part in judged for name in part["variables"]))
    level = params["alpha"] if "alpha" in params else round(1 - params["confidence"], 12)
    builder_risk, user_risk = (
        None if None in risks else max(filter(None, risks), default=0.0)
        for risks in zip(*(_risks(part, level) for part in judged), strict=True)
    )
    return StatisticalTest(
        outputs,
        joint=method.family is Family.MULTIVARIATE and len(outputs) > 1,
        needs_no_allowance=method.slug == "agreement",
        builder_risk=builder_risk,
        user_risk=user_risk,
        weighs_user_risk=user_risk is not None or method.slug == "interval-test",
    )


def _risks(result: Data, level: float) -> tuple[float | None, float | None]:
    params, variables = result["params"], result["variables"]
    tolerance = params.get("tolerance")
    all_bounded = not isinstance(tolerance, dict) or all(match_name(name, tolerance) for name in variables)
    if result["method"] == "interval-test":
        return max(each["builder_risk"] for each in variables.values()), None
    # An interval that must lie within limits puts the burden on the model, so its level bounds the user's risk.
    if params.get("lower_limit") is not None or (result["method"] in WITHIN_A_TOLERANCE and tolerance):
        return None, level if all_bounded else None
    stated = [each["user_risk"] for each in (result["values"], *variables.values()) if "user_risk" in each]
    return level, stated[0] if stated and all_bounded else None
