"""Tests of a column's cells, which confirm a header whose meaning is only a guess."""

from collections.abc import Callable, Collection

from fam.columns.types import Kind
from fam.ingest.cells import clocks, codes, dates, weekdays
from fam.ingest.cells.typed import Cell
from fam.tables.schema import columns_of

CellTest = Callable[[Collection[Cell]], bool]

_BY_KIND: dict[Kind, CellTest] = {
    Kind.ROUTE: codes.look_like_routes,
    Kind.TIME: clocks.look_like_times,
    Kind.DURATION: bool,
    Kind.DAYS_LATER: clocks.look_like_days_later,
    Kind.WEEKDAYS: weekdays.look_like_days,
    Kind.DATE: dates.look_like_dates,
    Kind.DATE_BOUND: dates.look_like_dates,
    Kind.DATE_RANGE: dates.look_like_periods,
}
_BY_NAME: dict[tuple[str, str], CellTest] = {
    ("legs", "origin"): codes.look_like_airports,
    ("legs", "destination"): codes.look_like_airports,
    ("legs", "flight"): codes.look_like_flights,
    ("legs", "airline"): codes.look_like_names,
    ("legs", "operating_airline"): codes.look_like_operators,
    ("legs", "operating"): codes.look_like_markers,
    ("legs", "stops"): codes.look_like_numbers,
    ("legs", "fleet"): codes.look_like_types,
    ("legs", "distance_km"): codes.look_like_numbers,
    ("fleets", "fleet"): codes.look_like_names,
}


def cells_fit(table: str, column: str, cells: Collection[Cell]) -> bool:
    """Say whether the cells look like those of this column. False if there is no test for it."""
    kind = columns_of(table)[column].kind
    test = _BY_KIND.get(kind) if isinstance(kind, Kind) else None
    test = _BY_NAME.get((table, column), test)
    return bool(cells and test and test(cells))


def has_ambiguous_headers(table: str, column: str) -> bool:
    """Say whether even the column's usual headers may mean something else, as From may a date."""
    is_airport = table == "legs" and column in ("origin", "destination")
    return is_airport or columns_of(table)[column].kind is Kind.TIME
