"""A record of how an instance's files were read."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from fam.errors import Fault

Columns = dict[str, list[Any]]
"""A table as lists of values, by column name."""

OWN_DEMAND = "demand (set in Python)"
"""The key in `Account.inputs` that shows that the files' demand has been replaced."""
PLAN_SUFFIX = " (plan)"
"""Marks a plan file among `Account.inputs`."""


@dataclass(frozen=True, eq=False, repr=False)
class Account:
    """How the files were read: what it takes to spot a misreading, and to write them again."""

    start: date | None = None
    """The date on which the period starts, if the schedule or the settings give one."""
    dates: tuple[date, ...] = ()
    """The dates taken from the schedule, or named by the settings. Empty if there are none."""
    clock: str = ""
    """How the times were read: "local", "UTC" or "one clock" (no time zones)."""
    left_out: tuple[str, ...] = ()
    """Messages about input that isn't used."""
    leg_aliases: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    """Other names that tables may use, such as XX101 for each of its days."""
    absent_legs: frozenset[str] = frozenset()
    """The names of legs that were left out because they belong to other days or airlines."""
    inferred_fleets: bool = False
    """True if there was no fleets table, so that the fleets come from the schedule."""
    warnings: tuple[str, ...] = ()
    """The warnings that reading gave, and those of the calibration that made the instance."""
    doubts: tuple[str, ...] = ()
    """Warnings about implausible values, which only `fam check` shows."""
    lacks_demand: bool = False
    """There are sales and no demand, so it must be calibrated before anything is valued."""
    lacks_aircraft: tuple[Fault, ...] = ()
    """The missing columns of the fleets, if they have no aircraft counts or turn times.

    Plans can then be valued, and made by a user's own model, but their aircraft aren't counted.
    """
    kept: Mapping[str, Columns] = field(default_factory=dict)
    """The columns, by table, that are needed to write the instance but aren't in its arrays."""
    zones: dict[int, int | ZoneInfo] = field(default_factory=dict)
    """By airport: its time zone, or the minutes that it is ahead of UTC."""
    inputs: Mapping[str, str] = field(default_factory=dict)
    """Each file's name and SHA-256, as it was when it was read."""


def fingerprint(source: Path | bytes) -> str:
    """Return the SHA-256 of a file or of bytes, in hexadecimal."""
    if isinstance(source, bytes):
        return hashlib.sha256(source).hexdigest()
    with source.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
