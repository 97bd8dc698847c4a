"""A table of typed columns, with checks that report faults by file, row and column."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from fam.arrays import Floats, Ints
from fam.columns.findings import Findings
from fam.columns.words import NOTHING
from fam.errors import Fault
from fam.instance import Named

# A suggestion compares a name with every known id, so only the first faults get one.
_MAX_SUGGESTIONS = 20


@dataclass
class Table:
    """A table's values, by column. A blank or faulty cell is None.

    A *record* is a position in the columns, counted from 0. A *row* is a row number in the file.
    """

    label: str
    """The name of its file or sheet in messages."""
    findings: Findings
    rows: list[int] = field(default_factory=list)
    """Each record's row number in the file."""
    columns: dict[str, list[Any]] = field(default_factory=dict)
    parts: dict[str, list[str]] = field(default_factory=dict)
    """For each column, the headers in the file that it was read from (usually one)."""
    blanks: dict[str, list[int]] = field(default_factory=dict)
    """For each column, the records whose cell is blank, as opposed to faulty."""
    usable: bool = True
    """False if a required column is missing: other tables then aren't checked against this one."""
    inherited: bool = False
    """True if a candidate schedule takes it from the base, so it may name ids that are gone."""

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, column: str) -> list[Any]:
        """Return a column's values, or None for every record if the column is absent."""
        return self.columns.get(column) or [None] * len(self)

    def filled(self, column: str) -> bool:
        """Return whether the column has at least one value."""
        return any(value is not None for value in self.columns.get(column, ()))

    def header(self, column: str) -> str:
        """Return the column's header as the user wrote it, for messages."""
        return " + ".join(self.parts.get(column) or [column])

    def cabins(self, figure: str) -> dict[str, str]:
        """Return the per-cabin columns of a quantity, by cabin: `seats` gives {J: seats_J}."""
        named = (c for c in self.columns if c.startswith(f"{figure}_") and c != "demand_to_come")
        return {column.partition("_")[2]: column for column in named}

    def describe(self, record: int, column: str, message: str, kind: str = "") -> Fault:
        """Return a fault for one cell, without recording it. `kind` groups similar faults."""
        header = self.header(column)
        kind = kind or f"faults in column {header}"
        return Fault(self.label, self.rows[record], header, message, kind)

    def fault(self, record: int, column: str, message: str, kind: str = "") -> None:
        """Record a fault for one cell. `kind` groups similar faults in the report."""
        self.findings.faults.append(self.describe(record, column, message, kind))

    def require(self, column: str, advice: str) -> None:
        """Record faults if an optional column that turns out to be needed is absent or blank."""
        if column not in self.columns and self.rows:
            self.findings.fault(self.label, f"column {column} is missing: {advice}")
        for record in self.blanks.get(column, ()):
            self.fault(record, column, f"the cell is empty: {advice}")

    def known(self, built: Named) -> dict[str, int] | None:
        """Return the position of each id in `built`, or None if this table is unusable."""
        return built.position if self.usable else None

    def numbers(self, column: str, default: float | Floats = 0.0) -> Floats:
        """Return a column as an array of floats, with `default` where there is no value."""
        values = np.array(self[column], dtype=float)
        return np.where(np.isnan(values), default, values)

    def integers(self, column: str, default: int = 0) -> Ints:
        """Return a column as an array of integers, with `default` where there is no value."""
        return self.numbers(column, default).astype(np.int64)

    def ids(self, column: str) -> tuple[str, ...]:
        """Return a column of ids, and record a fault for each repeated one."""
        self.refuse_repeats(column)
        return tuple(name or "" for name in self[column])

    def refuse_repeats(self, *columns: str) -> None:
        """Record a fault for each record that repeats an earlier one in all these columns."""
        first: dict[tuple[Any, ...], int] = {}
        for record, key in enumerate(zip(*(self[column] for column in columns), strict=True)):
            if first.setdefault(key, record) != record and None not in key:
                what = " with ".join(map(repr, key))
                row = self.rows[first[key]]
                message = f"{what} is already in row {row}. Remove or rename one of them."
                self.fault(record, columns[-1], message, "repeated rows")

    def refuse_above(self, lower: str, upper: str) -> None:
        """Record a fault for each record in which column `lower` exceeds column `upper`."""
        for record in np.flatnonzero(self.numbers(lower) > self.numbers(upper, np.inf)).tolist():
            self.fault(record, lower, f"this is above {upper}. Correct one of them.")

    def positions(
        self, column: str, known: Mapping[str, int] | None, what: str, optional: bool = False
    ) -> Ints:
        """Return the position in `known` of each id in a column, or -1 where there is none.

        An unknown id is a fault, whose message calls it a `what`. If `optional`, words such as n/a
        count as blank. `known` is None when the other table is unusable; nothing is checked then.
        """
        names = self[column]
        if known is None:
            return np.full(len(names), -1, np.int64)
        found = np.fromiter((known.get(name, -1) for name in names), np.int64, len(names))
        lookup = Lookup(self, known, what)
        for record in np.flatnonzero(found < 0).tolist():
            if (name := names[record]) is not None and not (optional and name.lower() in NOTHING):
                found[record] = lookup.resolve(record, column, name)
        return found


class Lookup:
    """Matches ids that differ from a known id in letter case, or that Excel made a number of."""

    def __init__(self, table: Table, known: Mapping[str, int], what: str):
        self.table, self._known, self._what = table, known, what

    def knows(self, name: str) -> bool:
        """Return whether the name is a known id, or another spelling of one."""
        return name in self._known or _spelling_key(name) in self._ids_by_key

    def resolve(self, record: int, column: str, name: str) -> int:
        """Return the position of the one id that `name` can mean, and warn of the spelling.

        If there is no such id, record a fault and return -1.
        """
        table, what = self.table, self._what
        alike = self._ids_by_key.get(_spelling_key(name), [])
        if len(alike) == 1 and (
            name.casefold() == alike[0].casefold()
            or any(
                n in table.findings.numeric_ids or n.endswith(".0") or "E+" in n
                for n in (name, alike[0])
            )
        ):
            message = f"{name!r} is read as {what} {alike[0]!r}, and so are others like it."
            table.findings.warn(f"{table.label}: {message}", once=(table.label, what))
            return self._known[alike[0]]
        if not alike and len(table.findings.faults) < _MAX_SUGGESTIONS:
            alike = get_close_matches(name[:100], list(islice(self._known, 20_000)), 1, 0.8)
        advice = f"Did you mean {alike[0]!r}?" if alike else f"Correct it, or add that {what}."
        table.fault(record, column, f"there is no {what} {name!r}. {advice}", f"unknown {what} ids")
        return -1

    @cached_property
    def _ids_by_key(self) -> dict[object, list[str]]:
        groups = defaultdict(list)
        for name in self._known:
            groups[_spelling_key(name)].append(name)
        return groups


def _spelling_key(name: str) -> object:
    """Return a key that is the same for all spellings of an id, such as 007, 7 and 7.0."""
    is_number = re.fullmatch(r"\d{1,15}(\.\d+)?([eE]\+?\d\d?)?", name)
    return float(name) if is_number else name.casefold()
