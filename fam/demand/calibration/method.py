"""Prepare the sales, and choose the method of calibration that they allow."""

from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from fam.arrays import Floats, Ints
from fam.demand.calibration import cautions
from fam.demand.calibration.dated.from_bookings import FromDatedBookings
from fam.demand.calibration.dated.from_loads import FromDatedLoads
from fam.demand.calibration.dated.history import History
from fam.demand.calibration.dated.last_snapshots import last_days, with_true_ends
from fam.demand.calibration.dated.strength import unknown_factor
from fam.demand.calibration.estimate import Problem
from fam.demand.calibration.from_totals import FromTotals
from fam.demand.calibration.observations import Observations
from fam.demand.calibration.outcome import Outcome
from fam.errors import InputError
from fam.instance import Instance
from fam.instance.sales import Bookings, Loads, Sales
from fam.oracles.arcs import Arcs


class Method(Protocol):
    """A way to estimate demand from the sales that it was made with."""

    def calibrate(self, rng: np.random.Generator) -> Outcome:
        """Return the estimate from all periods, with its errors."""
        ...

    def estimate_from_first(self, count: int) -> Instance:
        """Return the estimate from only the first periods that were observed."""
        ...


class FinalSales(NamedTuple):
    """The totals of the periods that have flown, or that are nearest to it."""

    sales: Sales
    periods: Ints
    """The position of each among all the periods."""
    bookings_day: float
    loads_day: float
    """The days before departure at which the totals of each table were counted."""


def as_observed(instance: Instance, sales: Sales) -> Sales:
    """Return the sales with each period's snapshots ending on the last day that it was observed."""
    return replace(
        sales,
        bookings=with_true_ends(instance, sales.bookings, sales.periods),
        loads=with_true_ends(instance, sales.loads, sales.periods),
    )


def final_sales(instance: Instance, sales: Sales) -> FinalSales:
    """Leave out the totals of departures that are further off than those of other periods."""
    days = [last_days(instance, table) for table in (sales.bookings, sales.loads)]
    bookings_day, loads_day = (float(each.min(initial=np.inf)) for each in days)
    bookings = sales.bookings.taking(days[0] == bookings_day)
    # Bookings are scaled to the loads, so those mustn't be from an earlier day.
    loads = sales.loads.taking(days[1] <= min(loads_day, bookings_day))
    periods = np.union1d(bookings.period, loads.period)
    return FinalSales(
        sales.with_records(bookings, loads, periods), periods, bookings_day, loads_day
    )


def choose_method(
    problem: Problem,
    sales: Sales,
    final: FinalSales,
    observed: Observations,
    seats: Floats,
    arcs: Arcs,
) -> Method:
    """Return the method for these sales. `seats` is by [period, leg, cabin], for all periods."""
    bookings, loads = sales.bookings, sales.loads
    full_load = problem.instance.settings.full_load
    history = History(sales, final.periods, observed, arcs, arcs.limits(seats), full_load)
    has_dated_loads = bool(loads.snapshots and len(final.sales.loads))
    by_leg = "a leg model is inverted" if problem.model.by_leg else ""
    instance, warnings, factor = problem.instance, [], None
    if bookings.snapshots:
        ends_early = final.bookings_day > final.loads_day
        if not (obstacle := by_leg or ("they end before the loads do" if ends_early else "")):
            from_bookings = FromDatedBookings(problem, history)
            if not (obstacle := from_bookings.coverage.obstacle):
                return from_bookings
        warnings.append(_totals_only(bookings, obstacle, min(final.bookings_day, final.loads_day)))
        if instance.has_recapture and not (by_leg or instance.settings.keep_recapture):
            factor = unknown_factor()
            warnings += cautions.uncertain_recapture(factor)
    if has_dated_loads:
        if not (obstacle := by_leg or history.obstacle_to_dated_loads()):
            from_loads = FromDatedLoads(problem, history, warnings, factor)
            if not (obstacle := from_loads.coverage.obstacle):
                return from_loads
        warnings.append(_totals_only(loads, obstacle, final.loads_day))
    return FromTotals(problem, observed, arcs, warnings, factor)


def _totals_only(table: Bookings | Loads, obstacle: str, last_day: float) -> str:
    """Return a warning that only a table's totals are used. Refuse them if they aren't final."""
    if last_day > 0:
        raise InputError(
            f"{table.file}: the snapshots end {last_day:g} days before departure. What is still to "
            f"come can't be estimated, as {obstacle}. Give the sales of departures that have flown."
        )
    return f"{table.file}: only the totals are used, and no curves are estimated, as {obstacle}."
