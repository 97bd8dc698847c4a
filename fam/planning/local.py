"""Fleet a candidate by a local re-solve from the base's plan, and compare like with like."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fam.arrays import Flags, Floats
from fam.clock import Clock
from fam.errors import SolverError
from fam.instance import Instance, Operations
from fam.instance.matching import NEW, Matching, match, positions_after
from fam.oracles.protocol import Embeddable, Oracle
from fam.planning.edits import edited_legs, has_same_limits, reaches_far, touched_legs
from fam.planning.fleet_model import quickest_model
from fam.planning.optimise import first_scope
from fam.planning.planning_model import PlanningModel
from fam.planning.swap_search import needs_swap_search
from fam.rules.framework.checker import check_plan
from fam.search.local.loop import LocalSearch
from fam.search.local.region import Region
from fam.search.local.widening import Effort, widen
from fam.search.params import SearchParams
from fam.search.pricing import Pricing
from fam.search.relaxation import solve_relaxation
from fam.search.solutions import Candidate


class Resolved(NamedTuple):
    operations: Operations
    """The candidate's plan."""
    reference: Operations | None
    """The base's plan to compare with, if it has gained from the same swaps."""
    noise: float
    """An estimate of how far the difference between the two may be from that of the best plans."""


class LocalResolver:
    """The base with its plan, and all that is worked out from them once for every candidate."""

    def __init__(self, instance: Instance, plan: Operations, oracle: Oracle, params: SearchParams):
        self.instance, self.plan, self._oracle, self._params = instance, plan, oracle, params

    def resolve(
        self,
        instance: Instance,
        earlier: Operations,
        oracle: Oracle,
        clock: Clock,
        effort: Effort,
    ) -> Resolved | None:
        """Re-solve near a candidate's edit, from the base's plan as carried over to it.

        Returns None if the whole network must be searched: because the edit reaches much of it,
        because no plan is near, or because the rules or the oracle have a search of their own.
        """
        matching = match(self.instance, instance)
        has_own_search = isinstance(oracle, Embeddable) or needs_swap_search(instance)
        if has_own_search or not has_same_limits(self.instance, instance, matching):
            return None
        if self._candidate is None:
            return None
        model = _model_for(instance, earlier, self._params)
        pricing = Pricing(oracle, model.form)
        effect = self._effect(model, matching, pricing.reprice(earlier.plan), earlier)
        edited = edited_legs(self.instance, instance, matching, self.plan.plan)
        edited |= earlier.plan != matching.carried(self.plan.plan)
        if (touched := touched_legs(edited, effect, self._params.local)) is None:
            return None
        problem, scale = model.problem, self._typical_cost
        search = LocalSearch(problem, pricing, model.form.nearest_choice(earlier), scale)
        if (local := search.near(touched, clock)) is None:
            return None
        found, noise = local.candidate, max(self._params.local.noise * scale, local.gap)
        if problem.is_solved_whole and reaches_far(effect, self._params.local):
            found = widen(problem, pricing, found, scale, effort, clock)
        noise = noise if touched.any() or local.gap else 0.0
        plan, reference = self._like_with_like(model, matching, earlier, found, edited, clock)
        if violations := check_plan(instance, plan).violations:
            raise SolverError("The solver's plan failed the check: " + " ".join(violations))
        return Resolved(plan, reference, noise)

    def _effect(
        self, model: PlanningModel, matching: Matching, prices: Floats, earlier: Operations
    ) -> Floats:
        """Measure for each leg how far the edit moves its net costs, in typical costs."""
        was = np.ix_(matching.legs, np.append(matching.fleets, -1))
        change = model.instance.cost - prices - (self.instance.cost - self._prices)[was]
        change -= change[np.arange(len(change)), earlier.plan][:, None]
        is_known = (matching.legs != NEW)[:, None] & self._model.form.allowed_fleets[was]
        change = np.where(is_known & model.form.allowed_fleets, change, 0)
        effect = abs(change) - self._params.local.price_error * abs(prices)
        return effect.max(axis=1) / self._typical_cost

    def _like_with_like(
        self,
        model: PlanningModel,
        matching: Matching,
        earlier: Operations,
        found: Candidate,
        edited: Flags,
        clock: Clock,
    ) -> tuple[Operations, Operations | None]:
        """Return the candidate's plan, and the base's if that must change for a fair comparison.

        The base is re-solved on the legs that the candidate changed. What it gains there is taken
        out of the candidate's plan or, if the candidate needs it, is kept in both.
        """
        plan, own, form = model.form.operations(found), self._candidate, self._model.form
        differs = (plan.plan != earlier.plan) | (plan.shifts != earlier.shifts)
        if own is None or not (differs := differs & (matching.legs != NEW)).any():
            return plan, None
        place = positions_after(matching.legs, len(self.instance.legs))
        fleets = np.append(matching.fleets, -1)[plan.plan[place]]
        offered = form.nearest_choice(Operations(fleets, plan.shifts[place]))
        options = form.one_hot(offered) & differs[place, None]
        options[(place == -1) | edited[place]] = True
        region = Region(form, options & form.allowed, own.choice)
        search = LocalSearch(
            self._model.problem, self._new_pricing(), own.choice, self._typical_cost
        )
        control = search.improve(region, own, clock, self._params.local.penalties[-1:])
        gained = (control.choice != own.choice)[matching.legs] & (matching.legs != NEW)
        if not (shared := gained & differs).any():
            return plan, None
        if without := model.complete(plan.taking(shared, earlier), clock):
            return model.form.operations(without), None
        return plan, form.operations(control)

    def _new_pricing(self) -> Pricing:
        """Start from the exact flow of the base's plan, whatever was valued before."""
        pricing = Pricing(self._oracle, self._model.form)
        pricing.exact_revenue(self.plan.plan)
        return pricing

    @cached_property
    def _model(self) -> PlanningModel:
        return _model_for(self.instance, self.plan, self._params)

    @cached_property
    def _candidate(self) -> Candidate | None:
        return self._model.complete(self.plan)

    @cached_property
    def _prices(self) -> Floats:
        return self._new_pricing().reprice(self.plan.plan)

    @cached_property
    def _typical_cost(self) -> float:
        return solve_relaxation(self._model.problem, self._prices, Clock()).typical_cost


def _model_for(instance: Instance, plan: Operations, params: SearchParams) -> PlanningModel:
    return quickest_model(instance, params, first_scope(instance, plan)._replace(shifts=True))
