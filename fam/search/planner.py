"""One search from start to end: a first plan, then the loop."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from fam.clock import Clock
from fam.errors import InputWarning, TimeLimitError
from fam.instance import DROPPED, Flags, Instance, Plan
from fam.instance.checker import check_plan
from fam.instance.movements import Movements
from fam.oracles.leg import LegOracle
from fam.oracles.protocol import Embeddable, Oracle
from fam.search.assigner import Assigner, Extension
from fam.search.loop import improve
from fam.search.one_mip import embedding, solve_as_one_mip
from fam.search.pricing import Pricing
from fam.search.record import Record
from fam.search.search import Pace

_LEG_BASED_TIME = 0.05  # the share of the limit for polishing the starting plan
_LOYALTY = 0.1  # of a typical price: the reward for each leg that keeps its fleet in a repair


@dataclass
class Planner:
    instance: Instance
    oracle: Oracle
    extensions: Sequence[Extension]
    solver: str
    seed: int
    pace: Pace
    assigner: Assigner = field(init=False)
    pricing: Pricing = field(init=False)

    def __post_init__(self) -> None:
        self.assigner = self._assigner(self.extensions)
        self.pricing = Pricing(self.instance, self.oracle, self.assigner.form.allowed)

    def start(self, given: Plan | None, record: Record, clock: Clock) -> float | None:
        """From the plan given, or else the leg-based one, whose gap is then returned."""
        instance, assigner = self.instance, self.assigner
        if instance.current_plan is not None and assigner.adopt(instance.current_plan):
            record.offer(assigner.plan, assigner.cost)
        if given is not None:
            if assigner.adopt(given):
                record.add("start", given, assigner.cost)
                return None
            reason = (*check_plan(instance, given).violations, "It breaks an added constraint.")[0]
            message = f"Starting from the leg-based plan, as the one given can't be flown. {reason}"
            warnings.warn(message, InputWarning, stacklevel=3)
        revenue = np.sum([w * LegOracle(each).revenue for w, each in instance.outlooks], axis=0)
        worth = float((instance.itineraries.fare * instance.expected_demand).sum())
        revenue -= worth / len(revenue)  # so that it sums to minus the spill
        slack = assigner.solve(revenue, clock, effort=_LEG_BASED_TIME)
        plan = self._first_plan(clock)
        record.add("leg-based", plan, assigner.cost)
        objective = assigner.cost - float(revenue[np.arange(len(plan)), plan].sum())
        return None if slack is None or objective <= slack else slack / (objective - slack)

    def start_near(self, plan: Plan, record: Record, clock: Clock, repair: bool = False) -> None:
        """From a plan that the model may not allow: then from one like it, chosen on its prices."""
        assigner = self.assigner
        if repair or not assigner.adopt(plan):
            chosen, allowed = assigner.form.chosen(plan), assigner.form.allowed
            prices = self.pricing.prices(plan)
            loyalty = (
                _LOYALTY * np.median(abs(prices[allowed])) * (chosen & (plan != DROPPED)[:, None])
            )
            assigner.closest = self._balanced_part(plan, allowed[np.arange(len(plan)), plan])
            assigner.solve(prices + loyalty, clock, effort=_LEG_BASED_TIME)
        record.add("start", self._first_plan(clock), assigner.cost)

    def _balanced_part(self, plan: Plan, allowed: Flags) -> Plan:
        """Without the fleets that don't balance or fly what they may not."""
        events = Movements(self.instance, plan).events
        broken = [fleet for (fleet, _), line in events.items() if sum(step for _, step in line)]
        return np.where(np.isin(plan, [*broken, *plan[~allowed]]), DROPPED, plan)

    def finish(self, record: Record, clock: Clock) -> None:
        self.assigner.adopt(record.best_plan)  # the current plan may be the better start
        if not isinstance(self.oracle, Embeddable):
            improve(self.assigner, self.pricing, record, clock)
        elif not record.finished:
            joint = self._assigner([*self.extensions, embedding(self.oracle)])
            solve_as_one_mip(self.assigner, joint, record, clock)

    def _assigner(self, extensions: Sequence[Extension]) -> Assigner:
        return Assigner(
            self.instance, extensions, solver=self.solver, seed=self.seed, pace=self.pace
        )

    def _first_plan(self, clock: Clock) -> Plan:
        if self.assigner.has_plan:
            return self.assigner.plan
        if clock.interrupted:
            raise KeyboardInterrupt
        closest = self.assigner.closest
        faults = () if closest is None else check_plan(self.instance, closest).violations[:5]
        hint = f" In the closest plan: {' '.join(faults)}" if faults else ""
        raise TimeLimitError(
            f"No plan was found in time, though one may exist. Allow more time.{hint}"
        )
