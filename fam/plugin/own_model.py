"""A user's matrix as a model to plan with."""

from dataclasses import dataclass, replace

import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from fam.clock import Clock, check_deadline
from fam.model.formulation import PlanMatrix
from fam.model.linear_form import linear_form
from fam.planning.planning_model import PlanningModel
from fam.plugin.matrix.editing import selecting


@dataclass(eq=False, kw_only=True)
class OwnModel(PlanningModel):
    matrix: PlanMatrix
    """Without the extensions, whose rows and columns come after its own."""

    def __post_init__(self) -> None:
        timer = Clock()
        self.form = self._extended() if self.extensions else self.matrix
        self._pose_problem(timer.elapsed)

    def _extended(self) -> PlanMatrix:
        """Let the extensions add to a Pyomo model of the assignment alone, and join that on."""
        matrix, model = self.matrix, pyo.ConcreteModel()
        model.legs = pyo.Set(initialize=self.instance.legs.ids)
        model.fleets = pyo.Set(initialize=self.instance.fleets.ids)
        model.assign = pyo.Var(model.legs, model.fleets, domain=pyo.Binary)
        model.drop = pyo.Var(model.legs, domain=pyo.Binary)
        model.objective = pyo.Objective(expr=0)
        for extend in self.extensions:
            extend(model)
        check_deadline()
        added, variables, _ = linear_form(model)

        # A variable of the assignment is the sum of its choices, at any shift. Others are new.
        fleets, (legs, choices) = list(model.fleets), matrix.shape
        by_choice = [
            id(model.drop[leg] if fleet < 0 else model.assign[leg, fleets[fleet]])
            for leg in model.legs
            for fleet in matrix.fleet_of.tolist()
        ]
        column = {id(variable): n for n, variable in enumerate(variables)}
        new = np.array(sorted(column[key] for key in column.keys() - set(by_choice)), np.int64)
        program = matrix.program.with_columns(
            added.lower[new], added.upper[new], added.integer[new]
        )
        source = np.full(len(program.cost), -1)
        source[: legs * choices] = [column.get(key, -1) for key in by_choice]
        source[len(matrix.program.cost) :] = new
        into = sparse.csr_array(selecting(source.clip(0), len(variables)).T * (source >= 0))
        rows = added.rows @ into
        rows.eliminate_zeros()
        program = program.with_rows(rows, added.row_lower, added.row_upper)
        outside = np.zeros(len(added.row_lower), dtype=bool)
        return replace(
            matrix,
            program=program.with_cost(program.cost + added.cost @ into),
            cover_rows=np.r_[matrix.cover_rows, outside],
            network_rows=np.r_[matrix.network_rows, outside],
            row_combination=_padded(matrix.row_combination, len(program.row_lower)),
        )


def _padded(square: sparse.csr_array | None, size: int) -> sparse.csr_array | None:
    if square is not None:
        (square := square.copy()).resize(size, size)
    return square
