"""Equations 2 to 11 of Dumas and Soumis, for one itinerary or one arc."""

from flowmodel.kernels.arrays import Floats, Graph, Rates
from flowmodel.kernels.jit import inlined


@inlined
def weighted_sum(rates: Rates, itinerary: int, amounts: Floats) -> float:
    """The sum in equation 2, over an itinerary's sources; the adjoint takes it over targets."""
    total = 0.0
    for entry in range(rates.start[itinerary], rates.start[itinerary + 1]):
        total += rates.rate[entry] * amounts[rates.items[entry]]
    return total


@inlined
def open_share(graph: Graph, itinerary: int, closed: Floats, scale: float) -> float:
    """∏(1 - scale · P) over the itinerary's arcs. At scale 1 it is 1 - p of equation 6."""
    share = 1.0
    for entry in range(graph.paths.start[itinerary], graph.paths.start[itinerary + 1]):
        share *= 1 - scale * closed[graph.paths.items[entry]]
    return share


@inlined
def add_to_arcs(
    graph: Graph,
    itinerary: int,
    requests: float,
    total_requests: float,
    closed: Floats,
    arc_requests: Floats,
    arc_variance: Floats,
) -> float:
    """Equations 7 and 9: add bookings, refusals that an arc is blamed for, and variance.

    Returns 1 - p.

    Closed arcs share the blame evenly: α·p = P(a) ∫₀¹ ∏(1 - t·P(b)) dt over the other arcs b.
    """
    first, end = graph.paths.start[itinerary], graph.paths.start[itinerary + 1]
    arcs = graph.paths.items
    variance = graph.cv_squared[itinerary] * total_requests * total_requests
    if end - first == 1:
        a = arcs[first]
        arc_requests[a] += requests
        arc_variance[a] += variance
        return 1 - closed[a]
    if end - first == 2:
        a, b = arcs[first], arcs[first + 1]
        open_a, open_b, both = 1 - closed[a], 1 - closed[b], closed[a] * closed[b] / 2
        arc_requests[a] += requests * (open_b + both)
        arc_requests[b] += requests * (open_a + both)
        arc_variance[a] += variance
        arc_variance[b] += variance
        return open_a * open_b
    share = open_share(graph, itinerary, closed, 1.0)
    for entry in range(first, end):
        arc_requests[arcs[entry]] += requests * share
        arc_variance[arcs[entry]] += variance
    points = (end - first + 1) // 2
    for point in range(points):
        t = graph.nodes[points, point]
        mass = requests * graph.weights[points, point] * open_share(graph, itinerary, closed, t)
        for entry in range(first, end):
            arc = arcs[entry]
            arc_requests[arc] += mass * closed[arc] / (1 - t * closed[arc])
    return share


@inlined
def closure(spill: float, requests: float, seats_left: float) -> float:
    """Equation 11. Its clipping can book an arc past its seats, so those bound it too."""
    share = min(max(spill, requests - seats_left, 0.0) / requests, 1.0)
    return 1.0 if seats_left <= 0 else share if requests > 0 else 0.0
