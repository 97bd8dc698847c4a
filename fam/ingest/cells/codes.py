"""Parse and recognise airline codes: routes, flight designators, registrations and types."""

import re
from collections.abc import Collection
from functools import partial

from fam.ingest.cells.plain import CellError, mostly, parses, text
from fam.ingest.cells.typed import Cell

_ROUTE_SEPARATOR = re.compile(r"\s*(?:->|=>|[-–—/>→_|,:])\s*|\s+to\s+", re.IGNORECASE)
_DESIGNATOR = re.compile(r"([A-Z]{2,3}|[A-Z]\d|\d[A-Z])([ -]?)\d{1,4}[A-Z]?", re.ASCII)
# Common aircraft types and manufacturers.
KNOWN_TYPE = re.compile(
    r"(A[23]\d[\dN]|B7[0-8][\dA-Z]|B3\dM|E[12]\d\d|E75[LS]|AT[47]\d|Q[34]00)\b"
    r"|Airbus|Boeing|Embraer|ATR ?[47]2|CRJ|DH8"
)
_OPERATED_BY = re.compile(
    r"\b(?:operated|op(?:er|d)?\.?|flown) by\b:? *([^\W_][^;,()]*)", re.IGNORECASE
)


def parse_route(cell: Cell) -> tuple[str, str]:
    """Parse an origin and a destination, written like OSL-BGO, OSL to BGO or OSLBGO."""
    written = text(cell)
    ends = _ROUTE_SEPARATOR.split(written)
    if len(ends) == 1:
        joined = re.fullmatch("([A-Z]{3})([A-Z]{3})|([A-Z]{4})([A-Z]{4})", written, re.IGNORECASE)
        ends = list(filter(None, joined.groups())) if joined else written.split()
    if len(ends) != 2 or not all(ends):
        raise CellError(f"{written!r} is not two airports. Write OSL-BGO, with a row for each leg.")
    return ends[0], ends[1]


def airlines_of(flights: Collection[str]) -> dict[str, str]:
    """Return each flight's airline code, or an empty dict unless all flights start with one."""
    found = {flight: _DESIGNATOR.fullmatch(flight.upper()) for flight in flights}
    codes = {flight: match for flight, match in found.items() if match}
    # F101 and F201 are numbered flights, and not those of airlines F1 and F2.
    clear = any(match[2] or not match[1][1].isdigit() for match in codes.values())
    return {f: match[1] for f, match in codes.items()} if clear and len(codes) == len(found) else {}


def operator_in(remark: str) -> str | None:
    """Return the name after "operated by" in a remark, unless it is an aircraft type."""
    found = _OPERATED_BY.search(remark)
    return found[1].strip(" .") if found and not KNOWN_TYPE.match(found[1]) else None


def _look_like(pattern: str, cells: Collection[Cell]) -> bool:
    """Return whether most cells match a pattern."""
    return mostly(lambda cell: re.fullmatch(pattern, text(cell), re.IGNORECASE), cells)


look_like_airports = partial(_look_like, r"[^\W\d][^:]*")
look_like_flights = partial(_look_like, r"([A-Z\d]{2,3}[ -]?)?\d{1,4}[A-Z]?")
look_like_tails = partial(_look_like, r"[A-Z\d]{1,2}-[A-Z]{3,4}|N\d{1,5}[A-Z]{0,2}")
look_like_types = partial(_look_like, r"(?=.*\d).{2,40}")
look_like_markers = partial(_look_like, "[ONY]|yes|no|true|false")
look_like_numbers = partial(_look_like, r"[\d.,' ]+")
look_like_names = partial(_look_like, r".*[^\W\d].*")


def look_like_routes(cells: Collection[Cell]) -> bool:
    """Return whether most cells are pairs of airports."""
    return mostly(partial(parses, parse_route), cells) and look_like_airports(cells)


def look_like_operators(cells: Collection[Cell]) -> bool:
    """Return whether most cells are names of airlines, as opposed to yes or no."""
    return look_like_names(cells) and not look_like_markers(cells)
