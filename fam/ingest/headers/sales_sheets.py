"""Find the bookings and loads tables among the sheets that hold no other table."""

from collections import defaultdict
from collections.abc import Mapping

from fam.ingest.headers.matching import find_header
from fam.ingest.headers.names import words
from fam.ingest.sheets.sources import Sheet
from fam.ingest.vocabulary import WORDS
from fam.tables.schema import SALES
from fam.text import squeeze

_TOTALS = "passengers", "departures", "seats"
_PLACES = "leg", "origin", "route"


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
        if named and (table := sales_by_header(sheet)):
            likely[table].append(sheet)
        elif all(map(find_header(sheet.start, "loads", {}).has, _TOTALS)):
            likely["loads"].append(sheet)
        elif table := next((table for table in SALES if table in named), None):
            likely[table].append(sheet)  # so that its faults are reported
    return {table: [*own[table], *likely[table]] for table in SALES}


def sales_by_header(sheet: Sheet) -> str | None:
    """Return the table of sales whose required columns the sheet has, if any."""
    if not find_header(sheet.start, "bookings", {}).missing:
        return "bookings"
    loads = find_header(sheet.start, "loads", {})
    return "loads" if not loads.missing and any(map(loads.has, _PLACES)) else None
