"""Rank the choices by their distance from some legs, in the graph of the matrix's network rows.

A path follows a fleet's aircraft along the ground and over its legs, and crosses to another fleet
at a leg that both can fly. That crossing is the longer, the more the other fleet would cost there.
So the nearest choices are close in time and place, and are those that a good swap is made of.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from fam.arrays import Flags, Floats, Ints
from fam.search.matrix import AssignmentMatrix
from fam.search.params import LocalParams

_FAR = 1e6  # a finite distance for what no path reaches


class Nearness:
    def __init__(self, matrix: AssignmentMatrix, params: LocalParams):
        self._matrix, self._params = matrix, params
        rows = matrix.program.rows[:, : matrix.flow_columns.stop][matrix.network_rows]
        self._pattern = sparse.csr_array(abs(rows).sign())
        self._leaders = np.empty(matrix.shape[0], np.int64)
        for chain in matrix.chains:
            self._leaders[list(chain)] = chain[0]

    def nearest(self, centre: Flags, choice: Ints, regret: Floats, count: int) -> Flags:
        """Mark by [leg, choice] the plan's own choices, and about `count` others near the centre.

        `regret` says, in typical costs, how much more each costs than the leg's best choice.
        The legs of a through flight get the same choices.
        """
        matrix, params = self._matrix, self._params
        is_current = matrix.one_hot(choice)
        regret = np.where(matrix.allowed, regret.clip(0), np.inf)
        distance = np.zeros(matrix.shape)
        if centre.any():
            distance = self._distances(centre, np.where(is_current, 0, regret))
        score = np.where(is_current, np.inf, params.distance_weight * distance + regret)
        score[self._leaders != np.arange(len(score))] = np.inf
        ranked = np.argsort(score, axis=None, kind="stable")[:count]
        opened = np.zeros(matrix.shape, dtype=bool)
        opened.flat[ranked] = np.isfinite(regret.flat[ranked])
        opened |= ~(is_current & matrix.allowed).any(axis=1, keepdims=True)  # it must change
        return (opened[self._leaders] & matrix.allowed) | is_current

    def _distances(self, centre: Flags, regret: Floats) -> Floats:
        """Return the distance of each choice: the mean of those of the rows that it is in."""
        matrix, pattern = self._matrix, self._pattern
        height, width = pattern.shape
        lengths = np.full(width, self._params.ground_length)
        matrix.by_leg(lengths)[:] = np.minimum(self._params.leg_length + regret, _FAR)
        starts = np.r_[pattern.indptr, np.full(width, pattern.nnz, pattern.indptr.dtype)]
        edges = lengths[pattern.indices] / 2, pattern.indices + height, starts
        graph = sparse.csr_array(edges, (height + width,) * 2)
        sources = height + np.flatnonzero(centre[:, None] & matrix.allowed)
        to_rows = dijkstra(graph, directed=False, indices=sources, min_only=True)[:height]
        return matrix.by_leg(to_rows.clip(max=_FAR) @ pattern / pattern.sum(axis=0).clip(1))
