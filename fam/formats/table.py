"""The one reader that all tables share: a sheet and its columns give typed values."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import partial
from typing import Any

import numpy as np

from fam.errors import Fault
from fam.formats import cells
from fam.formats.findings import Findings
from fam.formats.safe_text import unguard
from fam.formats.schema import CABIN_PREFIX, SEATS, Column, Number
from fam.formats.sources import Sheet
from fam.instance import Floats, Ints, Named

_MOST_SUGGESTIONS = 20  # each one compares a name with every known id


@dataclass
class Table:
    """Values by column. A blank or faulty cell is None."""

    label: str
    findings: Findings
    rows: list[int] = field(default_factory=list)
    columns: dict[str, list[Any]] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    """Each column's name in the file."""
    blanks: dict[str, list[int]] = field(default_factory=dict)
    usable: bool = True
    """False if a required column is missing: other tables then aren't checked against this one."""

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, column: str) -> list[Any]:
        return self.columns.get(column) or [None] * len(self)

    def filled(self, column: str) -> bool:
        return any(value is not None for value in self.columns.get(column, ()))

    def fault(self, record: int, column: str, message: str, kind: str = "") -> None:
        header = self.headers.get(column, column)
        kind = kind or f"faults in column {header}"
        self.findings.faults.append(Fault(self.label, self.rows[record], header, message, kind))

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

    def positions(self, column: str, known: Mapping[str, int] | None, what: str) -> Ints:
        """Look ids up in another table: -1 where blank or unknown, or if that table is unusable."""
        names, lookup = self[column], known or {}
        found = np.fromiter((lookup.get(name, -1) for name in names), np.int64, len(names))
        for record in np.flatnonzero(found < 0).tolist():
            if names[record] is not None and known is not None:
                self.unknown(record, column, names[record], known, what)
        return found

    def unknown(self, record: int, column: str, name: str, known: Iterable[str], what: str) -> None:
        few = len(self.findings.faults) < _MOST_SUGGESTIONS
        close = get_close_matches(name, known, 1, 0.8) if few else []
        advice = f"Did you mean {close[0]!r}?" if close else f"Correct it, or add that {what}."
        self.fault(record, column, f"there is no {what} {name!r}. {advice}", f"unknown {what} ids")


def read_table(sheet: Sheet, columns: Mapping[str, Column], findings: Findings) -> Table:
    table = Table(sheet.label, findings)
    numbered = [(n, row) for n, row in enumerate(sheet.rows, 1) if any(map(str.strip, row))]
    (header_row, header), *body = numbered or [(1, [])]
    names = [name.strip() for name in header]
    if "aircraft" in columns:
        cabins = (name for name in names if name.startswith(CABIN_PREFIX))
        columns = {**columns, **dict.fromkeys(cabins, Column(SEATS, required=True))}
    for name, column in columns.items():
        if column.required and name not in names:
            message = "this column is missing. Add it to the header."
            findings.faults.append(Fault(sheet.label, header_row, name, message))
            table.usable = False
    table.rows = [n for n, _ in body]
    for record, (_, row) in enumerate(body):
        if any(map(str.strip, row[len(names) :])):
            table.fault(record, names[-1], "the row has more cells than the header. Quote commas.")
    for place, name in enumerate(names):
        if name in table.columns:
            findings.faults.append(Fault(sheet.label, header_row, name, "this column is repeated."))
        elif name in columns:
            raw = [unguard(row[place].strip()) if place < len(row) else "" for _, row in body]
            table.columns[name] = _parse_column(table, name, columns[name], raw)
        elif close := get_close_matches(name, set(columns) - set(names), 1, 0.8):
            findings.warn(f"{sheet.label}: column {name!r} is ignored. Did you mean {close[0]!r}?")
    return table


def _parse_column(table: Table, name: str, column: Column, raw: list[str]) -> list[Any]:
    kind = column.kind
    parse: Callable[[str], Any] = partial(_bounded, kind) if isinstance(kind, Number) else kind
    values: list[Any] = [None] * len(raw)
    for record, cell in enumerate(raw):
        try:
            if cell:
                values[record] = parse(cell)
            elif column.required and not column.may_be_blank:
                table.fault(record, name, "the cell is empty. Fill it in, or remove the row.")
            else:
                table.blanks.setdefault(name, []).append(record)
        except cells.CellError as error:
            table.fault(record, name, str(error))
    return values


def _bounded(kind: Number, cell: str) -> float:
    value = cells.number(cell)
    if not kind.least <= value <= kind.most:
        problem = "negative" if value < 0 == kind.least else "out of range"
        limits = f"{kind.least:,.0f} to {kind.most:,.0f}"
        raise cells.CellError(f"{cell!r} is {problem}. Write a number from {limits}.")
    if kind.whole and value != round(value):
        raise cells.CellError(f"{cell!r} has a fraction. Write a whole number.")
    return value
