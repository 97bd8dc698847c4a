"""What stays the same throughout one search."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fam.arrays import Floats, Ints, Plan
from fam.clock import Clock
from fam.errors import InfeasibleError
from fam.instance import Instance, Operations
from fam.instance.lines import overdue
from fam.instance.movements import Movements
from fam.instance.obstacles import evident_obstacles
from fam.model.compiling import compile_model
from fam.model.constraints import Model, build_model
from fam.model.flights import Freedom
from fam.model.formulation import Formulation
from fam.routing.router import route
from fam.search.other_solvers import PyomoSolver
from fam.solver.first_order import FirstOrder
from fam.solver.highs import Outcome, solve_mip
from fam.solver.program import Program, dot

Extension = Callable[[Model], object]

_SOLVED_WHOLE = 1_500  # open choices up to which HiGHS takes the whole model in about a second
_AIRCRAFT_WAITING, _AIRCRAFT_IN_A_FLEET = 4.0, 20.0  # typical, to scale the relaxation's steps


class NoPlanError(InfeasibleError):
    """The solver's verdict, which `explain.diagnosis` can put in a planner's words."""

    def __init__(self, closest: Operations | None = None, proven: bool = True):
        """`closest` keeps every rule but maintenance, if that is what stands in the way."""
        super().__init__(["The rules conflict."], proven)
        self.closest = closest


class Cores(NamedTuple):
    threads: int
    repeatable: bool
    """Take results in order and never time them, at the price of some idle cores."""


class Missed(NamedTuple):
    """What keeps a plan's aircraft from their checks."""

    minutes: Floats
    """Overdue, by fleet."""
    stretches: list[list[int]]
    """The legs flown between two checks that are too far apart."""


class Candidate(NamedTuple):
    """A plan that the model allows. Maintenance is no part of the model: see `Problem.routed`."""

    operations: Operations
    choice: Ints
    cost: float
    x: Floats
    """Every column of the model."""
    missed: Missed | None = None

    @property
    def plan(self) -> Plan:
        return self.operations.plan


@dataclass(eq=False)
class Problem:
    instance: Instance
    extensions: Sequence[Extension]
    solver: str
    cores: Cores
    freedom: Freedom = field(default_factory=Freedom)
    form: Formulation = field(init=False)
    other_solver: PyomoSolver | None = field(init=False)

    def __post_init__(self) -> None:
        if reasons := evident_obstacles(self.instance):
            raise InfeasibleError(reasons)
        model = build_model(self.instance, self.freedom)
        for extend in self.extensions:
            extend(model)
        self.form = compile_model(model)
        self.other_solver = None if self.solver == "highs" else PyomoSolver(self.solver, self.form)

    @cached_property
    def first_order(self) -> FirstOrder:
        return self.first_order_of(self.form.relaxed())

    def first_order_of(self, relaxed: Program) -> FirstOrder:
        size = np.full(len(relaxed.cost), _AIRCRAFT_WAITING)
        size[self.form.aircraft_columns] = _AIRCRAFT_IN_A_FLEET
        return FirstOrder(relaxed, np.minimum(size, relaxed.upper - relaxed.lower))

    @property
    def solved_whole(self) -> bool:
        return bool(self.other_solver) or self.form.allowed.sum() <= _SOLVED_WHOLE

    @property
    def retimes(self) -> bool:
        return bool(self.form.shift_of.any())

    @property
    def maintains(self) -> bool:
        return bool(self.instance.fleets.maintained.any())

    def candidate(self, x: Floats) -> Candidate:
        form, choice = self.form, self.form.choice(x)
        trips, counts = form.flights.ferries, x[form.ferry_columns].round().astype(int)
        ferries = (hop for n in np.flatnonzero(counts) for hop in trips[n].ferries * int(counts[n]))
        shifts = form.shift_of[choice[self.instance.leaders]]
        operations = Operations(form.fleet_of[choice], shifts, tuple(ferries))
        return Candidate(operations, choice, dot(form.program.cost, x), x)

    def routed(self, candidate: Candidate) -> Candidate:
        """With the checks that its aircraft miss, and the cost of any spare ones that they need."""
        if not self.maintains:
            return candidate
        instance, x, moves = (
            self.instance,
            candidate.x,
            Movements(self.instance, candidate.operations),
        )
        links, minutes = route(instance, moves)
        needed = [moves.needed[fleet] for fleet in range(len(minutes))]
        spare = dot(instance.fleets.cost_per_aircraft, needed - x[self.form.aircraft_columns])
        late = overdue(instance, moves, links) if minutes.any() else []
        legs = [[leg for n in each.trips for leg in moves.trips[n].legs] for each in late]
        missed = Missed(minutes, legs) if late else None
        return candidate._replace(cost=dot(self.form.program.cost, x) + spare, missed=missed)

    def cost_of(self, candidate: Candidate, cost: Floats) -> float:
        """At these costs by column, and with its spare aircraft."""
        spare = candidate.cost - dot(self.form.program.cost, candidate.x)
        return dot(cost, candidate.x) + spare

    def plans_in(self, outcome: Outcome) -> list[Candidate]:
        """The one that a solver of the whole model found, or none."""
        candidate = None if outcome.x is None else self.filled_in(self.form.choice(outcome.x))
        return [candidate] if candidate else []

    def complete(self, plan: Plan | Operations) -> Candidate | None:
        """With the cheapest ferries and the fewest aircraft, or None if it can't be flown."""
        operations, form = Operations.of(plan), self.form
        choice, found = form.nearest_choice(operations), []
        if operations.ferries and self.maintains:  # others as cheap may miss a check
            offered = [trip.ferries for trip in form.flights.ferries]
            own = np.zeros(len(offered))
            singles = [offered.index((f,)) for f in operations.ferries if (f,) in offered]
            np.add.at(own, singles, 1)
            found.append(self.filled_in(choice, own))
        routed = map(self.routed, filter(None, [*found, self.filled_in(choice)]))
        return min((c for c in routed if not c.missed), key=lambda c: c.cost, default=None)

    def filled_in(self, choice: Ints, ferries: Floats | None = None) -> Candidate | None:
        """The other columns for these choices, or None if the model forbids them."""
        form, program = self.form, self.form.program
        x = np.zeros(len(program.cost))
        form.choices(x)[:] = form.chosen(choice)
        free = np.arange(len(x)) >= form.choices(x).size
        if ferries is not None:
            x[form.ferry_columns], free[form.ferry_columns] = ferries, False
        if ((x < program.lower) | (x > program.upper))[~free].any():
            return None
        part = program.priced(form.without_idle_aircraft(program.cost)).restricted(free, x)
        if (rest := solve_mip(part, Clock()).x) is None:
            return None
        x[free] = rest
        return self.candidate(x)
