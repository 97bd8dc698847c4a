"""Split a large network into parts that share no seats and no passengers.

The days of a week, or the cabins of a flight, may be such parts. Each is solved to its end while it
is in the processor's cache, where a sweep over the whole network would wait for memory.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from flowmodel.checks import Integers
from flowmodel.layout import Layout

_PART_SIZE = 40_000  # itineraries: with their arcs, about 10 MB for each sweep


class Part(NamedTuple):
    arcs: Integers  # the network's index of each arc here
    layout: Layout


def split(layout: Layout) -> list[Part]:
    """Return the parts. Small ones are joined, and a small network stays whole."""
    count, arcs = len(layout.order), layout.inflow.arc_requests.shape[1]
    whole = [Part(np.arange(arcs), layout)]
    if count <= _PART_SIZE:
        return whole
    nests = layout.graph.nests
    nested = sparse.csr_array((np.ones(len(nests.items)), nests.items, nests.start), (arcs, arcs))
    links = sparse.block_array([[layout.recapture(), layout.incidence()], [None, nested]])
    component = connected_components(links, connection="weak")[1]
    part_of = _packed(np.bincount(component[:count], minlength=component.max() + 1))[component]
    if not part_of.any():
        return whole
    members = (part_of == part for part in range(part_of.max() + 1))
    return [
        Part(own := np.flatnonzero(inside[count:]), layout.restricted(inside[:count], own))
        for inside in members
    ]


def _packed(sizes: Integers) -> Integers:
    """Give each component a part, from the largest down. A part is closed when one doesn't fit."""
    part_of, part, filled = np.zeros(len(sizes), np.intp), 0, 0
    for component in np.argsort(-sizes, kind="stable").tolist():
        if filled and sizes[component] and filled + sizes[component] > _PART_SIZE:
            part, filled = part + 1, 0
        part_of[component], filled = part, filled + sizes[component]
    return part_of
