"""Restate a user's relaxation so that the first-order method converges on it."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from fam.arrays import Flags, Floats, Ints
from fam.plugin.matrix.editing import add_to_rows, least_values, marked, pattern, row_lengths
from fam.search.matrix import connected_parts
from fam.solver.program import Program

_MAX_ITERATIONS = 500  # of the least-squares solve, for which a rough answer will do


def without_slack_columns(program: Program, first: int) -> Program:
    """Widen each row by the columns from `first` on that only it has, and that cost nothing.

    Those are fixed at 0 instead, and a row that can no longer be broken is emptied. A variable that
    holds the total cost goes this way. The method would take too many steps to reach its value.
    """
    while True:
        rows = program.rows
        is_slack = (np.diff(rows.indptr) == 1) & (program.cost == 0)
        is_slack[:first] = False
        if not is_slack.any():
            return program
        places = rows.indptr[:-1][is_slack]
        ends = np.sort(rows.data[places] * [program.lower[is_slack], program.upper[is_slack]], 0)
        least, most = (np.bincount(rows.indices[places], end, rows.shape[0]) for end in ends)
        lower, upper = program.row_lower - most, program.row_upper - least
        rows = rows * ~is_slack
        binds = (least_values(rows, program) < lower) | (-least_values(-rows, program) > upper)
        binds |= ~marked(program.rows.indices[places], len(binds))
        rows = sparse.csc_array(rows * binds[:, None])
        rows.eliminate_zeros()
        limits = np.where(binds, lower, -np.inf), np.where(binds, upper, np.inf)
        bounds = np.where(is_slack, 0, program.lower), np.where(is_slack, 0, program.upper)
        program = Program(program.cost, rows, *limits, *bounds, program.integer)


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


def with_rows_centred(program: Program, is_cover: Flags) -> Program:
    """Take each leg's mean entry out of the rows that have all its choices, such as a budget.

    Every plan pays that part, which would otherwise hide the differences between the choices.
    """
    covers = sparse.csr_array(program.rows[is_cover] * (program.upper > 0))
    covers.eliminate_zeros()
    others = program.rows * ~is_cover[:, None]
    shared, choices = sparse.coo_array(pattern(others) @ covers.T), row_lengths(covers)
    has_all = (shared.data == choices[shared.col]) & (choices[shared.col] > 1)
    shared.data = has_all / shared.data
    means = shared.multiply(others @ covers.T)
    return add_to_rows(program, -means, covers, np.ones(len(choices)))


def estimate_sizes(program: Program, first: int) -> Floats:
    """Estimate how far each column from `first` on may move. For those before, it is 1.

    Such a column may be in minutes or in money. It is taken to offset the others in its rows.
    """
    squares, sizes = sparse.csc_array(program.rows.power(2)), np.zeros(len(program.cost))
    inverse, sizes[:first] = squares.copy(), 1
    inverse.data = 1 / inverse.data
    while True:  # outwards from the network, one row at a time
        found = np.sqrt((inverse * (squares @ sizes**2)[:, None]).max(axis=0).toarray())
        if not (is_new := (sizes == 0) & (found > 0)).any():
            return sizes.clip(1)
        sizes[is_new] = np.minimum(found, program.upper - program.lower)[is_new].clip(1)


def with_rows_scaled(program: Program, sizes: Floats) -> Program:
    """Divide each row by its largest term, so that violations are in legs and not in money."""
    largest = abs(program.rows * sizes).max(axis=1).toarray()
    scale = 1 / np.where(largest > 0, largest, 1)
    rows = sparse.csc_array(program.rows * scale[:, None])
    lower, upper = program.row_lower * scale, program.row_upper * scale
    return replace(program, rows=rows, row_lower=lower, row_upper=upper)
