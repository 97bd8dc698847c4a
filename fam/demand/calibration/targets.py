"""Step 6: the targets of the least-squares fit: arcs' requests, average loads and sales.

A target says that a linear combination of the model's outputs should equal a value, within a
standard deviation. These deviations are weights, and are on purpose smaller than the sampling
error of a few dozen periods. The fit then reproduces the data closely, and the prior decides only
what they leave open. The sampling error is accounted for in `uncertainty`.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from fam.arrays import Floats
from fam.demand.calibration.observations import Observations
from fam.demand.calibration.unconstrain import ArcEstimates
from flowmodel.inverse import Targets

_COUNT_SD_FACTOR = 0.1  # times √target, which is the standard deviation of a Poisson count
_LOAD_RELATIVE_SD = 0.02
_MIN_LOAD = 10  # a smaller load gets the deviation of this one
MAX_DEMAND_PER_SEAT = 1.6  # on an arc without loads, more has a cost
_LIMIT_SD = 0.1  # times its seats
_MIN_SALES = 0.05  # likewise for an itinerary's sales


class _TargetSet(NamedTuple):
    """The targets of one kind."""

    blocks: list[sparse.sparray | None]
    """Coefficients on the itineraries' demand and passengers, and the arcs' requests and loads."""
    value: Floats
    deviation: Floats


def build_targets(
    observed: Observations, uses: sparse.csr_array, arcs: ArcEstimates, by_leg: bool
) -> Targets:
    """Return all targets of the network fit.

    A leg model gets no targets for sales, because the legs of an itinerary don't agree on them.
    """
    sets = [_request_targets(observed, uses, arcs), _average_load_targets(observed)]
    if observed.has_bookings and not by_leg:
        sets.append(_sales_targets(observed.mean_sales))
    sets.append(limits := _demand_limits(observed, uses))
    arc_count, itinerary_count = uses.shape
    # These empty blocks fix the width of a block column that no target uses.
    widths = itinerary_count, itinerary_count, arc_count, arc_count
    empty = [sparse.csr_array((0, width)) for width in widths]
    rows = sparse.block_array([empty, *(each.blocks for each in sets)], format="csr")
    values = np.concatenate([each.value for each in sets])
    deviations = np.concatenate([each.deviation for each in sets])
    return Targets(rows, values, deviations, len(limits.value))


def _request_targets(
    observed: Observations, uses: sparse.csr_array, arcs: ArcEstimates
) -> _TargetSet:
    """Return a target for each observed arc: its unconstrained requests r from step 3.

    The loads inform on an arc's requests, but the regression prior informs on its first-choice
    demand Aμ. So the target mixes the two, with the data weight w and the request ratio ρ:

        w · modelled requests + (1 − w) · ρ · Aμ ≈ r

    The two terms are equal once the fits have converged. They differ within one fit, as ρ is
    fixed there while the modelled recapture changes.

    With bookings, the deviation is 0.1 · √(r · max(ρ, 1)), which gives less weight to an arc that
    recaptures many passengers. With loads alone it is r · √(0.02² + relative_sd²), so that the
    markets' totals can outweigh an uncertain arc.
    """
    rows = (observed.periods_observed > 0) & (observed.mean_seats > 0)
    if observed.has_bookings:
        deviation = _COUNT_SD_FACTOR * np.sqrt(arcs.requests.clip(1) * arcs.request_ratio.clip(1))
    else:
        deviation = np.hypot(_LOAD_RELATIVE_SD, arcs.relative_sd) * arcs.requests.clip(_MIN_LOAD)
    on_demand = sparse.diags_array((1 - arcs.data_weight) * arcs.request_ratio) @ uses
    on_requests = sparse.diags_array(arcs.data_weight, format="csr")
    blocks = [on_demand[rows], None, on_requests[rows], None]
    return _TargetSet(blocks, arcs.requests[rows], deviation[rows])


def _average_load_targets(observed: Observations) -> _TargetSet:
    """Return a target for each group of arcs: modelled load ≈ mean load, within 2%.

    These loads hide sell-outs and can't be unconstrained, so the model's own spill corrects them.
    """
    rows = observed.averages.departures.any(axis=0)
    load = observed.averages.mean_load[rows]
    blocks = [None, None, None, observed.averages.weights[rows]]
    return _TargetSet(blocks, load, _LOAD_RELATIVE_SD * load.clip(_MIN_LOAD))


def _demand_limits(observed: Observations, uses: sparse.csr_array) -> _TargetSet:
    """Return a soft upper limit on the demand of each arc that has no loads of its own.

    A full arc's load doesn't respond to its demand. Without a limit, the fit could reach a route's
    average load with one flight that is wanted ten times over, and whose spill fills the others.
    """
    rows = (observed.periods_observed == 0) & (observed.mean_seats > 0)
    seats = observed.mean_seats[rows]
    blocks = [uses[rows], None, None, None]
    return _TargetSet(blocks, MAX_DEMAND_PER_SEAT * seats, _LIMIT_SD * seats.clip(_MIN_LOAD))


def _sales_targets(sales: Floats) -> _TargetSet:
    """Return a target for each itinerary: modelled passengers ≈ sales, within 0.1 · √sales."""
    blocks = [None, sparse.eye_array(len(sales)), None, None]
    return _TargetSet(blocks, sales, _COUNT_SD_FACTOR * np.sqrt(sales.clip(_MIN_SALES)))
