"""`fam.evaluate` and `fam.price`: value a plan with a revenue model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fam.api.arguments import instance_for
from fam.errors import InputError
from fam.ingest.plans import PlanLike, as_operations, as_plan, files_of
from fam.instance import Instance
from fam.lazy import pd
from fam.oracles.registry import OracleLike, oracle_for
from fam.results.evaluation import PlanFigures
from fam.results.origin import cost_in_own_model
from fam.rules.booked_seats import assumptions_about_bookings
from fam.store.provenance import provenance
from fam.store.results import Inputs, write_results
from fam.warning_log import recording_warnings, warn


class Evaluation(PlanFigures):
    """The result of `fam.evaluate`: a plan that has been checked and valued.

    Figures are for one period of the schedule. The tables are DataFrames, and each is calculated
    when it is first used.

    Attributes:
        instance: The instance, with the settings of this run.
        profit: `revenue` minus `cost`.
        revenue: The expected revenue under the oracle, with that of any bookings on hand.
        cost: The sum of `costs`.
        passengers: The expected number of passengers. One who connects is counted once. It is NaN
            if the oracle gives only revenue.
        load_factor: The passengers on all legs divided by their seats, from 0 to 1.
        aircraft: The number of aircraft that the plan needs, by fleet.
        feasible: Whether the plan can be flown, which means that it keeps every rule.
        violations: A sentence for each way in which it breaks a rule.
    """

    def write(self, folder: str | Path, *, workbook: bool = False) -> None:
        """Write the tables as CSV files, and summary.json. A solution also writes report.html.

        Args:
            folder: Where to write. The results of an earlier run there are replaced.
            workbook: Whether to write results.xlsx too.
        """
        inputs, report, more = Inputs.of(self.instance), self._report(), self._more_files()
        write_results(Path(folder), self.tables(), self.summary(), inputs, workbook, report, more)

    def _more_files(self) -> dict[str, bytes]:
        """Return the files that are neither tables nor the report."""
        return {}

    def _report(self) -> str | None:
        """Return the HTML report, for the kinds of result that have one."""
        return None


@recording_warnings()
def evaluate(
    instance: Instance | str | Path,
    plan: PlanLike = None,
    *,
    oracle: OracleLike = "flow",
    **settings: Any,
) -> Evaluation:
    """Calculate a plan's revenue, cost and passengers, and check whether it can be flown.

    A plan that can't be flown is still valued, with a warning.

    Args:
        instance: An instance, or its path.
        plan: The plan to value. By default, the current plan.
        oracle: The revenue model.
        settings: Values that override those in instance.toml.

    Returns:
        An `Evaluation`.
    """
    instance = instance_for(evaluate, instance, settings).given(files_of(plan))
    evaluation = _evaluated(instance, plan, oracle, settings)
    warn_if_infeasible(evaluation.violations)
    warn_if_free(instance)
    return evaluation


def _evaluated(
    instance: Instance, plan: PlanLike, oracle: OracleLike, settings: Mapping[str, Any]
) -> Evaluation:
    flown, model = as_operations(instance, plan), oracle_for(oracle, instance, settings)
    warn_of_bookings(instance)
    evaluation = Evaluation(instance, flown, model, provenance(instance, oracle))
    warn_of_other_cost(plan, evaluation.cost)
    return evaluation


def price(
    instance: Instance | str | Path,
    plan: PlanLike | list[PlanLike] = None,
    *,
    oracle: OracleLike = "flow",
    **settings: Any,
) -> pd.DataFrame:
    """Return the change in revenue and in cost if each leg alone moved to each fleet.

    Args:
        instance: An instance, or its path.
        plan: The plan from which the changes are made. By default, the current plan. Given a list
            of plans, oldest first, the changes are from the last one, and `spill_cost` is averaged
            over all of them as `fam.Repricer` does.
        oracle: The revenue model.
        settings: Values that override those in instance.toml.

    Returns:
        A DataFrame with the columns `leg`, `fleet`, `revenue_change`, `cost_change` and
        `spill_cost`, which is the revenue lost compared with the leg's best fleet. An optional leg
        also has a row with an empty fleet, for dropping it.
    """
    return priced(instance, plan if isinstance(plan, list) else [plan], oracle, settings).prices


@recording_warnings()
def priced(
    instance: Instance | str | Path,
    plans: Sequence[PlanLike],
    oracle: OracleLike,
    settings: Mapping[str, Any],
) -> Evaluation:
    """Value the last of the plans, and give it prices whose spill costs are averaged over all."""
    if not plans:
        raise InputError("The list of plans is empty.")
    data = instance_for(price, instance, settings).given(sum(map(files_of, plans), ()))
    evaluation = _evaluated(data, plans[-1], oracle, settings)
    warn_if_infeasible(evaluation.violations)
    warn_if_free(data)
    evaluation.prices = evaluation._prices_after([as_plan(data, plan) for plan in plans[:-1]])
    return evaluation


def warn_if_free(instance: Instance) -> None:
    """Warn the caller of a public function if fleets meant for a user's model have no costs."""
    is_for_revenue = instance.account.lacks_aircraft or instance.settings.revenue_only
    if is_for_revenue and instance.fleets and not instance.cost.any():
        message = "The instance has no costs, so profit here is revenue alone."
        warn(message)


def warn_of_other_cost(plan: PlanLike, cost: float) -> None:
    """Warn if the plan is from a user's model, which gave it another cost than this one."""
    if (own := cost_in_own_model(plan)) is not None and abs(own - cost) >= 1:
        warn(
            "The plan was made by a model of your own, but its cost and profit here are at the "
            "instance's costs."
        )


def warn_of_bookings(instance: Instance) -> None:
    """Warn of what had to be assumed about the bookings on hand and the demand to come."""
    for message in assumptions_about_bookings(instance):
        warn(message)


def warn_if_infeasible(violations: tuple[str, ...]) -> None:
    """Warn the caller of a public function that the plan breaks these rules, if any."""
    if violations:
        more = f" fam check lists {len(violations) - 1} more." if len(violations) > 1 else ""
        warn(f"The plan can't be flown. {violations[0]}{more}")
