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
from fam.clock import Clock, check_deadline, deadline
from fam.errors import DeadlineError, SolverError
from fam.signals import POLL_SECONDS
from fam.solver.program import TOLERANCE, Program

# For small sub-problems that stop at the root node, where these features don't repay their time.
_ROOT_ONLY = {
    "mip_max_nodes": 1,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


# With no time limit, one solve may still take only the longer of these two times.
_MIN_SOLVE_SECONDS = 300
_NONZEROS_PER_SECOND = 2000
# HiGHS doesn't look for Ctrl-C during a MIP's first LP, nor at its time limit in parts of presolve.
_ABANDON_AFTER = 0.5  # seconds since the clock expired
_IRREDUCIBLE_SET = 6  # the strategy that finds an infeasible set by solving, and then reduces it
_PRIMAL_SIMPLEX = 4
THREAD_NAME = "HiGHS"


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


def clock_for_solve(clock: Clock, program: Program) -> Clock:
    """Return a clock for one call of a solver. It has a limit even if the run has none."""
    longest = max(_MIN_SOLVE_SECONDS, program.rows.nnz / _NONZEROS_PER_SECOND)
    return clock.within(clock.remaining if math.isfinite(clock.limit) else longest)


def relaxation_is_infeasible(program: Program, clock: Clock) -> bool:
    """Say whether the linear relaxation is proven infeasible in the time allowed."""
    highs = load(program, {"solve_relaxation": True, "solver": "ipx", "run_crossover": "off"})
    return _run(highs, clock_for_solve(clock, program)) and _status(highs) is Status.INFEASIBLE


def conflicting_rows(program: Program, clock: Clock) -> list[int]:
    """Return rows that no fractional solution satisfies together, if HiGHS finds some in time."""
    relaxed = program.without_integers().with_cost(0 * program.cost)
    highs = load(relaxed, {"iis_strategy": _IRREDUCIBLE_SET, "iis_time_limit": clock.remaining})
    found: list[Any] = []
    if _run(highs, clock, work=lambda: found.append(highs.getIis()[1])) and found[0].valid_:
        return list(found[0].row_index_)
    return []


def solve_mip(
    program: Program,
    clock: Clock,
    start: Floats | None = None,
    *,
    gap: float = 0.0,
    root_only: bool = False,
    first_solution: bool = False,
    nodes: int | None = None,
    on_solution: Callable[[Floats], object] | None = None,
) -> Outcome:
    """Solve a MIP to within `gap`, or only at the root node, or up to its first solution.

    The gap is absolute: a relative one would grow with cost that every plan pays. `nodes` bounds
    the work in a way that repeats exactly. `on_solution` is called with each better solution.
    """
    if not len(program.cost):
        empty = np.empty(0)
        broken = program.violation(empty).any()
        return Outcome(Status.INFEASIBLE) if broken else Outcome(Status.OPTIMAL, empty)
    options: dict[str, Any] = {
        "mip_rel_gap": 0.0,
        "mip_abs_gap": gap,
        **(_ROOT_ONLY if root_only else {}),
    }
    if first_solution:
        options["mip_max_improving_sols"] = 1
    if nodes:
        options["mip_max_nodes"] = nodes
    highs, solutions = load(program, options), list[Floats]()
    if on_solution:
        highs.cbMipImprovingSolution.subscribe(
            lambda e: solutions.append(e.data_out.mip_solution.copy())
        )

    def pass_on_latest() -> None:
        if on_solution and (count := len(solutions)):
            on_solution(solutions[count - 1])
            del solutions[:count]

    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    if not _run(highs, clock_for_solve(clock, program), pass_on_latest):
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
        self._highs = load(program, {})

    def set_row_limits(self, rows: Ints, upper: Floats) -> None:
        highs: Any = self._highs  # its type stubs lack this method
        highs.changeRowsBounds(len(rows), rows.astype(np.int32), np.full(len(rows), -np.inf), upper)

    def set_column_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def forget(self) -> None:
        """Drop the last basis, so that the next solve starts cold."""
        self._highs.clearSolver()

    def solve(self) -> float:
        """Return the least objective of a program that is known to be feasible."""
        if math.isinf(least := self.least_objective()):
            raise SolverError("HiGHS found no optimum of a linear program that has one.")
        return least

    def least_objective(self) -> float:
        """Return that, or infinity if infeasible. Raises `DeadlineError` at the deadline."""
        check_deadline()
        # Its limit is on the time of all its solves together.
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + deadline().remaining)
        with ThreadPoolExecutor(1) as thread:
            thread.submit(self._highs.run).result()
        if self._highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit:
            raise DeadlineError
        if (status := _status(self._highs)) is Status.STOPPED:
            raise SolverError("HiGHS stopped before it had solved a linear program.")
        return self._highs.getObjectiveValue() if status is Status.OPTIMAL else math.inf

    def solution(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    def row_duals(self) -> Floats:
        return np.array(self._highs.getSolution().row_dual)


class RepricedProgram:
    """A linear relaxation that is solved for one set of costs after another.

    The interior point method is the quickest from nothing. Its last basis stays feasible for other
    costs, so the primal simplex method goes on from there.
    """

    def __init__(self, program: Program):
        self._program = program
        self._highs = load(program.without_integers(), {"solver": "ipx"})

    def solve(self, cost: Floats, clock: Clock) -> tuple[Floats, Floats] | None:
        """Return the solution and its reduced costs. None if infeasible, or the clock expires."""
        highs, clock = self._highs, clock_for_solve(clock, self._program)
        highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        if clock.expired or not _run(highs, clock) or _status(highs) is not Status.OPTIMAL:
            return None
        highs.setOptionValue("solver", "simplex")
        highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
        solution = highs.getSolution()
        return np.array(solution.col_value), np.array(solution.col_dual)


def _run(
    highs: highspy.Highs,
    clock: Clock,
    meanwhile: Callable[[], object] = lambda: None,
    work: Callable[[], object] | None = None,
) -> bool:
    """Run HiGHS in a thread. Returns False if it ignored the clock, and was left running.

    `work` is a call of the solver to make in place of a plain solve.
    """

    def stop_when_expired(event: Any) -> None:
        if clock.expired:
            event.interrupt()

    highs.setOptionValue("time_limit", highs.getRunTime() + clock.remaining)
    for callback in (highs.cbMipInterrupt, highs.cbIpmInterrupt):
        callback.clear()
        callback.subscribe(stop_when_expired)
    # HiGHS fixes its number of threads for each thread that calls it, and the caller's own solves
    # may want another. Waiting here also leaves the main thread free to hear Ctrl-C.
    thread = ThreadPoolExecutor(1, THREAD_NAME)
    running, last_in_time = thread.submit(work or highs.run), time.monotonic()
    try:
        while not wait([running], POLL_SECONDS).done:
            meanwhile()
            if not clock.expired:
                last_in_time = time.monotonic()
            elif time.monotonic() - last_in_time > _ABANDON_AFTER and not running.done():
                return False
        running.result()
        return True
    finally:
        clock.limit = 0
        thread.shutdown(wait=running.done())


def load(program: Program, options: dict[str, Any]) -> highspy.Highs:
    """Return a silent, single-threaded solver that holds the program."""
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
