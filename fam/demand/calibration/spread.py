"""How much demand varies from period to period."""

import numpy as np
from scipy.sparse import csr_array

from fam.arrays import Floats
from fam.demand.calibration.observed import Observed
from fam.errors import counted
from fam.instance import default_cv

LEAST_PERIODS = 6
_SIZES = 1, 2, 5, 10, 20, 50  # passengers: itineraries between two of these are alike
_WORTH = 20  # periods of its own that the cv of those alike is worth to an itinerary
_USUAL_WORTH = 3  # and that the cv which was given is worth to those alike
_TOGETHER, _TREND = 1.5, 0.05
_BRIMMING, _MANY = 0.92, 0.05  # shares of the seats, and of the cabins
_LEAST_CV = 0.05
_RARELY = 0.2  # of the periods: an arc that is full less often shows its spread


def spread_factor(observed: Observed, cv: Floats) -> float:
    """How many times `cv` the loads vary, on the arcs that seldom fill."""
    times, load = observed.times_seen, observed.mean_load
    shown = (times >= LEAST_PERIODS) & (observed.full_share < _RARELY) & (load > 1)
    if not shown.any():
        return 1.0
    ratios = np.nanstd(observed.load[:, shown], axis=0, ddof=1) / (cv * load)[shown]
    return float(np.median(ratios / (1 - 1 / (3 * times[shown] - 3))).clip(0.05, 10))


def itinerary_cv(
    observed: Observed, uses: csr_array, demand: Floats, given: Floats | None
) -> Floats:
    """Sell-outs flatten sales and recapture stirs them, so those touched by either count less."""
    bookings, usual = observed.bookings, default_cv(demand) if given is None else given
    if len(bookings) < LEAST_PERIODS:  # loads may then scale it, which 0 wouldn't allow
        return usual.clip(_LEAST_CV * (len(observed.load) >= LEAST_PERIODS))
    sales, size = bookings.mean(axis=0), np.digitize(demand, _SIZES)
    own = np.minimum(demand / sales.clip(1e-9), 1)
    weight = (len(bookings) - 1) * (observed.open_share(uses) * own) ** 4 * (sales > 0)
    seen = bookings.var(axis=0, ddof=1) / np.maximum(demand, sales * 0.5).clip(1e-9) ** 2
    alike = np.bincount(size, weight * seen), np.bincount(size, weight)
    pooled = (alike[0][size] + _USUAL_WORTH * usual**2) / (alike[1][size] + _USUAL_WORTH)
    found = np.sqrt((weight * seen + _WORTH * pooled) / (weight + _WORTH)).clip(0, 10)
    return np.where(demand > 0, found, usual)


def cautions(observed: Observed, factor: float) -> list[str]:
    """Where the periods aren't what the method takes them for: many, and alike."""
    periods, said = len(observed.load), []
    if periods < LEAST_PERIODS:
        said.append(
            f"With {counted(periods, 'period')}, cv can't be estimated, and what a full leg turned "
            "away rests mostly on the prior."
        )
    elif factor > _TOGETHER and len(observed.bookings):
        said.append(
            f"Legs' loads vary {factor:.1f} times as much as their itineraries explain: demand "
            "moves together, as by season or weekday. Calibrate on periods that are alike."
        )
    often = observed.times_seen >= LEAST_PERIODS
    brimming = (observed.mean_load > _BRIMMING * observed.mean_seats) & (observed.full_share < 0.1)
    if (count := int((brimming & often).sum())) > _MANY * often.sum():
        said.append(
            f"{counted(count, 'cabin')} average over {_BRIMMING:.0%} full and hardly ever fill. If "
            "sales close before the last seat, give that load factor as --full-load."
        )
    if abs(change := _trend(observed)) > _TREND:
        by = f"{abs(change):.0%} {'more' if change > 0 else 'less'}"
        said.append(
            f"The later half of the periods carried {by} than the earlier. The estimate is their "
            "mean, and follows no trend."
        )
    return said


def _trend(observed: Observed) -> float:
    """The change between the halves, on what both observed, beyond what chance would give."""
    averages = observed.averages
    loads = np.c_[observed.load, np.where(averages.departures > 0, averages.load, np.nan)]
    seen, usual = np.isfinite(loads), np.r_[observed.mean_load, averages.mean_load]
    level = (np.nansum(loads, axis=1) / (seen @ usual).clip(1e-9))[seen.any(axis=1)]
    if len(level) < LEAST_PERIODS:
        return 0.0
    earlier, later = np.array_split(level, 2)
    chance = np.sqrt(earlier.var(ddof=1) / len(earlier) + later.var(ddof=1) / len(later))
    apart = later.mean() - earlier.mean()
    return float(apart / max(earlier.mean(), 1e-9)) if abs(apart) > 3 * chance else 0.0
