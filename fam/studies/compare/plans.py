"""Simulate the plans that the oracles chose, all on the same draws."""

from collections.abc import Mapping
from itertools import permutations

import pandas as pd

from fam.api.simulate import Simulation
from fam.api.solution import Solution
from fam.instance import Instance
from fam.oracles.simulator import Simulator


def simulate_plans(
    instance: Instance, solutions: Mapping[str, Solution], simulator: Simulator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the plans from the best down, and the difference between every two."""
    runs = {
        name: Simulation(instance, solution.operations, simulator.run(solution.assignment))
        for name, solution in solutions.items()
    }
    ranked = sorted(runs, key=lambda name: -runs[name].profit)
    plans = [
        {
            "oracle": name,
            "promised_profit": solutions[name].profit,
            "profit": runs[name].profit,
            "profit_margin": runs[name].revenue_margin,
            **_difference(runs[name], runs[ranked[0]]),
            "status": solutions[name].status,
        }
        for name in ranked
    ]
    pairs = [
        {"oracle": one, "against": other, **_difference(runs[one], runs[other])}
        for one, other in permutations(ranked, 2)
    ]
    return pd.DataFrame(plans), pd.DataFrame(pairs)


def _difference(one: Simulation, other: Simulation) -> dict[str, float]:
    gain = one.gain_over(other)
    return {"difference": gain.mean, "difference_margin": gain.margin}
