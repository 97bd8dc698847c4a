"""A table's typed columns, and the faults found in them."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from fam.errors import Fault
from fam.formats.cells.plain import NOTHING, Cell
from fam.formats.findings import Findings
from fam.formats.headers.names import heading
from fam.formats.headers.schema import DAYS_IN
from fam.instance import Floats, Ints, Named

_MOST_SUGGESTIONS = 20  # each one compares a name with every known id


@dataclass
class Table:
    """Values by column. A blank or faulty cell is None."""

    label: str
    findings: Findings
    rows: list[int] = field(default_factory=list)
    columns: dict[str, list[Any]] = field(default_factory=dict)
    parts: dict[str, list[str]] = field(default_factory=dict)
    """The headers in the file that each column comes from: as a rule, one."""
    pieces: dict[str, list[tuple[str, ...]]] = field(default_factory=dict)
    """The cells from which a column was joined."""
    unread: dict[str, list[Cell]] = field(default_factory=dict)
    decimal: str | None = None
    currency: dict[str, str] = field(default_factory=dict)
    """As a column's cells write it."""
    blanks: dict[str, list[int]] = field(default_factory=dict)
    usable: bool = True
    """False if a required column is missing: other tables then aren't checked against this one."""
    held: dict[str, list[Fault]] = field(default_factory=dict)
    """Faults of cells, by column. They count only if the row and the column turn out to matter."""
    guessed: Collection[str] = ()
    """Columns whose headers might mean something else."""
    spare: tuple[str, ...] = ()
    """Headers that are understood, and not needed."""
    remarks: str = ""
    """The titles above it and the notes below."""
    inherited: bool = False
    """A candidate has it from the base, so it may name what the candidate no longer has."""

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, column: str) -> list[Any]:
        return self.columns.get(column) or [None] * len(self)

    def filled(self, column: str) -> bool:
        return any(value is not None for value in self.columns.get(column, ()))

    def header(self, column: str) -> str:
        return " + ".join(self.parts.get(column) or [column])

    def units(self, column: str) -> tuple[str, ...]:
        return heading(self.header(column)).units if len(self.parts.get(column, ())) == 1 else ()

    def days_in(self, column: str) -> float | None:
        """The length of the period that the header gives its figures for."""
        return next((DAYS_IN[unit] for unit in self.units(column) if unit in DAYS_IN), None)

    def cabins(self, figure: str) -> dict[str, str]:
        """Cabin → its column, such as seats_J."""
        return {c.partition("_")[2]: c for c in self.columns if c.startswith(f"{figure}_")}

    def describe(self, record: int, column: str, message: str, kind: str = "") -> Fault:
        header = self.header(column)
        kind = kind or f"faults in column {header}"
        return Fault(self.label, self.rows[record], header, message, kind)

    def fault(self, record: int, column: str, message: str, kind: str = "") -> None:
        self.findings.faults.append(self.describe(record, column, message, kind))

    def hold(self, record: int | None, column: str, message: str, alone: bool = False) -> None:
        """With no record it is the whole column's. `alone` replaces the column's other faults."""
        whole = Fault(self.label, None, None, message)
        faults = self.held[column] = [] if alone else self.held.get(column, [])
        faults.append(whole if record is None else self.describe(record, column, message))

    def faulty(self, *columns: str) -> set[int]:
        """The records with a fault held in one of these columns."""
        rows = {fault.row for column in columns for fault in self.held.get(column, ())}
        return (
            {n for n, row in enumerate(self.rows) if row in rows or None in rows} if rows else set()
        )

    def release(self) -> None:
        """Report the faults held, of the rows and columns that are left."""
        held, self.held = [fault for faults in self.held.values() for fault in faults], {}
        rows = {*self.rows, None} if held else set()
        self.findings.faults += [fault for fault in held if fault.row in rows]

    def rename(self, column: str, name: str) -> None:
        for by_column in self._by_column:
            if column in by_column:
                by_column[name] = by_column.pop(column)

    def set_aside(self, *columns: str) -> None:
        """Leave these columns unused, because others say the same or better."""
        for column in columns:
            self.spare = (*self.spare, *self.parts.get(column, ()))
            for by_column in self._by_column:
                by_column.pop(column, None)

    @property
    def _by_column(self) -> tuple[dict[str, Any], ...]:
        return self.columns, self.parts, self.pieces, self.blanks, self.held

    def require(self, column: str, advice: str) -> None:
        """Refuse blanks in a column that other input makes necessary."""
        if column not in self.columns and self.rows:
            self.findings.fault(self.label, f"column {column} is missing: {advice}")
        for record in self.blanks.get(column, ()):
            self.fault(record, column, f"the cell is empty: {advice}")

    def known(self, built: Named) -> dict[str, int] | None:
        """The ids that other tables may name."""
        return built.position if self.usable else None

    def numbers(self, column: str, default: float | Floats = 0.0) -> Floats:
        values = np.array(self[column], dtype=float)
        return np.where(np.isnan(values), default, values)

    def integers(self, column: str, default: int = 0) -> Ints:
        return self.numbers(column, default).astype(np.int64)

    def ids(self, column: str) -> tuple[str, ...]:
        self.refuse_repeats(column)
        return tuple(name or "" for name in self[column])

    def refuse_repeats(self, *columns: str) -> None:
        first: dict[tuple[Any, ...], int] = {}
        for record, key in enumerate(zip(*(self[column] for column in columns), strict=True)):
            if first.setdefault(key, record) != record and None not in key:
                what, row = " with ".join(map(repr, key)), self.rows[first[key]]
                message = f"{what} is already in row {row}. Remove or rename one of them."
                self.fault(record, columns[-1], message, "repeated rows")

    def refuse_above(self, lower: str, upper: str) -> None:
        for record in np.flatnonzero(self.numbers(lower) > self.numbers(upper, np.inf)).tolist():
            self.fault(record, lower, f"this is above {upper}. Correct one of them.")

    def positions(
        self, column: str, known: Mapping[str, int] | None, what: str, optional: bool = False
    ) -> Ints:
        """Look ids up in another table: -1 where blank or unknown, or if that table is unusable."""
        names, exact = self[column], known or {}
        found = np.fromiter((exact.get(name, -1) for name in names), np.int64, len(names))
        lookup = Lookup(self, exact, what)
        for record in np.flatnonzero(found < 0).tolist() if known is not None else ():
            if (name := names[record]) is not None and not (optional and name.lower() in NOTHING):
                found[record] = lookup.respelt(record, column, name)
        return found

    def copy(self, **changes: Any) -> "Table":
        """One whose columns can be replaced, while this one stays as it was read."""
        names = "columns", "parts", "pieces", "unread", "blanks"
        copies: dict[str, Any] = {name: dict(getattr(self, name)) for name in names}
        copies["held"] = {column: list(faults) for column, faults in self.held.items()}
        return replace(self, **copies | changes)

    def take(self, records: Sequence[int]) -> "Table":
        """These records, in this order, each as often as it is named."""

        def taken(columns: Mapping[str, list[Any]]) -> dict[str, list[Any]]:
            return {name: [values[n] for n in records] for name, values in columns.items()}

        blanks = {name: set(at) for name, at in self.blanks.items()}
        return self.copy(
            rows=[self.rows[n] for n in records],
            columns=taken(self.columns),
            pieces=taken(self.pieces),
            unread=taken(self.unread),
            blanks={
                c: [n for n, old in enumerate(records) if old in at] for c, at in blanks.items()
            },
        )

    def without(self, records: Collection[int]) -> "Table":
        return self.take([n for n in range(len(self)) if n not in records]) if records else self


class Lookup:
    """For ids that aren't there as written: another letter case, or a number that Excel made."""

    def __init__(self, table: Table, known: Mapping[str, int], what: str):
        self.table, self._known, self._what = table, known, what

    def knows(self, name: str) -> bool:
        return name in self._known or _plainly(name) in self._alike

    def respelt(self, record: int, column: str, name: str) -> int:
        """The position of the one id that can be meant. Otherwise -1, and a fault."""
        table, what, alike = self.table, self._what, self._alike.get(_plainly(name), [])
        if len(alike) == 1 and (
            name.casefold() == alike[0].casefold()
            or any(
                n in table.findings.numeric_ids or n.endswith(".0") or "E+" in n
                for n in (name, alike[0])
            )
        ):
            message = (
                f"{table.label}: {name!r} is read as {what} {alike[0]!r}, and so are "
                "others like it."
            )
            table.findings.warn(message, once=(table.label, what))
            return self._known[alike[0]]
        if not alike and len(table.findings.faults) < _MOST_SUGGESTIONS:
            alike = get_close_matches(name[:100], list(islice(self._known, 20_000)), 1, 0.8)
        advice = f"Did you mean {alike[0]!r}?" if alike else f"Correct it, or add that {what}."
        table.fault(record, column, f"there is no {what} {name!r}. {advice}", f"unknown {what} ids")
        return -1

    @cached_property
    def _alike(self) -> dict[object, list[str]]:
        groups = defaultdict(list)
        for name in self._known:
            groups[_plainly(name)].append(name)
        return groups


def _plainly(name: str) -> object:
    return (
        float(name) if re.fullmatch(r"\d{1,15}(\.\d+)?([eE]\+?\d\d?)?", name) else name.casefold()
    )
