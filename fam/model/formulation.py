"""The Pyomo model, compiled once. Every sub-problem is cut from it, users' constraints and all."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fam.arrays import DROPPED, Flags, Floats, Ints, Plan
from fam.instance import Operations
from fam.model.constraints import Model
from fam.model.flights import Flights
from fam.solver.program import Program

T = TypeVar("T", bound=np.generic)


@dataclass(frozen=True, eq=False)
class Formulation:
    """The program's columns start with the choices, leg by leg.

    A leg's choices are each fleet on time, each fleet at each other shift, and last dropping. So a
    plan is also an array of choices: those that fly it on time.
    """

    program: Program
    shape: tuple[int, int]
    """Legs and choices."""
    ground_columns: slice
    """Where aircraft go with no leg: they wait or, in the last of these, are ferried."""
    aircraft_columns: slice
    base_columns: Ints
    """[maintained fleet, night]: its aircraft at its bases."""
    cover_rows: Flags
    network_rows: Flags
    """Cover, balance and through flights: the rows that tie the legs of a swap together."""
    spread: sparse.csr_array
    """[row, row]: the multiples of balance rows that `relaxed` adds to the aircraft counts."""
    variables: list[Any]
    """None for a copy that isn't offered."""
    model: Model
    flights: Flights

    @cached_property
    def fleet_of(self) -> Ints:
        """By choice."""
        _, shifts, fleets = self.flights.copies.allowed.shape
        return np.r_[np.tile(np.arange(fleets), shifts), DROPPED]

    @cached_property
    def shift_of(self) -> Ints:
        """By choice."""
        copies = self.flights.copies
        return np.r_[np.repeat(copies.shifts, copies.allowed.shape[2]), 0]

    @property
    def ferry_columns(self) -> slice:
        return slice(self.ground_columns.stop - len(self.flights.ferries), self.ground_columns.stop)

    @cached_property
    def allowed(self) -> Flags:
        """[leg, choice]"""
        return self.choices(self.program.upper > 0)

    def cost_after(self, revenue: Floats) -> Floats:
        """By column: less the revenue, and less each leg's least cost, which every plan pays."""
        cost = self.program.cost.copy()
        choices = self.choices(cost)
        choices -= revenue[:, self.fleet_of]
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

    def by_fleet(self, choices: Floats) -> Floats:
        """Add up an array by [leg, choice] over the shifts."""
        flying = choices[:, :-1].reshape(self.flights.copies.allowed.shape).sum(axis=1)
        return np.column_stack([flying, choices[:, -1]])

    def plan(self, x: Floats) -> Plan:
        return self.fleet_of[self.choice(x)]

    def choice(self, x: Floats) -> Ints:
        """For each leg, the fleet that has most of it, at its likeliest time."""
        shares = self.choices(x)
        merit = self.by_fleet(shares)[:, self.fleet_of] + 1e-6 * shares
        choice = np.where(self.allowed, merit, -1).argmax(axis=1)
        return np.where(choice == self.shape[1] - 1, DROPPED, choice)

    def chosen(self, choice: Ints) -> Flags:
        """[leg, choice]"""
        return np.eye(self.shape[1], dtype=bool)[choice]

    def nearest_choice(self, operations: Operations) -> Ints:
        """Where a shift isn't offered, the next smaller one does all that it would."""
        plan, wanted = operations.plan[:, None], operations.shifts[:, None]
        within = (self.shift_of * wanted >= 0) & (abs(self.shift_of) <= abs(wanted))
        fits = self.allowed & within & (self.fleet_of == plan)
        choice = np.where(fits, abs(self.shift_of), -1).argmax(axis=1)
        return np.where(fits.any(axis=1) & (operations.plan != DROPPED), choice, operations.plan)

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
