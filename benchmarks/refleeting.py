"""Re-fleeting 14 days before departure, against keeping the plan, on the same passengers."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import t as student

import fam
from benchmarks.harness import REGIONAL, Bench, header, row
from fam.arrays import Floats, Ints, Plan

_BOOKED_SHARE = 0.7  # of the requests come before the day of re-fleeting
_MAX_MOVES = 3  # to another itinerary, for a passenger who is turned away
_RULES = {"open": True, "keep_positions": True}
_SEARCH = {"iterations": 3}


class Requests(NamedTuple):
    """Passengers in order of arrival, each with the random numbers for its other choices."""

    wanted: Ints
    draws: Floats


def fourteen_days_out(bench: Bench) -> None:
    ways = {
        "Flow prices": {},
        "Leg-based prices": {"oracle": "leg"},
        "Flow, swaps of 8": {"max_swap": 8},
        "Flow, by the curves alone": {},
    }
    header("Instance", "Departures", "Profit if kept", *ways, "Lost by leg-based prices")
    for folder, count in (
        (REGIONAL, 24),
        (bench.folder("day464"), 12),
        (bench.folder("day815"), 8),
    ):
        season = _with_best_plan(fam.read(folder))
        profits = np.array([_one_departure(season, ways, seed) for seed in range(count)])
        gains = profits[:, 1:] - profits[:, :1]
        kept = profits[:, 0].mean()
        cells = (f"{_mean(each)} ({each.mean() / abs(kept):.2%})" for each in gains.T)
        row(folder.name, count, f"{kept:,.0f}", *cells, _mean(gains[:, 0] - gains[:, 1]))


def small_swaps(bench: Bench) -> None:
    header(
        "Instance", "Largest swap", "Limit", "Gain", "Of the gain with no limit", "Swaps", "Took"
    )
    for folder, flags in ((bench.folder("day464"), ["--open", "--keep-positions"]), (REGIONAL, [])):
        whole = bench.run("solve", folder, *flags, "--time-limit", 30).summary["gain"]
        for most, limit in ((4, None), (8, None), (8, 60), (16, None)):
            out, options = bench.scratch / "swaps", ["--time-limit", limit] if limit else []
            run = bench.run("solve", folder, *flags, "--max-swap", most, *options, "--out", out)
            gain, swaps = run.summary["gain"], len(pd.read_csv(out / "swaps.csv"))
            took = f"{run.seconds:.0f} s"
            row(
                folder.name,
                most,
                f"{limit} s" if limit else "none",
                f"{gain:,.0f}",
                f"{gain / whole:.0%}",
                swaps,
                took,
            )


def turn_buffers(bench: Bench) -> None:
    header(
        "Instance", "Buffer", "Gain", "Turns at the minimum", "Turns with under 10 minutes to spare"
    )
    for folder, flags in ((bench.folder("day464"), ["--open", "--keep-positions"]), (REGIONAL, [])):
        for buffer in (0, 10):
            options = "--retime", 10, "--turn-buffer", buffer, "--time-limit", 40
            summary = bench.run("solve", folder, *flags, *options).summary
            turns = summary["turns"]
            counts = (
                f"{turns[f'current_{kind}']} → {turns[kind]}" for kind in ("at_minimum", "tight")
            )
            row(folder.name, buffer, f"{summary['gain']:,.0f}", *counts)


def _with_best_plan(instance: fam.Instance) -> fam.Instance:
    """Make the best plan for the mean demand the current one, so that only news can gain."""
    for rules in ({}, _RULES):
        plan = fam.solve(instance, iterations=8, **rules).plan
        legs = (
            instance.tables["legs"]
            .assign(fleet=plan["fleet"])
            .drop(columns="tail", errors="ignore")
        )
        instance = instance.replace(legs=legs, **rules)
    return instance


def _one_departure(
    season: fam.Instance, ways: dict[str, dict[str, object]], seed: int
) -> list[float]:
    """Return the profit of keeping the plan, and then that of each way to re-fleet."""
    rng, offered = np.random.default_rng(seed), season.itineraries
    shape = offered.cv.clip(1e-3) ** -2
    level = offered.demand * rng.gamma(shape, 1 / shape)
    early, late = (_requests(rng, share * level) for share in (_BOOKED_SHARE, 1 - _BOOKED_SHARE))
    booked = _sell(season, season.current_plan, np.zeros(len(offered)), early)

    # The forecast is the level's gamma posterior, given the requests so far.
    posterior = shape + np.bincount(early.wanted, minlength=len(offered))
    factor = posterior / (shape + _BOOKED_SHARE * offered.demand)
    plans = [fam.evaluate(season)]
    for name, options in ways.items():
        by_curves = "curves" in name
        to_come = (1 - _BOOKED_SHARE) * offered.demand * (1 if by_curves else factor)
        cv = np.sqrt(1 / (shape if by_curves else posterior) + 1 / to_come.clip(0.01)).clip(0, 10)
        table = season.tables["itineraries"].assign(booked=booked, demand_to_come=to_come, cv=cv)
        plans.append(fam.solve(season.replace(itineraries=table), **_SEARCH, **options))
    sold = (_sell(season, plan.assignment, booked, late) for plan in plans)
    return [each @ offered.fare - plan.cost for each, plan in zip(sold, plans, strict=True)]


def _requests(rng: np.random.Generator, mean: Floats) -> Requests:
    wanted = rng.permutation(np.repeat(np.arange(len(mean)), rng.poisson(mean)))
    return Requests(wanted, rng.random((len(wanted), _MAX_MOVES + 1)))


def _sell(instance: fam.Instance, plan: Plan, booked: Floats, requests: Requests) -> Floats:
    """Return the bookings by itinerary once these passengers have tried to book too."""
    offered, rates, sold = instance.itineraries, instance.recapture, booked.copy()
    cabin, (user, leg) = instance.classes.cabin[offered.fare_class], offered.uses
    free = instance.seats_of(plan).copy()
    np.subtract.at(free, (leg, cabin[user]), booked[user])
    assert free.min() >= 0, "a booked passenger has no seat"
    onward = defaultdict(list)
    for source, target, rate in zip(rates.source, rates.target, rates.rate, strict=True):
        onward[source].append((target, rate))
    for asked, draws in zip(requests.wanted.tolist(), requests.draws.tolist(), strict=True):
        for draw in draws:
            if all(free[leg, cabin[asked]] >= 1 for leg in offered.legs[asked]):
                free[offered.legs[asked], cabin[asked]] -= 1
                sold[asked] += 1
                break
            taken = np.searchsorted(np.cumsum([rate for _, rate in onward[asked]]), draw)
            if taken == len(onward[asked]):
                break
            asked = onward[asked][taken][0]
    return sold


def _mean(values: Floats) -> str:
    """Return the mean, with its 95% margin."""
    margin = student.ppf(0.975, len(values) - 1) * values.std(ddof=1) / np.sqrt(len(values))
    return f"{values.mean():+,.0f} ± {margin:,.0f}"
