"""The estimate of an aircraft's worth, against solving again with one more or fewer."""

import numpy as np

import fam
from benchmarks.harness import REGIONAL, Bench, header, row

_FLEETS = 4  # of each instance: those whose aircraft are worth most
_ITERATIONS = 6


def against_solving_again(bench: Bench) -> None:
    header("Instance", "Fleet", "One more: estimate", "Solved", "One fewer: estimate", "Solved")
    for folder in (REGIONAL, bench.folder("day815")):
        base = fam.solve(instance := fam.read(folder), iterations=_ITERATIONS)
        worth = base.aircraft_worth
        for fleet in sorted(worth, key=lambda name: -worth[name]["one_more"])[:_FLEETS]:
            solved = (_profit(instance, {fleet: change}) - base.profit for change in ("+1", "-1"))
            pairs = zip(worth[fleet].values(), solved, strict=True)
            row(folder.name, fleet, *(_shown(figure) for pair in pairs for figure in pair))


def _profit(instance: fam.Instance, aircraft: dict[str, str]) -> float:
    try:
        return fam.solve(instance, iterations=_ITERATIONS, aircraft=aircraft).profit
    except fam.InfeasibleError:
        return np.nan


def _shown(change: float | None) -> str:
    return "no plan" if change is None or np.isnan(change) else f"{change:+,.0f}"
