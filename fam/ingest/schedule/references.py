"""Resolve the leg names that other tables use.

A name may refer to one leg, to a flight on each of its days, or to a leg that was left out.
"""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from fam.arrays import Ints
from fam.columns.table import Lookup
from fam.ingest.parsing.sheet_table import SheetTable
from fam.instance import DAY

Group = tuple[int, ...]
"""The legs that one name refers to: at most one a day."""


class LegNames:
    """An index of legs by id and by alias, which also knows the names of the legs left out."""

    def __init__(self, ids: Sequence[str], aliases: Mapping[str, Group], absent: Collection[str]):
        self.position = {name: n for n, name in enumerate(ids)}
        self.absent = absent
        self._aliases = aliases
        self._lookups: dict[str, tuple[Lookup, list[Group]]] = {}  # by table, for inexact names

    def knows(self, name: str) -> bool:
        """Return whether this is exactly an id, an alias or the name of a leg that was left out."""
        return name in self.position or name in self._aliases or name in self.absent

    def resolve(self, table: SheetTable, record: int, column: str, name: str) -> Group:
        """Return the legs that the name in a cell refers to.

        The result is empty for a leg that was left out. It is also empty for an unknown name, which
        is reported as a fault unless a candidate inherited the table.
        """
        if name in self.position:
            return (self.position[name],)
        if name in self._aliases or name in self.absent:
            return self._aliases.get(name, ())
        if table.label not in self._lookups:
            groups = dict.fromkeys(self.absent, ()) | dict(self._aliases)
            groups |= {name: (leg,) for name, leg in self.position.items()}
            known = {name: n for n, name in enumerate(groups)}
            self._lookups[table.label] = Lookup(table, known, "leg"), list(groups.values())
        lookup, found = self._lookups[table.label]
        if table.inherited and not lookup.knows(name):
            return ()
        lookup.table = table
        return () if (place := lookup.resolve(record, column, name)) < 0 else found[place]

    def row_per_leg(self, table: SheetTable, column: str) -> tuple[SheetTable, Ints]:
        """Repeat each row for each leg that it names. Return that table, and the leg of each row.

        Rows that name a single day come last, so that they override rows for all of a flight's
        days.
        """
        names = table[column]
        if all(name in self.position for name in names):
            return table, np.array([self.position[name] for name in names], np.int64)
        groups = [
            self.resolve(table, n, column, name) if name else () for n, name in enumerate(names)
        ]
        order = sorted(range(len(table)), key=lambda record: -len(groups[record]))
        legs = np.array([leg for record in order for leg in groups[record]], np.int64)
        return table.take([record for record in order for _ in groups[record]]), legs


def is_day_of_plain_id(legs: SheetTable, leg: int, name: str = "") -> bool:
    """Return whether the leg's id ends in its weekday, like XX101/3, and differs from `name`."""
    leg_id = legs["leg"][leg]
    return leg_id != name and bool(leg_id) and leg_id.endswith(f"/{legs['weekday'][leg]}")


class Connections:
    """Finds which day's leg of a flight follows a given leg. A `cyclic` week wraps around."""

    def __init__(self, departure: Ints, block: Ints, period: int, cyclic: bool):
        self._departure = departure.tolist()
        self._arrival = (departure + block).tolist()
        self._period = period
        self._cyclic = cyclic

    def first_onward(self, leg: int, among: Group) -> int | None:
        """Return the first leg of `among` that departs within 24 hours after `leg` arrives."""
        if self._period == DAY:
            return next(iter(among), None)
        waits = [(self._departure[other] - self._arrival[leg], other) for other in among]
        if self._cyclic:
            waits = [(wait % self._period, other) for wait, other in waits]
        return min(((w, other) for w, other in waits if 0 <= w <= DAY), default=(0, None))[1]
