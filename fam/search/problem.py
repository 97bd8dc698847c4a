"""What stays the same throughout one search."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fam.clock import Clock
from fam.errors import InfeasibleError
from fam.instance import Floats, Instance, Plan
from fam.instance.obstacles import evident_obstacles
from fam.model.constraints import Model, build_model
from fam.model.formulation import Formulation, compile_model
from fam.search.other_solvers import PyomoSolver
from fam.solver.first_order import FirstOrder
from fam.solver.highs import Outcome, solve_mip
from fam.solver.program import dot

Extension = Callable[[Model], object]

_SOLVED_WHOLE = 1_500  # open choices up to which HiGHS takes the whole model in about a second
_AIRCRAFT_WAITING, _AIRCRAFT_IN_A_FLEET = 4.0, 20.0  # typical, to scale the relaxation's steps


class NoPlanError(InfeasibleError):
    """The solver's verdict, which `explain.diagnosis` can put in a planner's words."""

    def __init__(self) -> None:
        super().__init__(["The rules conflict."])


class Cores(NamedTuple):
    threads: int
    repeatable: bool
    """Take results in order and never time them, at the price of some idle cores."""


class Candidate(NamedTuple):
    """A plan that the model allows."""

    plan: Plan
    cost: float
    x: Floats
    """Every column of the model."""


@dataclass(eq=False)
class Problem:
    instance: Instance
    extensions: Sequence[Extension]
    solver: str
    cores: Cores
    form: Formulation = field(init=False)
    other_solver: PyomoSolver | None = field(init=False)

    def __post_init__(self) -> None:
        if reasons := evident_obstacles(self.instance):
            raise InfeasibleError(reasons)
        model = build_model(self.instance)
        for extend in self.extensions:
            extend(model)
        self.form = compile_model(model)
        self.other_solver = None if self.solver == "highs" else PyomoSolver(self.solver, self.form)

    @cached_property
    def first_order(self) -> FirstOrder:
        size = np.full(len(self.form.program.cost), _AIRCRAFT_WAITING)
        size[self.form.aircraft_columns] = _AIRCRAFT_IN_A_FLEET
        relaxed = self.form.relaxed()
        return FirstOrder(relaxed, np.minimum(size, relaxed.upper - relaxed.lower))

    @property
    def solved_whole(self) -> bool:
        return bool(self.other_solver) or self.form.allowed.sum() <= _SOLVED_WHOLE

    def candidate(self, x: Floats) -> Candidate:
        return Candidate(self.form.plan(x), dot(self.form.program.cost, x), x)

    def plans_in(self, outcome: Outcome) -> list[Candidate]:
        """The one that a solver of the whole model found, or none."""
        candidate = None if outcome.x is None else self.complete(self.form.plan(outcome.x))
        return [candidate] if candidate else []

    def complete(self, plan: Plan) -> Candidate | None:
        """With the fewest aircraft that fly the plan, or None if the model forbids it."""
        form, program = self.form, self.form.program
        x = np.zeros(len(program.cost))
        form.choices(x)[:] = form.chosen(plan)
        free = np.arange(len(x)) >= form.choices(x).size
        if ((x < program.lower) | (x > program.upper))[~free].any():
            return None
        part = program.priced(form.without_idle_aircraft(program.cost)).restricted(free, x)
        rest = solve_mip(part, Clock()).x
        return None if rest is None else self.candidate(np.concatenate([x[~free], rest]))
