"""Refuse a program that no solver could make sense of, and name the cause."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fam.clock import Clock
from fam.errors import InputError, listed
from fam.solver.highs import solve_mip
from fam.solver.program import TOLERANCE, Program, dot

Names = Callable[[int], str]
"""Gives the name of a column, or of a row."""

_INFINITE_COST = 1e20  # as solvers take it


def refuse_unsolvable(program: Program, column_name: Names, row_name: Names) -> None:
    """Raise InputError if a number is infinite or undefined, or the objective is unbounded."""
    is_faulty = ~((program.row_lower < np.inf) & (program.row_upper > -np.inf))
    is_faulty[program.rows.indices[~np.isfinite(program.rows.data)]] = True
    names = list(map(row_name, np.flatnonzero(is_faulty).tolist()))
    faulty_costs = np.flatnonzero(~(abs(program.cost) < _INFINITE_COST)).tolist()
    names += [f"the cost of {column_name(column)}" for column in faulty_costs]
    if names:
        raise InputError(f"There is an infinite or undefined number in {listed(names)}.")
    if columns := _improving_without_end(program):
        raise InputError(
            "The model is unbounded: the objective can improve without end. Give a bound to "
            f"{listed(list(map(column_name, columns)))}."
        )


def _improving_without_end(program: Program) -> list[int]:
    """Return the columns of a direction in which the cost falls without end, if there is one.

    HiGHS would call such a program infeasible.
    """
    may_fall, may_rise = np.isinf(program.lower), np.isinf(program.upper)
    gains = (may_rise & (program.cost < 0)) | (may_fall & (program.cost > 0))
    if not gains.any():
        return []
    free = may_fall | may_rise
    directions = replace(
        program,
        row_lower=np.where(np.isinf(program.row_lower), -np.inf, 0),
        row_upper=np.where(np.isinf(program.row_upper), np.inf, 0),
        lower=-1.0 * may_fall,
        upper=1.0 * may_rise,
        integer=np.zeros_like(free),
    ).restricted(free, np.zeros(len(free)))
    ray = solve_mip(directions, Clock()).x
    if ray is None or dot(directions.cost, ray) >= -TOLERANCE:
        return []
    return np.flatnonzero(free)[directions.cost * ray < 0].tolist()
