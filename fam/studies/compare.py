"""`fam.compare`: measure each revenue model's error, and what planning with it costs."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fam.api.arguments import instance_for
from fam.api.evaluate import Evaluation, warn_of_bookings
from fam.api.simulate import Simulation
from fam.api.solution import Solution
from fam.api.solve import solve
from fam.arguments import check_time_limit, check_types, whole
from fam.arrays import DROPPED, Flags
from fam.errors import InputError
from fam.ingest.plans import PlanLike, as_plan, files_of
from fam.instance import Instance
from fam.notebooks import facts_html
from fam.oracles.ready import refuse_if_opaque
from fam.oracles.registry import BUILT_IN, OracleLike, make_oracle, oracle_for
from fam.oracles.simulator import Simulator
from fam.store.provenance import provenance
from fam.store.results import Inputs, write_results

Oracles = Mapping[str, OracleLike]

_TIMING_RUNS = 3  # valuations, of which the fastest is reported


@dataclass(frozen=True, eq=False)
class Comparison:
    """The result of `fam.compare`: each revenue model's errors, and the plan that it chooses."""

    FILES = ("accuracy.csv", "plans.csv", "differences.csv", "fleets_by_oracle.csv")

    instance: Instance
    accuracy: pd.DataFrame
    """Each oracle's error against simulation, as shares, for each demand and recapture factor."""
    plans: pd.DataFrame
    """Each oracle's plan as the simulator judges it, best first."""
    differences: pd.DataFrame
    """The difference in simulated profit for every two plans, with its 95% margin."""
    solutions: dict[str, Solution]
    provenance: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        oracles = ", ".join(self.accuracy["oracle"].unique())
        return f"<Comparison on {self.instance.name!r}: {oracles}>"

    def _repr_html_(self) -> str:
        as_given = self.accuracy.query("demand_factor == 1 and recapture_factor == 1")
        errors = as_given.set_index("oracle")["revenue_error"]
        facts = {str(oracle): f"{error:+.2%}" for oracle, error in errors.items()}
        return facts_html(f"Errors in revenue on {self.instance.name}", facts)

    def summary(self) -> dict[str, Any]:
        """Return the tables as records, with the inputs and settings."""
        figures = {name: table.to_dict("records") for name, table in self._tables().items()}
        return figures | self.provenance

    def write(self, folder: str | Path, *, workbook: bool = False) -> None:
        """Write the tables, summary.json and report.html; with `workbook`, results.xlsx too."""
        from fam.report.comparison import comparison_page

        page = comparison_page(self.instance.name, self.accuracy, self.plans, self.provenance)
        choices = {name: solution.plan["fleet"] for name, solution in self.solutions.items()}
        fleets = {"fleets_by_oracle": pd.DataFrame({"leg": self.instance.legs.ids, **choices})}
        tables = self._tables() | (fleets if choices else {})
        inputs = Inputs.of(self.instance)
        write_results(Path(folder), tables, self.summary(), inputs, workbook, page)

    def _tables(self) -> dict[str, pd.DataFrame]:
        tables = {"accuracy": self.accuracy, "plans": self.plans, "differences": self.differences}
        return {name: table for name, table in tables.items() if len(table)}


def compare(
    instance: Instance | str | Path,
    plan: PlanLike = None,
    *,
    oracles: Sequence[str] | Oracles = tuple(BUILT_IN),
    samples: int = 1000,
    seed: int = 0,
    demand_factors: Sequence[float] = (),
    recapture_factors: Sequence[float] = (),
    choose_plans: bool = True,
    time_limit: float | None = 60,
    progress: Callable[[str], object] = lambda _: None,
    **settings: Any,
) -> Comparison:
    """Judge revenue models by the simulator.

    Args:
        instance: From `fam.read`.
        plan: On which errors are measured. By default the current plan, or else the leg-based one.
        oracles: Their names, or a mapping from labels to functions that make oracles.
        samples: For each simulation.
        seed: For the simulator and the search.
        demand_factors: Measure the errors again with all demand scaled by each of these.
        recapture_factors: Likewise for all recapture rates.
        choose_plans: Also let each oracle choose a plan, and simulate those on the same draws.
        time_limit: For each solve.
        progress: Called with a description of each step as it starts.
    """
    check_time_limit(time_limit)
    seed, samples = whole("seed", seed), whole("samples", samples, least=4)
    check_types("function", progress=progress)
    instance = instance_for(compare, instance, settings).given(files_of(plan))
    instance.require_aircraft()
    warn_of_bookings(instance)
    oracles = oracles.split(",") if isinstance(oracles, str) else oracles
    named: Oracles = oracles if isinstance(oracles, Mapping) else {name: name for name in oracles}
    if not named:
        raise InputError("Name at least one oracle.")
    if not all(0 <= f < 1e3 for f in (*demand_factors, *recapture_factors)):
        raise InputError("Give factors between 0 and 1000.")
    for oracle in named.values():  # a wrong name fails now, and compiling stays out of the times
        if {*demand_factors, *recapture_factors} - {1}:
            refuse_if_opaque(oracle, "can't follow a sweep of demand or recapture")
        oracle_for(oracle, instance, settings).value(np.full(len(instance.legs), DROPPED))
    if plan is None and instance.current_plan is None and instance.fleets:
        progress("Finding the leg-based plan")
        leg_based = _solve(instance, oracle="leg", iterations=0, time_limit=time_limit, seed=seed)
        plan = leg_based.assignment
    assignment = as_plan(instance, plan)

    factors = {(f, 1.0) for f in (1.0, *demand_factors)} | {(1.0, f) for f in recapture_factors}
    accuracy = []
    for demand, recapture in sorted(factors, key=lambda pair: (pair[1] != 1, pair)):
        progress(f"Simulating demand × {demand:g}, recapture × {recapture:g}")
        scaled = _scaled(instance, demand, recapture)
        simulated = Simulation(scaled, assignment, Simulator(scaled, samples, seed).run(assignment))
        setting = {
            "demand_factor": demand,
            "recapture_factor": recapture,
            "load_factor": simulated.load_factor,
        }
        accuracy += [
            {"oracle": name, **setting, **_errors(o, simulated)} for name, o in named.items()
        ]

    solutions = {}
    for name, oracle in named.items() if choose_plans and instance.fleets else ():
        progress(f"Solving under {name}")
        solutions[name] = _solve(instance, oracle=oracle, time_limit=time_limit, seed=seed)
    tables = _simulate_plans(instance, solutions, Simulator(instance, samples, seed))
    made_by = provenance(instance, list(named), seed, samples=samples, time_limit=time_limit)
    return Comparison(instance, pd.DataFrame(accuracy), *tables, solutions, made_by)


def _solve(instance: Instance, **options: Any) -> Solution:
    """Solve, but raise on Ctrl-C: an interrupted search would be unfair to its oracle."""
    solution = solve(instance, **options)
    if solution.status == "interrupted":
        raise KeyboardInterrupt
    return solution


def _scaled(instance: Instance, demand: float, recapture: float) -> Instance:
    """Return the instance with all demand and all recapture rates multiplied by these factors."""
    return replace(instance.under(demand), recapture=instance.recapture.times(recapture))


def _errors(oracle: OracleLike, simulated: Simulation) -> dict[str, float]:
    """Return an oracle's errors against the simulator, and the time of one cold valuation.

    The measures are those of Tables 1 to 4 in Dumas and Soumis.
    """
    instance, plan = simulated.instance, simulated.assignment
    seconds = math.inf
    for _ in range(_TIMING_RUNS):
        made, started = make_oracle(oracle, instance), time.perf_counter()
        valuation = made.value(plan)
        seconds = min(seconds, time.perf_counter() - started)
        if seconds > 1:
            break
    actual = simulated.itineraries["passengers"].to_numpy()
    error = Evaluation(instance, plan, valuation).itineraries["passengers"].to_numpy() - actual
    one_leg = instance.itineraries.leg_count == 1

    def signed(among: Flags) -> float:
        return float(error[among].sum() / (actual[among].sum() or np.nan))

    return {
        "signed_error": signed(one_leg | ~one_leg),
        "one_leg_error": signed(one_leg),
        "connecting_error": signed(~one_leg),
        "average_deviation": float(abs(error).sum() / (actual.sum() or np.nan)),
        "revenue_error": valuation.revenue / (simulated.revenue or np.nan) - 1,
        "seconds": seconds,
    }


def _simulate_plans(
    instance: Instance, solutions: dict[str, Solution], simulator: Simulator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Simulate each oracle's plan, and return their ranking and their pairwise differences."""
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
