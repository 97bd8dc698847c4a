"""Split a change in profit by its causes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

_ROUNDING = 1e-6  # of the figures in a result's files


def fare_effect(before: pd.DataFrame, after: pd.DataFrame) -> float:
    """What the later passengers pay beyond the earlier fares. Both tables are of itineraries."""
    both = _with_fares(before).merge(_with_fares(after), on="itinerary", suffixes=("_before", ""))
    more = both["fare"] - both["fare_before"]
    return float(
        (both["passengers"] * more)[abs(more) > both["error"] + both["error_before"]].sum()
    )


def causes(
    revenue_change: float,
    fares: float | None,
    before: Mapping[str, float],
    after: Mapping[str, float],
) -> dict[str, float]:
    """They add up to the change in profit. `before` and `after` are costs by kind.

    Passengers are all that fares don't explain: how many fly, and on which itineraries. With an
    oracle that counts none, `fares` is None.
    """
    sales = (
        {"revenue": revenue_change}
        if fares is None
        else {"passengers": revenue_change - fares, "fares": fares}
    )
    kinds = {**before, **after}
    return sales | {f"{k} cost": before.get(k, 0.0) - after.get(k, 0.0) for k in kinds}


def in_words(changes: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {change:+,.0f}" for name, change in changes.items())


def _with_fares(itineraries: pd.DataFrame) -> pd.DataFrame:
    """The first release wrote no fares, and revenue over passengers is less exact."""
    table = itineraries.assign(error=_ROUNDING)
    if "fare" not in table:
        passengers = table["passengers"].replace(0, np.nan)
        table["fare"] = table["revenue"] / passengers
        table["error"] *= (1 + table["fare"]) / passengers
    return table[["itinerary", "passengers", "fare", "error"]]
