"""Choose the swaps that gain most, and together use no more than the plan's slack."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from fam.arrays import Floats, Ints
from fam.clock import Clock
from fam.search.small_swaps.generating import Charges
from fam.search.small_swaps.pool import Pool
from fam.solver.highs import Resolver, solve_mip
from fam.solver.program import TOLERANCE, Program

NO_CHARGES = Charges(np.empty(0, np.int64), np.empty(0), np.empty(0))
_LEAST_GAIN = 0.005  # a swap that gains no more than half a cent is not made


class Packing:
    """The set-packing problem over the pool's swaps, for one estimate of their gains."""

    def __init__(self, pool: Pool, gains: Floats):
        self._pool, self._uses = pool, pool.uses()
        self._useful = np.flatnonzero(gains > _LEAST_GAIN)
        uses = self._uses[:, self._useful].tocsr()
        self._limits = np.flatnonzero(uses.sum(axis=1) > pool.slack + TOLERANCE)
        count, slack = len(self._useful), pool.slack[self._limits]
        self._program = Program(
            cost=-gains[self._useful],
            rows=sparse.csc_array(uses[self._limits]),
            row_lower=np.full(len(slack), -np.inf),
            row_upper=slack,
            lower=np.zeros(count),
            upper=np.ones(count),
            integer=np.ones(count, dtype=bool),
        )

    def dual_prices(self) -> Charges:
        """Return what the relaxation says that each limit is worth."""
        if not len(self._limits):
            return NO_CHARGES
        relaxed = Resolver(self._program.without_integers())
        relaxed.solve()
        price = -relaxed.row_duals()
        binds = price > TOLERANCE
        return Charges(self._limits[binds], price[binds], np.full(binds.sum(), np.inf))

    def room_beside(self, chosen: Sequence[int]) -> Charges:
        """Return what these swaps leave of each limit that they use."""
        used = self._uses[:, list(chosen)].sum(axis=1)
        limits = np.flatnonzero(used)
        return Charges(limits, np.zeros(len(limits)), (self._pool.slack - used)[limits].clip(0))

    def best_set(
        self, chosen: Sequence[int], max_new: int | None, barred: Sequence[Ints], clock: Clock
    ) -> list[int]:
        """Return the best set with at most `max_new` swaps not `chosen`, and no `barred` subset."""
        program, useful, params = self._program, self._useful, self._pool.problem.params.small_swaps
        if not len(useful):
            return []
        start = np.isin(useful, chosen).astype(float)
        rows = [np.isin(useful, subset) for subset in barred]
        most = [len(subset) - 1 for subset in barred]
        for own in self._pool.lazy_fleets():
            rows, most = [*rows, own[useful]], [*most, params.max_swaps_per_lazy_fleet]
        if max_new is not None:
            rows, most = [*rows, start == 0], [*most, max_new]
        if rows:
            limits = np.full(len(most), -np.inf), np.array(most, dtype=float)
            program = program.with_rows(np.array(rows, dtype=float), *limits)
        found = solve_mip(program, clock, start, nodes=params.max_packing_nodes).x
        return useful[(start if found is None else found) > 0.5].tolist()
