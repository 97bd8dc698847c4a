"""The arguments that `fam.solve` and `fam.solve_model` share, checked."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fam.arguments import check_time_limit, check_types, whole, whole_or_none
from fam.arrays import Plan
from fam.demand.recapture import NO_RATES, lacks_recapture
from fam.errors import InputError, InputNote
from fam.ingest.plans import PlanLike, as_operations
from fam.instance import Instance, Operations
from fam.instance.censored import looks_like_sales
from fam.oracles.registry import OracleLike
from fam.rules.ferries.settings import FERRY
from fam.rules.retiming.windows import may_move_legs
from fam.search.history import Iteration
from fam.search.params import SearchParams, is_repeatable
from fam.store.provenance import provenance
from fam.warning_log import warn
from flowmodel.threads import available_threads


@dataclass(kw_only=True)
class SearchOptions:
    """`fam.solve` describes each of these."""

    oracle: OracleLike = "flow"
    time_limit: float | None = None
    iterations: int | None = None
    solver: str = "highs"
    seed: int = 0
    start: PlanLike = None
    alternatives: int = 0
    progress: Callable[[Iteration], object] | None = None
    threads: int | None = None
    on_best: Callable[[Plan, float], object] | None = None
    on_plan: Callable[[Operations, float], object] | None = None

    def __post_init__(self) -> None:
        check_time_limit(self.time_limit)
        self.seed = whole("seed", self.seed)
        self.alternatives = whole("alternatives", self.alternatives)
        self.iterations = whole_or_none("iterations", self.iterations)
        self.threads = whole_or_none("threads", self.threads, least=1) or available_threads()
        check_types("function", progress=self.progress, on_best=self.on_best, on_plan=self.on_plan)
        check_types("name", solver=self.solver)

    @property
    def params(self) -> SearchParams:
        repeatable = is_repeatable(self.time_limit, self.iterations)
        return SearchParams(threads=self.threads or 1, repeatable=repeatable)

    def report_best(self, best: Operations, profit: float) -> None:
        """Pass a plan that is the best so far to the user's functions."""
        if self.on_best:
            self.on_best(best.plan, profit)
        if self.on_plan:
            self.on_plan(best, profit)

    def start_plan(self, instance: Instance) -> Operations | None:
        """Return the plan to start from, which must have just the instance's legs."""
        if self.start is None:
            return None
        given = as_operations(instance, None if self.starts_from_current else self.start)
        return self.allowed_start(instance, given)

    @property
    def starts_from_current(self) -> bool:
        return isinstance(self.start, str) and self.start == "current"

    @staticmethod
    def allowed_start(instance: Instance, given: Operations) -> Operations:
        """Refuse a plan to start from that has shifts or ferries where the settings allow none."""
        if given.shifts.any() and not may_move_legs(instance):
            raise InputError(
                "The plan to start from moves legs. Give --retime, or remove its shifts."
            )
        if given.ferries and not FERRY.of(instance):
            raise InputError(
                "The plan to start from has ferries. Give --ferry, or remove ferries.csv."
            )
        return given

    def provenance(self, instance: Instance, **more: object) -> dict[str, Any]:
        """Return what a summary records of the run. `more` are the function's own arguments."""
        start = self.start
        options = {
            "time_limit": self.time_limit,
            "iterations": self.iterations,
            "threads": self.threads,
            "solver": self.solver,
            "start": Path(start).name if isinstance(start, str | Path) else start,
            "alternatives": self.alternatives,
        }
        return provenance(instance, self.oracle, self.seed, **options, **more)


def check_demand(instance: Instance, has_costs: bool = True) -> None:
    """Refuse an instance with nothing to assign, and warn of suspect or missing demand.

    The warnings point to the caller of the public function that calls this.
    """
    if not instance.fleets:
        raise InputError("There are no fleets to assign. Add a fleets table, or use fam evaluate.")
    instance.require_demand()
    if message := looks_like_sales(instance, instance.current_plan):
        warn(message)
    if not instance.has_recapture and lacks_recapture(instance):
        warn(NO_RATES)
    if not instance.itineraries:
        message = "There is no demand, so the plan minimises cost."
        if not has_costs:
            message += " Nothing has a cost either, so any plan that can be flown is as good."
        warn(message, InputNote)
