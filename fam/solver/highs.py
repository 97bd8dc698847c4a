"""Hand programs to HiGHS. Each solve has its own single-threaded solver, so several run at once."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from enum import Enum
from typing import Any, NamedTuple

import highspy
import numpy as np

from fam.arrays import Floats, Ints
from fam.clock import Clock
from fam.errors import SolverError
from fam.signals import POLL_SECONDS
from fam.solver.program import TOLERANCE, Program

# A neighbourhood starts from a plan and is abandoned at the root, so these don't repay their time.
_QUICK = {
    "mip_max_nodes": 1,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


_LEAST_SECONDS, _NONZEROS_PER_SECOND = 300, 2000
_LEFT_BEHIND_AFTER = 1.0  # seconds since Ctrl-C. Within a MIP's first LP, HiGHS never asks.


class Status(Enum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    STOPPED = "stopped at a limit"


class Outcome(NamedTuple):
    status: Status
    x: Floats | None = None
    bound: float | None = None
    """On the objective, as far as the solver has proven it."""
    pivots: int = 0
    """Simplex iterations: a measure of effort that, unlike time, repeats exactly."""


def bounded(clock: Clock, program: Program) -> Clock:
    """For one call of a solver, which must end even if the run has no time limit."""
    longest = max(_LEAST_SECONDS, program.rows.nnz / _NONZEROS_PER_SECOND)
    return clock.within(clock.remaining if math.isfinite(clock.limit) else longest)


def relaxation_is_infeasible(program: Program, clock: Clock) -> bool:
    """False too if there is no time to prove it."""
    highs = _load(program, {"solve_relaxation": True, "solver": "ipx", "run_crossover": "off"})
    return _run(highs, bounded(clock, program)) and _status(highs) is Status.INFEASIBLE


def solve_mip(
    program: Program,
    clock: Clock,
    start: Floats | None = None,
    *,
    gap: float = 0.0,
    quick: bool = False,
    first: bool = False,
    nodes: int | None = None,
    found: Callable[[Floats], object] | None = None,
) -> Outcome:
    """Solve to within `gap`, or only at the root if `quick`, or up to the `first` solution.

    The gap is absolute: a relative one would grow with cost that every plan pays. `nodes` bounds
    the work in a way that repeats exactly. `found` is told of better solutions as they come.
    """
    if not len(program.cost):
        empty = np.empty(0)
        broken = program.violation(empty).any()
        return Outcome(Status.INFEASIBLE) if broken else Outcome(Status.OPTIMAL, empty)
    options: dict[str, Any] = {"mip_rel_gap": 0.0, "mip_abs_gap": gap, **(_QUICK if quick else {})}
    if first:
        options["mip_max_improving_sols"] = 1
    if nodes:
        options["mip_max_nodes"] = nodes
    highs, news = _load(program, options), list[Floats]()
    if found:
        highs.cbMipImprovingSolution.subscribe(
            lambda e: news.append(e.data_out.mip_solution.copy())
        )

    def tell() -> None:
        if found and (count := len(news)):
            found(news[count - 1])
            del news[:count]

    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    if not _run(highs, bounded(clock, program), tell):
        return Outcome(Status.STOPPED)
    info, status = highs.getInfo(), _status(highs)
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Outcome(status, pivots=info.simplex_iteration_count)
    x = np.array(highs.getSolution().col_value)
    whole = program.integer | (abs(x - x.round()) < TOLERANCE)
    bound = info.mip_dual_bound if np.isfinite(info.mip_dual_bound) else None
    return Outcome(status, np.where(whole, x.round(), x), bound, info.simplex_iteration_count)


class Resolver:
    """A linear program that is solved again and again, each time from the last basis."""

    def __init__(self, program: Program):
        self._highs = _load(program, {})

    def set_row_limits(self, rows: Ints, upper: Floats) -> None:
        highs: Any = self._highs  # its type stubs lack this method
        highs.changeRowsBounds(len(rows), rows.astype(np.int32), np.full(len(rows), -np.inf), upper)

    def forget(self) -> None:
        self._highs.clearSolver()

    def solve(self) -> float:
        with ThreadPoolExecutor(1) as thread:
            thread.submit(self._highs.run).result()
        if _status(self._highs) is not Status.OPTIMAL:
            raise SolverError("HiGHS found no optimum of a linear program that has one.")
        return self._highs.getObjectiveValue()

    def solution(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    def row_duals(self) -> Floats:
        return np.array(self._highs.getSolution().row_dual)


def _run(
    highs: highspy.Highs, clock: Clock, meanwhile: Callable[[], object] = lambda: None
) -> bool:
    """False if HiGHS didn't heed Ctrl-C, and was left to stop by itself."""

    def stop_when_expired(event: Any) -> None:
        if clock.expired:
            event.interrupt()

    highs.setOptionValue("time_limit", clock.remaining)
    for callback in (highs.cbMipInterrupt, highs.cbIpmInterrupt):
        callback.subscribe(stop_when_expired)
    # HiGHS fixes its number of threads for each thread that calls it, and the caller's own solves
    # may want another. Waiting here also leaves the main thread free to hear Ctrl-C.
    running, heeded = (thread := ThreadPoolExecutor(1)).submit(highs.run), time.monotonic()
    try:
        while not wait([running], POLL_SECONDS).done:
            meanwhile()
            if not clock.interrupted:
                heeded = time.monotonic()
            elif time.monotonic() - heeded > _LEFT_BEHIND_AFTER:
                return False
        running.result()
        return True
    finally:
        clock.limit = 0
        thread.shutdown(wait=running.done())


def _load(program: Program, options: dict[str, Any]) -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SolverError(f"HiGHS refused the option {name} = {value!r}.")
    rows = program.rows
    status = highs.passModel(
        *(rows.shape[1], rows.shape[0], rows.nnz),
        *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0),
        *(program.cost, program.lower, program.upper, program.row_lower, program.row_upper),
        *(rows.indptr.astype(np.int32), rows.indices.astype(np.int32), rows.data),
        program.integer.astype(np.int32),
    )
    # It takes a cost of NaN without complaint, and then never returns.
    if status == highspy.HighsStatus.kError or np.isnan(program.cost).any():
        raise SolverError("HiGHS refused the model: a number in it is too large, or is no number.")
    return highs


def _status(highs: highspy.Highs) -> Status:
    raw, known = highs.getModelStatus(), highspy.HighsModelStatus
    if raw in (known.kInfeasible, known.kUnboundedOrInfeasible):
        return Status.INFEASIBLE
    if raw == known.kMemoryLimit:
        raise MemoryError
    if raw in (known.kNotset, known.kModelError, known.kUnbounded):
        raise SolverError(f"HiGHS failed: {highs.modelStatusToString(raw)}.")
    return Status.OPTIMAL if raw in (known.kOptimal, known.kModelEmpty) else Status.STOPPED
