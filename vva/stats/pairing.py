import numpy as np
import polars as pl
from numpy.typing import NDArray

from vva import wording
from vva.errors import InputError
from vva.tables import columns


def match_rows(model: pl.Series, system: pl.Series) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Row positions that line the two key columns up, in the order of the keys. Every key needs one partner."""
    if (kind := columns.kind_of(model)) != (other := columns.kind_of(system)):
        held = f"{columns.HELD[kind]} in the model and {columns.HELD[other]} in the system"
        raise _refusal(f"'{model.name}' holds {held}.")
    model, system = columns.in_one_type([model, system])
    for side, keys in (("model", model), ("system", system)):
        if keys.null_count():
            raise _refusal(f"'{keys.name}' is missing in data row {keys.is_null().arg_true()[0] + 1} of the {side}.")
        if len(repeated := keys.filter(keys.is_duplicated())):
            raise _refusal(f"'{keys.name}' repeats {_shown(repeated.head(1))} in the {side}, so pairs are ambiguous.")
    for side, keys, others in (("model", model, system), ("system", system, model)):
        if len(alone := keys.filter(~keys.is_in(others.implode()))):
            rows = wording.count(len(alone), f"{side} row has", f"{side} rows have")
            raise _refusal(f"{rows} no partner: '{keys.name}' = {_shown(alone.head(5))}.")
    return model.arg_sort().to_numpy().astype(np.intp), system.arg_sort().to_numpy().astype(np.intp)


def _shown(keys: pl.Series) -> str:
    return ", ".join(f"{key:.15g}" if isinstance(key, float) else str(key) for key in keys)


def _refusal(message: str) -> InputError:
    return InputError(f"pair_by: {message}", parameter="pair_by")
