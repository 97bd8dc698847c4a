"""The flow model, vectorised with NumPy and SciPy, and iterated as the paper does."""

import numpy as np
from scipy import sparse
from scipy.special import ndtr

import flowmodel
from fam.arrays import Floats


class NumpyFlow:
    """All that doesn't depend on the seats is prepared once, outside the timing."""

    def __init__(self, network: flowmodel.Network):
        layout = network._layout  # without the itineraries that nobody asks for
        paths, sources = layout.graph.paths, layout.graph.sources
        count, lengths = len(layout.fare), np.diff(paths.start)
        self.fare, self.demand, self.cv_squared = (
            layout.fare,
            layout.inflow.demand,
            layout.graph.cv_squared,
        )
        self.rates = sparse.csr_array((sources.rate, sources.items, sources.start), (count, count))
        uses = np.ones(len(paths.items)), paths.items, paths.start
        self.uses = sparse.csr_array(uses, (count, network.arcs)).T.tocsr()
        self.groups = []
        for length in np.unique(lengths).tolist():
            members = np.flatnonzero(lengths == length)
            arcs = paths.items[paths.start[members] + np.arange(length)[:, None]].astype(np.intp)
            nodes, weights = np.polynomial.legendre.leggauss((length + 1) // 2)
            self.groups.append((members, arcs, (nodes + 1) / 2, weights / 2))

    def revenue(self, seats: Floats, tolerance: float) -> float:
        booked, total_requests, shut = np.zeros((3, len(self.fare)))
        closed, total_arc_requests, total_spill = np.zeros((3, len(seats)))
        for demand in self.demand:
            requests = demand
            for _ in range(5000):
                arc_requests = self._arc_requests(requests, shut, closed)
                variance = self.uses @ (self.cv_squared * (total_requests + requests) ** 2)
                deviation = np.sqrt(variance) + 1e-12
                z = (seats - total_arc_requests - arc_requests) / deviation
                spill = deviation * (np.exp(-z * z / 2) / np.sqrt(2 * np.pi) - z * ndtr(-z))
                closed = ((spill - total_spill) / (arc_requests + 1e-300)).clip(0, 1)
                for members, arcs, _, _ in self.groups:
                    shut[members] = 1 - (1 - closed[arcs]).prod(axis=0)
                before, requests = requests, demand + self.rates @ (requests * shut)
                if abs(requests - before).sum() <= tolerance * demand.sum():
                    break
            booked += requests * (1 - shut)
            total_requests += requests
            total_arc_requests += arc_requests
            total_spill = spill
        return float(self.fare @ booked)

    def _arc_requests(self, requests: Floats, shut: Floats, closed: Floats) -> Floats:
        total: Floats = self.uses @ (requests * (1 - shut))
        for members, arcs, nodes, weights in self.groups:
            blame = closed[arcs]
            if len(arcs) > 1:
                others = np.zeros(arcs.shape)
                for node, weight in zip(nodes, weights, strict=True):
                    factors = 1 - node * blame
                    others += weight * factors.prod(axis=0) / factors
                blame = blame * others
            total += np.bincount(arcs.ravel(), (blame * requests[members]).ravel(), len(closed))
        return total
