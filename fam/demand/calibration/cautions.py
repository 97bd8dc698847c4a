"""The messages that say where a calibration's fit can't be taken at face value."""

import numpy as np

from fam.arrays import Flags, Floats
from fam.demand.calibration.estimate import Estimate
from fam.demand.calibration.observations import Observations
from fam.demand.calibration.outcome import RecaptureFactor
from fam.demand.calibration.targets import MAX_DEMAND_PER_SEAT
from fam.errors import counted, listed
from fam.instance import Instance

_FAR_OFF = 2  # the factor by which a prior must be rescaled to be worth a note
_MAX_SHARE_AT_LIMIT = 0.25
_EXAMPLES = 4
_MAX_FACTOR_INTERVAL = 0.5  # the width above which the sales can't be said to tell the recapture
_FACTOR_TOLERANCE = 0.1  # by which rates that are kept may lie outside the interval
_MAX_STOPPED_SHARE = 0.01
_FEW_DEPARTURES = 5
_THIN_PERIOD = 0.7  # times the median period's demand
_MAX_PLAUSIBLE_FACTOR = 4
MIN_EXPOSURE = 0.1
"""An itinerary that was on sale for less than this share of one period's demand wasn't seen."""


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


def uncertain_recapture(factor: RecaptureFactor) -> list[str]:
    """Return a message if the interval of the factor on the recapture rates is wide, or far off."""
    if factor.value > _MAX_PLAUSIBLE_FACTOR:
        return [
            f"The bookings suggest over {_MAX_PLAUSIBLE_FACTOR} times the recapture rates, which "
            "is as far as the fit goes. Check the rates, the seats flown and the snapshots' days."
        ]
    if (
        factor.low is None
        or factor.high is None
        or factor.high - factor.low <= _MAX_FACTOR_INTERVAL
    ):
        return []
    return [
        f"The bookings can't tell the strength of recapture: the factor on the rates may be "
        f"anywhere from {factor.low:.2f} to {factor.high:.2f}. That takes many flights that close "
        "while their alternatives are still on sale. Test any plan with fam stress."
    ]


def contradicted_rates(shown: RecaptureFactor) -> list[str]:
    """Return a message if the bookings show a factor that is far from 1, on rates that are kept."""
    if (shown.low or 0) - _FACTOR_TOLERANCE <= 1 <= (shown.high or np.inf) + _FACTOR_TOLERANCE:
        return []
    return [
        f"The recapture rates are kept, but the bookings suggest about {shown.value:.1f} times "
        "them, so the demand may be wrong. Without --keep-recapture, both are estimated."
    ]


def unreported_closures(stopped: float, departures: float) -> list[str]:
    """Return a message if many of the large itineraries' `departures` `stopped` selling early."""
    if stopped <= max(_MAX_STOPPED_SHARE * departures, _FEW_DEPARTURES):
        return []
    return [
        f"In {stopped / departures:.0%} of their periods, large itineraries stopped selling while "
        "they still had seats. If they were taken off sale, their demand and the recapture are "
        "underestimated: say when, in a column availability."
    ]


def steady_bookings_assumed(instance: Instance) -> list[str]:
    """Return a message if a period's availability had to be converted without booking curves."""
    message = (
        "The availability is a share of the time on sale, and with no curves table, bookings are "
        "taken to come at a steady pace. If most come late, the demand of itineraries that closed "
        "is underestimated. Give curves, or bookings by date."
    )
    return [] if any(instance.classes.curves) else [message]


def unseen_curves(instance: Instance, unseen: Flags, days: Floats) -> list[str]:
    """Return a message if some class was hardly ever on sale in a segment of its curve."""
    classes = [
        f"{name or 'all'} from {days[own.argmax()]:g} days before departure"
        for name, own in zip(instance.classes.ids, unseen, strict=True)
        if own.any()
    ]
    message = (
        f"Some classes are hardly ever on sale for part of the booking period, so their demand "
        f"then is unknown and mostly left out: {listed(classes, _EXAMPLES)}."
    )
    return [message] if classes else []


def thin_periods(names: tuple[str, ...], factors: dict[int, float]) -> list[str]:
    """Return a message if some periods have far less demand than most, by their `factors`."""
    usual = np.median(list(factors.values()))
    thin = [names[n] for n, factor in factors.items() if factor < _THIN_PERIOD * usual]
    message = (
        f"Some periods have far fewer bookings than the others, which lowers the estimate: "
        f"{listed(thin, _EXAMPLES)}. Check that the extract has all their snapshots from the start."
    )
    return [message] if thin else []


def no_shows(share: float) -> list[str]:
    """Return a note if the counts at departure have lost this share of passengers."""
    message = (
        f"Full flights lose {share:.0%} of their bookings at the last snapshot. That is taken as "
        "no-shows on all flights, and the demand is that which would fly."
    )
    return [message] if share else []


def never_on_sale(instance: Instance, exposure: Floats) -> list[str]:
    """Return a message if some itineraries were hardly ever on sale, and so showed no demand."""
    names = [instance.itineraries.ids[n] for n in np.flatnonzero(exposure < MIN_EXPOSURE)]
    message = (
        f"The bookings can't tell the demand of itineraries that were hardly ever on sale: "
        f"{listed(names, _EXAMPLES)}."
    )
    return [message] if names else []


def _times(ratio: float) -> str:
    """Return a ratio in words, as "1,000 times" or "0.012 times"."""
    return f"{ratio:,.0f} times" if ratio >= 10 else f"{ratio:.2g} times"
