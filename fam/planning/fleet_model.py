"""Our fleet assignment model for one instance, built and ready for the search."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fam.arrays import Plan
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


@dataclass(eq=False)
class FleetModel:
    """`dataclasses.replace` builds a variant of the model."""

    instance: Instance
    params: SearchParams = field(default_factory=SearchParams)
    scope: Scope = field(default_factory=Scope)
    extensions: Sequence[Extension] = ()
    solver: str = "highs"
    form: Formulation = field(init=False)
    problem: Problem = field(init=False)

    def __post_init__(self) -> None:
        if reasons := evident_obstacles(self.instance):
            raise InfeasibleError(reasons)
        rules = rules_in_force(self.instance)
        model = core_model(self.instance, offered_flights(self.instance, self.scope))
        for rule in rules:
            rule.constrain(model, self.instance)
        for extend in self.extensions:
            extend(model)
        self.form = form = compile_model(model, self.instance)
        lazy = next(filter(None, (rule.lazy_constraints(form) for rule in rules)), None)
        other_solver = None if self.solver == "highs" else PyomoSolver(self.solver, form).solve
        self.problem = Problem(form, self.params, lazy, other_solver)

    def extended(self, extension: Extension) -> "FleetModel":
        return replace(self, extensions=[*self.extensions, extension])

    def complete(self, plan: Plan | Operations) -> Candidate | None:
        """Give a plan the cheapest ferries and the fewest aircraft. None if it can't be flown."""
        operations, form = Operations.of(plan), self.form
        choice, found = form.nearest_choice(operations), []
        # Other ferries that are as cheap as the plan's own may break a lazy constraint.
        if operations.ferries and self.problem.lazy:
            offered = [trip.ferries for trip in form.flights.ferries]
            own = [offered.index((ferry,)) for ferry in operations.ferries if (ferry,) in offered]
            counts = np.bincount(np.array(own, np.int64), minlength=len(offered)).astype(float)
            found.append(form.complete(choice, (form.ferry_columns, counts)))
        checked = map(self.problem.checked, filter(None, [*found, form.complete(choice)]))
        return min((c for c in checked if not c.violation), key=lambda c: c.cost, default=None)
