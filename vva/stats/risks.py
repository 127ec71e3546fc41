"""What a result says of the model builder's and the model user's risk. Nothing here estimates either."""

from dataclasses import dataclass
from typing import Any

from vva.stats.params import Params
from vva.tables.table import match_name

Data = dict[str, Any]


@dataclass(frozen=True)
class Risks:
    """Declared by each method that holds the model against the system at a level, `alpha` or `confidence`.

    That level bounds the builder's risk or, where the model must show itself close enough, the user's.
    """

    # One test takes all the outputs together.
    joint: bool = False
    # The result has a `builder_risk` of its own, which differs from the level, and draws the user's risk as a curve.
    as_curves: bool = False

    def stated(self, result: Data, params: Params, level: float) -> tuple[float | None, float | None]:
        """The builder's and the user's risk in a stored result or group. Each is None where it gives no figure."""
        variables, tolerance = result["variables"], result["params"].get("tolerance")
        if self.as_curves:
            return max(each["builder_risk"] for each in variables.values()), None
        all_bounded = not isinstance(tolerance, dict) or all(match_name(name, tolerance) for name in variables)
        if params.must_be_shown:
            return None, level if all_bounded else None
        stated = [each["user_risk"] for each in (result["values"], *variables.values()) if "user_risk" in each]
        return level, stated[0] if stated and all_bounded else None
