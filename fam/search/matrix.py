"""A fleet assignment MIP as arrays, with the columns that mean "this fleet flies this leg"."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fam.arrays import DROPPED, Flags, Floats, Ints, Plan
from fam.clock import check_deadline, deadline
from fam.search.solutions import Candidate
from fam.solver.highs import Status, solve_mip
from fam.solver.program import Program, dot

T = TypeVar("T", bound=np.generic)
_AIRCRAFT_TIE_BREAK = 1e-3  # money: too small to change which plan is best


@dataclass(frozen=True, eq=False, kw_only=True)
class AssignmentMatrix:
    """A MIP whose columns are in this order: the assignment, the flows, and all others.

    The assignment columns are a table by [leg, choice], row by row. A leg's choices are each fleet
    on time, then each fleet at each further shift, and last dropping the leg. So a plan, which
    holds fleet positions, is also an array of choices: those that fly it on time. A choice that
    isn't open has an upper bound of 0.

    Arrays by [leg, fleet], such as prices, have no shifts, and also end with a column for dropping.
    """

    program: Program
    """Its objective is cost alone."""
    fleet_count: int
    shifts: Ints
    """The minutes by which a leg's departure may move. The first is 0."""
    departure: Ints
    """Each leg's time in minutes. Neighbourhoods take legs that are close in time."""
    period: int
    """The minutes after which those times repeat."""
    chains: Sequence[Sequence[int]]
    """Groups of legs that always have one fleet, as a through flight does. Each leg is in one."""
    flow_columns: slice
    """Arcs that carry aircraft without flying a leg: ground arcs, and ferries."""
    aircraft_columns: slice
    """Each fleet's number of aircraft. Empty if the model has no such columns."""
    cover_rows: Flags
    """Marks the rows that give each leg one choice. They are in the order of the legs."""
    network_rows: Flags
    """Marks the cover and flow balance rows. The legs that they connect form a swap."""
    flows_are_aircraft: bool = False
    """Whether it is known that no flow column exceeds the size of the largest fleet."""
    row_combination: sparse.csr_array | None = None
    """[row, row]: multiples of equality rows that `relaxed` adds to other rows.

    Our model adds balance rows to the aircraft counts, so that these count the mean over the period
    and not one instant. The feasible set is the same, and the first-order method converges sooner.
    """

    @cached_property
    def shape(self) -> tuple[int, int]:
        """The numbers of legs, and of choices for each."""
        return len(self.departure), len(self.shifts) * self.fleet_count + 1

    @property
    def ferry_columns(self) -> slice:
        """Those of the flow columns that are known to be ferries."""
        return slice(0, 0)

    @cached_property
    def fleet_of(self) -> Ints:
        """The fleet of each choice."""
        return np.r_[np.tile(np.arange(self.fleet_count), len(self.shifts)), DROPPED]

    @cached_property
    def shift_of(self) -> Ints:
        """The shift of each choice."""
        return np.r_[np.repeat(self.shifts, self.fleet_count), 0]

    @cached_property
    def allowed(self) -> Flags:
        """[leg, choice]: whether the choice is open."""
        return self.by_leg(self.program.upper > 0)

    @cached_property
    def allowed_fleets(self) -> Flags:
        """[leg, fleet]: whether the fleet is open at any shift."""
        return self.sum_by_fleet(self.allowed.astype(float)) > 0

    @cached_property
    def column_sizes(self) -> Floats:
        """For columns that aren't in legs or aircraft, an estimate of how far they may move."""
        return np.ones(len(self.program.cost))

    def by_leg(self, x: NDArray[T]) -> NDArray[T]:
        """Return the assignment part of any array by column, as a writable [leg, choice] view."""
        return x[: self.shape[0] * self.shape[1]].reshape(self.shape)

    def sum_by_fleet(self, values: Floats) -> Floats:
        """Sum an array by [leg, choice] over the shifts, to give one by [leg, fleet]."""
        flying = values[:, :-1].reshape(len(values), len(self.shifts), self.fleet_count).sum(axis=1)
        return np.column_stack([flying, values[:, -1]])

    def one_hot(self, choice: Ints) -> Flags:
        """Mark each leg's choice in an array by [leg, choice]."""
        return np.eye(self.shape[1], dtype=bool)[choice]

    def largest_choice(self, x: Floats) -> Ints:
        """Give each leg the fleet that has most of it in x, at that fleet's most used shift."""
        shares = self.by_leg(x)
        merit = self.sum_by_fleet(shares)[:, self.fleet_of] + 1e-6 * shares
        choice = np.where(self.allowed, merit, -1).argmax(axis=1)
        return np.where(choice == self.shape[1] - 1, DROPPED, choice)

    def largest_fleet(self, x: Floats) -> Plan:
        """Give each leg the fleet that has most of it in x. That plan needn't be feasible."""
        return self.fleet_of[self.largest_choice(x)]

    def candidate(self, x: Floats) -> Candidate:
        """Wrap an integer solution."""
        choice = self.largest_choice(x)
        return Candidate(self.fleet_of[choice], choice, dot(self.program.cost, x), x)

    def complete(self, choice: Ints, fixed: tuple[slice, Floats] | None = None) -> Candidate | None:
        """Find the cheapest values of the other columns for these choices. None if infeasible.

        `fixed` gives some of the other columns and their values.

        Raises:
            DeadlineError: If the deadline comes first.
        """
        program, x = self.program, np.zeros(len(self.program.cost))
        self.by_leg(x)[:] = self.one_hot(choice)
        free = np.arange(len(x)) >= self.by_leg(x).size
        if fixed:
            x[fixed[0]], free[fixed[0]] = fixed[1], False
        if ((x < program.lower) | (x > program.upper))[~free].any():
            return None
        rest = program.with_cost(self.prefer_fewer_aircraft(program.cost)).restricted(free, x)
        outcome = solve_mip(rest, deadline())
        if outcome.status is Status.STOPPED:
            check_deadline()
        if outcome.x is None:
            return None
        x[free] = outcome.x
        return self.candidate(x)

    def net_cost(self, prices: Floats) -> Floats:
        """Return the objective, by column, with these prices by [leg, fleet] taken off.

        Each leg's least net cost is taken off too. Every plan pays it, so it would only make gaps
        and rounding errors look larger.
        """
        cost = self.program.cost.copy()
        by_leg = self.by_leg(cost)
        by_leg -= prices[:, self.fleet_of]
        by_leg -= np.min(by_leg, axis=1, where=self.allowed, initial=by_leg.max(), keepdims=True)
        by_leg *= self.allowed
        return cost

    def prefer_fewer_aircraft(self, cost: Floats) -> Floats:
        """Add a tiny cost for each aircraft, so that a solution counts none that stands idle.

        An idle aircraft changes the flow on every ground arc, and so would join unrelated swaps.
        """
        nudged = cost.copy()
        nudged[self.aircraft_columns] += _AIRCRAFT_TIE_BREAK
        return nudged

    def relaxed(self) -> Program:
        """Return an equivalent program on which a first-order method converges faster."""
        rows = self.program.rows
        if self.row_combination is not None:
            rows = sparse.csc_array(rows + self.row_combination @ rows)
            rows.data[abs(rows.data) < 1e-12] = 0
            rows.eliminate_zeros()
        return replace(self.program, rows=rows).with_singleton_rows_as_bounds()

    def free_columns(self, options: Flags) -> Flags:
        """Mark the [leg, choice] `options`, and every other column that may change with them."""
        free = np.r_[options.ravel(), np.zeros(len(self.program.cost) - options.size, dtype=bool)]
        for columns, block_of_column, columns_touching_block in self._blocks:
            free[columns] = (columns_touching_block @ free.astype(float) > 0)[block_of_column]
        return free

    @cached_property
    def _blocks(self) -> list[tuple[slice, Ints, sparse.csr_array]]:
        """Group the columns after the assignment into blocks that rows connect.

        A block of flow columns is one fleet's ground arcs at one airport. The remaining columns
        are grouped by the rows outside the network. For each of these two ranges, the result has
        the range, each column's block, and a [block, column] matrix of what shares a row with it.
        """
        pattern, blocks = abs(self.program.rows), []
        remaining = slice(self.flow_columns.stop, None)
        for columns, rows in (
            (self.flow_columns, self.network_rows),
            (remaining, ~self.network_rows),
        ):
            part = pattern[rows].tocsc()
            block_of_row, block_of_column = connected_parts(part[:, columns])
            count = len(block_of_row)
            entries = np.ones(count), (block_of_row, np.arange(count))
            rows_of_block = sparse.csr_array(entries, (count + len(block_of_column), count))
            blocks.append((columns, block_of_column, rows_of_block @ part))
        return blocks


def legs_with_a_choice(options: Flags) -> Flags:
    """Keep the [leg, choice] options of only those legs that have more than one."""
    return options & (options.sum(axis=1) > 1)[:, None]


def connected_parts(rows: sparse.csc_array) -> tuple[Ints, Ints]:
    """Label each row and each column with its connected component. Non-zeros are the edges."""
    height, width = rows.shape
    starts = np.r_[np.zeros(height, rows.indptr.dtype), rows.indptr]
    graph = sparse.csr_array((np.ones(rows.nnz), rows.indices, starts), (height + width,) * 2)
    labels = connected_components(graph, directed=False)[1].astype(np.int64)
    return labels[:height], labels[height:]
