"""What planning needs of a model, whether it is ours or a user's."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from fam.arrays import Plan
from fam.clock import Clock
from fam.instance import Instance, Operations
from fam.model.formulation import PlanMatrix
from fam.model.other_solvers import PyomoSolver
from fam.model.timespace import Model
from fam.search.params import SearchParams
from fam.search.problem import LazyConstraints, Problem
from fam.search.solutions import Candidate

Extension = Callable[[Model], object]
"""Adds variables, constraints or costs to a Pyomo model that has `assign` and `drop`."""

_MAX_BUILDING_SHARE = 0.7
_SLOWEST_STEP = 0.25  # of the time to build a model: how long its search may go without the clock


@dataclass(eq=False)
class PlanningModel:
    """A model that is ready for the search. A subclass builds `form`, and poses the problem."""

    instance: Instance
    params: SearchParams = field(default_factory=SearchParams)
    extensions: Sequence[Extension] = ()
    solver: str = "highs"
    form: PlanMatrix = field(init=False)
    problem: Problem = field(init=False)
    step_seconds: float = field(init=False)
    """An estimate of the longest step of a search that doesn't look at the clock."""

    def _pose_problem(self, building_seconds: float, lazy: LazyConstraints | None = None) -> None:
        self.step_seconds = _SLOWEST_STEP * building_seconds
        other = None if self.solver == "highs" else PyomoSolver(self.solver, self.form.program)
        self.problem = Problem(self.form, self.params, lazy, other.solve if other else None)

    def variant(self, clock: Clock, **changes: Any) -> Self:
        """Build the model with other fields, if that leaves some of the clock's time to solve it.

        Raises:
            DeadlineError: If it doesn't.
        """
        with clock.share(_MAX_BUILDING_SHARE).as_deadline():
            return replace(self, **changes)

    def complete(self, plan: Plan | Operations, clock: Clock | None = None) -> Candidate | None:
        """Give a plan the cheapest values of the other variables. None if the model forbids it."""
        return self.form.complete(self.form.nearest_choice(Operations.of(plan)))
