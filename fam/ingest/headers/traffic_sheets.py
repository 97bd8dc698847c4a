"""Recognise published totals by market, and join the files that hold parts of one table."""

from collections.abc import Collection, Sequence
from functools import partial

from fam.columns.findings import Findings
from fam.errors import listed
from fam.ingest.cells.typed import Cell
from fam.ingest.headers.header import Header
from fam.ingest.headers.matching import find_header
from fam.ingest.headers.names import split_header, words
from fam.ingest.sheets.grid import Grid, UnreadableError
from fam.ingest.sheets.sources import Sheet
from fam.ingest.vocabulary import TABLE_WORDS, WORDS
from fam.text import squeeze

PARTS_JOINED_BY = " + "
"""What stands between the names of the parts in the label of a joined table."""
PERIOD_COLUMNS = "year", "quarter", "month", "period"


def counts_passengers(header: str) -> bool:
    """Return whether a header says passengers and names no period, as that of a total does."""
    return squeeze(header) in WORDS["passenger_counts"]


def is_ticket_survey(name: str, headers: Collection[str]) -> bool:
    """Return whether a file's name or headers are those of the DB1B survey's market table."""
    return "db1b" in squeeze(name) or not WORDS["ticket_survey"].isdisjoint(map(squeeze, headers))


def lacks_only_shares(sheet: Sheet) -> bool:
    """Return whether a sheet counts passengers between airports, with no shares or seats."""
    header, as_loads = (find_header(sheet.start, table, {}) for table in ("markets", "loads"))
    counted = any(counts_passengers(header.names[p]) for p in header.places.get("demand", ()))
    by_leg = any(map(as_loads.has, ("leg", "seats", "departures"))) or any(
        WORDS["about_coupons"].intersection(split_header(name).stems) for name in header.names
    )
    return counted and header.missing == ["share"] and not by_leg


def is_market_report(sheet: Sheet, name: str) -> bool:
    """Return whether a sheet is a download of totals by market, which has no column of shares."""
    header = find_header(sheet.start, "markets", {})
    named = words(name) & TABLE_WORDS["markets"] or is_ticket_survey(name, header.names)
    return bool(named) and lacks_only_shares(sheet)


def are_parts(sheets: Sequence[Sheet], table: str) -> bool:
    """Return whether the sheets have the same headers, among them one for the period."""
    headers = [find_header(sheet.start, table, {}) for sheet in sheets]
    alike = len({tuple(sorted(filter(None, header.names))) for header in headers}) == 1
    return alike and any(map(headers[0].has, PERIOD_COLUMNS))


def joined(sheets: Sequence[Sheet], table: str, findings: Findings) -> Sheet:
    """Return one sheet with the rows of several that `are_parts` of a table."""
    if len(sheets) == 1:
        return sheets[0]
    label, first = PARTS_JOINED_BY.join(sheet.label for sheet in sheets), sheets[0]
    load = partial(_joined_grid, sheets, table, findings)
    return Sheet(label, first.file, first.tab, load, first.peek)


class _RowOfPart(int):
    """A row's number counted through all parts, which is shown as its number in its own file."""

    shown: str

    def __str__(self) -> str:
        return self.shown


def _joined_grid(sheets: Sequence[Sheet], table: str, findings: Findings, max_rows: int) -> Grid:
    """Read the parts into one grid, with the columns in the order of the first.

    A part that repeats another is left out. Other parts may not share a period, since rows that
    are in both would count twice.
    """
    rows: list[Sequence[Cell]] = []
    numbers: list[int] = []
    bodies: list[tuple[Sheet, list[list[Cell]], set[tuple[Cell, ...]]]] = []
    for sheet in sheets:
        grid = sheet.grid(max_rows)
        header = find_header(grid, table, {})
        if not bodies:
            top, start = header, grid
            rows, numbers = [header.names], [grid.number(header.row)]
        body = _body(grid, header, top.names)
        places = [place for column in PERIOD_COLUMNS for place in top.places.get(column, ())]
        periods = {tuple(row[place] for place in places) for row in body} - {("",) * len(places)}
        if same := [other.label for other, cells, _ in bodies if cells == body]:
            findings.leave_out(f"{sheet.label} is left out, as it repeats {same[0]}.")
            continue
        if shared := [other.label for other, _, covered in bodies if covered & periods]:
            raise UnreadableError(
                f"has the same period in {listed(shared)} and in {sheet.label}. Keep one of them, "
                "or join them so that no row is repeated."
            )
        bodies.append((sheet, body, periods))
        for n in range(header.row + 1, len(grid.rows)):
            numbers.append(number := _RowOfPart(numbers[-1] + 1))
            number.shown = f"{grid.number(n)} of {sheet.label}"
        rows += body
    return Grid(rows, start.delimiter, in_1904=start.in_1904, numbers=numbers)


def _body(grid: Grid, header: Header, names: list[str]) -> list[list[Cell]]:
    """Return the rows under a header, with their cells in the order of `names`.

    Cells beyond the header are kept, so that they are reported.
    """
    width = len(header.names)
    free = list(range(width))
    order = []
    for name in names:
        order.append(place := next((p for p in free if header.names[p] == name), width))
        free = [p for p in free if p != place]
    return [
        [*(row[p] if p < min(width, len(row)) else "" for p in order), *row[width:]]
        for row in grid.rows[header.row + 1 :]
    ]
