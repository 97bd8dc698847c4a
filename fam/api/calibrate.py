"""`fam.calibrate`: estimate demand from bookings or loads, by `fam.demand.calibration`."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fam.api.arguments import instance_for
from fam.arguments import check_types, whole
from fam.arrays import Plan
from fam.demand.calibration.estimate import Problem
from fam.demand.calibration.holdout import hold_out
from fam.demand.calibration.method import as_observed, choose_method, final_sales
from fam.demand.calibration.models import model_to_invert
from fam.demand.calibration.outcome import Outcome, Upcoming
from fam.demand.calibration.seats import seats_flown
from fam.demand.calibration.starting_point import starting_point
from fam.demand.calibration.tabulate import tabulate_sales
from fam.demand.calibration.uncertainty import as_scenarios, as_uncertainty
from fam.errors import InputError, listed
from fam.ingest.plans import PlanLike, as_plan, files_of
from fam.instance import Instance
from fam.instance.on_hand import without_bookings
from fam.instance.sales import Sales
from fam.oracles.arcs import Arcs
from fam.results.calibration import CalibrationFigures, unidentified_legs
from fam.store.instances import instance_files
from fam.store.provenance import provenance
from fam.store.results import Inputs, refuse_other_tables, write_results
from fam.store.run_files import FROM_CALIBRATION
from fam.tables import limits
from fam.tables.curves import curve_columns
from fam.tables.demand_from_instance import itinerary_columns
from fam.warning_log import recording_warnings, warn

_MAX_SCENARIOS = 50


class Calibration(CalibrationFigures):
    """The result of `fam.calibrate`: an `instance` with the estimated demand, and its tables.

    Sales and demand are mean passengers in one period, and intervals are 90% intervals. The tables
    are DataFrames.
    """

    def write(self, folder: str | Path) -> None:
        """Write the estimate as a complete instance, with the result tables, summary and report.

        Args:
            folder: Where to write. `fam.read` and every command can then read it as an instance.
        """
        from fam.report.calibration import calibration_page

        refuse_other_tables(Path(folder))
        estimates = {c: self.itineraries[c].tolist() for c in ("cv", "demand_low", "demand_high")}
        tables = {"itineraries": itinerary_columns(self.instance) | estimates}
        files = instance_files(self.instance, tables)
        page = calibration_page(self)
        inputs = Inputs.of(self.instance)
        write_results(Path(folder), self.tables(), self.summary(), inputs, report=page, more=files)


@recording_warnings()
def calibrate(
    instance: Instance | str | Path,
    plan: PlanLike = None,
    *,
    oracle: str = "flow",
    scenarios: int = 0,
    iterations: int = 300,
    seed: int = 0,
    progress: Callable[[], object] | None = None,
    days_before: float | None = None,
    **settings: Any,
) -> Calibration:
    """Estimate unconstrained demand from the instance's bookings, its loads, or both.

    Sales by date give the booking curves too, and bookings by date the strength of recapture.

    Args:
        instance: An instance from `fam.read`, or its path.
        plan: The plan that was flown; by default, the current plan. A fleet or seats on a row of
            the loads take precedence.
        oracle: The revenue model to invert: flow, or one of the leg models.
        scenarios: How many draws of the estimation error to add to the result as scenarios. It is
            0, or from 2 to 50.
        iterations: The limit on iterations in the final fit.
        seed: The seed for the draws of the error, which give the intervals and the scenarios.
        progress: Called with no arguments after each iteration, from several threads.
        days_before: Chooses among the periods of dated bookings that haven't flown yet. The result
            gets the bookings on hand and the demand to come of the period that is nearest to this
            many days before departure. By default, that is the next to fly. With 0, the result is
            a typical period with nothing booked.
        settings: Values that override those in instance.toml.

    Returns:
        A `Calibration`.

    Raises:
        InputError: If the instance has no usable sales, or has a what-if setting.
    """
    seed, scenarios = whole("seed", seed), whole("scenarios", scenarios)
    iterations = whole("iterations", iterations, least=1)
    check_types("function", progress=progress)
    instance = instance_for(calibrate, instance, settings).given(files_of(plan))
    days_before = instance.settings.changed(days_before=days_before).days_before
    instance = without_bookings(instance)
    if what_if := instance.settings.what_if:
        raise InputError(
            f"Sales are what happened, so leave out the what-if: {listed([*what_if])}."
        )
    sales = as_observed(instance, _checked_sales(instance))
    model = model_to_invert(oracle, instance)
    _check_scenarios(instance, scenarios)
    has_plan = plan is not None or instance.current_plan is not None or not instance.fleets
    flown = as_plan(instance, plan) if has_plan else None
    seats = seats_flown(instance, sales, flown)
    final = final_sales(instance, sales)
    start, has_forecast = starting_point(instance, final.sales, seats[final.periods], flown)
    arcs = model.arcs(start)
    observed = tabulate_sales(start, final.sales, seats[final.periods], arcs)

    cancelled = threading.Event()

    def after_iteration() -> None:
        if cancelled.is_set():
            raise KeyboardInterrupt
        if progress:
            progress()

    given_cv = start.itineraries.cv if sales.has_cv else None
    problem = Problem(
        start, has_forecast, given_cv, model, iterations, after_iteration, days_before=days_before
    )
    method = choose_method(problem, sales, final, observed, seats, arcs)
    # Totals from before departure are no test of a prediction of final sales.
    can_test = min(final.bookings_day, final.loads_day) == 0
    with ThreadPoolExecutor(1) as pool:
        try:
            test = problem, method.estimate_from_first, observed, arcs.of_cabins.ravel()
            validation = pool.submit(lambda: hold_out(*test) if can_test else None)
            found = method.calibrate(np.random.default_rng(seed))
            held_out = validation.result()
        finally:
            cancelled.set()  # stops the hold-out thread after an interrupt or an error
    options = {"scenarios": scenarios, "iterations": iterations}
    facts = {
        **provenance(instance, oracle if model.by_leg else "flow", seed, **options),
        "tables": [name for name in ("bookings", "loads") if len(getattr(sales, name))],
        "periods": len(sales.periods),
        "has_forecast": has_forecast,
        "periods_flown": len(final.periods) if can_test else 0,
    }
    calibrated = _ready_to_solve(found, arcs, flown, scenarios)
    if upcoming := found.upcoming:
        calibrated = _with_bookings(calibrated, upcoming)
        found = found._replace(notes=[*found.notes, _describe(upcoming)])
    elif days_before:
        raise InputError(
            "days_before picks a period that hasn't flown, and no dated bookings that could be "
            "used have one. Leave it out."
        )
    facts["period_to_come"] = upcoming and upcoming.period
    calibration = Calibration(
        calibrated, found, observed, arcs, found.errors.demand, held_out, facts
    )
    for caution in calibration.cautions:
        warn(caution)
    calibration.instance = calibrated.with_warnings(FROM_CALIBRATION + w for w in facts["warnings"])
    return calibration


def _checked_sales(instance: Instance) -> Sales:
    """Return the instance's sales, or raise InputError if they are missing, faulty or all 0."""
    sales = instance.sales
    if sales is None:
        raise InputError(
            "There are no sales to calibrate on. Add a bookings table (itinerary, passengers) or a "
            "loads table (leg, passengers), with a period column if there are several."
        )
    if sales.faults:
        raise InputError(sales.faults)
    if not (sales.bookings.passengers.any() or sales.loads.passengers.any()):
        raise InputError("No row of the bookings or loads has any passengers.")
    return sales


def _check_scenarios(instance: Instance, scenarios: int) -> None:
    """Check that the number of scenarios is in range."""
    most = min(_MAX_SCENARIOS, limits.SCENARIOS // len(instance.scenarios or [1]))
    if scenarios == 1 or scenarios > most:
        raise InputError(f"Ask for no scenarios, or for 2 to {most}.")


def _ready_to_solve(found: Outcome, arcs: Arcs, flown: Plan | None, count: int) -> Instance:
    """Return the fitted instance with its uncertainty and `count` scenarios, and without its sales.

    If it has no current plan, the plan that was flown becomes the current one.
    """
    fitted, errors = found.instance, found.errors
    current = flown if fitted.current_plan is None and fitted.fleets else fitted.current_plan
    given, demand = fitted.scenarios, fitted.itineraries.demand
    reasons = unidentified_legs(fitted, found.unidentified, arcs.of_cabins)
    curves = {"curves": curve_columns(fitted.classes)} if found.has_curves else {}
    return replace(
        fitted,
        sales=None,
        current_plan=current,
        scenarios=as_scenarios(demand, errors, count, given) if count else given,
        uncertainty=as_uncertainty(demand, errors, reasons),
        settings=replace(fitted.settings, ignore_demand=False, keep_recapture=False),
        account=replace(fitted.account, kept={**fitted.account.kept, **curves}),
    )


def _with_bookings(instance: Instance, upcoming: Upcoming) -> Instance:
    """Return the instance with that period's bookings on hand and demand to come."""
    demand, (first, last) = instance.itineraries.demand, upcoming.days_before
    instance = instance.with_demand(demand, upcoming.cv).with_arrays(
        "itineraries",
        booked=upcoming.booked,
        share_to_come=upcoming.demand_to_come / np.where(demand > 0, demand, 1),
    )
    return instance.with_settings(days_before=(first + last) / 2)


def _describe(upcoming: Upcoming) -> str:
    days = " to ".join(f"{days:g}" for days in dict.fromkeys(upcoming.days_before))
    others = " --days-before N takes another such period, and" if upcoming.among > 1 else ""
    period = f"period {upcoming.period}" if upcoming.period else "the period of the bookings"
    return (
        f"The instance is for {period}, {days} days before departure, with "
        f"{upcoming.booked.sum():,.0f} passengers booked and {upcoming.demand_to_come.sum():,.0f} "
        f"to come.{others} --days-before 0 gives a typical period with nothing booked."
    )
