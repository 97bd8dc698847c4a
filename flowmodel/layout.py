"""Convert a network to the arrays that kernels read, with its itineraries ordered for speed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from flowmodel.checks import Integers
from flowmodel.kernels.arrays import BLOCK_SIZE, Floats, Graph, Inflow, Links, Lists, Rates


class Layout(NamedTuple):
    """A network as kernels read it: reordered, and without itineraries that get no requests."""

    order: Integers  # the caller's index of each itinerary here
    itineraries: int  # how many the caller has, including those left out
    graph: Graph
    links: Links
    inflow: Inflow
    fare: Floats

    def restore(self, amounts: Floats) -> Floats:
        """Return amounts per itinerary in the caller's order, with 0 for those left out."""
        restored = np.zeros((*amounts.shape[:-1], self.itineraries))
        restored[..., self.order] = amounts
        return restored

    def on_arcs(self, amounts: Floats) -> Floats:
        """Return, for each arc, the sum of the amounts of the itineraries that use it."""
        paths = self.graph.paths
        spread = np.repeat(amounts, np.diff(paths.start))
        return np.bincount(paths.items, spread, self.inflow.arc_requests.shape[1]).astype(float)

    def incidence(self) -> csr_array:
        """Return the [itinerary, arc] matrix that is 1 where the itinerary uses the arc."""
        start, arcs = self.graph.paths
        shape = len(self.fare), self.inflow.arc_requests.shape[1]
        return csr_array((np.ones(len(arcs)), arcs, start), shape)

    def recapture(self) -> csr_array:
        """Return the rates as a [source, target] matrix."""
        start, targets, rates = self.links.targets
        return csr_array((rates, targets, start), (len(self.fare),) * 2)

    def restricted(self, kept: NDArray[np.bool_], arcs: Integers) -> "Layout":
        """Return the layout of the marked itineraries, which must use only these sorted arcs."""
        graph, rates = self.graph, self.recapture()[kept][:, kept]
        lengths = np.diff(graph.paths.start)[kept].astype(np.intp)
        inner_order = _sweep_order(rates, lengths, np.ones(len(lengths), dtype=bool))
        own, rates = np.flatnonzero(kept)[inner_order], rates[inner_order][:, inner_order]
        paths = self.incidence()[own][:, arcs]
        sizes = np.diff(graph.nests.start)
        nested = graph.nests.items[np.repeat(np.isin(np.arange(len(sizes)), arcs), sizes)]
        starts = np.r_[0, sizes[arcs].cumsum()].astype(np.uint32)
        graph = graph._replace(
            paths=_lists(paths),
            sources=_rates(rates.T.tocsr()),
            nests=Lists(starts, np.searchsorted(arcs, nested).astype(np.uint32)),
            cv_squared=graph.cv_squared[own],
        )
        links = Links(_lists(paths.T.tocsr()), _rates(rates))
        inflow = _inflow(self.inflow.demand[:, own], len(arcs))
        return Layout(self.order[own], self.itineraries, graph, links, inflow, self.fare[own])


def lay_out(
    *,
    arcs: int,
    lengths: Integers,
    path_arcs: Integers,
    fare: Floats,
    cv: Floats,
    demand: Floats,
    recapture: tuple[Integers, Integers, Floats],
    levels: Sequence[Sequence[int]],
    law: int,
) -> Layout:
    """Build the layout from a network's checked data.

    `path_arcs` is all the paths concatenated, and `lengths` their lengths. `demand` is by [slice,
    itinerary], and `recapture` is (source, target, rate).
    """
    count = len(lengths)
    source, target, rate = recapture
    rates = csr_array((rate, (source, target)), shape=(count, count))
    rates.eliminate_zeros()
    starts = np.concatenate([[0], np.cumsum(lengths)])
    paths = csr_array((np.ones(len(path_arcs)), path_arcs, starts), shape=(count, arcs))

    order = _sweep_order(rates, lengths, demand.sum(axis=0) > 0)
    rates, paths = rates[order][:, order], paths[order]
    nodes, weights = _quadrature(int(lengths.max(initial=1)))
    sources = _rates(rates.T.tocsr())
    graph = Graph(_lists(paths), sources, _nests(levels, arcs), cv[order] ** 2, nodes, weights, law)
    links = Links(_lists(paths.T.tocsr()), _rates(rates))
    return Layout(order, count, graph, links, _inflow(demand[:, order], arcs), fare[order])


def _inflow(demand: Floats, arcs: int) -> Inflow:
    no_traffic = np.zeros((len(demand), arcs))
    return Inflow(np.ascontiguousarray(demand), no_traffic, no_traffic)


def _sweep_order(rates: csr_array, lengths: Integers, has_demand: NDArray[np.bool_]) -> Integers:
    """Return the itineraries that can get requests, in the order in which sweeps visit them.

    Itineraries that exchange spill are placed close together. Within a block, they are sorted by
    path length and number of sources, so that the processor predicts the loops' branches.
    """
    if not has_demand.any():
        return np.empty(0, np.intp)
    distance = dijkstra(rates, indices=np.flatnonzero(has_demand), min_only=True, unweighted=True)
    kept = np.flatnonzero(np.isfinite(distance))
    _, component = connected_components(rates, connection="weak")
    kept = kept[np.argsort(component[kept], kind="stable")]
    sources = np.bincount(rates.indices, minlength=len(lengths))
    return kept[np.lexsort((sources[kept], lengths[kept], np.arange(len(kept)) // BLOCK_SIZE))]


def _nests(levels: Sequence[Sequence[int]], arcs: int) -> Lists:
    """Convert `Network.levels` to `Graph.nests`."""
    rows = sorted(map(list, levels))
    start = np.zeros(arcs + 1, np.uint32)
    start[[row[0] + 1 for row in rows]] = [len(row) for row in rows]
    items = np.array([arc for row in rows for arc in reversed(row)], np.uint32)
    return Lists(start.cumsum(dtype=np.uint32), items)


def _quadrature(longest_path: int) -> tuple[Floats, Floats]:
    """Return Gauss-Legendre nodes and weights on [0, 1], for each number of points needed."""
    most = (longest_path + 1) // 2
    nodes, weights = np.zeros((2, most + 1, most))
    for points in range(1, most + 1):
        x, w = np.polynomial.legendre.leggauss(points)
        nodes[points, :points], weights[points, :points] = (x + 1) / 2, w / 2
    return nodes, weights


def _lists(matrix: csr_array) -> Lists:
    return Lists(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32))


def _rates(matrix: csr_array) -> Rates:
    return Rates(*_lists(matrix), matrix.data.astype(float))
