"""`fam.Repricer`: the loop's prices, for users who keep their own solver and loop."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from fam.api.arguments import revenue_instance_for
from fam.api.evaluate import warn_if_free, warn_of_bookings
from fam.api.search_options import check_demand
from fam.arguments import check_types
from fam.arrays import Plan
from fam.errors import InputError
from fam.ingest.plans import PlanLike, as_operations
from fam.ingest.shares import has_shares, largest_shares
from fam.instance import Instance
from fam.lazy import pd
from fam.oracles.registry import OracleLike, oracle_for
from fam.results.evaluation import PlanFigures
from fam.results.spill_costs import AveragePrices
from fam.rules.booked_seats import too_few_seats
from fam.warning_log import warn

_HISTORY_COLUMNS = "round", "revenue", "cost", "profit", "best_profit", "changes"


class Repricer:
    """Provides spill costs for a solver and a loop of your own.

    Add `spill_costs` to your operating costs, solve, pass the plan to `update`, and repeat.

    A price holds for one change at a time, so a solver that got only the newest prices would
    alternate between plans. `spill_costs` is therefore a weighted average over all the plans so
    far, as in `fam.solve`.

    Args:
        instance: The seats and the demand. It needs no aircraft counts, turn times or costs.
        oracle: The revenue model.
        settings: Values that override those in instance.toml.

    Attributes:
        instance: The instance, with these settings.
        best_revenue: The revenue of `best_plan`, or None before the first plan.
        best_profit: The profit of `best_plan`, or None before the first plan.
    """

    def __init__(
        self, instance: Instance | str | Path, *, oracle: OracleLike = "flow", **settings: Any
    ):
        self.instance = revenue_instance_for(Repricer, instance, settings)
        check_demand(self.instance)
        warn_of_bookings(self.instance)
        self._oracle = oracle_for(oracle, self.instance, settings)
        self._prices = AveragePrices(self.instance, self._oracle)
        self._rounds: list[tuple[float, ...]] = []
        self._last_plan: Plan | None = None
        self._has_own_costs: bool | None = None
        self.best_plan: pd.DataFrame | None = None
        """The most profitable plan so far, as a table of leg and fleet. None before the first."""
        self.best_revenue: float | None = None
        self.best_profit: float | None = None

    def __repr__(self) -> str:
        best = "" if self.best_profit is None else f": best profit {self.best_profit:,.2f}"
        return f"<Repricer of {self.instance.name!r} after {len(self._rounds)} updates{best}>"

    @property
    def spill_costs(self) -> pd.DataFrame:
        """The revenue that is lost if a fleet flies a leg, against the leg's best fleet.

        Its columns are `leg`, `fleet` and `spill_cost`. An optional leg also has a row with an
        empty fleet, for dropping it. Before the first update, the costs are the leg-based ones.
        """
        return self._prices.table()

    @property
    def history(self) -> pd.DataFrame:
        """A DataFrame with a row for each update.

        Its columns are `round`, `revenue`, `cost`, `profit`, `best_profit`, and the number of legs
        that differ from the update before, as `changes`. An update with fractional shares has no
        revenue, cost or profit.
        """
        return pd.DataFrame(self._rounds, columns=list(_HISTORY_COLUMNS))

    def update(self, plan: PlanLike, cost: float | None = None) -> None:
        """Price every leg and fleet around this plan, and add that to the average.

        Args:
            plan: A plan as `fam.evaluate` takes it, or a relaxation's solution as a DataFrame of
                `leg`, `fleet` and `share`. That is priced with each leg's largest share.
            cost: The plan's operating cost, without spill. By default, the instance's costs are
                used. Give it with every plan or with none.
        """
        check_types("number", cost=cost)
        if cost is not None and not math.isfinite(cost):
            raise InputError(f"cost must be a finite number, not {cost}.")
        fleets, is_whole = largest_shares(self.instance, plan) if has_shares(plan) else (None, True)
        flown = as_operations(self.instance, plan if fleets is None else fleets)
        if is_whole and self._has_own_costs == (cost is None):
            raise InputError(
                "Give cost with every plan or with none, so that they can be compared."
            )
        figures = PlanFigures(self.instance, flown, self._oracle) if is_whole else None
        self._prices.add(flown.plan)
        money = self._keep_if_best(figures, cost) if figures else (math.nan,) * 3
        changes = 0 if self._last_plan is None else int((flown.plan != self._last_plan).sum())
        best = math.nan if self.best_profit is None else self.best_profit
        self._rounds.append((len(self._rounds) + 1, *money, best, changes))
        self._last_plan = flown.plan
        if cost is not None and cost < 0:
            message = "The cost is negative. Give the operating cost alone, with no revenue in it."
            warn(message)
        if figures and cost is None:
            warn_if_free(self.instance)
        if figures and figures.violations:
            message = f"The plan breaks a rule of the instance. {figures.violations[0]}"
            warn(message)

    def _keep_if_best(self, plan: PlanFigures, cost: float | None) -> tuple[float, float, float]:
        """Return its revenue, cost and profit. No plan that unseats a passenger is the best."""
        self._has_own_costs = cost is not None
        cost = plan.cost if cost is None else float(cost)
        profit = plan.revenue - cost
        seats_all = not too_few_seats(self.instance)[range(len(plan.plan)), plan.assignment].any()
        if seats_all and (self.best_profit is None or profit > self.best_profit):
            self.best_plan, self.best_revenue, self.best_profit = plan.plan, plan.revenue, profit
        return plan.revenue, cost, profit
