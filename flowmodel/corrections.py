"""What the refined model needs to know of a network's shape, whatever its seats."""

import numpy as np
from scipy.sparse import csr_array, diags_array

from flowmodel.kernels.arrays import Rates
from flowmodel.kernels.refined import Corrections
from flowmodel.layout import Integers, Layout


def prepare_corrections(layout: Layout) -> Corrections:
    graph, count, arcs = layout.graph, len(layout.fare), layout.inflow.arc_requests.shape[1]
    start, steps = (array.astype(np.intp) for array in graph.paths)
    source = graph.sources.items.astype(np.intp)
    target = np.repeat(np.arange(count), np.diff(graph.sources.start))
    rates = csr_array((graph.sources.rate, (source, target)), (count, count))
    uses = csr_array((np.ones(len(steps)), steps, start), (count, arcs))

    # One row for each recapture rate and each arc of its source.
    lengths = np.diff(start)[source]
    edge = np.repeat(np.arange(len(source)), lengths)
    place = np.arange(len(edge)) - np.repeat(lengths.cumsum() - lengths, lengths)
    arc = steps[start[source[edge]] + place]
    on_both = (_entries(uses, target[edge], arc) > 0) & (place < 63)
    shared = np.zeros(len(source), np.uint64)
    np.add.at(shared, edge[on_both], (1 << place[on_both]).astype(np.uint64))

    demand = layout.inflow.demand.sum(axis=0)
    sent = (demand[source] * graph.sources.rate)[edge] * ~on_both
    onward = csr_array((sent, (arc, target[edge])), (arcs, count)) @ uses
    transfer = (diags_array(1 / layout.on_arcs(demand).clip(1e-9)) @ onward).T.tocsr()
    transfer.eliminate_zeros()
    onto = np.repeat(np.arange(arcs), np.diff(transfer.indptr))
    return Corrections(
        back=_entries(rates, target, source),
        around=_entries(rates @ rates, target, source),
        shared=shared,
        transfer=Rates(
            transfer.indptr.astype(np.uint32), transfer.indices.astype(np.uint32), transfer.data
        ),
        mutual=transfer.data * _entries(transfer, transfer.indices, onto),
    )


def _entries(matrix: csr_array, rows: Integers, columns: Integers) -> np.ndarray:
    return np.asarray(matrix[rows, columns], dtype=float) if len(rows) else np.zeros(0)
