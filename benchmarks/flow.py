"""One flow solve against NumPy, and pricing against one full re-solve per pair."""

from functools import partial

import numpy as np

import flowmodel
from benchmarks.baselines.numpy_flow import NumpyFlow
from benchmarks.harness import Bench, best_time, header, row, run_python
from fam.oracles.arcs import Arcs

_INSTANCES = "day815", "week5152"
_SAMPLED_PAIRS = 400
_TIME_PRICING = """
import json, sys, timeit, fam
from fam.ingest.plans import as_plan
instance = fam.read(sys.argv[1])
plan = as_plan(instance, sys.argv[2] or None)
oracles = [fam.make_oracle("flow", instance) for _ in range(7)]
prices = oracles.pop().price(plan).tolist()
seconds = min(timeit.repeat(lambda: oracles.pop().price(plan), number=1, repeat=6))
print(json.dumps({"seconds": seconds, "prices": prices}))
"""


def solving(bench: Bench) -> None:
    """The baseline gets the loosest tolerance at which its revenue is as accurate as ours."""
    header("Instance", "Ours", "Error", "NumPy", "Error", "Ratio")
    for name in _INSTANCES:
        instance, plan = bench.planned(name)
        arcs = Arcs(instance)
        ours = partial(flowmodel.solve, arcs.network, arcs.seats(plan))
        baseline = partial(NumpyFlow(arcs.network).revenue, arcs.seats(plan))
        error = abs(ours().revenue - ours(tolerance=1e-11).revenue)
        converged = baseline(1e-11)
        for tolerance in np.logspace(-5, -11, 25):
            if (their_error := abs(baseline(tolerance) - converged)) <= error:
                break
        turns = [(best_time(ours, 3), best_time(partial(baseline, tolerance), 1)) for _ in range(5)]
        fast, slow = np.min(turns, axis=0)
        cells = f"{fast * 1e3:.0f} ms", f"{error:.2f}", f"{slow * 1e3:.0f} ms", f"{their_error:.2f}"
        row(instance.name, *cells, f"{slow / fast:.1f}×")


def pricing(bench: Bench) -> None:
    """Times are medians of turns. Error is the absolute errors' sum over the absolute changes'."""
    header("Instance", "With solve and adjoint", "Full re-solves", "Ratio", "Error")
    for name in _INSTANCES:
        instance, plan = bench.planned(name)
        script = "-c", _TIME_PRICING, bench.folder(name), bench.plan_file(name) or ""
        turns = [run_python(*script).summary for _ in range(9)]
        arcs, legs = Arcs(instance), np.arange(len(plan))
        pairs = np.argwhere(np.arange(len(instance.fleets)) != plan[:, None])
        sample = np.random.default_rng(0).choice(pairs, _SAMPLED_PAIRS, replace=False)
        trials = [arcs.seats(np.where(legs == leg, fleet, plan)) for leg, fleet in sample]
        solve = partial(flowmodel.solve, arcs.network)
        slow = len(pairs) * np.mean([best_time(partial(solve, seats), 1) for seats in trials[:50]])
        base = solve(arcs.seats(plan), tolerance=1e-10)
        exact = (
            np.array([solve(s, start=base, tolerance=1e-10).revenue for s in trials]) - base.revenue
        )
        prices = np.array(turns[0]["prices"])[tuple(sample.T)]
        fast = np.median([turn["seconds"] for turn in turns])
        times = f"{fast:.2f} s", f"{slow:,.0f} s", f"{slow / fast:,.0f}×"
        row(instance.name, *times, f"{abs(prices - exact).sum() / abs(exact).sum():.2%}")


def refined(bench: Bench) -> None:
    """Timed in turns, so that the machine's moods meet both alike."""
    header("Demand", "`flow`", "`refined`", "Ratio")
    instance, plan = bench.planned("week5152")
    for factor in (0.76, 1, 1.2):
        arcs = Arcs(instance.under(factor))
        solvers = [
            partial(solve, arcs.network, arcs.seats(plan))
            for solve in (flowmodel.solve, flowmodel.solve_refined)
        ]
        fast, slow = np.min([[best_time(solve, 1) for solve in solvers] for _ in range(10)], axis=0)
        row(f"× {factor:g}", f"{fast * 1e3:.0f} ms", f"{slow * 1e3:.0f} ms", f"{slow / fast:.1f}×")
