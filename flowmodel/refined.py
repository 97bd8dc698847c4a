"""Solve the flow model with its known biases corrected."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from flowmodel.checks import require
from flowmodel.convergence import Convergence, check_convergence
from flowmodel.flow import checked_stopping
from flowmodel.kernels.arrays import Floats
from flowmodel.kernels.forward import StoppingRule, trim_to_seats
from flowmodel.kernels.refined import Outcome, solve_refined_slices
from flowmodel.network import Network, checked_seats


@dataclass(frozen=True, eq=False)
class RefinedFlow:
    """The refined model's solution, as made by `solve_refined`.

    Attributes:
        network: The `Network` that was solved.
        seats: The capacity of each arc.
        revenue: The expected revenue, in the unit of the fares.
        passengers: Bookings on each itinerary.
        recaptured: Bookings on each itinerary by people who first asked for another.
        load: Passengers on each arc.
        arc_spill: The requests that each arc refused. Unlike `Flow.arc_spill`, it leaves out those
            that also found another of their arcs closed.
        convergence: A `Convergence`, which says whether the equations were solved.
    """

    network: Network
    seats: Floats
    revenue: float
    passengers: Floats
    recaptured: Floats
    load: Floats
    arc_spill: Floats
    convergence: Convergence
    _iterates: Floats = field(repr=False)


def solve_refined(
    network: Network,
    seats: ArrayLike,
    *,
    start: RefinedFlow | None = None,
    tolerance: float = 1e-6,
    max_sweeps: int = 2000,
) -> RefinedFlow:
    """Solve the refined flow model, which is closer to the simulator than the published one.

    The arguments are those of `solve`, but `start` must be a `RefinedFlow`. It warns if the
    equations don't converge.

    Returns:
        A `RefinedFlow`.
    """
    capacity, layout = checked_seats(network, seats), network._layout
    fits = start is None or (isinstance(start, RefinedFlow) and start.network is network)
    require(fits, "start must be a flow from solve_refined, on the same network")
    tolerance, max_sweeps = checked_stopping(tolerance, max_sweeps)
    demand, count = layout.inflow.demand, len(layout.fare)
    iterates = np.empty((len(demand), 2 * count + network.arcs))
    out = Outcome(iterates, np.zeros(count), np.zeros(count), np.zeros(network.arcs))
    guess = start._iterates if start else np.empty((0, 0))
    stop = StoppingRule(tolerance * demand.sum(axis=1), max_sweeps)
    report = solve_refined_slices(
        layout.graph, network._corrections, demand, capacity, guess, out, stop
    )
    trim_to_seats(layout.graph.paths, capacity, out.booked)
    load = layout.on_arcs(out.booked)
    return RefinedFlow(
        network,
        capacity,
        revenue=float((layout.fare * out.booked).sum()),
        passengers=layout.restore(out.booked),
        recaptured=layout.restore(np.minimum(out.recaptured, out.booked)),
        load=load,
        arc_spill=np.maximum(out.arc_requests - load, 0),
        convergence=check_convergence(report, demand.sum(axis=1), tolerance),
        _iterates=iterates,
    )
