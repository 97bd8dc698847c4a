"""A table's typed columns, and the faults found in them."""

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
    blanks: dict[str, list[int]] = field(default_factory=dict)
    usable: bool = True
    """False if a required column is missing: other tables then aren't checked against this one."""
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

    def cabins(self, figure: str) -> dict[str, str]:
        """Cabin → its column, such as seats_J."""
        return {c.partition("_")[2]: c for c in self.columns if c.startswith(f"{figure}_")}

    def describe(self, record: int, column: str, message: str, kind: str = "") -> Fault:
        header = self.header(column)
        kind = kind or f"faults in column {header}"
        return Fault(self.label, self.rows[record], header, message, kind)

    def fault(self, record: int, column: str, message: str, kind: str = "") -> None:
        self.findings.faults.append(self.describe(record, column, message, kind))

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
                found[record] = lookup.resolve(record, column, name)
        return found


class Lookup:
    """For ids that aren't there as written: another letter case, or a number that Excel made."""

    def __init__(self, table: Table, known: Mapping[str, int], what: str):
        self.table, self._known, self._what = table, known, what

    def knows(self, name: str) -> bool:
        return name in self._known or _plainly(name) in self._alike

    def resolve(self, record: int, column: str, name: str) -> int:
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
