"""Fleet one candidate, in a worker."""

import threading
import warnings
from dataclasses import fields, is_dataclass
from importlib.metadata import version
from typing import Any

import numpy as np

from fam.api.evaluate import Evaluation
from fam.clock import Clock
from fam.errors import FamError, InfeasibleError, InputWarning, SolverError, message_of, status_of
from fam.explain.diagnosis import explain
from fam.formats.candidates.reading import read_candidate
from fam.formats.reader import build
from fam.formats.reading import Reading, read_tables
from fam.instance import DROPPED, Instance, Plan
from fam.oracles.registry import make_oracle
from fam.search import first_plan
from fam.search.pricing import Pricing
from fam.search.problem import Cores, NoPlanError, Problem
from fam.search.record import Record
from fam.search.run import search_from
from fam.studies.batch.job import FIGURES, Fleets, Job, Row, Start, Task, agree

_WARM_PATIENCE = 3  # iterations: enough to refine, round and refine again
_PATIENT_ITERATIONS = 40

_one_at_a_time = threading.Lock()  # warnings and Pyomo keep state for the whole process
_bases: dict[str, tuple[Reading, Instance]] = {}


def run_task(job: Job, start: Start | None, task: Task) -> Row:
    """Never raises: a failure is a row with its reason."""
    row: Row = {"name": task.name, "notes": []}
    with _one_at_a_time, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            if job.release != version("airline-fam"):
                raise FamError(
                    f"A worker has airline-fam {version('airline-fam')}, not {job.release}."
                )
            reading, base = _base(job)
            caught.clear()
            _fill(row, job, start, task, reading, base)
        except Exception as error:
            row |= {"status": status_of(error), "reason": message_of(error)}
    told = (*row["notes"], *(str(warning.message) for warning in caught))
    known = start.row["notes"] if start else []
    return row | {"notes": [note for note in dict.fromkeys(told) if note not in known]}


def _base(job: Job) -> tuple[Reading, Instance]:
    if job.key not in _bases:
        _bases.clear()
        reading = read_tables(job.base)
        _bases[job.key] = reading, build(reading, **job.settings)
    return _bases[job.key]


def _fill(
    row: Row, job: Job, start: Start | None, task: Task, reading: Reading, base: Instance
) -> None:
    instance = base
    if task.bundle and start:
        instance, dropped, added, row["notes"] = read_candidate(
            task.bundle, reading, base, **job.settings
        )
        row |= {"itineraries_dropped": dropped, "itineraries_added": added}
        if _same(base, instance):
            row |= {key: start.row[key] for key in FIGURES} | {
                "status": "unchanged",
                "plan": start.plan,
            }
            return
    if task.stored and _still_stands(task.stored, row, job, instance):
        return
    near = task.plan or (start.plan if start else job.plan)
    plan = _carried_over(instance, near, base if start else instance)
    if not instance.fleets or (job.value_only and plan is not None):
        assignment = np.full(len(instance.legs), DROPPED) if plan is None else plan
        result, row["status"] = (
            Evaluation(instance, assignment, make_oracle(job.oracle, instance)),
            "valued",
        )
        if not result.feasible:
            row |= {"status": "infeasible", "reason": " ".join(result.violations[:3])}
    else:
        is_control = start is not None and not (task.bundle or task.plan)
        result, row["status"] = _solve(instance, job, task, plan, is_control)
    row |= _figures(result)
    if start and instance.fleets.free_aircraft and _total(row) > _total(start.row):
        row["notes"].append(instance.fleets.free_aircraft)


def _total(row: Row) -> int:
    return sum(row["aircraft"].values())


def _figures(result: Evaluation) -> Row:
    instance = result.instance
    plan = dict(zip(instance.legs.ids, instance.fleet_names(result.assignment), strict=True))
    return {key: getattr(result, key) for key in FIGURES} | {"plan": plan}


def _still_stands(stored: Row, row: Row, job: Job, instance: Instance) -> bool:
    """If so, it fills the row, with its figures as they are worked out today."""
    plan = _carried_over(instance, stored.get("plan"), instance)
    if plan is None or "reason" in stored or stored["status"] == "unchanged":
        return False
    result = Evaluation(instance, plan, make_oracle(job.oracle, instance))
    now = _figures(result) | {"status": stored["status"]}
    if stands := result.feasible and agree(stored, now):
        row |= now
    return stands


def _carried_over(instance: Instance, fleets: Fleets | None, base: Instance) -> Plan | None:
    """The base's plan, but the candidate's own fleet where it gives a leg a new one."""
    if fleets is None:
        return None
    own, was = (
        {}
        if i.current_plan is None
        else dict(zip(i.legs.ids, i.fleet_names(i.current_plan), strict=True))
        for i in (instance, base)
    )
    chosen = fleets | {leg: fleet for leg, fleet in own.items() if fleet and fleet != was.get(leg)}
    return np.array(
        [instance.fleets.position.get(chosen.get(leg, ""), DROPPED) for leg in instance.legs.ids]
    )


def _solve(
    instance: Instance, job: Job, task: Task, near: Plan | None, shaken: bool
) -> tuple[Evaluation, str]:
    """`shaken` first leaves a plan that needs no repair, as a candidate's repair would."""
    clock, rng = Clock(job.time_limit), np.random.default_rng(job.seed + task.seed)
    cores = Cores(1, job.time_limit is None or job.iterations is not None)
    oracle, problem = make_oracle(job.oracle, instance), Problem(instance, [], "highs", cores)
    pricing = Pricing(instance, oracle, problem.form.allowed)
    iterations = _PATIENT_ITERATIONS if task.patient and job.iterations is None else job.iterations
    patience: dict[str, Any] = {} if near is None else {"patience": _WARM_PATIENCE}
    record = Record(pricing.settled_revenue, clock, iterations, **patience)
    try:
        if near is None:
            start = first_plan.given_or_leg_based(problem, None, record, rng, clock)
        elif not shaken and (allowed := problem.complete(near)):
            start = first_plan.Start("start", allowed)
        else:
            start = first_plan.like(problem, pricing, near, rng, clock)
    except NoPlanError:
        raise InfeasibleError(explain(problem, clock)) from None
    search_from(start, problem, pricing, record, rng, clock)
    result = Evaluation(instance, record.best.plan, oracle)
    if not result.feasible:
        raise SolverError("The solver's plan failed the check: " + " ".join(result.violations))
    return result, record.status


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, np.ndarray) and isinstance(other, np.ndarray):
        return np.array_equal(one, other, equal_nan=one.dtype.kind == "f")
    if type(one) is not type(other):
        return False
    if is_dataclass(one):
        names = {f.name for f in fields(one)} - {
            "name",
            "sources",
            "plan_files",
            "understood",
            "account",
        }
        return all(_same(getattr(one, name), getattr(other, name)) for name in names)
    return bool(one == other)
