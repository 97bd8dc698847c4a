"""Split the rows that sum both directions of a route, as Australia's BITRE statistics do."""

import re
from collections.abc import Collection

from fam.ingest.headers.discovery import how_to_set
from fam.ingest.parsing.sheet_table import SheetTable
from fam.text import squeeze

_ENDS = "origin", "destination"
_ONE_OF_A_PAIR = re.compile(r"(city|airport|port|station|apt)(code)?[12ab]")


def one_way_rows(table: SheetTable, totals: Collection[str]) -> SheetTable:
    """Give each row marked `both_ways` a row for each direction, with half of its `totals`."""
    if not any(table["both_ways"]) or not {*_ENDS} <= table.columns.keys():
        return table
    count = len(table)
    table = table.take([*range(count), *(n for n in range(count) if table["both_ways"][n])])
    origins, destinations = table["origin"], table["destination"]
    table.columns["origin"] = origins[:count] + destinations[count:]
    table.columns["destination"] = destinations[:count] + origins[count:]
    for column in filter(table.filled, totals):
        pairs = zip(table[column], table["both_ways"], strict=True)
        table.columns[column] = [value / 2 if value and both else value for value, both in pairs]
    table.columns["both_ways"] = [None] * len(table)
    return table


def require_airports(loads: SheetTable) -> bool:
    """Return whether loads by route have both airports' columns, and record what is missing."""
    missing = [end for end in _ENDS if end not in loads.columns]
    pair = [header for header in loads.unread if _ONE_OF_A_PAIR.fullmatch(squeeze(header))]
    if len(missing) == len(pair) == len(_ENDS):
        mapping: dict[str, object] = dict(zip(_ENDS, pair, strict=True))
        loads.findings.fault(
            loads.label,
            f"it has {pair[0]} and {pair[1]}, but no origin and destination. If each row sums both "
            f"directions, {how_to_set('loads', mapping | {'both_ways': True})}",
        )
    else:
        for end in _ENDS:
            loads.require(end, "a row needs a leg, or an origin and a destination.")
    return not missing


def suspect_both_ways(loads: SheetTable, flown: Collection[tuple[str, str]]) -> bool:
    """Warn and return True if routes are `flown` both ways, but all have loads in only one."""
    rows = set(zip(loads["origin"], loads["destination"], strict=True))
    given = {(str(a).casefold(), str(b).casefold()) for a, b in rows}
    returning = {route for route in given if route in flown and route[::-1] in flown}
    one_way = len(returning) > 1 and not any(route[::-1] in given for route in returning)
    if suspect := one_way and "both_ways" not in loads.columns:
        loads.findings.warn(
            f"{loads.label}: no route has a row for the way back, so those legs aren't observed. "
            f"If each row sums both directions, {how_to_set('loads', {'both_ways': True})}"
        )
    return suspect
