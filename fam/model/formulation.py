"""The Pyomo model, compiled once. Every sub-problem is cut from it, users' constraints and all."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from pyomo.common.errors import InfeasibleConstraintException, PyomoException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fam.errors import InfeasibleError, InputError
from fam.instance import DROPPED, Flags, Floats, Ints, Plan
from fam.model.constraints import Model
from fam.solver.program import Program

T = TypeVar("T", bound=np.generic)


@dataclass(frozen=True, eq=False)
class Formulation:
    """The program's columns start with the choices, leg by leg: each fleet, then dropping."""

    program: Program
    shape: tuple[int, int]
    """Legs and choices."""
    network_columns: int
    """The choices and, after them, the ground arcs."""
    aircraft_columns: slice
    network_rows: Flags
    """Cover, balance and through flights: the rows that tie the legs of a swap together."""
    limit_rows: Flags
    """Inequalities that a plan can break, unlike those that only measure a cost."""
    variables: list[Any]
    model: Model

    @cached_property
    def allowed(self) -> Flags:
        """[leg, choice]"""
        return self.choices(self.program.upper > 0)

    def without_idle_aircraft(self, cost: Floats) -> Floats:
        """Add a trifle for each aircraft. Idle ones would tie unrelated swaps together."""
        nudged = cost.copy()
        nudged[self.aircraft_columns] += 1e-3
        return nudged

    def choices(self, x: NDArray[T]) -> NDArray[T]:
        """A view by [leg, choice] of any array by column."""
        return x[: self.shape[0] * self.shape[1]].reshape(self.shape)

    def plan(self, x: Floats) -> Plan:
        choice = self.choices(x).argmax(axis=1)
        return np.where(choice == self.shape[1] - 1, DROPPED, choice)

    def chosen(self, plan: Plan) -> Flags:
        """[leg, choice]"""
        return np.eye(self.shape[1], dtype=bool)[plan]

    def free_columns(self, options: Flags) -> Flags:
        """The columns that can move if each leg may take any of its `options`."""
        return self.with_followers((options & (options.sum(axis=1) > 1)[:, None]).ravel())

    def with_followers(self, choices: Flags) -> Flags:
        """Mark these choice columns, and every later column that may have to move with them."""
        block, rows_of_block, choice_rows = self._blocks
        touched = rows_of_block @ (choice_rows @ choices.astype(float)) > 0
        return np.concatenate([choices, touched[block]])

    @cached_property
    def _blocks(self) -> tuple[Ints, sparse.csr_array, sparse.csr_array]:
        """The columns after the choices, grouped where rows tie them: as a rule, by fleet."""
        pattern, first = abs(self.program.rows), self.shape[0] * self.shape[1]
        others = pattern[:, first:]
        row_label, label = linked_by_rows(others)
        shape = max(row_label.max(), label.max()) + 1, len(row_label)
        rows = sparse.csr_array((np.ones(shape[1]), (row_label, np.arange(shape[1]))), shape)
        return label, rows, pattern[:, :first].tocsr()


def linked_by_rows(rows: sparse.csc_array) -> tuple[Ints, Ints]:
    """Label rows and columns alike where entries of the matrix connect them."""
    height, width = rows.shape
    starts = np.r_[np.zeros(height, rows.indptr.dtype), rows.indptr]
    graph = sparse.csr_array((np.ones(rows.nnz), rows.indices, starts), (height + width,) * 2)
    labels = connected_components(graph, directed=False)[1].astype(np.int64)
    return labels[:height], labels[height:]


def compile_model(model: Model) -> Formulation:
    fleets = list(model.fleets)
    choices = [
        variable
        for leg in model.legs
        for variable in (*(model.assign[leg, fleet] for fleet in fleets), model.drop[leg])
    ]
    ours = [*choices, *model.ground.values(), *model.aircraft.values()]
    for variable in ours:
        if variable.fixed:  # the compiler would leave its column out
            variable.bounds = variable.value, variable.value
            variable.unfix()
    form = _standard_form(model, ours)
    side, limit = np.array([row.bound_type for row in form.rows]), np.array(form.rhs, dtype=float)
    lower, upper = np.array([variable.bounds for variable in form.columns], dtype=float).T
    program = Program(
        cost=form.c.toarray()[0].astype(float),
        rows=sparse.csc_array(form.A, dtype=float),
        row_lower=np.where(side > 0, -np.inf, limit),
        row_upper=np.where(side < 0, np.inf, limit),
        lower=np.where(np.isnan(lower), -np.inf, lower),
        upper=np.where(np.isnan(upper), np.inf, upper),
        integer=np.array([variable.is_integer() for variable in form.columns]),
    )
    family = np.array([row.constraint.parent_component().local_name for row in form.rows])
    return Formulation(
        program,
        shape=(len(model.legs), len(fleets) + 1),
        network_columns=len(choices) + len(model.ground),
        aircraft_columns=slice(len(ours) - len(fleets), len(ours)),
        network_rows=np.isin(family, ["cover", "balance", "through"]),
        limit_rows=(side != 0) & ~np.isin(family, ["homogeneity", "purity"]),
        variables=form.columns,
        model=model,
    )


def _standard_form(model: Model, first_columns: list[Any]) -> Any:
    try:
        form = LinearStandardFormCompiler().write(
            model, format=StandardFormFormat.MIXED_STANDARD_FORM, column_order=first_columns
        )
    except InfeasibleConstraintException as error:
        raise InfeasibleError([f"A constraint can never hold: {error}"]) from None
    except (PyomoException, ValueError) as error:
        raise InputError(f"The model must stay linear: {error}") from None
    kept = list(map(id, form.columns[: len(first_columns)])) == list(map(id, first_columns))
    if not kept or len(form.objectives) != 1:
        raise InputError("Add to the model, but keep its own constraints and its one objective.")
    return form
