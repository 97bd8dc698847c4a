"""The flow model's equations for one itinerary or one arc."""

from flowmodel.kernels.arrays import Floats, Graph, Rates
from flowmodel.kernels.jit import inlined


@inlined
def weighted_sum(rates: Rates, itinerary: int, amounts: Floats) -> float:
    """Return Σ rate · amount over the itinerary's row of `rates`.

    Over its sources, this is the recaptured spill of equation 2. The adjoint sums over targets.
    """
    total = 0.0
    for entry in range(rates.start[itinerary], rates.start[itinerary + 1]):
        total += rates.rate[entry] * amounts[rates.items[entry]]
    return total


@inlined
def open_share(graph: Graph, itinerary: int, closed: Floats, scale: float) -> float:
    """Return ∏(1 - scale · P) over the itinerary's arcs.

    At scale 1, this is the probability that the itinerary is open (1 - p of equation 6).
    """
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
    """Add an itinerary's requests and their variance to its arcs (equations 7 and 9).

    Returns the probability that the itinerary is open. `requests` are those of this slice, and
    `total_requests` those of all slices up to its end.

    An arc's requests are the bookings plus the refusals attributed to it. A refusal is split evenly
    among the closed arcs, so arc a gets α·p = P(a) ∫₀¹ ∏(1 - t·P(b)) dt over the other arcs b.
    Paths of one or two arcs use the closed form; longer ones use Gauss-Legendre quadrature, which
    is exact here.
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
        open_a, open_b = 1 - closed[a], 1 - closed[b]
        half_both = closed[a] * closed[b] / 2
        arc_requests[a] += requests * (open_b + half_both)
        arc_requests[b] += requests * (open_a + half_both)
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
    """Return the probability that an arc is closed during a slice (equation 11).

    The paper's clipping to [0, 1] can overbook an arc, so at least the requests in excess of the
    seats left are refused.
    """
    share = min(max(spill, requests - seats_left, 0.0) / requests, 1.0)
    if seats_left <= 0:
        return 1.0
    return share if requests > 0 else 0.0
