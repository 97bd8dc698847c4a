"""Changes to a program that keep its solutions, in the columns that it had, and their costs."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from fam.arrays import Flags, Floats, Ints
from fam.plugin.user_model import Expressions
from fam.search.problem import NoPlanError
from fam.solver.program import TOLERANCE, Program

_ROUNDING_ERROR = 1e-12  # relative
FAR = 1e9  # stands for an infinite bound, so that bounds can be subtracted


def pattern(matrix: sparse.sparray) -> sparse.csr_array:
    """Return a matrix with a 1 for each non-zero."""
    return sparse.csr_array(matrix != 0, dtype=float)


def row_lengths(matrix: sparse.sparray) -> Ints:
    """Count each row's non-zeros."""
    return np.diff(pattern(matrix).indptr).astype(np.int64)


def selecting(columns: Ints, width: int) -> sparse.csr_array:
    """Return the expressions that are each one of these columns."""
    places = np.arange(len(columns)), columns
    return sparse.csr_array((np.ones(len(columns)), places), (len(columns), width))


def multiples(rows: sparse.sparray, terms: sparse.csr_array) -> sparse.coo_array:
    """Return m by [row, expression], where the row holds all of the expression's terms, m times."""
    inverse = terms.copy()
    inverse.data = 1 / inverse.data
    shared = sparse.coo_array(pattern(rows) @ pattern(terms).T)
    is_whole = shared.data == row_lengths(terms)[shared.col]
    row, expression, count = shared.row[is_whole], shared.col[is_whole], shared.data[is_whole]
    if not len(row):
        return sparse.coo_array(shared.shape)
    # The ratios of the entries are all equal if their variance is 0.
    mean = sparse.csr_array(rows @ inverse.T)[row, expression] / count
    square = sparse.csr_array(rows.power(2) @ inverse.power(2).T)[row, expression] / count
    equal = square - mean**2 <= _ROUNDING_ERROR * square
    return sparse.coo_array((mean[equal], (row[equal], expression[equal])), shared.shape)


def least_values(rows: sparse.sparray, program: Program) -> Floats:
    """Return each row's least value within the columns' bounds, which is huge if it has none."""
    lower, upper = (bound.clip(-FAR, FAR) for bound in (program.lower, program.upper))
    return rows.maximum(0) @ lower + rows.minimum(0) @ upper


def implied_maximum(program: Program, terms: sparse.csr_array) -> Floats:
    """Bound each expression from above, by the columns' bounds and by one row at a time."""
    rows = sparse.vstack([program.rows, -program.rows], format="csr")
    slack = np.r_[program.row_upper, -program.row_lower] - least_values(rows, program)
    found, most = multiples(rows, terms), -least_values(-terms, program)
    row, expression, factor = (part[found.data > 0] for part in (found.row, found.col, found.data))
    np.minimum.at(most, expression, least_values(terms, program)[expression] + slack[row] / factor)
    return most


def tidied(program: Program) -> Program:
    """Turn rows with one entry into bounds, and remove empty rows and the entries that are 0.

    Raises:
        NoPlanError: If a row or a bound shows that there is no solution.
    """
    while True:
        program = program.with_singleton_rows_as_bounds()
        lower = np.where(program.integer, np.ceil(program.lower - TOLERANCE) + 0.0, program.lower)
        upper = np.where(program.integer, np.floor(program.upper + TOLERANCE), program.upper)
        rows = sparse.csc_array(program.rows * ((lower != 0) | (upper != 0)))
        rows.eliminate_zeros()
        lengths = row_lengths(rows)
        is_broken = (lengths == 0) & (program.violation(np.zeros(len(lower))) > 0)
        if is_broken.any() or (lower > upper + TOLERANCE).any():
            raise NoPlanError
        program = replace(program, rows=rows, lower=np.minimum(lower, upper), upper=upper)
        program = program.only_rows(lengths > 0)
        if not (lengths == 1).any():
            return program


def define(
    program: Program, expressions: Expressions, upper: float, integer: bool, substitute: bool = True
) -> tuple[Program, Ints]:
    """Add a column from 0 to `upper` for each expression, with a last row that sets it to that.

    With `substitute`, a row that holds a whole expression gets its column instead, unless that
    shares a term with another. Also returns the new columns.
    """
    count, width = len(expressions.constant), len(program.cost)
    program = program.with_columns(np.zeros(count), np.full(count, upper), np.full(count, integer))
    terms = expressions.terms.copy()
    terms.resize(count, width + count)
    columns = width + np.arange(count)
    definitions = selecting(columns, width + count) - terms
    is_shared = pattern(terms).sum(axis=0) > 1
    overlaps = pattern(terms) @ is_shared.astype(float) > 0
    factors = sparse.csr_array(multiples(program.rows, terms) * (substitute & ~overlaps))
    program = add_to_rows(program, factors, definitions, expressions.constant)
    return program.with_rows(definitions, expressions.constant, expressions.constant), columns


def add_to_rows(
    program: Program, factors: sparse.sparray, equations: sparse.sparray, sides: Floats
) -> Program:
    """Add multiples, by [row, equation], of equations that hold in every solution."""
    added = factors @ equations
    rows = sparse.csc_array(program.rows + added)
    rows = sparse.csc_array(rows.multiply(abs(rows) > _ROUNDING_ERROR * abs(added)))
    rows.eliminate_zeros()
    shift = factors @ sides
    lower, upper = program.row_lower + shift, program.row_upper + shift
    return replace(program, rows=rows, row_lower=lower, row_upper=upper)


def unit_equalities(program: Program) -> Flags:
    """Mark the equality rows whose entries are all of one size, as those of a network are."""
    sizes = sparse.csr_array(abs(program.rows))
    if not sizes.shape[0]:
        return np.zeros(0, dtype=bool)
    largest = sizes.max(axis=1).toarray()
    is_uniform = sizes.sum(axis=1) >= largest * row_lengths(sizes) * (1 - _ROUNDING_ERROR)
    return is_uniform & (program.row_lower == program.row_upper)


def marked(positions: Ints, length: int) -> Flags:
    """Return flags that are set at these positions."""
    return np.bincount(positions.ravel(), minlength=length) > 0
