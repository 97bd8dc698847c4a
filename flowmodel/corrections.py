"""Precompute the data of the refined model that don't depend on the seats."""

import numpy as np
from scipy.sparse import csr_array, diags_array

from flowmodel.checks import Integers
from flowmodel.kernels.arrays import Rates
from flowmodel.kernels.refined import Corrections
from flowmodel.layout import Layout


def prepare_corrections(layout: Layout) -> Corrections:
    """Return the network's return rates, shared arcs and transfers of spill between arcs."""
    graph = layout.graph
    uses = layout.incidence()
    count, arcs = uses.shape
    start, steps = (array.astype(np.intp) for array in graph.paths)
    source = graph.sources.items.astype(np.intp)
    target = np.repeat(np.arange(count), np.diff(graph.sources.start))
    rates = csr_array((graph.sources.rate, (source, target)), (count, count))

    # Mark the arcs that a source shares with its target. These arrays have an entry for each
    # recapture rate (`edge`) and each position in its source's path.
    lengths = np.diff(start)[source]
    edge = np.repeat(np.arange(len(source)), lengths)
    position = np.arange(len(edge)) - np.repeat(lengths.cumsum() - lengths, lengths)
    arc = steps[start[source[edge]] + position]
    on_both = (_entries(uses, target[edge], arc) > 0) & (position < 63)
    shared_arcs = np.zeros(len(source), np.uint64)
    np.add.at(shared_arcs, edge[on_both], (1 << position[on_both]).astype(np.uint64))

    # The share of each arc's spill that asks for each other arc, weighting itineraries by demand.
    demand = layout.inflow.demand.sum(axis=0)
    sent = (demand[source] * graph.sources.rate)[edge] * ~on_both
    onward = csr_array((sent, (arc, target[edge])), (arcs, count)) @ uses
    transfer = (diags_array(1 / layout.on_arcs(demand).clip(1e-9)) @ onward).T.tocsr()
    transfer.eliminate_zeros()
    onto = np.repeat(np.arange(arcs), np.diff(transfer.indptr))
    return Corrections(
        return_rate=_entries(rates, target, source),
        indirect_return_rate=_entries(rates @ rates, target, source),
        shared_arcs=shared_arcs,
        transfer=Rates(
            transfer.indptr.astype(np.uint32), transfer.indices.astype(np.uint32), transfer.data
        ),
        round_trip=transfer.data * _entries(transfer, transfer.indices, onto),
    )


def _entries(matrix: csr_array, rows: Integers, columns: Integers) -> np.ndarray:
    """Return the matrix's entries at the given (row, column) pairs, of which there may be none."""
    return np.asarray(matrix[rows, columns], dtype=float) if len(rows) else np.zeros(0)
