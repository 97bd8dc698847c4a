"""`fam.compare`: check the arguments, run each instance, demand factor and seed, and join them."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fam.api.arguments import instance_for
from fam.api.evaluate import warn_of_bookings
from fam.api.simulate import Simulation
from fam.api.solution import Solution
from fam.api.solve import solve
from fam.arguments import check_time_limit, check_types, whole, whole_or_none
from fam.arrays import DROPPED, Plan
from fam.errors import InputError
from fam.ingest.plans import PlanLike, as_plan, files_of
from fam.instance import Instance
from fam.oracles.ready import refuse_if_opaque
from fam.oracles.registry import BUILT_IN, OracleLike, oracle_for
from fam.oracles.simulator import Simulator
from fam.store.provenance import provenance
from fam.studies.compare.accuracy import errors, pressure, scaled
from fam.studies.compare.plans import simulate_plans
from fam.studies.compare.pooling import pool_seeds
from fam.studies.compare.result import Comparison
from fam.warning_log import recording_warnings

Oracles = Mapping[str, OracleLike]
InstanceLike = Instance | str | Path

_RUN_COLUMNS = ["instance", "seed", "demand_factor"]
_MAX_SEEDS = 1000


class _DefaultLimit(int):
    """The seconds for each solve, which hold only if no limit of either kind is given."""


DEFAULT_LIMIT = _DefaultLimit(60)


@recording_warnings()
def compare(
    instance: InstanceLike | Sequence[InstanceLike],
    plan: PlanLike = None,
    *,
    oracles: Sequence[str] | Oracles = tuple(BUILT_IN),
    samples: int = 1000,
    seed: int = 0,
    demand_factors: Sequence[float] = (),
    recapture_factors: Sequence[float] = (),
    choose_plans: bool = True,
    time_limit: float | None = DEFAULT_LIMIT,
    progress: Callable[[str], object] = lambda _: None,
    iterations: int | None = None,
    seeds: int = 1,
    threads: int | None = None,
    **settings: Any,
) -> Comparison:
    """Measure revenue models against the simulator: their errors, and the plans that they choose.

    Args:
        instance: An instance or its path, or a list of those.
        plan: The plan on which errors are measured. By default it is the current plan or, if there
            is none, the plan that is best when each leg is priced on its own.
        oracles: The names of the revenue models, or a dictionary from labels to oracles in any
            form. By default, all the built-in ones.
        samples: The number of samples in each simulation.
        seed: Fixes the simulator's draws and the search's random choices.
        demand_factors: The errors are also measured with all demand multiplied by each of these.
        recapture_factors: The same, for all recapture rates.
        choose_plans: Whether each oracle also chooses a plan. These plans are then simulated on the
            same draws.
        time_limit: The most seconds for each solve. By default it is 60, unless `iterations` is
            given.
        progress: Called with a description of each step as it starts.
        iterations: The most iterations for each solve. Timings are then left out, so that the
            results repeat exactly on the same number of threads.
        seeds: How many times to repeat everything, with consecutive seeds from `seed` on.
        threads: How many threads each solve uses. By default, one for each core.
        settings: Values that override those in instance.toml. `demand` may be a list of factors,
            for each of which everything is repeated.

    Returns:
        A `Comparison`.
    """
    check_time_limit(time_limit)
    seed, samples = whole("seed", seed), whole("samples", samples, least=4)
    iterations = whole_or_none("iterations", iterations)
    threads = whole_or_none("threads", threads, least=1)
    if (seeds := whole("seeds", seeds, least=1)) > _MAX_SEEDS:
        raise InputError(f"Ask for at most {_MAX_SEEDS:,} seeds.")
    check_types("function", progress=progress)
    if isinstance(time_limit, _DefaultLimit):
        time_limit = int(time_limit) if iterations is None else None
    if not all(0 <= f < 1e3 for f in (*demand_factors, *recapture_factors)):
        raise InputError("Give factors between 0 and 1000.")
    named, cases = _named(oracles), _cases(instance, plan, settings)
    is_swept = bool({*demand_factors, *recapture_factors} - {1})
    for oracle in named.values():  # a wrong name fails now, and compiling stays out of the times
        if is_swept or len(cases) > 1:
            refuse_if_opaque(oracle, "can't follow a sweep of demand or recapture")
        first = cases[0].instance
        oracle_for(oracle, first, settings).value(np.full(len(first.legs), DROPPED))
    sweep = {(f, 1.0) for f in (1.0, *demand_factors)} | {(1.0, f) for f in recapture_factors}
    search = {"time_limit": time_limit, "iterations": iterations, "threads": threads}
    study = _Study(
        named, plan, samples, sweep, choose_plans, search, progress, len(cases) * seeds > 1
    )
    runs = [[study.run(case, seed + n) for n in range(seeds)] for case in cases]

    made_by = provenance(first, list(named), seed, samples=samples, **search, seeds=seeds)
    made_by["inputs"] |= _more_inputs(cases)
    return _joined(cases, runs, made_by)


class _Case(NamedTuple):
    """One instance under one factor on demand."""

    name: str
    factor: float
    instance: Instance


class _Run(NamedTuple):
    """The tables of one case and seed. Each has the `_RUN_COLUMNS`."""

    solutions: dict[str, Solution]
    accuracy: pd.DataFrame
    as_given: pd.DataFrame
    """The rows of `accuracy` that no sweep has scaled."""
    plans: pd.DataFrame
    differences: pd.DataFrame
    fleets: pd.DataFrame


@dataclass(frozen=True)
class _Study:
    """What all runs share."""

    oracles: Oracles
    plan: PlanLike
    samples: int
    sweep: set[tuple[float, float]]
    """Pairs of factors on demand and on recapture."""
    choose_plans: bool
    search: dict[str, Any]
    progress: Callable[[str], object]
    has_several_runs: bool
    """If not, the `demand_factor` of the errors is that of the sweep alone."""

    def run(self, case: _Case, seed: int) -> _Run:
        instance, solutions = case.instance, {}
        self.progress(f"{case.name}, demand × {case.factor:g}, seed {seed}")
        accuracy = self._accuracy(instance, self._measured_plan(instance, seed), seed)
        as_given = accuracy.query("demand_factor == 1 and recapture_factor == 1")
        for name, oracle in self.oracles.items() if self.choose_plans and instance.fleets else ():
            self.progress(f"Solving under {name}")
            solutions[name] = _solve(instance, oracle=oracle, seed=seed, **self.search)
        tables = simulate_plans(instance, solutions, Simulator(instance, self.samples, seed))
        choices = {_column_of(name): solution.plan["fleet"] for name, solution in solutions.items()}
        fleets = pd.DataFrame({"leg": instance.legs.ids, **choices} if choices else {})

        def labelled(table: pd.DataFrame) -> pd.DataFrame:
            factor = case.factor * table.get("demand_factor", 1.0)
            return table.assign(instance=case.name, seed=seed, demand_factor=factor)

        accuracy = labelled(accuracy) if self.has_several_runs else accuracy
        return _Run(solutions, accuracy, *map(labelled, (as_given, *tables, fleets)))

    def _measured_plan(self, instance: Instance, seed: int) -> Plan:
        if self.plan is None and instance.current_plan is None and instance.fleets:
            self.progress("Finding the leg-based plan")
            options = self.search | {"iterations": 0}
            return _solve(instance, oracle="leg", seed=seed, **options).assignment
        return as_plan(instance, self.plan)

    def _accuracy(self, instance: Instance, plan: Plan, seed: int) -> pd.DataFrame:
        rows, is_timed = [], self.search["iterations"] is None
        for demand, recapture in sorted(self.sweep, key=lambda pair: (pair[1] != 1, pair)):
            swept = f" at demand × {demand:g}, recapture × {recapture:g}"
            self.progress(f"Measuring the errors{swept if len(self.sweep) > 1 else ''}")
            varied = scaled(instance, demand, recapture)
            simulated = Simulation(varied, plan, Simulator(varied, self.samples, seed).run(plan))
            setting = {"demand_factor": demand, "recapture_factor": recapture}
            setting["load_factor"] = simulated.load_factor
            rows += [
                {"oracle": name} | setting | errors(each, simulated, is_timed) | pressure(simulated)
                for name, each in self.oracles.items()
            ]
        return pd.DataFrame(rows)


def _named(oracles: Sequence[str] | Oracles) -> Oracles:
    oracles = oracles.split(",") if isinstance(oracles, str) else oracles
    named: Oracles = oracles if isinstance(oracles, Mapping) else {name: name for name in oracles}
    if not named:
        raise InputError("Name at least one oracle.")
    return named


def _column_of(oracle: str) -> str:
    """Name an oracle's column in the table of fleets, whose own columns it must not replace."""
    return f"{oracle}_oracle" if oracle in ("leg", *_RUN_COLUMNS) else oracle


def _cases(given: Any, plan: PlanLike, settings: dict[str, Any]) -> list[_Case]:
    """Read the instances, and make one case of each for every factor in a list under `demand`."""
    several = list(given) if isinstance(given, list | tuple) else [given]
    factors = None
    if isinstance(settings.get("demand"), list | tuple | np.ndarray):
        factors = list(dict.fromkeys(settings.pop("demand")))
    if not several or factors == []:
        raise InputError("Give at least one instance, and one factor on demand.")
    if plan is not None and len(several) > 1:
        raise InputError("A plan belongs to one instance. Leave it out, or give only that one.")
    cases, uses = [], Counter[str]()
    for each in several:
        instance = instance_for(compare, each, settings).given(files_of(plan))
        instance.require_aircraft()
        instance.require_demand()
        warn_of_bookings(instance)
        uses[instance.name] += 1
        name = instance.name + (f" ({uses[instance.name]})" if uses[instance.name] > 1 else "")
        varied = [instance.with_settings(demand=factor) for factor in factors or ()] or [instance]
        cases += [_Case(name, float(one.settings.demand), one) for one in varied]
    return cases


def _solve(instance: Instance, **options: Any) -> Solution:
    """Solve, but raise on Ctrl-C: an interrupted search would be unfair to its oracle."""
    solution = solve(instance, **options)
    if solution.status == "interrupted":
        raise KeyboardInterrupt
    return solution


def _more_inputs(cases: list[_Case]) -> dict[str, str]:
    """Return the hashes of the files of every instance but the first."""
    others = (case for case in cases if case.name != cases[0].name)
    return {
        f"{c.name}/{file}": sha for c in others for file, sha in c.instance.account.inputs.items()
    }


def _joined(cases: list[_Case], runs: list[list[_Run]], made_by: dict[str, Any]) -> Comparison:
    """Pool each case's seeds, and put the tables of all cases together."""
    plans, differences, verdicts = [], [], []
    for case, own in zip(cases, runs, strict=True):
        if own[0].solutions:
            pooled = pool_seeds(
                _concat([r.plans for r in own]), _concat([r.differences for r in own])
            )
            plans.append(pooled.plans)
            differences.append(pooled.differences)
            verdicts.append({"instance": case.name, "demand_factor": case.factor} | pooled.verdict)
    every = [run for own in runs for run in own]
    experiment = _concat([run.as_given for run in every]).drop(columns="recapture_factor")
    if plans:
        experiment = experiment.merge(_concat(plans), "left", [*_RUN_COLUMNS, "oracle"])
    first = [*_RUN_COLUMNS, "oracle"]

    def published(tables: list[pd.DataFrame], labels: list[str] = _RUN_COLUMNS) -> pd.DataFrame:
        table = _concat(tables)
        own = table.drop(columns=labels, errors="ignore")
        return own.join(table[labels]) if len(every) > 1 and len(table) else own

    return Comparison(
        cases[0].instance,
        published([run.accuracy for run in every], ["instance", "seed"]),
        published(plans),
        published(differences),
        every[0].solutions,
        made_by,
        experiment[[*first, *experiment.columns.drop(first)]],
        published([run.fleets for run in every]),
        verdicts,
        tuple(file for case in cases for file in case.instance.sources),
    )


def _concat(tables: list[pd.DataFrame]) -> pd.DataFrame:
    filled = [table for table in tables if len(table)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()
