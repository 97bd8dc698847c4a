"""Report where the data break the method's assumptions, or don't identify an arc's demand."""

import numpy as np

from fam.arrays import Flags
from fam.demand.calibration.observations import Observations
from fam.demand.calibration.variability import MIN_PERIODS
from fam.errors import counted

_MAX_DISPERSION = 1.5  # above this, the itineraries are evidently not independent
_MAX_TREND = 0.05  # the relative change between the two halves of the periods
_HIGH_LOAD_FACTOR = 0.92  # an arc this full on average should sell out now and then
_MAX_SUSPECT_SHARE = 0.05  # of the arcs, that are so full and yet hardly ever sell out
_ALWAYS_FULL_SHARE = 0.95  # of the periods
_NEARLY_FULL_LOAD_FACTOR = 0.95
ALWAYS_FULL = "always full"


def assumption_warnings(
    observed: Observations, dispersion: float, is_guess: bool, dated_periods: int = 0
) -> list[str]:
    """Return a message for each sign that an assumption fails.

    The signs are too few periods, correlated demand, sales that close before the last seat (so
    that censoring goes unnoticed), and a trend. `dated_periods` counts those of dated bookings.
    """
    periods = dated_periods or len(observed.load)
    messages = []
    if is_guess:
        messages.append(
            "Most flights are always or nearly always full, so the sales give only a lower bound "
            "on demand. The total is a guess, and may be far off either way. Periods flown with "
            "more seats would show it."
        )
    if periods < MIN_PERIODS:
        more = "" if dated_periods else " The demand that a full leg turned away is mostly assumed."
        messages.append(
            f"With {counted(periods, 'period')} of sales, the variation of demand (cv) can't be "
            f"estimated.{more}"
        )
    elif dispersion > _MAX_DISPERSION and observed.has_bookings:
        messages.append(
            f"Legs' loads vary {dispersion:.1f} times as much as their itineraries explain: demand "
            "moves together, as by season or weekday. Calibrate on periods that are alike."
        )
    well_observed = observed.periods_observed >= MIN_PERIODS
    nearly_full = observed.mean_load > _HIGH_LOAD_FACTOR * observed.mean_seats
    suspect = int((well_observed & nearly_full & (observed.sold_out_share < 0.1)).sum())
    if suspect > _MAX_SUSPECT_SHARE * well_observed.sum():
        messages.append(
            f"{counted(suspect, 'cabin')} average over {_HIGH_LOAD_FACTOR:.0%} full and hardly "
            "ever fill. If sales close before the last seat, give that load factor as --full-load."
        )
    trend = _trend(observed)
    if abs(trend) > _MAX_TREND:
        change = f"{abs(trend):.0%} {'more' if trend > 0 else 'less'}"
        messages.append(
            f"The later half of the periods carried {change} than the earlier. The estimate is "
            "their mean, and follows no trend."
        )
    return messages


def unidentified_reasons(observed: Observations, is_full: Flags, why_full: str) -> list[str]:
    """Return for each arc why the data don't identify its demand, or "" if they do.

    `is_full` marks the arcs whose sell-outs hide their demand.
    """
    is_observed = observed.periods_observed > 0
    has_exceptions = (why_full == ALWAYS_FULL) & (observed.sold_out_share < 1)
    cases = {
        "no seats": observed.mean_seats == 0,
        "nearly always full": is_observed & is_full & has_exceptions,
        why_full: is_observed & is_full,
        "nearly full on average": is_full,
        "not observed": ~is_observed & ~_in_a_group(observed),
    }
    return np.select(list(cases.values()), list(cases), "").tolist()


def full_arcs(observed: Observations) -> Flags:
    """Mark the arcs that always sell out or, if they have only an average load, are nearly full."""
    averages = observed.averages
    seats = averages.weights @ observed.mean_seats
    in_full_group = (
        averages.weights.T @ (averages.mean_load >= _NEARLY_FULL_LOAD_FACTOR * seats) > 0
    )
    always_full = observed.sold_out_share >= _ALWAYS_FULL_SHARE
    return np.where(observed.periods_observed > 0, always_full, in_full_group)


def total_is_a_guess(observed: Observations, is_full: Flags) -> bool:
    """Return whether most of the seats with known loads are on the full arcs."""
    seats = observed.mean_seats * ((observed.periods_observed > 0) | _in_a_group(observed))
    return bool(seats @ is_full > seats.sum() / 2)


def _in_a_group(observed: Observations) -> Flags:
    """Mark the arcs that an observed average load covers."""
    return observed.averages.weights.T @ observed.averages.departures.sum(axis=0) > 0


def _trend(observed: Observations) -> float:
    """Return the relative change in traffic from the earlier half of the periods to the later.

    A period's traffic is its total load, over the total mean load of the arcs and groups observed
    in it. Return 0 unless the halves differ by more than three standard errors (Welch's t > 3).
    """
    loads = np.c_[observed.load, observed.averages.load_or_nan]
    mean_loads = np.r_[observed.mean_load, observed.averages.mean_load]
    known = np.isfinite(loads)
    traffic = (np.nansum(loads, axis=1) / (known @ mean_loads).clip(1e-9))[known.any(axis=1)]
    if len(traffic) < MIN_PERIODS:
        return 0.0
    earlier, later = np.array_split(traffic, 2)
    standard_error = np.sqrt(earlier.var(ddof=1) / len(earlier) + later.var(ddof=1) / len(later))
    change = later.mean() - earlier.mean()
    return float(change / max(earlier.mean(), 1e-9)) if abs(change) > 3 * standard_error else 0.0
