"""What the fit must reproduce: each itinerary's sales, each arc's requests, and average loads."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from fam.arrays import Floats
from fam.demand.calibration.leg_prior import Unconstrained
from fam.demand.calibration.observed import Observed
from flowmodel.inverse import Targets

# Deviations are tighter than sampling error, so that the prior settles only what data leave open.
_OF_COUNTS = 0.1  # times a target's root
_OF_LOADS, _SMALL = 0.02, 10  # times the target, which counts as no fewer passengers than that
_FEW = 0.05  # passengers


class _Part(NamedTuple):
    blocks: list[sparse.sparray | None]
    """Its weights on demand, passengers, requests and loads."""
    value: Floats
    deviation: Floats


def targets_of(
    observed: Observed, uses: sparse.csr_array, arcs: Unconstrained, by_leg: bool
) -> Targets:
    """A leg model can't match itineraries' sales, as its legs don't agree on them."""
    (size, count), booked = uses.shape, len(observed.bookings) > 0
    parts = [_requests(observed, uses, arcs), _averages(observed)]
    if booked and not by_leg:
        sales = observed.bookings.mean(axis=0)
        deviation = _OF_COUNTS * np.sqrt(sales.clip(_FEW))
        parts.append(_Part([None, sparse.eye_array(count), None, None], sales, deviation))
    widths = [sparse.csr_array((0, width)) for width in (count, count, size, size)]
    rows = sparse.block_array([widths, *(part.blocks for part in parts)], format="csr")
    values, deviations = [part.value for part in parts], [part.deviation for part in parts]
    return Targets(rows, np.concatenate(values), np.concatenate(deviations))


def _requests(observed: Observed, uses: sparse.csr_array, arcs: Unconstrained) -> _Part:
    """Loads speak of requests, and the prior of the arc's own demand. Each row mixes the two."""
    seen = (observed.times_seen > 0) & (observed.mean_seats > 0)
    deviation = _OF_COUNTS * np.sqrt(arcs.requests.clip(1) * arcs.ratio.clip(1))
    if not len(observed.bookings):  # then the markets' totals may say more of a full arc
        deviation = np.hypot(_OF_LOADS, arcs.doubt) * arcs.requests.clip(_SMALL)
    on_demand = sparse.diags_array((1 - arcs.told) * arcs.ratio) @ uses
    on_requests = sparse.diags_array(arcs.told, format="csr")
    blocks = [on_demand[seen], None, on_requests[seen], None]
    return _Part(blocks, arcs.requests[seen], deviation[seen])


def _averages(observed: Observed) -> _Part:
    averages = observed.averages
    seen, load = averages.departures.any(axis=0), averages.mean_load
    deviation = _OF_LOADS * load[seen].clip(_SMALL)
    return _Part([None, None, None, averages.arcs[seen]], load[seen], deviation)
