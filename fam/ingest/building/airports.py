"""Reduce the airports table, which may list the whole world, to the rows and columns needed."""

from collections.abc import Collection

from fam.errors import listed
from fam.ingest.building.zones import zone_named
from fam.ingest.cells.plain import is_blank, mostly, text
from fam.ingest.parsing.sheet_table import SheetTable

_VALUE_COLUMNS = "utc_offset", "timezone", "latitude", "longitude", "opens", "closes"


def relevant_airports(
    airports: SheetTable, served: Collection[str], named: Collection[str]
) -> SheetTable:
    """Return one row for each airport that is `served` by legs or `named` by other tables.

    Rows that repeat an airport with different values are kept, to be reported later.
    """
    if not airports.rows or not airports.usable:
        return airports
    flown = {name.casefold() for name in served}
    _choose_codes(airports, flown)
    wanted, codes = flown | {name.casefold() for name in named}, airports["airport"]
    has_served = any((code or "").casefold() in flown for code in codes)
    if served and not has_served and any(map(airports.filled, _VALUE_COLUMNS)):
        airports.findings.fault(
            airports.label,
            f"it has none of the legs' airports, such as {listed(list(served), 3)}. Give their "
            f"codes in column {airports.header('airport')}.",
        )
    rows = {
        ((code or "").casefold(), *(airports[fact][n] for fact in _VALUE_COLUMNS)): n
        for n, code in reversed(list(enumerate(codes)))
        if (code or "").casefold() in wanted
    }
    airports = airports.take(sorted(rows.values()))
    _choose_zone_names(airports)
    return airports


def _choose_codes(airports: SheetTable, flown: set[str]) -> None:
    """Take the ids from the column that best matches the legs: names, IATA or ICAO codes."""
    columns = {header: list(map(text, cells)) for header, cells in airports.unread.items()}
    columns = {"": [code or "" for code in airports["airport"]]} | columns
    best = max(columns, key=lambda h: len(flown.intersection(map(str.casefold, columns[h]))))
    if best:
        _use_unread_column(airports, "airport", best)


def _choose_zone_names(airports: SheetTable) -> None:
    """Prefer an unread column of zone names to UTC offsets, which miss daylight saving time."""

    def is_name(cell: object) -> bool:
        return isinstance(cell, str) and "/" in cell and zone_named(cell) is not None

    if any(map(is_name, airports["timezone"])):
        return
    for header, cells in airports.unread.items():
        if mostly(is_name, [cell for cell in cells if not is_blank(cell)]):
            offsets = airports["timezone"]
            _use_unread_column(airports, "timezone", header)
            pairs = zip(airports["timezone"], offsets, strict=True)
            airports.columns["timezone"] = [old if is_blank(new) else new for new, old in pairs]
            return


def _use_unread_column(airports: SheetTable, column: str, header: str) -> None:
    """Replace a column by the unread column with this header."""
    airports.set_aside(column)
    airports.columns[column] = [text(cell) or None for cell in airports.unread.pop(header)]
    airports.parts[column] = [header]
