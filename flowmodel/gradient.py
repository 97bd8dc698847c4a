"""The derivative of revenue with respect to each itinerary's demand."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from flowmodel.flow import solve
from flowmodel.kernels.arrays import Floats
from flowmodel.network import Network, checked_seats
from flowmodel.solved_part import SolvedPart

_LEAST_DEMAND = 1e-6  # passengers: an itinerary with none would be left out of the equations
_TOLERANCE = 1e-9
_ADJOINT_TOLERANCE = 1e-7
_MAX_PASSES = 2000


def demand_gradient(network: Network, seats: ArrayLike) -> Floats:
    """Return the revenue that one more unit of mean demand would add, for each itinerary.

    That is its fare if the passenger is carried, less the fares of those who are displaced, plus
    what is recaptured. It is the exact derivative of `solve(network, seats).revenue`, from one
    backward pass. The extra demand follows the itinerary's booking curve and keeps its `cv`. At a
    demand of zero, it is the derivative from above.

    Warns with `ConvergenceWarning` if the equations or their derivatives don't converge.

    Args:
        network: Itineraries and their demand.
        seats: The capacity of each arc.
    """
    capacity = checked_seats(network, seats)
    padded = replace(network, demand=np.maximum(network._per_itinerary("demand"), _LEAST_DEMAND))
    gradient = np.zeros(len(network.paths))
    for part in solve(padded, capacity, tolerance=_TOLERANCE)._parts:
        demand = part.layout.inflow.demand
        gradient[part.layout.order] = (_request_values(part) * demand).sum(axis=0) / demand.sum(
            axis=0
        )
    return gradient


def _request_values(part: SolvedPart) -> Floats:
    """Return the value of one more request, by [slice, itinerary].

    The adjoint's test of convergence weighs itineraries by their requests, and so overlooks those
    that have next to none. A few more passes carry the value of their spill back to them.
    """
    adjoint, state, rates = part.adjoint(_ADJOINT_TOLERANCE), part.state, part.layout.recapture()
    refused = state.spilled / state.requests.clip(1e-300)
    values, direct = adjoint.request, adjoint.request - refused * adjoint.spill
    for _ in range(_MAX_PASSES):
        values, before = direct + refused * (rates @ values.T).T, values
        if np.allclose(values, before, rtol=_ADJOINT_TOLERANCE, atol=_TOLERANCE):
            break
    return values
