"""`fam.calibrate`: estimate demand from bookings or loads, by `fam.demand.calibration`."""

import threading
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

from fam.api.arguments import instance_for
from fam.arguments import check_types, whole
from fam.arrays import Floats, Plan
from fam.demand.calibration.estimate import Problem, estimate
from fam.demand.calibration.holdout import hold_out
from fam.demand.calibration.models import model_to_invert
from fam.demand.calibration.seats import seats_flown
from fam.demand.calibration.starting_point import starting_point
from fam.demand.calibration.tabulate import tabulate_sales
from fam.demand.calibration.uncertainty import as_scenarios, draw_errors
from fam.errors import InputError, listed
from fam.ingest.plans import PlanLike, as_plan, files_of
from fam.instance import Instance
from fam.instance.sales import Sales
from fam.results.calibration import CalibrationFigures
from fam.store.instances import instance_files
from fam.store.provenance import provenance
from fam.store.results import Inputs, refuse_other_tables, write_results
from fam.tables import limits
from fam.tables.demand_from_instance import itinerary_columns

_MAX_SCENARIOS = 50


class Calibration(CalibrationFigures):
    """The result of `fam.calibrate`: an `instance` with the estimated demand, and its tables."""

    def write(self, folder: str | Path) -> None:
        """Write the estimate as a complete instance, with the result tables, summary and report."""
        from fam.report.calibration import calibration_page

        refuse_other_tables(Path(folder))
        estimates = {c: self.itineraries[c].tolist() for c in ("cv", "demand_low", "demand_high")}
        tables = {"itineraries": itinerary_columns(self.instance) | estimates}
        files = instance_files(self.instance, tables)
        page = calibration_page(self)
        inputs = Inputs.of(self.instance)
        write_results(Path(folder), self.tables(), self.summary(), inputs, report=page, more=files)


def calibrate(
    instance: Instance | str | Path,
    plan: PlanLike = None,
    *,
    oracle: str = "flow",
    scenarios: int = 0,
    iterations: int = 300,
    seed: int = 0,
    progress: Callable[[], object] | None = None,
    **settings: Any,
) -> Calibration:
    """Estimate unconstrained demand from the instance's bookings, its loads, or both.

    Args:
        instance: An instance from `fam.read`, or its path.
        plan: The plan that was flown; by default, the current plan. A fleet or seats on a row of
            the loads take precedence.
        oracle: The revenue model to invert: flow, or one of the leg models.
        scenarios: How many draws of the estimation error to add to the result as scenarios.
        iterations: The limit on iterations in the final fit.
        seed: The seed for the draws of the error, which give the intervals and the scenarios.
        progress: Called after each iteration, from several threads.
        settings: Values that override those in instance.toml.
    """
    seed, scenarios = whole("seed", seed), whole("scenarios", scenarios)
    iterations = whole("iterations", iterations, least=1)
    check_types("function", progress=progress)
    instance = instance_for(calibrate, instance, settings).given(files_of(plan))
    if what_if := instance.settings.what_if:
        raise InputError(
            f"Sales are what happened, so leave out the what-if: {listed([*what_if])}."
        )
    sales = _checked_sales(instance)
    model = model_to_invert(oracle, instance)
    _check_scenarios(instance, scenarios)
    has_plan = plan is not None or instance.current_plan is not None or not instance.fleets
    flown = as_plan(instance, plan) if has_plan else None
    seats = seats_flown(instance, sales, flown)
    start, has_forecast = starting_point(instance, sales, seats, flown)
    arcs = model.arcs(start)
    observed = tabulate_sales(start, sales, seats, arcs)

    cancelled = threading.Event()

    def after_iteration() -> None:
        if cancelled.is_set():
            raise KeyboardInterrupt
        if progress:
            progress()

    given_cv = start.itineraries.cv if sales.has_cv else None
    problem = Problem(start, has_forecast, given_cv, model, iterations, after_iteration)
    with ThreadPoolExecutor(1) as pool:
        try:
            validation = pool.submit(hold_out, problem, observed, arcs.of_cabins.ravel())
            result = estimate(problem, observed)
            held_out = validation.result()
        finally:
            cancelled.set()  # stops the hold-out thread after an interrupt or an error
    errors = draw_errors(result, observed, model.by_leg, seed)
    options = {"scenarios": scenarios, "iterations": iterations}
    facts = {
        **provenance(instance, oracle if model.by_leg else "flow", seed, **options),
        "tables": [name for name in ("bookings", "loads") if len(getattr(sales, name))],
        "periods": len(sales.periods),
        "has_forecast": has_forecast,
    }
    calibrated = _ready_to_solve(result.instance, flown, errors, scenarios)
    calibration = Calibration(calibrated, result, observed, arcs, errors, held_out, facts)
    for caution in calibration.cautions:
        warnings.warn(caution, stacklevel=2)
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


def _ready_to_solve(fitted: Instance, flown: Plan | None, errors: Floats, count: int) -> Instance:
    """Return the fitted instance without its sales, and with `count` scenarios of the error.

    If it has no current plan, the plan that was flown becomes the current one.
    """
    current = flown if fitted.current_plan is None and fitted.fleets else fitted.current_plan
    given = fitted.scenarios
    scenarios = as_scenarios(fitted.itineraries.demand, errors, count, given) if count else given
    settings = replace(fitted.settings, ignore_demand=False)
    return replace(fitted, sales=None, current_plan=current, scenarios=scenarios, settings=settings)
