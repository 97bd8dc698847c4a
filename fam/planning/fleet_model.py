"""Our fleet assignment model for one instance, built and ready for the search."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fam.arrays import Plan
from fam.clock import Clock, check_deadline, deadline
from fam.errors import InfeasibleError
from fam.instance import Instance, Operations
from fam.model.compiling import compile_model
from fam.model.core import core_model
from fam.model.flights import Scope
from fam.model.formulation import Formulation
from fam.model.other_solvers import PyomoSolver
from fam.model.timespace import Model
from fam.planning.network import offered_flights
from fam.rules.framework.obstacles import evident_obstacles
from fam.rules.framework.rule import rules_in_force
from fam.search.params import SearchParams
from fam.search.problem import Problem
from fam.search.solutions import Candidate

Extension = Callable[[Model], object]
"""Adds variables, constraints or costs to the Pyomo model."""

_MAX_BUILDING_SHARE = 0.7
_SLOWEST_STEP = 0.25  # of the time to build a model: how long its search may go without the clock


@dataclass(eq=False)
class FleetModel:
    """Building one raises `DeadlineError` if it wouldn't be finished by the deadline."""

    instance: Instance
    params: SearchParams = field(default_factory=SearchParams)
    scope: Scope = field(default_factory=Scope)
    extensions: Sequence[Extension] = ()
    solver: str = "highs"
    form: Formulation = field(init=False)
    problem: Problem = field(init=False)
    step_seconds: float = field(init=False)
    """An estimate of the longest step of a search that doesn't look at the clock."""

    def __post_init__(self) -> None:
        if reasons := evident_obstacles(self.instance):
            raise InfeasibleError(reasons)
        timer, rules = Clock(), rules_in_force(self.instance)
        # Pyomo can't be stopped while it compiles, which takes up to as long again.
        with deadline().share(0.5).as_deadline():
            model = core_model(self.instance, offered_flights(self.instance, self.scope))
            for rule in rules:
                check_deadline()
                rule.constrain(model, self.instance)
            for extend in self.extensions:
                extend(model)
            check_deadline()
        self.form = form = compile_model(model, self.instance)
        self.step_seconds = _SLOWEST_STEP * timer.elapsed
        lazy = next(filter(None, (rule.lazy_constraints(form) for rule in rules)), None)
        other_solver = None if self.solver == "highs" else PyomoSolver(self.solver, form).solve
        self.problem = Problem(form, self.params, lazy, other_solver)

    def variant(self, clock: Clock, **changes: Any) -> "FleetModel":
        """Build the model with other fields, if that leaves some of the clock's time to solve it.

        Raises:
            DeadlineError: If it doesn't.
        """
        with clock.share(_MAX_BUILDING_SHARE).as_deadline():
            return replace(self, **changes)

    def complete(self, plan: Plan | Operations, clock: Clock | None = None) -> Candidate | None:
        """Give a plan the cheapest ferries and the fewest aircraft. None if it can't be flown.

        It is None too if the clock expires before the lazy constraints have been checked.
        """
        operations, form = Operations.of(plan), self.form
        choice, found = form.nearest_choice(operations), []
        # Other ferries that are as cheap as the plan's own may break a lazy constraint.
        if operations.ferries and self.problem.lazy:
            offered = [trip.ferries for trip in form.flights.ferries]
            own = [offered.index((ferry,)) for ferry in operations.ferries if (ferry,) in offered]
            counts = np.bincount(np.array(own, np.int64), minlength=len(offered)).astype(float)
            found.append(form.complete(choice, (form.ferry_columns, counts)))
        checked = (self.problem.checked(c, clock) for c in [*found, form.complete(choice)] if c)
        return min((c for c in checked if not c.violation), key=lambda c: c.cost, default=None)
