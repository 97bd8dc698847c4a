"""`fam.calibrate`: demand estimated from bookings or loads."""

import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

from fam.api.arguments import instance_for
from fam.arrays import Floats, Plan
from fam.clock import Clock
from fam.demand.calibration.estimate import Estimate, Task, estimate
from fam.demand.calibration.holdout import hold_out
from fam.demand.calibration.models import model_to_invert
from fam.demand.calibration.observed import Observed
from fam.demand.calibration.observing import observe
from fam.demand.calibration.preparing import starting_point
from fam.demand.calibration.seats import seats_flown
from fam.demand.calibration.spread import cautions
from fam.demand.calibration.uncertainty import as_scenarios, draw_errors
from fam.errors import InputError, InputWarning, listed
from fam.ingest.plans import PlanLike, as_plan, files_of
from fam.instance import Instance
from fam.instance.sales import Sales
from fam.results.calibration import CalibrationFigures
from fam.store.instances import instance_files
from fam.store.provenance import provenance
from fam.store.results import Inputs, refuse_other_tables, write_results
from fam.tables import limits
from fam.tables.demand_from_instance import itinerary_columns

_MOST_SCENARIOS = 50


class Calibration(CalibrationFigures):
    """The estimate, as `instance`, and how it fits."""

    def write(self, folder: str | Path) -> None:
        """Write a whole instance, and beside it the fit, summary.json and report.html."""
        from fam.report.calibration import calibration_page

        refuse_other_tables(Path(folder))
        estimates = {c: self.itineraries[c].tolist() for c in ("cv", "demand_low", "demand_high")}
        tables = {"itineraries": itinerary_columns(self.instance) | estimates}
        files, page = instance_files(self.instance, tables), calibration_page(self)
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
        instance: From `fam.read`.
        plan: The one that was flown. By default, the current plan. A load's own fleet or seats win.
        oracle: The model to invert: flow, or one of the leg models.
        scenarios: How many draws of the uncertainty the estimate carries as scenarios.
        iterations: At most, in the last minimisation.
        seed: For those draws, which give the intervals too.
        progress: Called after each iteration, from several threads.
        settings: In place of those in instance.toml.
    """
    instance, clock = instance_for(calibrate, locals()).given(files_of(plan)), Clock()
    if what_if := instance.settings.what_if:
        raise InputError(
            f"Sales are what happened, so leave out the what-if: {listed([*what_if])}."
        )
    sales, inverted = _checked_sales(instance), model_to_invert(oracle, instance)
    _check_counts(instance, scenarios, iterations, seed)
    known = plan is not None or instance.current_plan is not None or not instance.fleets
    flown = as_plan(instance, plan) if known else None
    seats = seats_flown(instance, sales, flown)
    start, has_forecast = starting_point(instance, sales, seats, flown)
    arcs = inverted.arcs(start)
    observed = observe(start, sales, seats, arcs)

    cv = start.itineraries.cv if sales.has_cv else None
    task = Task(start, has_forecast, cv, inverted, iterations, lambda: _step(clock, progress))
    with ThreadPoolExecutor(1) as pool:
        try:
            held_out = pool.submit(hold_out, task, observed, arcs.of_cabins.ravel())
            found = estimate(task, observed)
            held_out.result()
        finally:
            clock.limit = 0  # after an interrupt, this stops the other thread
    errors = draw_errors(found, observed, inverted.by_leg, seed)
    options = {"scenarios": scenarios, "iterations": iterations}
    facts = {
        **provenance(instance, oracle if inverted.by_leg else "flow", seed, **options),
        "tables": [name for name in ("bookings", "loads") if len(getattr(sales, name))],
        "periods": len(sales.periods),
        "has_forecast": has_forecast,
        "cautions": _cautions(found, observed),
    }
    ready = _ready_to_solve(found.instance, flown, errors, scenarios)
    return Calibration(ready, found, observed, arcs, errors, held_out.result(), facts)


def _step(clock: Clock, progress: Callable[[], object] | None) -> None:
    if clock.expired:
        raise KeyboardInterrupt
    if progress:
        progress()


def _checked_sales(instance: Instance) -> Sales:
    if (sales := instance.sales) is None:
        raise InputError(
            "There are no sales to calibrate on. Add a bookings table (itinerary, passengers) or a "
            "loads table (leg, passengers), with a period column if there are several."
        )
    if sales.faults:
        raise InputError(sales.faults)
    if not (sales.bookings.passengers.any() or sales.loads.passengers.any()):
        raise InputError("No row of the bookings or loads has any passengers.")
    return sales


def _check_counts(instance: Instance, scenarios: int, iterations: int, seed: int) -> None:
    most = min(_MOST_SCENARIOS, limits.SCENARIOS // len(instance.scenarios or [1]))
    if scenarios == 1 or not 0 <= scenarios <= most:
        raise InputError(f"Ask for no scenarios, or for 2 to {most}.")
    if iterations < 1 or seed < 0:
        raise InputError("Iterations must be at least 1, and the seed can't be negative.")


def _cautions(found: Estimate, observed: Observed) -> list[str]:
    said = cautions(observed, found.spread_factor)
    if not found.fit.converged:
        said.append("The fit didn't converge. Allow more iterations.")
    for caution in said:
        warnings.warn(caution, InputWarning, stacklevel=3)
    return said


def _ready_to_solve(found: Instance, flown: Plan | None, errors: Floats, count: int) -> Instance:
    """The plan that was flown is the current one, if there was none."""
    current = flown if found.current_plan is None and found.fleets else found.current_plan
    own = found.scenarios
    scenarios = as_scenarios(found.itineraries.demand, errors, count, own) if count else own
    settings = replace(found.settings, ignore_demand=False)
    return replace(found, sales=None, current_plan=current, scenarios=scenarios, settings=settings)
