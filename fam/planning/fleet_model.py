"""Our fleet assignment model for one instance, built and ready for the search."""

from dataclasses import dataclass, field

import numpy as np

from fam.arrays import Plan
from fam.clock import Clock, check_deadline, deadline
from fam.errors import InfeasibleError
from fam.instance import Instance, Operations
from fam.model.compiling import compile_model
from fam.model.core import core_model
from fam.model.direct import basic_matrix
from fam.model.flights import Flights, Scope
from fam.model.formulation import Formulation
from fam.model.timespace import Model
from fam.planning.network import offered_flights
from fam.planning.planning_model import PlanningModel
from fam.rules.ferries.rule import Ferries
from fam.rules.ferries.settings import FERRY
from fam.rules.fleet_sizes import FleetSizes
from fam.rules.framework.obstacles import evident_obstacles
from fam.rules.framework.rule import rules_in_force
from fam.rules.retiming.connections import Connections
from fam.rules.retiming.rule import Retiming
from fam.rules.retiming.windows import may_move_legs
from fam.search.params import SearchParams
from fam.search.solutions import Candidate


def build_pyomo_model(instance: Instance, scope: Scope) -> Model:
    """Build the time-space model with the constraints and costs of every rule in force."""
    model = core_model(instance, _checked_flights(instance, scope))
    for rule in rules_in_force(instance):
        check_deadline()
        rule.constrain(model, instance)
    return model


def quickest_model(instance: Instance, params: SearchParams, scope: Scope) -> PlanningModel:
    """Return the model for the search alone: without Pyomo, where the basic one will do."""
    own_rows = {rule.name for rule in rules_in_force(instance) if rule.adds_constraints}
    own_rows -= {FleetSizes.name, Ferries.name, Retiming.name, Connections.name}
    if own_rows or FERRY.of(instance) or may_move_legs(instance):
        return FleetModel(instance, params, scope=scope)
    return _BasicModel(instance, params)


def _checked_flights(instance: Instance, scope: Scope) -> Flights:
    instance.require_aircraft()
    if reasons := evident_obstacles(instance):
        raise InfeasibleError(reasons)
    return offered_flights(instance, scope)


@dataclass(eq=False)
class _BasicModel(PlanningModel):
    def __post_init__(self) -> None:
        timer = Clock()
        self.form = basic_matrix(self.instance, _checked_flights(self.instance, Scope()))
        self._pose_problem(timer.elapsed)


@dataclass(eq=False, kw_only=True)
class FleetModel(PlanningModel):
    """Building one raises `DeadlineError` if it wouldn't be finished by the deadline."""

    scope: Scope = field(default_factory=Scope)
    form: Formulation = field(init=False)

    def __post_init__(self) -> None:
        timer, rules = Clock(), rules_in_force(self.instance)
        # Pyomo can't be stopped while it compiles, which takes up to as long again.
        with deadline().share(0.5).as_deadline():
            model = build_pyomo_model(self.instance, self.scope)
            for extend in self.extensions:
                extend(model)
            check_deadline()
        self.form = form = compile_model(model, self.instance)
        seconds = timer.elapsed
        lazy = next(filter(None, (rule.lazy_constraints(form) for rule in rules)), None)
        self._pose_problem(seconds, lazy)

    def complete(self, plan: Plan | Operations, clock: Clock | None = None) -> Candidate | None:
        """Give a plan the cheapest ferries and the fewest aircraft. None if it can't be flown.

        It is None too if the clock expires before the lazy constraints have been checked.
        """
        operations, form, found = Operations.of(plan), self.form, []
        # Other ferries that are as cheap as the plan's own may break a lazy constraint.
        if operations.ferries and self.problem.lazy:
            found.append(self.complete_as_given(operations, clock))
        found.append(self._checked(form.complete(form.nearest_choice(operations)), clock))
        return min(filter(None, found), key=lambda each: each.cost, default=None)

    def complete_as_given(self, plan: Operations, clock: Clock | None = None) -> Candidate | None:
        """Do the same, but with just the plan's own ferries."""
        form = self.form
        offered = [trip.ferries for trip in form.flights.ferries]
        own = [offered.index((ferry,)) for ferry in plan.ferries if (ferry,) in offered]
        counts = np.bincount(np.array(own, np.int64), minlength=len(offered)).astype(float)
        candidate = form.complete(form.nearest_choice(plan), (form.ferry_columns, counts))
        return self._checked(candidate, clock)

    def _checked(self, candidate: Candidate | None, clock: Clock | None) -> Candidate | None:
        checked = candidate and self.problem.checked(candidate, clock)
        return None if not checked or checked.violation else checked
