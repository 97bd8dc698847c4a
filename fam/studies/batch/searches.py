"""Decide which searches a batch runs, and estimate their noise.

The search is a heuristic, so a candidate may beat the base by chance. The base is therefore
searched several times, and the spread of its profits is the noise. A plan that beats the base is
tried on the base too, and a candidate that nearly ties with it is searched again. A candidate that
is re-solved locally needs none of this, and has a noise of its own.

Stored results are named after their tasks, so the tasks' names must stay.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from itertools import starmap

from fam.errors import FamError, InfeasibleError, InputError, TimeLimitError
from fam.ingest.sheets.sources import Bundle
from fam.studies.batch.job import FULL, LOCAL, PLAN_KEYS, BaseResult, Row, Task
from fam.studies.batch.runner import Runner

# How often the base is searched in each way.
_FIRST_COLD_STARTS = 2
_MORE_COLD_STARTS = 4
_LONG_SEARCHES = 2
_CONTROL_SEARCHES = 2  # from its own plan, as a candidate is

_ORACLE_ERROR = 1e-6  # share of revenue: the least that the noise can be
_NEAR_TIE = 4  # times the noise
_MAX_TRIED_ON_BASE = 20  # candidates: those that gain least, whose gain is most likely chance


class Searches:
    """The searches of the base and the repeated searches of candidates. `base` is its best row."""

    def __init__(self, runner: Runner, searched: bool):
        """Fleet the base: several times if it is `searched`, and otherwise value it once."""
        self._runner, self._searched = runner, searched
        self._profits: list[float] = []
        self._largest_retry_gain = 0.0
        """The most that a candidate gained from being searched again."""
        cold = [Task(f"(base {n})", seed=n) for n in range(_FIRST_COLD_STARTS if searched else 1)]
        job = runner.job
        # A batch that has begun by searching from the given plan resumes in that way.
        keeps_plan = bool(searched and job.plan and not (job.full or runner.has_stored(cold[0])))
        self._keeps_plan = keeps_plan
        given = [Task(f"(given {n})", seed=n, local=True) for n in range(_FIRST_COLD_STARTS)]
        rows = list(runner.rows(None, given if keeps_plan else cold))
        if not any("profit" in row for row in rows):
            raise _as_error(rows[0])
        self.base: Row = {}
        self._record_base_rows(rows)
        runner.set_base_plan(self.start.plan)
        self._kinds_done: set[str] = set()
        self._profit_before_candidates: float = self.base["profit"]
        if not keeps_plan:
            self._search_base_more(with_controls=job.full)

    @property
    def start(self) -> BaseResult:
        """The base's best result so far, with its plan."""
        return BaseResult(self.base, self._runner.state.plan(self.base))

    @property
    def noise(self) -> float:
        """The difference in profit that may be due to the search alone.

        It is half the widest range of one schedule's searches or, if that is more, all that the
        base gained from candidates' plans.
        """
        widest = max(max(self._profits) - min(self._profits), self._largest_retry_gain)
        late_gain = self.base["profit"] - self._profit_before_candidates
        return max(widest / 2, late_gain, self.least_noise)

    @property
    def least_noise(self) -> float:
        """The noise of the oracle itself."""
        return float(_ORACLE_ERROR * self.base["revenue"])

    def task_for(self, name: str, bundle: Bundle) -> Task:
        """Return a candidate's first task. It needs no long search if the base's all agreed."""
        if self._runner.job.full:
            return Task(name, bundle)
        have_agreed = "cold" in self._kinds_done and self.noise <= self.least_noise
        return Task(name, bundle, local=True, long_widening=not have_agreed)

    def confirm(self, rows: list[Row], bundle_of: Callable[[str], Bundle]) -> list[Row]:
        """Try winning plans on the base, search near-ties again, and return the best rows."""
        flyable = {
            row["name"]: row for row in rows if "reason" not in row and row["status"] != "unchanged"
        }
        local = [row for row in flyable.values() if row["search"] == LOCAL]
        flyable, local_base = {n: r for n, r in flyable.items() if r["search"] == FULL}, self.base
        if flyable:
            self._search_base_more(with_controls=True)
            self._try_on_base(flyable.values(), "first")
            first_base = self.base
            # Where all the base's searches agree, short and long, a long one has nothing to add.
            long_search = self.noise > self.least_noise
            better = self._search_again(self._near_ties(flyable), bundle_of, "again", long_search)
            flyable |= better
            self._try_on_base(better.values(), "second")
            if self.base is not first_base:
                ties = self._near_ties(flyable)
                flyable |= self._search_again(ties, bundle_of, "anew", long_search=False)
        if self.base is not local_base:
            flyable |= self._against_last_base([*local, *flyable.values()], bundle_of)
        as_base = {key: self.base[key] for key in (*PLAN_KEYS, "stored_as") if key in self.base}
        return [
            row | as_base if row["status"] == "unchanged" else flyable.get(row["name"], row)
            for row in rows
        ]

    def _search_base_more(self, with_controls: bool) -> None:
        """Run those of the base's further searches that haven't been run."""
        self._search_base("cold", _MORE_COLD_STARTS, None)
        if with_controls or self.noise > self.least_noise:  # else all searches so far agree
            self._search_base("long", _LONG_SEARCHES, self.start, long_search=True)
        if with_controls:
            self._search_base("control", _CONTROL_SEARCHES, self.start)
        self._profit_before_candidates = self.base["profit"]

    def _search_base(
        self, kind: str, count: int, start: BaseResult | None, long_search: bool = False
    ) -> None:
        """Search the base `count` times, each with a new seed."""
        if kind in self._kinds_done:
            return
        self._kinds_done.add(kind)
        # Searches from a good plan would all agree, and so say nothing of the noise.
        first, is_cold = len(self._profits), start is None and self._keeps_plan
        tasks = [
            Task(f"({kind} {n})", seed=first + n, long_search=long_search, is_cold=is_cold)
            for n in range(count if self._searched else 0)
        ]
        self._record_base_rows(self._runner.rows(start, tasks))

    def _try_on_base(self, rows: Iterable[Row], attempt: str) -> None:
        """Search the base from the plans of candidates that beat it."""
        ahead = [row for row in rows if row["profit"] > self.base["profit"]]
        ahead.sort(key=_best_first)
        tasks = [
            Task(f"(base from {row['name']}, {attempt})", plan=self._runner.state.plan(row))
            for row in ahead[-_MAX_TRIED_ON_BASE:]
        ]
        # A lower result says nothing about the noise, as it started from another schedule's plan.
        found = self._runner.rows(self.start, tasks)
        self._record_base_rows(
            [r for r in found if r.get("profit", -math.inf) > self.base["profit"]]
        )

    def _near_ties(self, rows: Mapping[str, Row]) -> list[Row]:
        window = _NEAR_TIE * self.noise
        return [row for row in rows.values() if abs(row["profit"] - self.base["profit"]) <= window]

    def _search_again(
        self, rows: list[Row], bundle_of: Callable[[str], Bundle], attempt: str, long_search: bool
    ) -> dict[str, Row]:
        """Search candidates again from the base's best plan, and return the rows that gained."""
        named, start = {f"({row['name']}, {attempt})": row for row in rows}, self.start
        tasks = (
            Task(name, bundle_of(row["name"]), seed=1, plan=start.plan, long_search=long_search)
            for name, row in named.items()
        )
        better = {}
        for found in self._runner.rows(start, tasks):
            row = named[found["name"]]
            gain = found.get("profit", -math.inf) - row["profit"]
            if gain > 0:
                better[row["name"]] = found | {"name": row["name"]}
                self._largest_retry_gain = max(self._largest_retry_gain, gain)
        return better

    def _against_last_base(
        self, rows: list[Row], bundle_of: Callable[[str], Bundle]
    ) -> dict[str, Row]:
        """Bring candidates up to the base's plan, which has changed since their turn.

        A local one is re-solved from it. Any other keeps its plan, unless the base's is better.
        """
        named = {f"({row['name']}, against the last base)": row for row in rows}

        def task_of(name: str, row: Row) -> Task:
            if row["search"] == LOCAL:
                return self.task_for(name, bundle_of(row["name"]))
            plan = self._runner.state.plan(row)
            return Task(name, bundle_of(row["name"]), plan=plan, is_valued=True)

        renewed = {}
        for found in self._runner.rows(self.start, starmap(task_of, named.items())):
            row = named[found["name"]]
            if "reason" not in found:
                status = row["status"] if found["status"] == "valued" else found["status"]
                renewed[row["name"]] = found | {"name": row["name"], "status": status}
        return renewed

    def _record_base_rows(self, rows: Iterable[Row]) -> None:
        """Record the profits of searches of the base, and keep the best result."""
        valued = sorted((row for row in rows if "profit" in row), key=_best_first)
        self._profits += [row["profit"] for row in valued]
        if valued and valued[0]["profit"] > self.base.get("profit", -math.inf):
            self.base = valued[0] | {"notes": self.base.get("notes", valued[0]["notes"])}


def _best_first(row: Row) -> tuple[float, str]:
    return -row["profit"], row["name"]


def _as_error(row: Row) -> FamError:
    """Return the exception for a row that failed."""
    if row["status"] in ("infeasible", "no_plan_found"):
        return InfeasibleError(row["reason"].splitlines(), proven=row["status"] == "infeasible")
    kinds = {"bad_input": InputError, "no_plan_in_time": TimeLimitError}
    return kinds.get(row["status"], FamError)(row["reason"])
