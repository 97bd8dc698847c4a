"""`fam.simulate`: value a plan with the booking simulator."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from fam.api.arguments import instance_for
from fam.api.evaluate import (
    Evaluation,
    warn_if_free,
    warn_if_infeasible,
    warn_of_bookings,
    warn_of_other_cost,
)
from fam.arguments import check_types, whole
from fam.errors import InputError
from fam.ingest.plans import PlanLike, as_operations, files_of
from fam.instance import Instance
from fam.oracles.simulator import Simulator
from fam.results.simulated_sales import SoldByDate, SoldInTotal, snapshots_of
from fam.results.simulation import SimulationFigures
from fam.store.provenance import provenance
from fam.tables import limits
from fam.warning_log import recording_warnings


class Simulation(SimulationFigures, Evaluation):
    """The result of `fam.simulate`: a plan's mean figures over the samples.

    It has the attributes and methods of an `Evaluation`, except for `prices`, and those below. A
    margin is half the width of a 95% confidence interval.

    Attributes:
        samples: The number of samples that were drawn.
        revenue_margin: The margin of `revenue`, and so also of `profit`.
    """


@recording_warnings()
def simulate(
    instance: Instance | str | Path,
    plan: PlanLike = None,
    *,
    samples: int = 1000,
    seed: int = 0,
    periods: int = 0,
    progress: Callable[[int], object] | None = None,
    **settings: Any,
) -> Simulation:
    """Value a plan by simulating its bookings on random demand.

    Args:
        instance: An instance, or its path.
        plan: The plan to value. By default, the current plan.
        samples: How many times to draw the demand. It must be at least 4, and is rounded up to an
            even number.
        seed: Fixes the draws, which are the same for every plan.
        periods: The number of periods for which the result gets `bookings` and `loads`, in the form
            that `fam.calibrate` takes. With the setting `dated=True`, these are whole passengers,
            by days before departure.
        progress: Called with the number of samples finished since its last call, from any thread.
        settings: Values that override those in instance.toml.

    Returns:
        A `Simulation`.
    """
    seed, samples = whole("seed", seed), whole("samples", samples, least=4)
    periods = whole("periods", periods)
    check_types("function", progress=progress)
    instance = instance_for(simulate, instance, settings).given(files_of(plan))
    if periods and instance.on_hand:
        raise InputError(
            "Bookings on hand belong to one departure, so there are no other periods to simulate. "
            "Leave out periods, or remove the columns booked and demand_to_come."
        )
    size = len(instance.itineraries) + len(instance.legs)
    dated = instance.settings.dated
    days, times = snapshots_of(instance)
    if dated:  # an itinerary has a row for each snapshot at which it sold something
        rows = np.minimum(instance.expected_demand, len(days)).sum()
        size = int(max(rows, len(instance.legs) * len(instance.classes.cabins) * len(days)))
    most = min(limits.PERIODS, limits.ROWS // size)
    if periods > most:
        raise InputError(f"Ask for 0 to {most:,} periods.")
    flown, simulator = as_operations(instance, plan), Simulator(instance, samples, seed)
    runs = simulator.run(flown.plan, progress)
    made_by = provenance(instance, "simulator", seed, samples=samples, periods=periods)
    sold = (
        SoldByDate(simulator.sell_by_date(flown.plan, periods, times), days)
        if dated and periods
        else SoldInTotal(simulator.sell(flown.plan, periods).round(3))
    )
    result = Simulation(instance, flown, runs, sold, made_by)
    warn_if_infeasible(result.violations)
    warn_if_free(instance)
    warn_of_other_cost(plan, result.cost)
    warn_of_bookings(instance)
    return result
