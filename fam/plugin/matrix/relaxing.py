"""Restate a user's relaxation so that the first-order method converges on it."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from fam.arrays import Flags, Ints
from fam.plugin.matrix.editing import add_to_rows
from fam.search.matrix import connected_parts
from fam.solver.program import Program

_MAX_ITERATIONS = 500  # of the least-squares solve, for which a rough answer will do


def with_counts_spread(program: Program, is_balance: Flags, counts: Ints) -> Program:
    """Add balance rows to each aircraft count, so that its entries are as even as they can be.

    A model counts aircraft at one instant, so the price of an aircraft would have to pass along
    each airport's nodes, one in each step. With the least sum of squares, every arc pays a part.
    """
    equations, sides = program.rows[is_balance], program.row_upper[is_balance]
    arcs = sparse.csc_array(equations * (program.lower < program.upper))
    part_of_row, part_of_column = connected_parts(arcs)
    factors = sparse.lil_array((len(is_balance), len(sides)))
    for row, count in zip(counts.tolist(), program.rows[counts].toarray(), strict=True):
        parts = np.unique(part_of_column[count != 0])  # the fleet's own network
        nodes, own = np.flatnonzero(np.isin(part_of_row, parts)), np.isin(part_of_column, parts)
        if len(nodes):
            found = lsqr(arcs[:, own][nodes].T, -count[own], iter_lim=_MAX_ITERATIONS)[0]
            factors[row, nodes] = found
    return add_to_rows(program, factors.tocsr(), equations, sides)


def with_rows_scaled(program: Program) -> Program:
    """Divide each row by its largest entry, so that violations are in legs and not in money."""
    largest = abs(program.rows).max(axis=1).toarray()
    scale = 1 / np.where(largest > 0, largest, 1)
    rows = sparse.csc_array(program.rows * scale[:, None])
    lower, upper = program.row_lower * scale, program.row_upper * scale
    return replace(program, rows=rows, row_lower=lower, row_upper=upper)
