"""A table while it is being read: its typed columns, and the rest of its sheet."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from fam.columns.table import Table
from fam.columns.types import DAYS_IN
from fam.errors import Fault
from fam.ingest.cells.typed import Cell
from fam.ingest.headers.names import split_header


@dataclass
class SheetTable(Table):
    """A `Table` that also has its headers' units, its unread columns and held-back faults."""

    pieces: dict[str, list[tuple[str, ...]]] = field(default_factory=dict)
    """For each column that was joined from several, the original cells of each record."""
    unread: dict[str, list[Cell]] = field(default_factory=dict)
    """The cells of the columns that weren't recognised, by header."""
    decimal: str | None = None
    """The decimal mark, if it is known."""
    currency: dict[str, str] = field(default_factory=dict)
    """For each column, the currency sign or code that its cells have."""
    held: dict[str, list[Fault]] = field(default_factory=dict)
    """Faults held back, by column. They are reported only if their row and column get used."""
    deferred: tuple[Fault, ...] = ()
    """The faults of missing columns that only some uses of the instance need."""
    guessed: Collection[str] = ()
    """The columns that were matched by an ambiguous header."""
    spare: tuple[str, ...] = ()
    """The headers that were recognised, but aren't needed."""
    remarks: str = ""
    """The text of the titles above the table and of the notes below it."""

    def units(self, column: str) -> tuple[str, ...]:
        """Return the units that a column's header states or implies."""
        has_one_header = len(self.parts.get(column, ())) == 1
        return split_header(self.header(column)).units if has_one_header else ()

    def days_in(self, column: str) -> float | None:
        """Return the days in the period that a header names, such as 7 for "per week"."""
        return next((DAYS_IN[unit] for unit in self.units(column) if unit in DAYS_IN), None)

    def hold(self, record: int | None, column: str, message: str, alone: bool = False) -> None:
        """Hold back a fault until `report_held_faults`, in case its row or column isn't used.

        If `record` is None, the fault is of the whole column. With `alone`, it replaces the
        column's other faults.
        """
        if record is None:
            fault = Fault(self.label, None, None, message)
        else:
            fault = self.describe(record, column, message)
        if alone:
            self.held[column] = []
        self.held.setdefault(column, []).append(fault)

    def faulty(self, *columns: str) -> set[int]:
        """Return the records that have a held fault in any of these columns."""
        rows = {fault.row for column in columns for fault in self.held.get(column, ())}
        return {n for n, row in enumerate(self.rows) if row in rows or None in rows}

    def report_held_faults(self) -> None:
        """Add the held faults to the findings, for the rows and columns that remain."""
        held = [fault for faults in self.held.values() for fault in faults]
        self.held = {}
        rows = {*self.rows, None} if held else set()
        self.findings.faults += [fault for fault in held if fault.row in rows]

    def rename(self, column: str, name: str) -> None:
        """Give a column another name."""
        for by_column in self._by_column:
            if column in by_column:
                by_column[name] = by_column.pop(column)

    def set_aside(self, *columns: str) -> None:
        """Remove columns that aren't needed, with their faults, and list them in `spare`."""
        for column in columns:
            self.spare = (*self.spare, *self.parts.get(column, ()))
            for by_column in self._by_column:
                by_column.pop(column, None)

    @property
    def _by_column(self) -> tuple[dict[str, Any], ...]:
        return self.columns, self.parts, self.pieces, self.blanks, self.held

    def copy(self, **changes: Any) -> Self:
        """Return a copy whose columns can be replaced without affecting this table."""
        names = "columns", "parts", "pieces", "unread", "blanks"
        copies: dict[str, Any] = {name: dict(getattr(self, name)) for name in names}
        copies["held"] = {column: list(faults) for column, faults in self.held.items()}
        return replace(self, **copies | changes)

    def take(self, records: Sequence[int]) -> Self:
        """Return a table of these records, in this order. A record may be repeated."""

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

    def without(self, records: Collection[int]) -> Self:
        """Return the table without these records."""
        return self.take([n for n in range(len(self)) if n not in records]) if records else self
