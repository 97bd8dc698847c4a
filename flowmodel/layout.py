"""Arrange a network in the order and the form in which kernels read it fastest."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from flowmodel.kernels.arrays import Floats, Graph, Inflow, Links, Lists, Rates

Integers = NDArray[np.intp]

_BLOCK = 2048  # itineraries whose state stays in the processor's nearest caches


class Layout(NamedTuple):
    order: Integers  # the caller's number of each itinerary kept
    itineraries: int  # how many the caller has
    graph: Graph
    links: Links
    inflow: Inflow
    fare: Floats

    def restore(self, amounts: Floats) -> Floats:
        """Amounts per itinerary, back in the caller's order."""
        restored = np.zeros((*amounts.shape[:-1], self.itineraries))
        restored[..., self.order] = amounts
        return restored

    def on_arcs(self, amounts: Floats) -> Floats:
        """Amounts per itinerary, summed on each arc."""
        paths = self.graph.paths
        spread = np.repeat(amounts, np.diff(paths.start))
        return np.bincount(paths.items, spread, self.inflow.arc_requests.shape[1]).astype(float)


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
    count = len(lengths)
    source, target, rate = recapture
    rates = csr_array((rate, (source, target)), shape=(count, count))
    rates.eliminate_zeros()
    starts = np.concatenate([[0], np.cumsum(lengths)])
    paths = csr_array((np.ones(len(path_arcs)), path_arcs, starts), shape=(count, arcs))

    order = _sweep_order(rates, lengths, demand.sum(axis=0) > 0)
    rates, paths = rates[order][:, order], paths[order]
    rules = _quadrature(int(lengths.max(initial=1)))
    nests = _nests(levels, arcs)
    graph = Graph(_lists(paths), _rates(rates.T.tocsr()), nests, cv[order] ** 2, *rules, law)
    nothing = np.zeros((len(demand), arcs))
    inflow = Inflow(np.ascontiguousarray(demand[:, order]), nothing, nothing)
    links = Links(_lists(paths.T.tocsr()), _rates(rates))
    return Layout(order, count, graph, links, inflow, fare[order])


def _sweep_order(rates: csr_array, lengths: Integers, has_demand: NDArray[np.bool_]) -> Integers:
    """Itineraries that somebody can ask for, those that exchange spill close together.

    Within a block, like shapes follow each other, so that the processor predicts the loops.
    """
    if not has_demand.any():
        return np.empty(0, np.intp)
    distance = dijkstra(rates, indices=np.flatnonzero(has_demand), min_only=True, unweighted=True)
    kept = np.flatnonzero(np.isfinite(distance))
    _, component = connected_components(rates, connection="weak")
    kept = kept[np.argsort(component[kept], kind="stable")]
    sources = np.bincount(rates.indices, minlength=len(lengths))
    return kept[np.lexsort((sources[kept], lengths[kept], np.arange(len(kept)) // _BLOCK))]


def _nests(levels: Sequence[Sequence[int]], arcs: int) -> Lists:
    rows, start = sorted(map(list, levels)), np.zeros(arcs + 1, np.uint32)
    start[[row[0] + 1 for row in rows]] = [len(row) for row in rows]
    items = np.array([arc for row in rows for arc in reversed(row)], np.uint32)
    return Lists(start.cumsum(dtype=np.uint32), items)


def _quadrature(longest_path: int) -> tuple[Floats, Floats]:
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
