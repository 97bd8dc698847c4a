"""Move costs onto the choices that cause them, by adding equality rows to the objective.

The search compares a choice's price with its cost, and the results give each leg's cost. A model
may instead charge a variable that holds a total, or the arcs that connect one leg to the next.
"""

from dataclasses import replace

import numpy as np

from fam.arrays import Flags, Floats, Ints
from fam.plugin.matrix.editing import FAR, least_values, pattern, unit_equalities
from fam.solver.program import TOLERANCE, Program

_ROUNDING_ERROR = 1e-12  # relative


class _Objective:
    """An objective to which equality rows are added."""

    def __init__(self, program: Program):
        self.program, self.rows = program, program.rows.tocsr()
        self.cost, self.constant = program.cost.copy(), 0.0

    def entries(self, row: int) -> tuple[Ints, Floats]:
        places = slice(*self.rows.indptr[row : row + 2])
        return self.rows.indices[places], self.rows.data[places]

    def subtract(self, row: int, factor: float) -> None:
        columns, values = self.entries(row)
        cost = self.cost[columns] - factor * values
        self.cost[columns] = np.where(abs(cost) > _ROUNDING_ERROR * abs(factor * values), cost, 0)
        self.constant += factor * float(self.program.row_upper[row])


def with_costs_on_choices(program: Program, is_choice: Flags) -> Program:
    """Return a program whose plans cost the same. A constant is the cost of a last column."""
    objective = _Objective(program := _with_totals_as_equations(program, is_choice))
    _expand_totals(objective, is_choice)
    _charge_choices_for_their_arcs(objective, is_choice)
    return program.with_cost(objective.cost).with_constant(objective.constant)


def _with_totals_as_equations(program: Program, is_choice: Flags) -> Program:
    """Turn a row such as total ≥ Σ costs into an equation, if the least total always meets it."""
    rows, lower, upper = program.rows, program.row_lower.copy(), program.row_upper.copy()
    least, most = least_values(rows, program), -least_values(-rows, program)
    is_total = (np.diff(rows.indptr) == 1) & (program.cost > 0) & ~(is_choice | program.integer)
    for column in np.flatnonzero(is_total).tolist():
        row, factor = rows.indices[rows.indptr[column]], rows.data[rows.indptr[column]]
        # At its own lower bound, the total must never be more than the row asks for.
        ends = np.array([program.lower[column], program.upper[column]]).clip(-FAR, FAR)
        span = abs(factor) * (ends[1] - ends[0])
        if factor > 0 and np.isinf(upper[row]) and most[row] - span <= lower[row] + TOLERANCE:
            upper[row] = lower[row]
        elif factor < 0 and np.isinf(lower[row]) and least[row] + span >= upper[row] - TOLERANCE:
            lower[row] = upper[row]
    return replace(program, row_lower=lower, row_upper=upper)


def _expand_totals(objective: _Objective, is_choice: Flags) -> None:
    """Replace each variable that an equation defines, such as a total cost, by its definition."""
    program, entries = objective.program, pattern(objective.program.rows)
    is_unit = unit_equalities(program)
    is_arc = (is_unit & (entries @ is_choice.astype(float) > 0)) @ entries > 0
    unused = (program.row_lower == program.row_upper) & ~(is_unit & (entries @ (is_arc * 1.0) > 0))
    may_expand = ~(is_choice | is_arc | program.integer) & (program.lower < program.upper)
    while len(columns := np.flatnonzero(may_expand & (objective.cost != 0))):
        may_expand[columns] = False
        for column in columns.tolist():
            places = slice(*program.rows.indptr[column : column + 2])
            rows, values = program.rows.indices[places], program.rows.data[places]
            if unused[rows].any():
                first = int(unused[rows].argmax())
                objective.subtract(rows[first], objective.cost[column] / values[first])
                unused[rows[first]] = False


def _charge_choices_for_their_arcs(objective: _Objective, is_choice: Flags) -> None:
    """Where a choice is a sum of arcs, move to it the cost that all those arcs have."""
    program, entries = objective.program, pattern(objective.rows)
    is_sum = (program.row_lower == 0) & (program.row_upper == 0)
    is_sum &= entries @ is_choice.astype(float) == 1
    is_sum &= entries @ ((objective.cost != 0) & ~is_choice).astype(float) > 0
    # An arc is in the sums of both its legs. It belongs to the one whose arcs all cost the same.
    for only_if_equal in (True, False):
        for row in np.flatnonzero(is_sum)[::-1].tolist():  # those that define `assign` are last
            columns, values = objective.entries(row)
            arcs, scale = ~is_choice[columns], -values[is_choice[columns]][0]
            weights = values[arcs] / scale
            costs = objective.cost[columns[arcs]] / weights
            is_common = not only_if_equal or (len(costs) > 1 and np.ptp(costs) == 0)
            if (weights > 0).all() and costs.min() > 0 and is_common:
                objective.subtract(row, costs.min() / scale)
