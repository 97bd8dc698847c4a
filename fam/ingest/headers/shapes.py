"""Recognise tables that don't have one row per record, to tell the user how to reshape them."""

import re
from collections import Counter

from fam.columns.cabins import compartment
from fam.errors import listed
from fam.ingest.cells import codes
from fam.ingest.cells.plain import is_blank
from fam.ingest.headers.header import Header
from fam.ingest.headers.matching import find_header
from fam.ingest.headers.missing_columns import where_to_find
from fam.ingest.headers.names import split_header
from fam.ingest.sheets.grid import Grid
from fam.ingest.vocabulary import WORDS
from fam.tables.schema import SALES

_TRANSPOSED_SAMPLE = 60  # rows and columns that are transposed, to see if that gives a header
_MIN_MATRIX_AIRPORTS = 3


def shape_problem(grid: Grid, header: Header, table: str) -> str | None:
    """Return a message if the table's shape is the reason that its columns weren't found."""
    if not (header.missing or header.problems):
        return None
    if (
        table in SALES
        and "passengers" in header.missing
        and (cause := _sales_shape_problem(header))
    ):
        return cause
    if _is_transposed(grid, table):
        return "it has a column for each record. Transpose it, so that each has a row."
    if _is_matrix(header):
        return (
            "it is a matrix of origins and destinations. Give a markets table, with a row for each "
            "pair: origin, destination, demand, fare and share."
        )
    if table == "legs" and (twice := _repeated_times(header)):
        return (
            f"each row seems to hold several legs, as {listed(twice)} come more than once. Give "
            "each leg a row of its own."
        )
    if table == "fleets" and "aircraft" in header.missing and _lists_tails(header):
        return (
            "it has a row for each aircraft. Give a row for each fleet, with the number of its "
            "aircraft in a column named aircraft."
        )
    if table == "legs" and not header.problems:
        return where_to_find(grid, header)
    return None


def _sales_shape_problem(header: Header) -> str | None:
    """Return a message if sales are load factors, or have a column per cabin or period."""
    names = [header.names[place] for place in header.unread]
    if any(WORDS["about_load_factors"].intersection(split_header(name).stems) for name in names):
        return "it has load factors, and no passengers. Multiply them by the seats, in a column."
    for kind, is_of_kind in (("cabin", _names_a_cabin), ("period", re.compile(r"\d").search)):
        if len(several := list(filter(is_of_kind, names))) > 1:
            return (
                f"it seems to have a column for each {kind}: {listed(several, 3)}. Give each "
                f"{kind} a row, with the columns {kind} and passengers."
            )
    return None


def _names_a_cabin(name: str) -> bool:
    return any(map(compartment, split_header(name).words))


def _is_transposed(grid: Grid, table: str) -> bool:
    rows = [
        row[:_TRANSPOSED_SAMPLE]
        for row in grid.rows[:_TRANSPOSED_SAMPLE]
        if len(set(row) - {""}) > 1
    ]
    width = max(map(len, rows), default=0)
    transposed = [[row[n] if n < len(row) else "" for row in rows] for n in range(width)]
    named = len(find_header(Grid(transposed), table, {}).places)
    return named > max(2, len(find_header(grid, table, {}).places))


def _is_matrix(header: Header) -> bool:
    """Return whether the names in the header also run down one of the first two columns."""
    down = {cell for cells in header.cells[:2] for cell in cells if isinstance(cell, str)} - {""}
    return len(down.intersection(header.names[1:])) >= _MIN_MATRIX_AIRPORTS


def _repeated_times(header: Header) -> list[str]:
    """Return the departure and arrival headers, if both occur more than once."""
    uses = Counter(header.names)
    ends = (header.places.get(end, ()) for end in ("departure", "arrival"))
    names = [header.names[place] for places in ends for place in places]
    return names if len(names) > 1 and all(uses[name] > 1 for name in names) else []


def _lists_tails(header: Header) -> bool:
    """Return whether some column holds aircraft registrations."""
    columns = ([cell for cell in cells if not is_blank(cell)] for cells in header.cells)
    return any(map(codes.look_like_tails, columns))
