"""What an instance keeps of its tables, so that it can be written again."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fam.arrays import Flags
from fam.columns.table import Table
from fam.instance.account import Columns
from fam.instance.times import format_duration, format_offset
from fam.tables.schema import SALES, TABLES, column_of

_WHOLE = "fleets", "airports", "classes", "curves", "stations", "markets", "scenarios", *SALES


def kept_columns(tables: Mapping[str, Table], tabled_costs: Flags) -> dict[str, Columns]:
    """Whole tables or, of those that the instance has as arrays, what it doesn't show."""
    legs, offers = tables["legs"], tables["itineraries"]
    kept = {name: as_read(name, tables[name]) for name in _WHOLE if tables[name].rows}
    kept["legs"] = {c: legs[c] for c in ("lock", "day_number", "distance_km") if legs.filled(c)}
    kept["itineraries"] = {c: [] for c in ("fare", "demand", "class", "cv") if offers.filled(c)}
    if tabled_costs.any():
        kept["costs"] = {"leg": np.flatnonzero(tabled_costs).tolist()}
    return kept


def as_read(name: str, table: Table) -> Columns:
    def written(column: str, value: Any) -> Any:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, tuple):  # a route
            return "-".join(value)
        if column in ("opens", "closes") and value is not None:
            return format_duration(value).zfill(5)
        return format_offset(value) if column == "utc_offset" and value is not None else value

    kinds = {column: column_of(name, column) for column in table.columns}
    columns = [c for c, kind in kinds.items() if kind and (kind.required or table.filled(c))]
    columns.sort(key=lambda column: column not in TABLES[name])  # those of cabins come last
    return {column: [written(column, value) for value in table[column]] for column in columns}
