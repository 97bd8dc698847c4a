"""How an instance's files were read: what a person needs to spot a misreading."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

Columns = dict[str, list[Any]]

OWN_DEMAND = "demand (set in Python)"
"""Among the inputs, once it is no longer that of the files."""


@dataclass(frozen=True, eq=False, repr=False)
class Account:
    start: date | None = None
    """The date of the period's first midnight, if anything gives one."""
    dates: tuple[date, ...] = ()
    """Those taken from the schedule, or named by the settings. Empty if there are none."""
    clock: str = ""
    """How the times were taken."""
    left_out: tuple[str, ...] = ()
    leg_aliases: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    """Other names that tables may use, such as XX101 for each of its days."""
    absent_legs: frozenset[str] = frozenset()
    """Names of what the schedule holds for other days or airlines."""
    inferred_fleets: bool = False
    doubts: tuple[str, ...] = ()
    """Warnings that only `fam check` gives."""
    lacks_demand: bool = False
    """There are sales and no demand, so it must be calibrated before anything is valued."""
    kept: Mapping[str, Columns] = field(default_factory=dict)
    """What it takes to write the tables again, beyond the instance itself."""
    zones: dict[int, int | ZoneInfo] = field(default_factory=dict)
    """By airport: its time zone, or the minutes that it is ahead of UTC."""
    inputs: Mapping[str, str] = field(default_factory=dict)
    """Each file's name and SHA-256, as it was when it was read."""


def fingerprint(source: Path | bytes) -> str:
    if isinstance(source, bytes):
        return hashlib.sha256(source).hexdigest()
    with source.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
