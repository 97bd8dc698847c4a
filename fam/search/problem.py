"""What a search is given, apart from its oracle."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from fam.arrays import Floats
from fam.clock import Clock
from fam.errors import InfeasibleError
from fam.search.matrix import AssignmentMatrix
from fam.search.params import SearchParams
from fam.search.solutions import Candidate, Relaxation
from fam.solver.first_order import FirstOrder
from fam.solver.highs import Outcome
from fam.solver.program import Program, dot


class NoPlanError(InfeasibleError):
    """No plan satisfies the model or, unless `proven`, none was found."""

    def __init__(self, lazy_reasons: Sequence[str] = (), proven: bool = True):
        """`lazy_reasons` are given if the matrix has plans and the lazy constraints reject them."""
        super().__init__(lazy_reasons or ["The rules conflict."], proven)
        self.lazy_reasons = list(lazy_reasons)


class Cuts(NamedTuple):
    rows: Floats
    lower: Floats
    """The rows' lower limits."""
    valid: bool
    """Whether they are proven to exclude no feasible plan, and to overcharge none."""


class LazyConstraints(Protocol):
    """Constraints that aren't rows of the matrix, and are checked on each plan instead."""

    fleets: Sequence[int]
    """Those that they are about. Each fleet's depend only on its own flights."""

    def check(self, candidate: Candidate, clock: Clock | None = None) -> Candidate:
        """Return the candidate with its `violation`, and with any cost of keeping them added.

        A candidate whose check the clock cuts short has failed it.
        """

    def violation_size(self, candidate: Candidate) -> float:
        """Measure how far a checked candidate is from keeping them. 0 if it does."""

    def cuts(self, candidate: Candidate, clock: Clock) -> Cuts:
        """Return rows that forbid this candidate, or charge its cost."""

    def repair(
        self,
        problem: "Problem",
        relaxation: Relaxation,
        candidate: Candidate,
        rng: np.random.Generator,
        clock: Clock,
    ) -> Candidate:
        """Find a cheap plan near a checked candidate that keeps them, or else the closest."""

    def describe(self, candidate: Candidate) -> Sequence[str]:
        """Say what the candidate breaks, in a planner's words."""

    def explain(self, closest: Candidate, proven: bool) -> list[str]:
        """Say why no plan keeps them, and what would help."""


@dataclass(frozen=True, eq=False)
class Problem:
    matrix: AssignmentMatrix
    params: SearchParams = field(default_factory=SearchParams)
    lazy: LazyConstraints | None = None
    other_solver: Callable[[Floats, Clock], Outcome] | None = None
    """Solves the whole model for costs by column. It replaces rounding and neighbourhoods."""

    @property
    def is_solved_whole(self) -> bool:
        """Whether a MIP solver gets the whole model for a first plan, in place of rounding."""
        is_small = self.matrix.allowed.sum() <= self.params.first_plan.small_model_choices
        return bool(self.other_solver or is_small)

    @cached_property
    def first_order(self) -> FirstOrder:
        """The first-order method, set up for the linear relaxation."""
        return self.first_order_for(self.matrix.relaxed())

    def first_order_for(self, relaxed: Program) -> FirstOrder:
        """Set the method up for a variant of the relaxation, with the same columns."""
        scale = self.matrix.column_sizes.clip(self.params.relaxation.ground_column_scale)
        scale[self.matrix.aircraft_columns] = self.params.relaxation.aircraft_column_scale
        return FirstOrder(relaxed, np.minimum(scale, relaxed.upper - relaxed.lower))

    def checked(self, candidate: Candidate, clock: Clock | None = None) -> Candidate:
        """Return the candidate with the verdict of the lazy constraints, if there are any."""
        return self.lazy.check(candidate, clock) if self.lazy else candidate

    def cost_under(self, candidate: Candidate, cost: Floats) -> float:
        """Value a candidate at other costs by column, with what the lazy constraints added."""
        added = candidate.cost - dot(self.matrix.program.cost, candidate.x)
        return dot(cost, candidate.x) + added

    def plans_in(self, outcome: Outcome) -> list[Candidate]:
        """Return the plan that a solver of the whole model found, as a list of one or none."""
        if outcome.x is None:
            return []
        candidate = self.matrix.complete(self.matrix.largest_choice(outcome.x))
        return [candidate] if candidate else []
