"""Run one task in a worker: read the candidate, and fleet it or value its plan."""

import threading
import warnings
from dataclasses import replace

import numpy as np

from fam.api.evaluate import Evaluation
from fam.api.instance import as_public
from fam.arrays import DROPPED, same_data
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
from fam.results.evaluation import profit_breakdown
from fam.rules.framework.applying import cautions
from fam.rules.framework.checker import check_plan
from fam.search.params import SearchParams, StoppingParams, is_repeatable
from fam.settings import AS_IN_FILES
from fam.store.version import package_version
from fam.studies.batch.job import FIGURES, PLAN_KEYS, BaseResult, Job, Row, Task, same_result
from fam.studies.batch.plans import carry_over, named_plan

_WARM_PATIENCE = 3  # iterations: enough to refine, round and refine again
_LONG_SEARCH_ITERATIONS = 40
# Fields of an instance that only say where it came from, and how sure it is.
_ORIGIN_FIELDS = {"uncertainty", "name", "sources", "plan_files", "understood", "account"}

_one_at_a_time = threading.Lock()  # warnings and Pyomo keep state for the whole process
_bases: dict[str, tuple[Reading, Instance]] = {}


def run_task(job: Job, start: BaseResult | None, task: Task) -> Row:
    """Run a task and return its row. An error isn't raised, but becomes the row's reason."""
    row: Row = {"name": task.name, "notes": []}
    with _one_at_a_time, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            if job.release != package_version():
                raise FamError(f"A worker has airline-fam {package_version()}, not {job.release}.")
            reading, as_read = _read_base(job)
            caught.clear()
            _fill_row(row, job, start, task, reading, as_read)
        except Exception as error:
            row |= {"status": status_of(error), "reason": message_of(error)}
    notes = (*row["notes"], *(str(warning.message) for warning in caught))
    base_notes = start.row["notes"] if start else []
    return row | {"notes": [note for note in dict.fromkeys(notes) if note not in base_notes]}


def _read_base(job: Job) -> tuple[Reading, Instance]:
    """Return the base's tables and its instance, cached for the job.

    No what-if is applied, because candidates take their demand and costs from this instance.
    """
    if job.key not in _bases:
        _bases.clear()
        reading = read_tables(job.base)
        _bases[job.key] = reading, build(reading, **job.settings | AS_IN_FILES)
    return _bases[job.key]


def _fill_row(
    row: Row, job: Job, start: BaseResult | None, task: Task, reading: Reading, as_read: Instance
) -> None:
    """Put the task's result in `row`, which keeps what it has so far if this raises."""
    instance = base = as_read.with_settings(**settings_of(reading, job.settings).what_if)
    if task.bundle and start:
        instance, dropped, added, row["notes"] = read_candidate(
            task.bundle, reading, as_read, **job.settings
        )
        row |= {"itineraries_dropped": dropped, "itineraries_added": added}
        if same_data(base, instance, _ORIGIN_FIELDS):
            row |= {key: start.row[key] for key in PLAN_KEYS if key in start.row}
            row |= {"status": "unchanged", "plan": start.plan}
            return
    instance = as_public(instance)
    row["notes"] = [*row["notes"], *cautions(instance)]
    if task.stored and _reuse_stored(task.stored, row, job, instance, base):
        return
    given = task.plan or (start.plan if start else job.plan)
    plan = None if given is None else carry_over(instance, given, base if start else instance)
    if not instance.fleets or (job.value_only and plan is not None):
        assignment = np.full(len(instance.legs), DROPPED) if plan is None else plan
        result = Evaluation(instance, assignment, make_oracle(job.oracle, instance))
        row["status"] = "valued"
        if not result.feasible:
            is_proven = check_plan(instance, result.operations).proven
            row["status"] = "infeasible" if is_proven else "no_plan_found"
            row["reason"] = " ".join(result.violations[:3])
    else:
        is_control = start is not None and not (task.bundle or task.plan)
        result, row["status"] = _solve(instance, job, task, plan, is_control)
    row |= _figures(result, base)
    if start and instance.fleets.free_aircraft and _aircraft(row) > _aircraft(start.row):
        row["notes"].append(instance.fleets.free_aircraft)


def _aircraft(row: Row) -> int:
    return sum(row["aircraft"].values())


def _figures(result: Evaluation, base: Instance) -> Row:
    """Return the entries of a row that follow from its plan."""
    summary = result.summary()
    return {key: summary[key] for key in FIGURES} | {
        "plan": named_plan(result.instance, result.operations),
        "parts": profit_breakdown(result, base),
    }


def _reuse_stored(stored: Row, row: Row, job: Job, instance: Instance, base: Instance) -> bool:
    """Value a stored plan again. If it earns the same, fill `row` and return True."""
    if "plan" not in stored or "reason" in stored or stored["status"] == "unchanged":
        return False
    plan = carry_over(instance, stored["plan"], instance)
    result = Evaluation(instance, plan, make_oracle(job.oracle, instance))
    now = _figures(result, base) | {"status": stored["status"]}
    if not (result.feasible and same_result(stored, now)):
        return False
    row |= now
    return True


def _solve(
    instance: Instance, job: Job, task: Task, start: Operations | None, is_control: bool
) -> tuple[Evaluation, str]:
    """Search from the start, if there is one, and return the best plan and the search's status.

    A control is the base searched as if it were a candidate, so it first moves away from its start,
    as a candidate does when its start is repaired.
    """
    clock, oracle = Clock(job.time_limit), make_oracle(job.oracle, instance)
    stopping = StoppingParams(max_required_iterations=0)
    if start is not None:
        stopping = replace(stopping, patience=_WARM_PATIENCE)
    repeatable = is_repeatable(job.time_limit, job.iterations)
    is_long = task.long_search and job.iterations is None
    solved = optimise(
        instance,
        oracle,
        clock,
        params=SearchParams(repeatable=repeatable, stopping=stopping),
        max_iterations=_LONG_SEARCH_ITERATIONS if is_long else job.iterations,
        seed=job.seed + task.seed,
        start=start,
        start_mode=StartMode.RESOLVED if is_control else StartMode.REPAIRED,
    )
    return Evaluation(instance, solved.operations, oracle), solved.result.status
