"""Calibration on bookings by date, from a simulator that shares no code with the package."""

from dataclasses import replace

import numpy as np
import pandas as pd

import fam
from benchmarks.estimates import (
    SEARCH,
    calibrated,
    price_error,
    total_error,
    true_profit,
    without_demand,
)
from benchmarks.harness import Bench, header, row
from tests.passenger_simulator import as_loads, curve_error, dated_bookings, with_no_shows

_FACTOR = 0.5  # the true one, where the rates that are given are left at 1
_NO_SHOW_SHARE, _NO_SHOWS = 0.08, "8% don't show up"
_AIRLINES, _DRAWS_WITH_PLANS, _DRAWS = 4, 3, 10


def recapture_and_curves(bench: Bench) -> None:
    """Demand is against the mean that the periods were drawn from, so a shock's luck counts."""
    header("True factor", "Common shock", "Estimate", "Curve error", "Demand", "Price error")
    truth, plan = bench.planned("day815")
    for shock in (0.0, 0.1):
        for factor in (0.0, 0.5, 1.0):
            sold = dated_bookings(truth, plan, factor=factor, shock=shock)
            folder = without_demand(bench, bench.folder("day815"), bookings=sold)
            run, found = calibrated(bench, folder, bench.plan_file("day815"))
            estimate = fam.read(found)
            error = price_error(estimate, truth.with_recapture_times(factor), plan)
            figures = f"{curve_error(estimate):.4f}", total_error(estimate, truth), f"{error:.1%}"
            row(f"{factor:g}", f"{shock:.0%}", _factor(run.summary), *figures)


def more_periods(bench: Bench) -> None:
    header("Periods", "Rows", "Took", "Memory", "Estimate")
    truth, plan = bench.planned("day815")
    for periods in (26, 260):
        sold = dated_bookings(truth, plan, factor=_FACTOR, periods=periods)
        folder, rows = without_demand(bench, bench.folder("day815"), bookings=sold), len(sold)
        del sold  # or the command's process would start with this one's memory
        run = calibrated(bench, folder, bench.plan_file("day815"))[0]
        cost = f"{run.seconds:.0f} s", f"{run.megabytes:,.0f} MB"
        row(periods, f"{rows:,}", *cost, _factor(run.summary))


def plans(bench: Bench) -> None:
    """Each plan is judged on the truth. What it loses is a share of the operating cost."""
    header("Airline", "Lost on totals", "Lost on dated", "Factor's interval holds", "Gain's holds")
    for seed in range(_AIRLINES):
        fam.generate("regional", source := bench.scratch / f"dated-{seed}", seed=seed)
        given = fam.read(source)
        truth = given.with_recapture_times(_FACTOR)
        best, current = fam.solve(truth, **SEARCH), fam.evaluate(truth)
        losses, factor_holds, gain_holds = [], [], []
        for draw in range(_DRAWS):
            sold = dated_bookings(given, factor=_FACTOR, seed=100 * seed + draw)
            found = fam.calibrate(without_demand(bench, source, bookings=sold))
            summary = found.summary()
            low, high = summary["recapture_factor_low"], summary["recapture_factor_high"]
            factor_holds.append(low <= _FACTOR <= high)
            if draw >= _DRAWS_WITH_PLANS:
                continue
            solution = fam.solve(found.instance, **SEARCH)
            profit, summary = fam.evaluate(truth, solution.assignment).profit, solution.summary()
            gain_holds.append(
                summary["gain_low"] <= profit - current.profit <= summary["gain_high"]
            )
            from_totals = fam.calibrate(without_demand(bench, source, bookings=_totals(sold)))
            losses.append(
                best.profit - np.array([true_profit(from_totals.instance, truth), profit])
            )
        lost = (f"{share:.2%}" for share in np.mean(losses, axis=0) / best.cost)
        held = (f"{sum(each)} of {len(each)}" for each in (factor_holds, gain_holds))
        row(f"regional, seed {seed}", *lost, *held)


def extracts(bench: Bench) -> None:
    """Other kinds of extract, and passengers who break the method's assumptions."""
    header("Sales", "Estimate", "Demand", "Price error", "Intervals hold", "Warns")
    given = fam.read(source := bench.generated("one-hub"))
    truth, count = given.with_recapture_times(_FACTOR), len(given.itineraries)

    def sell(**options: object) -> pd.DataFrame:
        return dated_bookings(given, factor=_FACTOR, **options)

    def closes(rng: np.random.Generator) -> np.ndarray:
        return np.where(rng.random(count) < 0.3, 30 * rng.random(count), 0)

    plain, managed = sell(), sell(closes=closes, availability=True)
    lateness = np.random.default_rng(0).lognormal(0, 0.3, count)
    cases = {
        "26 periods, with 13 snapshots": plain,
        "Their totals": _totals(plain),
        "4 periods": plain[plain["period"] <= 4],
        "Half of the periods haven't flown": plain[
            plain["days_before"] >= 7 * (plain["period"] - 13)
        ],
        "Weekly snapshots, on other days in each period": sell(
            days=lambda period: range(98 + period % 7, -1, -7)
        ),
        "Two snapshots": sell(days=lambda period: (14, 0)),
        "Poisson arrivals": sell(law="poisson"),
        "Each market has a shock of 20% in each period": sell(market_shock=0.2),
        "Each market has a curve of its own": sell(lateness=lateness[given.itinerary_routes]),
        "Each itinerary has a curve of its own": sell(lateness=lateness),
        "25% cancel": sell(cancelling=0.25),
        "Overbooked by 8%": sell(overbooking=0.08),
        _NO_SHOWS: with_no_shows(plain, _NO_SHOW_SHARE),
        "30% are taken off sale early, with `availability`": managed,
        "The same, without it": managed.drop(columns="availability"),
    }
    instances = {
        name: fam.read(without_demand(bench, source, bookings=b)) for name, b in cases.items()
    }
    instances["No rates given"] = instances[next(iter(cases))].replace(recapture=None)
    loads = as_loads(given, plain)
    for name, table in {"Loads by date": loads, "The loads' totals": _totals(loads)}.items():
        instance = fam.read(without_demand(bench, source, loads=table))
        instances[f"{name}, with the true rates"] = replace(instance, recapture=truth.recapture)
    for name, instance in instances.items():
        flying = truth.under(1 - _NO_SHOW_SHARE) if name == _NO_SHOWS else truth
        found, true = fam.calibrate(instance), flying.itineraries.demand
        table = found.itineraries
        held = ((table["demand_low"] <= true) & (true <= table["demand_high"]))[true >= 5].mean()
        error = price_error(found.instance, flying, truth.current_plan)
        figures = total_error(found.instance, flying), f"{error:.0%}", f"{held:.0%}"
        row(name, _factor(found.summary()), *figures, "yes" if found.cautions else "")


def _totals(sales: pd.DataFrame) -> pd.DataFrame:
    keys = ["period", "leg" if "leg" in sales else "itinerary"]
    return sales.groupby(keys, as_index=False)["passengers"].sum()


def _factor(summary: dict) -> str:
    value, low, high = (summary[f"recapture_factor{end}"] for end in ("", "_low", "_high"))
    return "" if value is None else f"{value:.2f} ({low:.2f} to {high:.2f})"
