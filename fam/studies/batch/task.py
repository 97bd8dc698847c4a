"""Run one task in a worker: read the candidate, and fleet it or value its plan."""

import threading
import warnings
from functools import cached_property

import numpy as np

from fam.api.evaluate import Evaluation
from fam.api.instance import as_public
from fam.arrays import DROPPED, same_data
from fam.clock import Clock
from fam.errors import FamError, InputWarning, message_of, status_of
from fam.ingest.assembly import settings_of
from fam.ingest.candidates.reading import read_candidate
from fam.ingest.reader import build
from fam.ingest.reading import read_tables
from fam.instance import Instance, Operations
from fam.oracles.protocol import Oracle
from fam.oracles.registry import make_oracle
from fam.planning.local import LocalResolver
from fam.results.evaluation import profit_breakdown
from fam.rules.framework.applying import cautions
from fam.rules.framework.checker import check_plan
from fam.search.local.widening import Effort
from fam.settings import AS_IN_FILES
from fam.store.version import package_version
from fam.studies.batch.effects import effects
from fam.studies.batch.job import (
    FIGURES,
    FULL,
    LOCAL,
    NO_SEARCH,
    PLAN_KEYS,
    BaseResult,
    Job,
    NamedPlan,
    Row,
    Task,
    same_result,
)
from fam.studies.batch.plans import carry_over, named_plan
from fam.studies.batch.solving import keep_or_improve, search_params, solve_whole

# Fields of an instance that only say where it came from, and how sure it is.
_ORIGIN_FIELDS = {"uncertainty", "name", "sources", "plan_files", "understood", "account"}
_OTHER_REFERENCE = (
    "It needs swaps that the base gains from too. So it is compared with the base with those "
    "swaps, and its plan differs from the base's in more legs than are listed."
)


class _Base:
    """What a worker keeps of the base from one task to the next."""

    def __init__(self, job: Job):
        self._job, self.reading = job, read_tables(job.base)
        self.as_read = build(self.reading, **job.settings | AS_IN_FILES)
        """With no what-if applied, because candidates take their demand and costs from it."""
        what_if = settings_of(self.reading, job.settings).what_if
        self.instance = self.as_read.with_settings(**what_if)
        self._planned: tuple[NamedPlan, Evaluation, LocalResolver] | None = None

    @cached_property
    def oracle(self) -> Oracle:
        return make_oracle(self._job.oracle, self.instance)

    def under(self, plan: NamedPlan) -> tuple[Evaluation, LocalResolver]:
        """Return the figures of the base's plan, and the re-solver that starts from it."""
        if self._planned is None or self._planned[0] != plan:
            operations = carry_over(self.instance, plan, self.instance)
            params = search_params(self._job)
            resolver = LocalResolver(self.instance, operations, self.oracle, params)
            self._planned = plan, self.valued(operations), resolver
        return self._planned[1:]

    def valued(self, plan: Operations) -> Evaluation:
        return Evaluation(as_public(self.instance), plan, self.oracle)


_one_at_a_time = threading.Lock()  # warnings and Pyomo keep state for the whole process
_bases: dict[str, _Base] = {}


def run_task(job: Job, start: BaseResult | None, task: Task) -> Row:
    """Run a task and return its row. An error isn't raised, but becomes the row's reason."""
    row: Row = {"name": task.name, "notes": []}
    with _one_at_a_time, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            if job.release != package_version():
                raise FamError(f"A worker has airline-fam {package_version()}, not {job.release}.")
            if job.key not in _bases:
                _bases.clear()
                _bases[job.key] = _Base(job)
            if start and task.bundle:
                _bases[job.key].under(start.plan)  # now, as its warnings aren't the candidate's
            caught.clear()
            _fill_row(row, job, start, task, _bases[job.key])
        except Exception as error:
            row |= {"status": status_of(error), "reason": message_of(error)}
    notes = (*row["notes"], *(str(warning.message) for warning in caught))
    base_notes = start.row["notes"] if start else []
    return row | {"notes": [note for note in dict.fromkeys(notes) if note not in base_notes]}


def _fill_row(row: Row, job: Job, start: BaseResult | None, task: Task, base: _Base) -> None:
    """Put the task's result in `row`, which keeps what it has so far if this raises."""
    instance = base.instance
    if task.bundle and start:
        instance, dropped, added, row["notes"] = read_candidate(
            task.bundle, base.reading, base.as_read, **job.settings
        )
        row |= {"itineraries_dropped": dropped, "itineraries_added": added}
        if same_data(base.instance, instance, _ORIGIN_FIELDS):
            row |= {key: start.row[key] for key in PLAN_KEYS if key in start.row}
            row |= {"status": "unchanged", "plan": start.plan, "search": NO_SEARCH}
            row |= {"own_routes": 0.0, "other_routes": 0.0, "route_effects": {}}
            row["refleeted_legs"] = []
            return
    instance = as_public(instance)
    row["notes"] = [*row["notes"], *cautions(instance)]
    oracle = make_oracle(job.oracle, instance)
    result, reference = _fleet(row, job, start, task, base, instance, oracle)
    row |= _figures(result, base.instance) | {"plan": named_plan(instance, result.operations)}
    if task.bundle and start and "reason" not in row:
        if reference:
            row["reference"] = _figures(reference, base.instance)
            row["notes"].append(_OTHER_REFERENCE)
        row |= effects(reference or base.under(start.plan)[0], result, oracle, base.oracle)
    if start and instance.fleets.free_aircraft and _aircraft(row) > _aircraft(start.row):
        row["notes"].append(instance.fleets.free_aircraft)


def _fleet(
    row: Row,
    job: Job,
    start: BaseResult | None,
    task: Task,
    base: _Base,
    instance: Instance,
    oracle: Oracle,
) -> tuple[Evaluation, Evaluation | None]:
    """Find the task's plan, and say in `row` how.

    Also returns the base's figures to compare with, if they aren't those of its own plan.
    """
    if task.is_valued and task.plan and start:
        plans = (
            carry_over(instance, task.plan, instance),
            carry_over(instance, start.plan, base.instance),
        )
        results = [Evaluation(instance, plan, oracle) for plan in plans]
        row |= {"status": "valued", "search": FULL}
        return max(results, key=lambda result: (result.feasible, result.profit)), None
    given = None if task.is_cold else task.plan or (start.plan if start else job.plan)
    clock = Clock(job.time_limit)
    plan = None if given is None else carry_over(instance, given, base.instance)
    is_valued = not instance.fleets or (job.value_only and plan is not None)
    # A result from before there were local re-solves is kept, as the batch resumes.
    has_old_result = bool(task.stored) and "search" not in (task.stored or {})
    if task.local and start and plan and not (is_valued or has_old_result):
        effort = Effort(job.seed, job.iterations, task.long_widening)
        if local := base.under(start.plan)[1].resolve(instance, plan, oracle, clock, effort):
            status = "time_limit" if clock.expired else "converged"
            row |= {"status": status, "search": LOCAL, "noise": local.noise}
            reference = base.valued(local.reference) if local.reference else None
            return Evaluation(instance, local.operations, oracle), reference
    row["search"] = NO_SEARCH if is_valued else FULL
    if task.stored and (result := _if_it_earns_the_same(task.stored, instance, oracle)):
        row["status"] = task.stored["status"]
    elif is_valued:
        assignment = np.full(len(instance.legs), DROPPED) if plan is None else plan
        result, row["status"] = Evaluation(instance, assignment, oracle), "valued"
        if not result.feasible:
            is_proven = check_plan(instance, result.operations).proven
            row["status"] = "infeasible" if is_proven else "no_plan_found"
            row["reason"] = " ".join(result.violations[:3])
    elif task.local and plan and not start:
        result, row["status"] = keep_or_improve(instance, oracle, clock, job, task, plan)
    else:
        is_control = start is not None and not (task.bundle or task.plan)
        result, row["status"] = solve_whole(instance, oracle, clock, job, task, plan, is_control)
    return result, None


def _aircraft(row: Row) -> int:
    return sum(row["aircraft"].values())


def _figures(result: Evaluation, base: Instance) -> Row:
    """Return the entries of a row that follow from its plan."""
    summary = result.summary()
    return {key: summary[key] for key in FIGURES} | {"parts": profit_breakdown(result, base)}


def _if_it_earns_the_same(stored: Row, instance: Instance, oracle: Oracle) -> Evaluation | None:
    """Value the stored plan of a search of the whole network again."""
    if "plan" not in stored or "reason" in stored or stored["status"] == "unchanged":
        return None
    if stored.get("search") == LOCAL:
        return None
    result = Evaluation(instance, carry_over(instance, stored["plan"], instance), oracle)
    now = {"status": stored["status"], "profit": result.profit, "revenue": result.revenue}
    return result if result.feasible and same_result(stored, now) else None
