"""Read a column of the stations table, in which several rules have one."""

from collections.abc import Iterator

import numpy as np

from fam.columns.table import Table


def station_rows(table: Table) -> Iterator[tuple[int, int, int | None]]:
    """Yield each row's record, airport and fleet. Rows for all fleets have None, and come first.

    `fam.tables.stations` has looked the ids up, and reported those that are unknown.
    """
    airports, fleets = table.integers("airport_position"), table.integers("fleet_position")
    for record in np.argsort(fleets, kind="stable").tolist():
        if airports[record] >= 0:
            yield record, int(airports[record]), None if fleets[record] < 0 else int(fleets[record])


def by_airport_and_fleet(table: Table, column: str, defaults: np.ndarray) -> np.ndarray:
    """Fill an [airport, fleet] array from a column. A fleet's own row overrides one for all."""
    values, cells = defaults.copy(), table[column]
    for record, airport, fleet in station_rows(table):
        if cells[record] is not None:
            values[airport, slice(None) if fleet is None else fleet] = cells[record]
    return values
