"""The messages between a batch and its workers, which need no shared disk."""

import hashlib
import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from fam.ingest.sheets.sources import Bundle
from fam.store.version import package_version

NamedPlan = dict[str, Any]
"""A plan by name: each leg maps to a fleet, or to [fleet, shift]."""
FERRIES = ""
"""The key under which a `NamedPlan` has the rows of its ferries. No leg has this name."""
Row = dict[str, Any]
"""A task's result, in types that JSON has. It has a "reason" if there is no plan to fly."""

FIGURES = "revenue", "cost", "profit", "passengers", "load_factor", "aircraft", "moved", "ferries"
PLAN_KEYS = *FIGURES, "parts"
LOCAL, FULL, NO_SEARCH = "local", "full", "none"
"""What a row says under "search"."""
_PROFIT_TOLERANCE = 1e-5  # share of revenue: the precision of the first release


@dataclass(frozen=True)
class Job:
    """What all tasks of a batch share: the base's files, the settings and the search's limits.

    Stored results are found by a hash of its repr, so the names of the class and its fields must
    stay.
    """

    base: Bundle
    settings: dict[str, Any]
    oracle: str
    time_limit: float | None
    iterations: int | None
    seed: int
    value_only: bool
    plan: NamedPlan | None
    """The plan that the base starts from, if one is given."""
    release: str = field(default_factory=package_version)
    full: bool = field(default=False, repr=False)
    """Whether every candidate's whole network is searched."""

    @cached_property
    def key(self) -> str:
        """A hash of the job that is the same in every release, so that stored results are found."""
        return digest(self.base, repr(replace(self, base=Bundle("", {}), release="0.1.0")))


class BaseResult(NamedTuple):
    """The base's best result and plan, from which every candidate starts."""

    row: Row
    plan: NamedPlan


class Task(NamedTuple):
    """One search or valuation, of the base or of a candidate."""

    name: str
    bundle: Bundle | None = None
    """The candidate's files, or None for the base."""
    seed: int = 0
    """Added to the job's seed, except in a local task of the base."""
    plan: NamedPlan | None = None
    """A plan to start from, in place of the base's."""
    long_search: bool = False
    local: bool = False
    """For a candidate: re-solve locally if its change is small. For the base: keep a good plan."""
    long_widening: bool = False
    """If its local re-solve is widened to the whole of a small network, search that for long."""
    is_valued: bool = False
    """Don't search: `plan` is the candidate's own, to be compared with the base's last plan."""
    is_cold: bool = False
    """Start from nothing, even if the base's plan is given."""
    stored: Row | None = None
    """Its result in an earlier run, which is reused if its plan still earns the same."""


def run_in_worker(job: Job, start: BaseResult | None, task: Task) -> Row:
    """Run a task. The solvers are imported here, so that only workers load them."""
    from fam.studies.batch.task import run_task

    return run_task(job, start, task)


def failure_row(name: str, reason: str, status: str = "failed") -> Row:
    """Return the result of a task that couldn't be run."""
    return {"name": name, "status": status, "reason": reason, "notes": []}


def same_result(stored: Row, row: Row) -> bool:
    """Return whether two results have the same status and, within tolerance, the same profit."""
    margin = _PROFIT_TOLERANCE * row.get("revenue", 0)
    profits = stored.get("profit", 0), row.get("profit", 0)
    return stored["status"] == row["status"] and math.isclose(*profits, abs_tol=margin)


def digest(bundle: Bundle | None, *more: str) -> str:
    """Return a hash of the contents of a bundle's files, and of any further strings."""
    files = [*bundle.files.items(), ("", bundle.config or b"")] if bundle else []
    hashes = [
        (name, hashlib.sha256(data).hexdigest()) for name, data in files if isinstance(data, bytes)
    ]
    return hashlib.sha256(repr((hashes, more)).encode()).hexdigest()
