"""Restate a user's relaxation so that the first-order method converges on it."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from fam.arrays import Flags, Ints
from fam.plugin.matrix.editing import add_to_rows, selecting
from fam.solver.program import Program

_MAX_ITERATIONS = 500  # of the least-squares solve, for which a rough answer will do


def with_counts_spread(program: Program, is_balance: Flags, counts: Ints) -> Program:
    """Add balance rows to each aircraft count, so that its entries are as even as they can be.

    A model counts aircraft at one instant, so the price of an aircraft would have to pass along
    each airport's nodes, one in each step. With the least sum of squares, every arc pays a part.
    """
    balance = sparse.csr_array(program.rows[is_balance] * (program.lower < program.upper))
    rows, factors = program.rows.tocsr(), np.zeros((len(counts), int(is_balance.sum())))
    for n, row in enumerate(counts.tolist()):
        factors[n] = lsqr(balance.T, -rows[[row]].toarray()[0], iter_lim=_MAX_ITERATIONS)[0]
    by_row = selecting(counts, len(is_balance)).T
    equations, sides = program.rows[is_balance], program.row_upper[is_balance]
    return add_to_rows(program, by_row @ sparse.csr_array(factors), equations, sides)


def with_rows_scaled(program: Program) -> Program:
    """Divide each row by its largest entry, so that violations are in legs and not in money."""
    largest = abs(program.rows).max(axis=1).toarray()
    scale = 1 / np.where(largest > 0, largest, 1)
    rows = sparse.csc_array(program.rows * scale[:, None])
    lower, upper = program.row_lower * scale, program.row_upper * scale
    return replace(program, rows=rows, row_lower=lower, row_upper=upper)
