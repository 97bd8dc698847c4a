"""What is sent to a worker, and what comes back. None of it needs a shared disk."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib.metadata import version
from typing import Any, NamedTuple

from fam.formats.sheets.sources import Bundle

Fleets = dict[str, str]
"""A plan, from leg to fleet."""
Row = dict[str, Any]
"""A result as JSON holds it."""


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
        return digest(self.base, repr(replace(self, base=Bundle("", {}))))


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


def digest(bundle: Bundle | None, *more: str) -> str:
    """Of the contents of packed files."""
    files = [*bundle.files.items(), ("", bundle.config or b"")] if bundle else []
    hashes = [
        (name, hashlib.sha256(data).hexdigest()) for name, data in files if isinstance(data, bytes)
    ]
    return hashlib.sha256(repr((hashes, more)).encode()).hexdigest()
