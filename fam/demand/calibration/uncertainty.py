"""How far the true demand may lie from the estimate, by draws from a linearised fit."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator, cg
from scipy.special import ndtr, ndtri

from fam.arrays import Flags, Floats
from fam.demand.calibration.estimate import Estimate
from fam.demand.calibration.observed import Observed
from fam.instance import Scenarios

_Z = float(ndtri(0.95))
_DRAWS_OF_BOOKINGS, _DRAWS_OF_LOADS, _CELLS = 200, 50, 2e7
_SHARED = 0.4  # of an arc's doubt: the part that all full arcs share, as one prior gave it
_RATES = 0.2  # how wrong the passengers recaptured on an itinerary may be
_SOURCES = 0.5  # and on an arc, with loads alone, which don't show whose spill they are
_UNSEEN = 3.0  # requests: with more, 19 times in 20 one would have been seen
_ALWAYS, _NEARLY = 0.95, 0.95  # a share of the periods, and of the seats on average
_MODEL_ERROR = 0.01  # of a load


def draw_errors(found: Estimate, observed: Observed, by_leg: bool, seed: int) -> Floats:
    """[draw, itinerary]: true demand less the estimate."""
    rng = np.random.default_rng(seed)
    if len(observed.bookings):
        return _from_bookings(found, observed, by_leg, rng)
    return _from_loads(found, observed, rng)


def interval(demand: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """The 90% interval. It is log-normal while that stays near, as demand can't be negative."""
    reach = _Z * np.sqrt(np.square(errors).mean(axis=0))
    relative = (reach / demand.clip(1e-9)).clip(1e-9, 30)
    return demand * np.exp(-relative), demand + reach * (np.expm1(relative) / relative).clip(1, 2)


def unseen_demand(found: Estimate, observed: Observed, most_seats: Floats) -> Floats:
    """What an itinerary that sold nothing may still have. With no seats, any amount up to most."""
    uses, periods = found.uses, len(observed.bookings)
    shut = (uses.T @ sparse.diags_array(most_seats * (observed.mean_seats == 0))).max(axis=1)
    served = _served(found, observed)
    limit = np.minimum(_UNSEEN / max(periods, 1) / served, most_seats.max(initial=0))
    return np.maximum(limit * (observed.sales_or(served) == 0), shut.toarray().ravel())


def why_unknown(observed: Observed) -> list[str]:
    """For each arc, why the data can't tell its demand. Empty where they can."""
    averages, seats = observed.averages, observed.mean_seats
    in_groups = averages.arcs.T @ averages.departures.sum(axis=0) > 0
    crowded: Flags = averages.arcs.T @ (averages.mean_load >= _NEARLY * (averages.arcs @ seats)) > 0
    alone = observed.times_seen > 0
    cases = {
        "no seats": seats == 0,
        "always full": alone & (observed.full_share >= _ALWAYS),
        "nearly full on average": ~alone & crowded,
        "not observed": ~alone & ~in_groups,
    }
    reasons: list[str] = np.select(list(cases.values()), list(cases), "").tolist()
    return reasons


def as_scenarios(demand: Floats, errors: Floats, count: int, own: Scenarios | None) -> Scenarios:
    """Draws in opposite pairs, whose mean is the estimate. Each meets each scenario given."""
    relative = (errors / demand.clip(1e-9)).clip(-3, 3) * (demand > 0)
    factor = np.exp([(-1) ** n * relative[n // 2] for n in range(count)])
    factor /= factor.mean(axis=0)
    ids, weight = tuple(f"draw {n}" for n in range(1, count + 1)), np.full(count, 1 / count)
    if own is None:
        return Scenarios(ids, weight, factor)
    names = tuple(f"{name}, {draw}" for name in own.ids for draw in ids)
    crossed = (own.factor[:, None] * factor).reshape(len(names), -1)
    return Scenarios(names, np.outer(own.weight, weight).ravel(), crossed)


def _served(found: Estimate, observed: Observed) -> Floats:
    """The share of each itinerary's requests that got a seat on all its arcs."""
    requests = found.arcs.requests
    is_open = np.where(requests > 0, observed.mean_load / requests.clip(1e-9), 1).clip(0.02, 1)
    return np.exp(found.uses.T @ np.log(is_open))


def _from_bookings(
    found: Estimate, observed: Observed, by_leg: bool, rng: np.random.Generator
) -> Floats:
    """Chance in so few periods, what sell-outs hide, and who of those sold was recaptured."""
    sold, uses, rates = found.instance.itineraries, found.uses, found.instance.recapture
    demand, count = sold.demand, len(sold)
    draws = int(np.clip(_CELLS / max(count, 1), _DRAWS_OF_LOADS, _DRAWS_OF_BOOKINGS))
    served = _served(found, observed)
    requests = np.maximum(observed.bookings.mean(axis=0) / served, demand)
    recaptured = (requests - demand) * (not by_leg)
    passing = sparse.csr_array(
        (rates.rate * (not by_leg), (rates.target, rates.source)), (count,) * 2
    )
    chance = sold.cv * np.hypot(demand, recaptured) / np.sqrt(len(observed.bookings))
    alone, errors = np.hypot(chance, _RATES * recaptured), np.empty((draws, count))
    for draw in errors:
        scores = _SHARED * rng.normal() + np.sqrt(1 - _SHARED**2) * rng.normal(size=uses.shape[0])
        hidden = demand * (uses.T @ (found.arcs.doubt * scores))
        draw[:] = alone * rng.normal(size=count) + hidden - served * (passing @ hidden)
    return errors


def _from_loads(found: Estimate, observed: Observed, rng: np.random.Generator) -> Floats:
    """Draws from the prior, less what the fit would correct of them, on loads with their errors."""
    demand, arcs, response = found.fit.demand, found.arcs, found.fit.response
    averages, times = observed.averages, observed.times_seen
    seen, departures = (times > 0) & (observed.mean_seats > 0), averages.departures.sum(axis=0)
    on_requests = (
        sparse.diags_array(arcs.told + (1 - arcs.told) * arcs.ratio)
        @ found.uses
        @ sparse.diags_array(demand)
    )
    unfilled = ndtr((found.seats - response.requests) / response.deviation.clip(1e-9))
    groups = averages.arcs[departures > 0]
    slopes = sparse.vstack([on_requests[seen], groups @ sparse.diags_array(unfilled) @ on_requests])
    chance = response.deviation / np.sqrt(times.clip(1))
    of_groups = np.sqrt(groups @ response.deviation**2 / departures[departures > 0])
    hidden = arcs.doubt * arcs.requests
    recaptured = (arcs.requests - found.uses @ demand).clip(0)
    noise = np.r_[
        np.sqrt(chance**2 + hidden**2 + (_SOURCES * recaptured) ** 2)[seen],
        np.hypot(of_groups, _MODEL_ERROR * (groups @ response.load)),
    ]
    together = _SHARED * hidden, _RATES * recaptured
    shared = np.pad(np.array(together)[:, seen], ((0, 0), (0, len(of_groups))))
    factors, deviation = found.objective.prior.factors, found.objective.targets.deviation
    seeing = aslinearoperator(sparse.diags_array(1 / deviation) @ slopes.tocsr()) @ factors
    system = seeing @ seeing.T + aslinearoperator(sparse.eye_array(len(noise)))
    errors = np.empty((_DRAWS_OF_LOADS, len(demand)))
    for draw in errors:
        chosen = rng.normal(size=factors.shape[1])
        wrong = noise * rng.normal(size=len(noise)) + rng.normal(size=2) @ shared
        misfit = seeing @ chosen + wrong / deviation
        draw[:] = demand * (factors @ (chosen - seeing.T @ cg(system, misfit, rtol=0.01)[0]))
    return errors
