"""The best plan that the loop found, and how it got there."""

from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from fam.instance import Instance, Plan
from fam.oracles.protocol import Oracle
from fam.results.evaluation import Evaluation


@dataclass(frozen=True)
class Iteration:
    iteration: int
    """0 is the starting plan."""
    step: str
    revenue: float
    cost: float
    profit: float
    best_profit: float
    changes: int
    """Legs that differ from the iteration before."""
    seconds: float


class Solution(Evaluation):
    FILES = ("plan.csv", "leg_results.csv", "itinerary_results.csv", "iterations.csv")

    def __init__(
        self,
        instance: Instance,
        plan: Plan,
        oracle: Oracle,
        history: list[Iteration],
        status: str,
        leg_based_gap: float | None,
    ):
        super().__init__(instance, plan, oracle)
        self._history = [asdict(iteration) for iteration in history]
        self.iterations = pd.DataFrame(self._history)
        self.baseline_profit = history[0].profit
        """The starting plan's, under the same oracle."""
        self.leg_based_gap = leg_based_gap
        """The leg-based plan's cost and spill above their lower bound, as a share of it.

        It says nothing of how far the returned plan is from the best under the oracle.
        """
        self.status = status
        """Why the loop ended: converged, time_limit, iteration_limit or interrupted."""
        self.seconds = history[-1].seconds

    def summary(self) -> dict[str, Any]:
        return {
            **super().summary(),
            "baseline_profit": self.baseline_profit,
            "leg_based_gap": self.leg_based_gap,
            "status": self.status,
            "seconds": self.seconds,
            "iterations": self._history,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"plan": self.plan, **super().tables(), "iterations": self.iterations}
