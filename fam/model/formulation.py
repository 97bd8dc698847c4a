"""The Pyomo model, compiled once. Every sub-problem is cut from it, users' constraints and all."""

from dataclasses import dataclass, replace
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
    ground_columns: slice
    aircraft_columns: slice
    cover_rows: Flags
    network_rows: Flags
    """Cover, balance and through flights: the rows that tie the legs of a swap together."""
    spread: sparse.csr_array
    """[row, row]: the multiples of balance rows that `relaxed` adds to the aircraft counts."""
    variables: list[Any]
    model: Model

    @cached_property
    def allowed(self) -> Flags:
        """[leg, choice]"""
        return self.choices(self.program.upper > 0)

    def cost_after(self, revenue: Floats) -> Floats:
        """By column: less the revenue, and less each leg's least cost, which every plan pays."""
        cost = self.program.cost.copy()
        choices = self.choices(cost)
        choices -= revenue
        choices -= np.min(choices, axis=1, where=self.allowed, initial=choices.max(), keepdims=True)
        choices *= self.allowed
        return cost

    def relaxed(self) -> Program:
        """The same constraints, with aircraft counted over the whole period and not at one instant.

        Each arc then pays for its own duration, so that a first-order method needn't pass the
        price of an aircraft along the timelines, node by node. Users' constraints stay as they are.
        """
        rows = sparse.csc_array(self.program.rows + self.spread @ self.program.rows)
        rows.data[abs(rows.data) < 1e-12] = 0
        rows.eliminate_zeros()
        return replace(self.program, rows=rows).with_limits_as_bounds()

    def without_idle_aircraft(self, cost: Floats) -> Floats:
        """Add a trifle for each aircraft. Idle ones would tie unrelated swaps together."""
        nudged = cost.copy()
        nudged[self.aircraft_columns] += 1e-3
        return nudged

    def choices(self, x: NDArray[T]) -> NDArray[T]:
        """A view by [leg, choice] of any array by column."""
        return x[: self.shape[0] * self.shape[1]].reshape(self.shape)

    def plan(self, x: Floats) -> Plan:
        choice = np.where(self.allowed, self.choices(x), -1).argmax(axis=1)
        return np.where(choice == self.shape[1] - 1, DROPPED, choice)

    def chosen(self, plan: Plan) -> Flags:
        """[leg, choice]"""
        return np.eye(self.shape[1], dtype=bool)[plan]

    def movable(self, options: Flags) -> Flags:
        """[leg, choice]: the options of the legs that have more than one."""
        return options & (options.sum(axis=1) > 1)[:, None]

    def with_followers(self, choices: Flags) -> Flags:
        """Mark these [leg, choice] columns, and every later one that may have to move with them."""
        free = np.r_[choices.ravel(), np.zeros(len(self.program.cost) - choices.size, dtype=bool)]
        for columns, block, reach in self._blocks:
            free[columns] = (reach @ free.astype(float) > 0)[block]
        return free

    @cached_property
    def _blocks(self) -> list[tuple[slice, Ints, sparse.csr_array]]:
        """Ground arcs by timeline, then later columns by the rows that tie them together.

        With each kind comes the block of each column, and the columns that reach each block.
        """
        pattern, blocks = abs(self.program.rows), []
        later = slice(self.ground_columns.stop, None)
        for columns, rows in (
            (self.ground_columns, self.network_rows),
            (later, ~self.network_rows),
        ):
            part = pattern[rows].tocsc()
            row_block, block = linked_by_rows(part[:, columns])
            shape = len(row_block) + len(block), len(row_block)
            members = sparse.csr_array((np.ones(shape[1]), (row_block, np.arange(shape[1]))), shape)
            blocks.append((columns, block, members @ part))
        return blocks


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
        ground_columns=slice(len(choices), len(ours) - len(fleets)),
        aircraft_columns=slice(len(ours) - len(fleets), len(ours)),
        cover_rows=family == "cover",
        network_rows=np.isin(family, ["cover", "balance", "through"]),
        spread=_spread(model, [row.constraint for row in form.rows]),
        variables=form.columns,
        model=model,
    )


def _spread(model: Model, constraints: list[Any]) -> sparse.csr_array:
    """Weigh each node's balance by the share of the period that is still to come."""
    row = {id(constraint): n for n, constraint in enumerate(constraints)}
    counts = {fleet: row.get(id(count)) for fleet, count in model.count.items()}
    times = np.array(model.node_periods)
    times = (times - times.max(initial=0)) / max(np.ptp(times) if len(times) else 0, 1)
    entries = [
        (time, counts[node[0]], row[id(balance)])
        for time, (node, balance) in zip(times.tolist(), model.balance.items(), strict=True)
        if id(balance) in row and counts[node[0]] is not None
    ]
    values, *places = np.array(entries).reshape(-1, 3).T
    return sparse.csr_array((values, np.array(places, dtype=int)), (len(constraints),) * 2)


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
