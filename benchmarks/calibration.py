"""Demand estimated from simulated sales, against the true demand that it never sees."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

import fam
from benchmarks.estimates import (
    calibrated,
    copy_without,
    price_error,
    total_error,
    true_profit,
    without_demand,
)
from benchmarks.harness import Bench, header, row
from fam.arrays import Floats

_PERIODS, _DRAWS = 26, 3


def from_bookings(bench: Bench) -> None:
    """Price error is that of every leg and fleet: absolute errors over absolute prices."""
    names = (
        "Sales",
        "Estimate",
        "Price error: sales",
        "Estimate",
        "Intervals hold",
        "Took",
        "Memory",
    )
    header("Instance", *names)
    for name in ("day815", "week5152"):
        truth, plan = bench.planned(name)
        sold = fam.simulate(truth, plan, samples=4, periods=_PERIODS)
        folder = without_demand(bench, bench.folder(name), bookings=sold.bookings)
        run, found = calibrated(bench, folder, bench.plan_file(name))
        true, table = truth.itineraries.demand, pd.read_csv(found / "itineraries.csv")
        sales, estimate = truth.with_demand(_mean_sales(sold)), fam.read(found)
        held = ((table["demand_low"] <= true) & (true <= table["demand_high"]))[true >= 5].mean()
        row(
            truth.name,
            *(total_error(each, truth) for each in (sales, estimate)),
            *(f"{price_error(each, truth, plan):.1%}" for each in (sales, estimate)),
            *(f"{held:.0%}", f"{run.seconds:.0f} s", f"{run.megabytes:,.0f} MB"),
        )
        if name == "day815":
            longer = calibrated(bench, folder, bench.plan_file(name), "--iterations", 3000)[1]
            moved = abs(fam.read(longer).itineraries.demand - estimate.itineraries.demand).sum()
    print(f"\nTen times the iterations moves {moved:.2f} passengers.")


def from_loads(bench: Bench) -> None:
    header("Prior", "Price error: the prior", "Estimate", "Total demand", "Took")
    truth, plan = bench.planned("day815")
    loads = fam.simulate(truth, plan, samples=4, periods=_PERIODS).loads
    folder = copy_without(
        bench, bench.folder("day815-markets"), ["itineraries.csv", "recapture.csv"]
    )
    prior = fam.read(folder)
    loads.to_csv(folder / "loads.csv", index=False)
    run, found = calibrated(bench, folder, None)
    errors = (f"{price_error(each, truth, plan):.1%}" for each in (prior, fam.read(found)))
    row("markets", *errors, total_error(fam.read(found), truth), f"{run.seconds:.0f} s")


def won_back(bench: Bench) -> None:
    """Each plan is judged on the true demand. Ranges are over draws of the periods."""
    header("Airline", "Plan on true demand", "Lost on sales", "Lost on the estimate", "Won back")
    for preset, seed in (("regional", 0), ("regional", 1), ("regional", 2), ("regional", 3)):
        fam.generate(preset, source := bench.scratch / f"{preset}-{seed}", seed=seed)
        truth = fam.read(source)
        best, losses = true_profit(truth, truth), []
        for draw in range(_DRAWS):
            sold = fam.simulate(truth, samples=4, periods=_PERIODS, seed=draw)
            found = fam.calibrate(fam.read(without_demand(bench, source, bookings=sold.bookings)))
            ways = truth.with_demand(_mean_sales(sold)), found.instance
            losses.append([best - true_profit(each, truth) for each in ways])
        naive, ours = np.transpose(losses)
        shares = ", ".join(f"{share:.0%}" for share in 1 - ours / naive)
        row(
            f"{preset}, seed {seed}",
            *(f"{x:,.0f}" for x in (best, naive.mean(), ours.mean())),
            shares,
        )


def misled(bench: Bench) -> None:
    """Where the data or the rates aren't what the method takes them for."""
    header("Bookings", "Total demand", "Price error", "Intervals hold")
    truth = fam.read(source := bench.generated("one-hub"))
    plan, rates = fam.evaluate(truth).assignment, truth.recapture

    def bookings(factors: Iterable[float]) -> pd.DataFrame:
        runs = (
            fam.simulate(truth.under(f), samples=4, periods=1, seed=n)
            for n, f in enumerate(factors)
        )
        return pd.concat(run.bookings.assign(period=n) for n, run in enumerate(runs))

    steady = bookings([1] * _PERIODS)
    for label, sold, factor, oracle in (
        ("26 periods", steady, 1, "flow"),
        ("4 periods", steady[steady["period"] < 4], 1, "flow"),
        ("1 period", steady[steady["period"] < 1], 1, "flow"),
        ("Recapture rates given as 0", steady, 0, "flow"),
        ("Recapture rates given 1.5 times too high", steady, 1.5, "flow"),
        ("Demand rising from 0.7 to 1.3", bookings(np.linspace(0.7, 1.3, _PERIODS)), 1, "flow"),
        ("`--oracle leg`", steady, 1, "leg"),
    ):
        data = fam.read(without_demand(bench, source, bookings=sold))
        data = replace(data, recapture=replace(rates, rate=rates.rate * factor))
        found = fam.calibrate(data, oracle=oracle)
        true, table = truth.itineraries.demand, found.itineraries
        held = ((table["demand_low"] <= true) & (true <= table["demand_high"]))[true >= 5].mean()
        error = price_error(found.instance, truth, plan)
        row(label, total_error(found.instance, truth), f"{error:.0%}", f"{held:.0%}")


def _mean_sales(sold: fam.Simulation) -> Floats:
    totals = sold.bookings.groupby("itinerary")["passengers"].sum()
    return totals.reindex(sold.instance.itineraries.ids, fill_value=0).to_numpy() / _PERIODS
