"""Choose the input columns that an instance keeps, so that its tables can be written again."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from fam.arrays import Flags
from fam.columns.table import Table
from fam.columns.types import Kind
from fam.instance.account import Columns
from fam.instance.times import format_duration, format_offset
from fam.tables.schema import RULE_COLUMNS, SALES, TABLES, column_of

_KEPT_WHOLE = "fleets", "airports", "classes", "curves", "stations", "markets", "scenarios", *SALES
# Text and numbers are written as they are.
_WRITERS: dict[Kind, Callable[[Any], str]] = {
    Kind.FLAG: lambda flag: "yes" if flag else "no",
    Kind.ROUTE: "-".join,
    Kind.OPENING_TIME: lambda minutes: format_duration(minutes).zfill(5),
    Kind.UTC_OFFSET: format_offset,
}


def kept_columns(tables: Mapping[str, Table], tabled_costs: Flags) -> dict[str, Columns]:
    """Return the small tables whole, and of the others what the instance's arrays don't show.

    `tabled_costs` marks the legs whose costs come from a table.
    """
    legs, itineraries = tables["legs"], tables["itineraries"]
    kept = {name: as_read(name, tables[name]) for name in _KEPT_WHOLE if tables[name].rows}
    kept["legs"] = {c: legs[c] for c in ("day_number", "distance_km") if legs.filled(c)}
    kept["legs"] |= _written_columns("legs", legs, filter(legs.filled, RULE_COLUMNS["legs"]))
    kept["itineraries"] = {
        c: [] for c in ("fare", "demand", "class", "cv") if itineraries.filled(c)
    }
    if tabled_costs.any():
        kept["costs"] = {"leg": np.flatnonzero(tabled_costs).tolist()}
    return kept


def as_read(name: str, table: Table) -> Columns:
    """Return the columns of a table that are in the schema and in use, as they are written."""
    kinds = {column: column_of(name, column) for column in table.columns}
    columns = [c for c, kind in kinds.items() if kind and (kind.required or table.filled(c))]
    columns.sort(key=lambda column: column not in TABLES[name])  # those of cabins come last
    return _written_columns(name, table, columns)


def _written_columns(name: str, table: Table, columns: Iterable[str]) -> Columns:
    """Return these columns of a table, with their values in written form."""
    written = {}
    for column in columns:
        kind = getattr(column_of(name, column), "kind", None)
        write = _WRITERS.get(kind) if isinstance(kind, Kind) else None
        written[column] = [write(v) if write and v is not None else v for v in table[column]]
    return written
