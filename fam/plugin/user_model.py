"""A user's model as arrays, wherever it came from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fam.arrays import Floats, Ints
from fam.solver.program import Program


class Expressions(NamedTuple):
    """Linear expressions in a program's columns."""

    terms: sparse.csr_array
    """[expression, column]"""
    constant: Floats

    @classmethod
    def of(
        cls, entries: Sequence[tuple[int, int, float]], constant: Floats, columns: int
    ) -> "Expressions":
        """Build them from entries of (expression, column, factor)."""
        expression, column, factor = np.array(entries, dtype=float).reshape(-1, 3).T
        places = expression.astype(np.int64), column.astype(np.int64)
        terms = sparse.csr_array((factor, places), (len(constant), columns))
        terms.eliminate_zeros()
        return cls(terms, constant)

    def take(self, which: Ints) -> "Expressions":
        return Expressions(self.terms[which], self.constant[which])

    def sums_of(self, count: int) -> "Expressions":
        """Add up each run of `count` expressions."""
        runs = len(self.constant) // count
        adding = sparse.kron(sparse.eye_array(runs), np.ones((1, count)), format="csr")
        terms = sparse.csr_array(adding @ self.terms)
        terms.eliminate_zeros()
        return Expressions(terms, adding @ self.constant)


@dataclass(frozen=True, eq=False)
class UserModel:
    program: Program
    """It minimises the operating cost."""
    assign: Expressions
    """For each leg, and within that for each fleet: 1 if the fleet flies the leg."""
    column_name: Callable[[int], str]
    row_name: Callable[[int], str]
