"""Find the bookings and loads tables among the sheets that hold no other table."""

from collections import defaultdict
from collections.abc import Mapping

from fam.ingest.headers.header import Header
from fam.ingest.headers.matching import find_header
from fam.ingest.headers.names import words
from fam.ingest.sheets.sources import Sheet
from fam.ingest.vocabulary import WORDS
from fam.tables.schema import SALES
from fam.text import squeeze

_TOTALS = "passengers", "departures", "seats"


def sales_candidates(names: Mapping[Sheet, str]) -> dict[str, list[Sheet]]:
    """Return the sheets that may hold each sales table, with those named exactly so first.

    Another sheet qualifies if its name suggests sales, or if it has the columns of published
    totals by route.
    """
    own, likely = defaultdict(list), defaultdict(list)
    for sheet, name in names.items():
        if squeeze(name) in SALES:
            own[squeeze(name)].append(sheet)
            continue
        named = words(name) & WORDS["sales"]
        loads = find_header(sheet.start, "loads", {})
        if named and not find_header(sheet.start, "bookings", {}).missing:
            likely["bookings"].append(sheet)
        elif (named and _holds_loads(loads)) or all(map(loads.has, _TOTALS)):
            likely["loads"].append(sheet)
        elif table := next((table for table in SALES if table in named), None):
            likely[table].append(sheet)  # so that its faults are reported
    return {table: [*own[table], *likely[table]] for table in SALES}


def _holds_loads(header: Header) -> bool:
    return not header.missing and any(map(header.has, ("leg", "origin", "route")))
