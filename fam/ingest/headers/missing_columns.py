"""Suggest where the required columns of a schedule are, if their headers aren't known."""

import re

from fam.errors import listed
from fam.ingest.airport_codes import look_up_airports
from fam.ingest.cells.clocks import look_like_times
from fam.ingest.cells.plain import is_blank, text
from fam.ingest.headers.discovery import how_to_set
from fam.ingest.headers.header import Header
from fam.ingest.headers.names import words
from fam.ingest.sheets.grid import Grid
from fam.ingest.vocabulary import WORDS

_AIRPORTS = "origin", "destination"
_TIMES = "departure", "arrival"


def where_to_find(grid: Grid, header: Header) -> str | None:
    """Return a message with the entries for instance.toml, if each missing column seems found."""
    cells = {p: {c for c in header.cells[p] if not is_blank(c)} for p in header.unread}
    airports = [p for p, found in cells.items() if _are_airports(set(map(text, found)))]
    times = [p for p, found in cells.items() if _are_times(set(map(text, found)))]
    scheduled = [p for p in times if words(header.names[p]) & WORDS["about_schedules"]]
    entries: dict[str, object] = {}
    for columns, places in ((_AIRPORTS, airports), (_TIMES, scheduled or times)):
        if len(missing := [c for c in columns if c in header.missing]) == len(places):
            entries |= {c: header.names[p] for c, p in zip(missing, places, strict=True)}
    if entries.keys() == {*header.missing}:
        return (
            f"no header is known to mean {listed(header.missing)}. If these columns hold them, as "
            f"their cells suggest, {how_to_set('legs', entries)}"
        )
    if len(header.missing) == 1 and (end := header.missing[0]) in _AIRPORTS and not airports:
        return _in_title(grid, header, end)
    return None


def _are_airports(cells: set[str]) -> bool:
    """Return whether the cells differ, and most of them are real airports' codes."""
    return len(cells) > 1 and 2 * len(look_up_airports(cells)) > len(cells)


def _are_times(cells: set[str]) -> bool:
    """Return whether the cells are times with a colon. Bare numbers could be anything."""
    return any(":" in cell for cell in cells) and look_like_times(cells)


def _in_title(grid: Grid, header: Header, end: str) -> str | None:
    """Return a message if there is a title, which may name the airport that no column has."""
    title = " ".join(text(cell) for row in grid.rows[: header.row] for cell in row).strip()
    if not title:
        return None
    codes = list(look_up_airports(re.findall(r"\b[A-Z]{3,4}\b", title)))
    code = codes[0] if len(codes) == 1 else "its code"
    return (
        f"it has no {end} column, and its title {title[:60]!r} isn't read. If that names the {end} "
        f"of every row, {how_to_set('legs', {end: {'value': code}})}"
    )
