"""The leg-based problem: our search against the textbook MIP handed to HiGHS.

The objective is operating cost plus the revenue lost to spill. Both start from no plan.
"""

import time
from dataclasses import replace

import highspy
import numpy as np

import fam
from benchmarks.baselines.textbook_mip import textbook_mip
from benchmarks.harness import Bench, header, row
from fam.instance import Floats
from fam.oracles.leg import LegOracle

_CLOSE = 5e-4
_PATIENCE = 600
_SEEDS = 3


def against_plain_highs(bench: Bench) -> None:
    header("Instance", "LP bound", "Ours: time and gap, by seed", "Plain HiGHS", "Its gap")
    for name in ("day815", "week5152"):
        instance = replace(fam.read(bench.folder(name)), current_plan=None)
        worth = float(instance.itineraries.fare @ instance.itineraries.demand)
        cost = instance.cost - LegOracle(instance).revenue + worth / len(instance.legs)
        bound = _plain(instance, cost, solve_relaxation=True, solver="ipx")[0]
        ours = []
        for seed in range(_SEEDS):
            started = time.perf_counter()
            profit = fam.solve(instance, oracle="leg", iterations=0, seed=seed).profit
            ours.append(
                f"{time.perf_counter() - started:.1f} s, {(worth - profit) / bound - 1:.3%}"
            )
        objective, seconds = _plain(instance, cost, objective_target=bound * (1 + _CLOSE))
        gap = f"{objective / bound - 1:.3%}" if np.isfinite(objective) else "no plan"
        row(instance.name, f"{bound:,.0f}", "; ".join(ours), f"{seconds:.0f} s", gap)


def _plain(instance: fam.Instance, cost: Floats, **options: float | str) -> tuple[float, float]:
    highspy.Highs.resetGlobalScheduler(True)  # so that it may use every core
    highs = textbook_mip(instance, cost)
    for option, value in {"time_limit": float(_PATIENCE), **options}.items():
        highs.setOptionValue(option, value)
    started = time.perf_counter()
    highs.run()
    return highs.getInfo().objective_function_value, time.perf_counter() - started
