"""The assignment side of the loop: given revenue by leg and fleet, find a good plan."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

import numpy as np

from fam.clock import Clock
from fam.errors import InfeasibleError
from fam.instance import Floats, Instance, Plan
from fam.instance.obstacles import evident_obstacles
from fam.model.constraints import Model, build_model
from fam.model.formulation import compile_model
from fam.search.dive import dive
from fam.search.guide import Guide, relax
from fam.search.neighbourhoods import Doubt, Neighbourhoods
from fam.search.other_solvers import PyomoSolver
from fam.search.rounding import LEAP_PULLS, complete, construct, pull_towards
from fam.search.search import Pace, Referee, Search
from fam.solver.highs import Outcome, Status, solve_mip, solve_relaxation

_SOLVED_WHOLE = 1_500  # open choices up to which HiGHS takes the whole model in about a second
_NODES = 1_000  # for the whole model, on prices that will change anyway
_BATCH_PER_THREAD = 6  # sub-problems between two repricings
_CLOSE_ENOUGH = 4.5e-4  # of the objective, above the relaxation's bound
_SUB_GAP = 0.02  # of a typical cost step between fleets
_NOISE = 0.02  # of a typical price
_FADING = 0.7  # of the referee's corrections, at each repricing
_REFINEMENTS_PER_RELAXATION = 6


Extension = Callable[[Model], object]


class NoPlanError(InfeasibleError):
    """The solver's verdict, which `diagnosis.explain` can put in a planner's words."""

    def __init__(self) -> None:
        super().__init__(["The rules conflict."])


class Assigner:
    """Builds the model once. After that only the objective changes."""

    def __init__(
        self,
        instance: Instance,
        extensions: Sequence[Extension],
        *,
        solver: str,
        seed: int,
        pace: Pace,
    ):
        if reasons := evident_obstacles(instance):
            raise InfeasibleError(reasons)
        model = build_model(instance)
        for extend in extensions:
            extend(model)
        self.form = form = compile_model(model)
        self._other = None if solver == "highs" else PyomoSolver(solver, form)
        self._legs_per_aircraft = len(instance.legs) / max(instance.fleets.aircraft.sum(), 1)
        phase = instance.legs.departure % instance.period / instance.period
        self._neighbourhoods = Neighbourhoods(form, phase, np.random.default_rng(seed))
        self._search = Search(form, np.empty(0), pace)
        self._guide: Guide | None = None
        self._guide_age = 0
        self._renewal: Future[Guide] | None = None
        self.closest = instance.current_plan
        """Until there is a plan: one that is nearly allowed, to build the first from."""
        self.rationed = instance.settings.max_changes is not None
        """Changes are scarce, and those spent on leg-based prices are hard to win back in steps."""
        self.takes_whole = bool(self._other) or form.allowed.sum() <= _SOLVED_WHOLE

    @property
    def has_plan(self) -> bool:
        return len(self._search.x) > 0

    @property
    def plan(self) -> Plan:
        return self._search.plan

    @property
    def cost(self) -> float:
        """What the model charges for the plan."""
        return self._value(self.form.program.cost)

    def adopt(self, plan: Plan) -> bool:
        """Go on from this plan, if the model allows it."""
        if (x := complete(self.form, plan)) is not None:
            self._search.x = x
        return x is not None

    def solve(self, revenue: Floats, clock: Clock, effort: float = 1.0) -> float | None:
        """Take `revenue` at its word, and find the best plan for it from anywhere.

        Polishing gets the share `effort` of the time left; a first plan may take all of it.
        Returns how much better a plan could still be on this revenue, where that is known.
        """
        cost, search = self._cost(revenue), self._search
        if self.takes_whole:
            return self.solve_whole(revenue, clock.share(effort) if self.has_plan else clock).gap
        self._guide = guide = self._relax(cost, clock)
        if self.has_plan:
            before = search.x
            pull_towards(search, cost, guide, clock)
            search.x = min(before, search.x, key=lambda x: float((cost * x).sum()))
        else:
            self._first_plan(guide, clock)
        if not self.has_plan:
            return None
        self._polish(guide, revenue, clock.share(effort))
        return None if guide.bound is None else max(self._value(cost) - guide.bound, 0.0)

    def solve_whole(
        self, revenue: Floats, clock: Clock, found: Callable[[Plan], object] | None = None
    ) -> Outcome:
        """Hand the solver the whole model. Given `found` to report to, it goes for a proof."""
        program = self.form.program.priced(self._cost(revenue))
        start = self._search.x if self.has_plan else None

        def tell(x: Floats) -> None:
            if found:
                found(self.form.plan(x))

        if self._other:
            outcome = self._other.solve(program.cost, clock)
        elif found:
            outcome = solve_mip(program, clock, start, found=tell)
        else:
            outcome = solve_mip(program, clock, start, nodes=_NODES)
        self._take(outcome)
        if not (self.has_plan or clock.expired):
            self._take(solve_mip(program, clock, first=True))
        return outcome

    @property
    def can_dive(self) -> bool:
        """On larger models a dive takes the time of several leaps, and gains no more."""
        return self.takes_whole and not self._other

    def dive(self, prices: Floats, reprice: Callable[[Plan], Floats], clock: Clock) -> None:
        """Go to the plan that a dive ends at. At a dead end, stay."""
        plan = dive(self.form, self._cost(prices), lambda near: self._cost(reprice(near)), clock)
        if plan is not None and self.adopt(plan):
            self._guide = None

    def leap(self, prices: Floats, clock: Clock) -> None:
        """Go to a plan near the best for these prices, even if it is worse than this one."""
        cost = self._cost(prices)
        if self.takes_whole:
            self.solve_whole(prices, clock)
        else:
            renewal, self._renewal, self._guide_age = self._renewal, None, 0
            # A rough relaxation would blur the few changes that are allowed.
            earlier = None if self.rationed else self._guide
            self._guide = renewal.result() if renewal else self._relax(cost, clock, earlier)
            pull_towards(self._search, cost, self._guide, clock, LEAP_PULLS)

    def refine(self, prices: Floats, referee: Referee, clock: Clock) -> None:
        """Take prices as a hint, and make only the swaps that the referee confirms.

        `prices` holds several rounds, the newest last. Earlier ones show how far they can move.
        """
        search, chosen = self._search, self.form.chosen(self.plan)
        prices = prices - prices[:, chosen][..., None]
        cost = self._cost(prices[-1])
        search.correction *= _FADING
        if self._other:
            if (x := self._other.solve(cost + search.correction, clock).x) is not None:
                search.merge(x - search.x, cost, referee)
            return
        guide = self._recent_guide(prices, clock)
        sizes = abs(prices[-1][self.form.allowed & ~chosen])
        doubt = Doubt(prices - prices[-1], _NOISE * float(np.median(sizes)) if len(sizes) else 0.0)
        self._explore(cost, guide, clock, referee, doubt)
        if self.form.program.cost[chosen.size :].any():
            self.adopt(self.plan)  # merged swaps can leave an idle aircraft, and its cost

    def _value(self, cost: Floats) -> float:
        return float((cost * self._search.x).sum())

    def _cost(self, revenue: Floats) -> Floats:
        """Less each leg's least cost, which every plan pays."""
        cost, allowed = self.form.program.cost.copy(), self.form.allowed
        choices = self.form.choices(cost)
        choices -= revenue
        choices -= np.min(choices, axis=1, where=allowed, initial=choices.max(), keepdims=True)
        choices *= allowed
        return cost

    def _relax(self, cost: Floats, clock: Clock, earlier: Guide | None = None) -> Guide:
        guide = relax(self.form, cost, clock.share(0.5), earlier)
        if guide is None:
            raise NoPlanError
        return guide

    def _recent_guide(self, prices: Floats, clock: Clock) -> Guide:
        """A relaxation takes one core, so against the clock it is renewed beside the search."""
        self._guide_age += 1
        if self._guide is None or (
            self._guide_age >= _REFINEMENTS_PER_RELAXATION and not self._renewal
        ):
            renew = partial(self._relax, self._cost(prices.mean(axis=0)), clock, self._guide)
            if self._guide is None or self._search.pace.repeatable:
                self._guide, self._guide_age = renew(), 0
            else:
                self._renewal = (thread := ThreadPoolExecutor(1)).submit(renew)
                thread.shutdown(wait=False)
        if self._renewal and self._renewal.done():
            self._guide, self._guide_age, self._renewal = self._renewal.result(), 0, None
        return self._guide

    def _first_plan(self, guide: Guide, clock: Clock) -> None:
        tools = self._neighbourhoods, self._legs_per_aircraft, self._search.pace
        self.closest = construct(self.form, guide, self.closest, *tools, clock)
        if (self.closest is not None and self.adopt(self.closest)) or clock.expired:
            return
        program = self.form.program.priced(guide.cost)
        if guide.bound is None and solve_relaxation(program, clock).status is Status.INFEASIBLE:
            raise NoPlanError
        self._take(solve_mip(program, clock, first=True))

    def _take(self, outcome: Outcome) -> None:
        if outcome.status is Status.INFEASIBLE and not self.has_plan:
            raise NoPlanError
        if outcome.x is not None:
            self.adopt(self.form.plan(outcome.x))

    def _polish(self, guide: Guide, revenue: Floats, clock: Clock) -> None:
        """Search until the plan is close to the bound, or stops getting closer."""
        lost = -min(float(revenue[self.form.chosen(self.plan)].sum()), 0.0)
        enough, values = _CLOSE_ENOUGH * (abs(self.cost) + lost), [self._value(guide.cost)]
        while not clock.expired and (guide.bound is None or values[-1] > guide.bound + enough):
            self._explore(guide.cost, guide, clock)
            values.append(self._value(guide.cost))
            nearly = guide.bound is not None and values[-1] < guide.bound + 1.5 * enough
            patience = 10 if nearly else 3
            if len(values) > patience and values[-1 - patience] - values[-1] <= enough / 10:
                break

    def _explore(
        self,
        cost: Floats,
        guide: Guide,
        clock: Clock,
        referee: Referee | None = None,
        doubt: Doubt | None = None,
    ) -> None:
        source, regret = self._neighbourhoods, guide.regret(self.form, cost)
        count = _BATCH_PER_THREAD * self._search.pace.threads
        batch = (source.draw(self.plan, guide.share, regret, doubt) for _ in range(count))
        self._search.explore(cost, batch, clock, _SUB_GAP * guide.step, referee, source.record)
