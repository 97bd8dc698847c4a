"""Give each leg a binary column for each fleet, and one for dropping it."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from fam.arrays import Flags, Ints
from fam.plugin.matrix.editing import define, marked, multiples, row_lengths, selecting, tidied
from fam.plugin.user_model import Expressions
from fam.solver.program import TOLERANCE, Program


def with_fleet_columns(program: Program, assign: Expressions, fleets: int) -> tuple[Program, Ints]:
    """Return the columns by [leg, fleet]. An expression that isn't a column yet gets one."""
    terms = assign.terms
    is_column = (row_lengths(terms) == 1) & (terms.sum(axis=1) == 1) & (assign.constant == 0)
    plain = np.flatnonzero(is_column)
    # The legs of a through flight may share a variable. It then becomes the first one's column.
    own, first = np.unique(terms.indices[terms.indptr[plain]], return_index=True)
    columns = np.full(len(is_column), -1)
    columns[plain[first]] = own
    others = np.flatnonzero(columns < 0)
    is_alias = abs(terms[others]) @ marked(own, terms.shape[1]).astype(float) > 0
    for group, substitute in ((others[~is_alias], True), (others[is_alias], False)):
        program, columns[group] = define(program, assign.take(group), 1, True, substitute)
    return tidied(_as_binary(program, columns)), columns.reshape(-1, fleets)


def with_drop_columns(program: Program, flying: Ints, must_fly: Flags) -> tuple[Program, Ints]:
    """Return a column for dropping each leg, and remove the rows that a cover row would repeat.

    If the user's cover row has a variable for dropping the leg, that is the leg's column.
    """
    legs, width, rows = len(flying), len(program.cost), program.rows.tocsr()
    is_open = program.upper[flying] > 0
    terms = sparse.csr_array(cover_rows(flying, width) * (program.upper > 0))
    terms.eliminate_zeros()
    found = multiples(rows, terms)
    extra_entries = row_lengths(rows)[found.row] - is_open.sum(axis=1)[found.col]
    is_taken, drop = marked(flying, width), np.full(legs, -1)
    must_fly, is_repeat = must_fly.copy(), np.zeros(rows.shape[0], dtype=bool)
    for row, leg, factor, extra in zip(
        found.row, found.col, found.data, extra_entries, strict=True
    ):
        least, most = sorted((program.row_lower[row] / factor, program.row_upper[row] / factor))
        if extra == 0 and least <= 1 <= most:
            is_repeat[row] = True
            must_fly[leg] |= least > TOLERANCE
        elif extra == 1 and least == most == 1 and drop[leg] < 0:
            entries = slice(*rows.indptr[row : row + 2])
            columns = rows.indices[entries]
            if (rows.data[entries] == factor).all() and not is_taken[columns].all():
                drop[leg] = columns[~is_taken[columns]][0]
                is_taken[drop[leg]] = is_repeat[row] = True
    added = int((drop < 0).sum())
    drop[drop < 0] = width + np.arange(added)
    program = program.only_rows(~is_repeat)
    program = program.with_columns(np.zeros(added), np.ones(added), np.ones(added, dtype=bool))
    program = _as_binary(program, drop)

    # A leg whose fleet is fixed has no other choice.
    choices = np.column_stack([flying, drop])
    is_fixed = program.lower[choices] > 0
    upper = program.upper.copy()
    upper[choices[is_fixed.any(axis=1, keepdims=True) & ~is_fixed]] = 0
    upper[drop[must_fly & ~is_fixed[:, -1]]] = 0
    return replace(program, upper=upper), drop


def cover_rows(choices: Ints, width: int) -> sparse.csr_array:
    """Return the sum of each leg's choices, which are given by [leg, choice]."""
    each = Expressions(selecting(choices.ravel(), width), np.zeros(choices.size))
    return each.sums_of(choices.shape[1]).terms


def _as_binary(program: Program, columns: Ints) -> Program:
    is_binary = marked(columns, len(program.cost))
    lower = np.where(is_binary, np.ceil(program.lower.clip(0) - TOLERANCE) + 0.0, program.lower)
    upper = np.where(is_binary, np.floor(program.upper.clip(max=1) + TOLERANCE), program.upper)
    return replace(program, lower=lower, upper=upper, integer=program.integer | is_binary)
