"""What a name in a table means: one leg, each day of a plain id, or a leg that was left out."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from fam.arrays import Ints
from fam.columns.table import Lookup
from fam.ingest.parsing.sheet_table import SheetTable
from fam.instance import DAY

Group = tuple[int, ...]
"""The legs that one name means: at most one a day."""


class LegNames:
    def __init__(self, ids: Sequence[str], aliases: Mapping[str, Group], absent: Collection[str]):
        self.position = {name: n for n, name in enumerate(ids)}
        self._aliases, self.absent = aliases, absent
        self._lookups: dict[str, tuple[Lookup, list[Group]]] = {}

    def knows(self, name: str) -> bool:
        return name in self.position or name in self._aliases or name in self.absent

    def resolve(self, table: SheetTable, record: int, column: str, name: str) -> Group:
        """Empty for a leg that was left out, and for an unknown one, which is a fault."""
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
        """A row for each leg named. Rows for one day come last, so that they override."""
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
    """Whether the leg is one day of a plain id, and not named by its own."""
    own = legs["leg"][leg]
    return own != name and bool(own) and own.endswith(f"/{legs['weekday'][leg]}")


class Connections:
    def __init__(self, departure: Ints, block: Ints, period: int, repeats: bool):
        self._leaves, self._lands = departure.tolist(), (departure + block).tolist()
        self._period, self._repeats = period, repeats

    def first_onward(self, leg: int, among: Group) -> int | None:
        """The first of them to leave after the leg lands, if that is within 24 hours."""
        if self._period == DAY:
            return next(iter(among), None)
        gaps = ((self._leaves[other] - self._lands[leg], other) for other in among)
        waits = ((gap % self._period if self._repeats else gap, other) for gap, other in gaps)
        return min(((w, other) for w, other in waits if 0 <= w <= DAY), default=(0, None))[1]
