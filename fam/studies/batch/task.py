"""Fleet one candidate, in a worker."""

import threading
import warnings
from dataclasses import fields, is_dataclass, replace
from importlib.metadata import version
from typing import Any

import numpy as np

from fam.api.evaluate import Evaluation
from fam.api.instance import as_public
from fam.arrays import DROPPED
from fam.clock import Clock
from fam.errors import FamError, InputWarning, message_of, status_of
from fam.ingest.assembly import settings_of
from fam.ingest.candidates.reading import read_candidate
from fam.ingest.reader import build
from fam.ingest.reading import Reading, read_tables
from fam.instance import Instance, Operations
from fam.oracles.registry import make_oracle
from fam.planning.optimise import optimise
from fam.planning.starting import StartMode
from fam.search.params import SearchParams, StoppingParams, is_repeatable
from fam.settings import AS_IN_FILES
from fam.studies.batch.explaining import parts_of
from fam.studies.batch.job import FIGURES, OF_A_PLAN, Job, Row, Start, Task, agree
from fam.studies.batch.plans import carried_over, named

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
            reading, as_read = _base(job)
            caught.clear()
            _fill(row, job, start, task, reading, as_read)
        except Exception as error:
            row |= {"status": status_of(error), "reason": message_of(error)}
    told = (*row["notes"], *(str(warning.message) for warning in caught))
    known = start.row["notes"] if start else []
    return row | {"notes": [note for note in dict.fromkeys(told) if note not in known]}


def _base(job: Job) -> tuple[Reading, Instance]:
    """Before any what-if, as candidates take their demand and costs from it."""
    if job.key not in _bases:
        _bases.clear()
        reading = read_tables(job.base)
        _bases[job.key] = reading, build(reading, **job.settings | AS_IN_FILES)
    return _bases[job.key]


def _fill(
    row: Row, job: Job, start: Start | None, task: Task, reading: Reading, as_read: Instance
) -> None:
    instance = base = as_read.with_settings(**settings_of(reading, job.settings).what_if)
    if task.bundle and start:
        instance, dropped, added, row["notes"] = read_candidate(
            task.bundle, reading, as_read, **job.settings
        )
        row |= {"itineraries_dropped": dropped, "itineraries_added": added}
        if _same(base, instance):
            row |= {key: start.row[key] for key in OF_A_PLAN if key in start.row} | {
                "status": "unchanged",
                "plan": start.plan,
            }
            return
    instance = as_public(instance)
    if task.stored and _still_stands(task.stored, row, job, instance, base):
        return
    near = task.plan or (start.plan if start else job.plan)
    plan = None if near is None else carried_over(instance, near, base if start else instance)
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
    row |= _figures(result, base)
    if start and instance.fleets.free_aircraft and _total(row) > _total(start.row):
        row["notes"].append(instance.fleets.free_aircraft)


def _total(row: Row) -> int:
    return sum(row["aircraft"].values())


def _figures(result: Evaluation, base: Instance) -> Row:
    summary = result.summary()
    return {key: summary[key] for key in FIGURES} | {
        "plan": named(result.instance, result.operations),
        "parts": parts_of(result, base),
    }


def _still_stands(stored: Row, row: Row, job: Job, instance: Instance, base: Instance) -> bool:
    """If so, it fills the row, with its figures as they are worked out today."""
    if "plan" not in stored or "reason" in stored or stored["status"] == "unchanged":
        return False
    plan = carried_over(instance, stored["plan"], instance)
    result = Evaluation(instance, plan, make_oracle(job.oracle, instance))
    now = _figures(result, base) | {"status": stored["status"]}
    if stands := result.feasible and agree(stored, now):
        row |= now
    return stands


def _solve(
    instance: Instance, job: Job, task: Task, start: Operations | None, is_control: bool
) -> tuple[Evaluation, str]:
    """Search from the start, if there is one. Returns the best plan and the search's status.

    A control is the base searched as if it were a candidate, so it leaves its start first, as the
    repair of a candidate's start would.
    """
    clock, oracle = Clock(job.time_limit), make_oracle(job.oracle, instance)
    stopping = StoppingParams(max_required_iterations=0)
    if start is not None:
        stopping = replace(stopping, patience=_WARM_PATIENCE)
    solved = optimise(
        instance,
        oracle,
        clock,
        params=SearchParams(
            repeatable=is_repeatable(job.time_limit, job.iterations), stopping=stopping
        ),
        max_iterations=_PATIENT_ITERATIONS
        if task.patient and job.iterations is None
        else job.iterations,
        seed=job.seed + task.seed,
        start=start,
        start_mode=StartMode.RESOLVED if is_control else StartMode.REPAIRED,
    )
    return Evaluation(instance, solved.operations, oracle), solved.result.status


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, np.ndarray) and isinstance(other, np.ndarray):
        return np.array_equal(one, other, equal_nan=one.dtype.kind == "f")
    if type(one) is not type(other):
        return False
    if isinstance(one, dict):
        return one.keys() == other.keys() and all(_same(one[key], other[key]) for key in one)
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
