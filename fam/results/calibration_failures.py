"""The messages that say where a calibration failed to reproduce the sales."""

import numpy as np
import pandas as pd

from fam.demand.calibration.outcome import Outcome
from fam.errors import counted, listed

# The fit aims at 2% or better, so these are far beyond its usual error.
_MAX_ERROR = 0.1  # of one observation
_MAX_MEAN_ERROR = 0.04  # of all loads, or of all itineraries' sales
_FEW_PASSENGERS = 3  # an error this small never counts against one observation
_CHANCE_SDS = 3  # of an error aren't counted, where the fit doesn't aim at the totals themselves
_EXAMPLES = 4


def fit_failures(found: Outcome, fit: pd.DataFrame) -> list[str]:
    """Return a message for each way in which the fit failed. `fit` lists what it was fitted to."""
    is_itinerary = fit["kind"] == "itinerary"
    messages = _misses(fit[~is_itinerary], "load", found.chance)
    messages += _misses(fit[is_itinerary], "sales figure", found.chance)
    if not found.convergence.settled:
        messages.append("The fit didn't converge. Allow more iterations.")
    if not found.convergence.solved:
        messages.append(
            "The flow model's equations didn't converge at the estimated demand, so the fit may be "
            "wrong. Very high recapture rates between full flights can cause this."
        )
    return messages


def _misses(rows: pd.DataFrame, noun: str, chance: float) -> list[str]:
    """Return a message if the fit is far from one of these observations, or from all on average."""
    error, observed = abs(rows["fitted"] - rows["observed"]), rows["observed"]
    error = (error - _CHANCE_SDS * np.sqrt(chance * observed.clip(lower=1))).clip(lower=0)
    missed = error > np.maximum(_MAX_ERROR * observed, _FEW_PASSENGERS)
    if not missed.any():
        if error.sum() <= max(_MAX_MEAN_ERROR * observed.sum(), _FEW_PASSENGERS):
            return []
        missed = error > _MAX_MEAN_ERROR * observed
    examples = [
        f"{f'{row.id} {row.cabin}'.strip()} ({row.fitted:,.0f} for {row.observed:,.0f} observed)"
        for row in rows.loc[error[missed].sort_values(ascending=False).index].itertuples()
    ]
    return [
        f"The fit misses {missed.sum():,} of {counted(len(rows), noun)}, so don't rely on the "
        f"demand there: {listed(examples, _EXAMPLES)}. Check that itineraries or markets with some "
        "demand cover these passengers, and that the seats and recapture rates are right."
    ]
