"""What is sent to a worker, and what comes back. None of it needs a shared disk."""

import hashlib
import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib.metadata import version
from typing import Any, NamedTuple

from fam.ingest.sheets.sources import Bundle

Fleets = dict[str, Any]
"""A plan, from leg to fleet, or to fleet and shift. `FERRIES` has their rows."""
FERRIES = ""  # no leg has this name
Row = dict[str, Any]
"""A result as JSON holds it."""

FIGURES = "revenue", "cost", "profit", "passengers", "load_factor", "aircraft", "moved", "ferries"
OF_A_PLAN = *FIGURES, "parts"
_SAME_PROFIT = 1e-5  # of revenue: the first release valued plans no more exactly


@dataclass(frozen=True)
class Job:
    base: Bundle
    settings: dict[str, Any]
    oracle: str
    time_limit: float | None
    iterations: int | None
    seed: int
    value_only: bool
    plan: Fleets | None
    """The base's, if it is given and not to be solved for."""
    release: str = field(default_factory=lambda: version("airline-fam"))

    @cached_property
    def key(self) -> str:
        """The same in every release, so that stored results are found."""
        return digest(self.base, repr(replace(self, base=Bundle("", {}), release="0.1.0")))


class Start(NamedTuple):
    """The base's result, from which every candidate sets out."""

    row: Row
    plan: Fleets


class Task(NamedTuple):
    name: str
    bundle: Bundle | None = None
    """None is the base."""
    seed: int = 0
    """Added to the job's."""
    plan: Fleets | None = None
    """To set out from, in place of the start's."""
    patient: bool = False
    stored: Row | None = None
    """Its result in an earlier run, which stands if its plan still earns the same."""


def run_elsewhere(job: Job, start: Start | None, task: Task) -> Row:
    from fam.studies.batch.task import run_task  # only workers need the solvers

    return run_task(job, start, task)


def lost(task: Task, why: object) -> Row:
    return {"name": task.name, "status": "failed", "reason": str(why), "notes": []}


def agree(stored: Row, row: Row) -> bool:
    margin = _SAME_PROFIT * row.get("revenue", 0)
    profits = stored.get("profit", 0), row.get("profit", 0)
    return stored["status"] == row["status"] and math.isclose(*profits, abs_tol=margin)


def digest(bundle: Bundle | None, *more: str) -> str:
    """Of the contents of packed files."""
    files = [*bundle.files.items(), ("", bundle.config or b"")] if bundle else []
    hashes = [
        (name, hashlib.sha256(data).hexdigest()) for name, data in files if isinstance(data, bytes)
    ]
    return hashlib.sha256(repr((hashes, more)).encode()).hexdigest()
