"""The messages that say where a calibration's fit can't be taken at face value."""

import numpy as np
import pandas as pd

from fam.demand.calibration.estimate import Estimate
from fam.demand.calibration.observations import Observations
from fam.demand.calibration.targets import MAX_DEMAND_PER_SEAT
from fam.errors import counted, listed

# The fit aims at 2% or better, so these are far beyond its usual error.
_MAX_ERROR = 0.1  # of one observation
_MAX_MEAN_ERROR = 0.04  # of all loads, or of all itineraries' sales
_FEW_PASSENGERS = 3  # an error this small never counts against one observation
_FAR_OFF = 2  # the factor by which a prior must be rescaled to be worth a note
_MAX_SHARE_AT_LIMIT = 0.25
_EXAMPLES = 4


def fit_failures(found: Estimate, fit: pd.DataFrame) -> list[str]:
    """Return a message for each way in which the fit failed. `fit` lists what it was fitted to."""
    is_itinerary = fit["kind"] == "itinerary"
    messages = _misses(fit[~is_itinerary], "load") + _misses(fit[is_itinerary], "sales figure")
    if not found.fit.converged:
        messages.append("The fit didn't converge. Allow more iterations.")
    if not found.fit.solved:
        messages.append(
            "The flow model's equations didn't converge at the estimated demand, so the fit may be "
            "wrong. Very high recapture rates between full flights can cause this."
        )
    return messages


def rescaling_notes(found: Estimate) -> list[str]:
    """Return a note if the given demand was far off overall, and one if it was in some markets."""
    overall, relative = found.rescaling
    notes = []
    if not 1 / _FAR_OFF < overall < _FAR_OFF:
        notes.append(
            f"The demand that is given is {_times(1 / overall)} what the traffic suggests, so it "
            "is scaled to the traffic. It should be our own passengers in one period."
        )
    instance = found.instance
    market, demand = instance.itinerary_routes, instance.itineraries.demand
    after, before = np.bincount(market, demand), np.bincount(market, demand / relative)
    change = abs(after - before)
    far = np.flatnonzero(change > (_FAR_OFF - 1) * np.minimum(after, before) + 1e-9)
    if len(far):
        first = np.unique(market, return_index=True)[1]
        examples = [
            f"{'-'.join(instance.itinerary_markets[first[n]][:2])} ({_times(before[n] / after[n])})"
            for n in far[np.argsort(-change[far], kind="stable")]
        ]
        notes.append(
            f"Beside the other markets, the demand that is given is far from what the traffic "
            f"suggests in {counted(len(far), 'market')}, and is scaled to it: "
            f"{listed(examples, _EXAMPLES)}."
        )
    return notes


def limit_warnings(found: Estimate, observed: Observations) -> list[str]:
    """Return a message if many arcs without loads of their own are held at the limit on demand."""
    seats = observed.mean_seats
    unobserved = (observed.periods_observed == 0) & (seats > 0)
    at_limit = unobserved & (found.uses @ found.fit.demand > MAX_DEMAND_PER_SEAT * seats)
    if at_limit.sum() <= _MAX_SHARE_AT_LIMIT * unobserved.sum():
        return []
    return [
        f"The loads don't tell the flights of a route apart, and the prior gives "
        f"{counted(int(at_limit.sum()), 'cabin')} over {MAX_DEMAND_PER_SEAT:g} times their seats. "
        "What those lose rests on the prior: check it, above all for connecting markets."
    ]


def _misses(rows: pd.DataFrame, noun: str) -> list[str]:
    """Return a message if the fit is far from one of these observations, or from all on average."""
    error, observed = abs(rows["fitted"] - rows["observed"]), rows["observed"]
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


def _times(ratio: float) -> str:
    """Return a ratio in words, as "1,000 times" or "0.012 times"."""
    return f"{ratio:,.0f} times" if ratio >= 10 else f"{ratio:.2g} times"
