"""The zones that no table gives: from the airports' codes, or from the legs' durations."""

from collections import Counter
from collections.abc import Mapping
from datetime import date
from typing import Any

from fam.errors import listed
from fam.ingest.airport_codes import Place, look_up_airports, utc_offset_on
from fam.ingest.building.clock import ENDS, has_own_offsets, says_local
from fam.ingest.cells.plain import is_blank
from fam.ingest.parsing.sheet_table import SheetTable
from fam.instance import DAY
from fam.settings import Settings

_COLUMNS = "airport", "timezone", "utc_offset", "latitude", "longitude", "opens", "closes"
_UTC = ()  # no airport has this name
_CLEARLY = 5  # times fewer legs must disagree with their durations

Gaps = Counter[tuple[str, str, int]]
"""Counts the legs by origin, destination and how far its duration puts the latter's clock ahead."""


def with_missing_zones(
    airports: SheetTable,
    legs: SheetTable,
    local: bool,
    day: date,
    settings: Settings,
    importing: bool,
) -> SheetTable:
    """An instance with no zones is on one clock, unless the schedule shows that it is local."""
    if settings.times == "one-clock":
        airports.set_aside("timezone", "utc_offset")
        return airports
    rows = zip(airports["airport"], airports["timezone"], airports["utc_offset"], strict=True)
    zoned = {(name or "").casefold() for name, *zone in rows if not all(map(is_blank, zone))}
    served = dict.fromkeys(filter(None, [*legs["origin"], *legs["destination"]]))
    missing = list({n.casefold(): n for n in served if n.casefold() not in zoned}.values())
    asked = importing or settings.times == "local"
    if not missing or has_own_offsets(legs) or not (asked or (local and not zoned)):
        return airports
    gaps = _gaps(legs) if local and not zoned else Gaps()
    if not (asked or says_local(legs) or _misfits(gaps, {})):
        return airports

    places, offsets = _likely_zones(missing, gaps, day)
    if unknown := [name for name in missing if name.casefold() not in offsets]:
        refuse = asked and bool(offsets or zoned or settings.times)
        _report_unknown(legs, unknown, bool(gaps), refuse)
        return airports
    if not asked and len(set(offsets.values())) == 1:
        return airports
    source = "the airports' codes" if places else legs.header("duration")
    taken = "times are read as local, and " * local + f"zones are taken from {source}"
    legs.findings.note(f"{legs.label}: {taken}.")
    facts: dict[str, dict[str, Any]] = {n: {"utc_offset": offsets[n.casefold()]} for n in missing}
    for name, place in places.items():
        facts[name] = place._asdict() if importing else {"timezone": place.timezone}
    return _filled_in(airports, facts, airports.label if airports.rows else legs.label)


def _likely_zones(
    names: list[str], gaps: Gaps, day: date
) -> tuple[dict[str, Place], dict[str, int]]:
    """The places that the codes stand for, and offsets. Durations expose codes that are made up."""
    places = look_up_airports(names)
    offsets = {
        name.casefold(): utc_offset_on(day, place.timezone) for name, place in places.items()
    }
    if not gaps or _fit(gaps, offsets := _spread(gaps, offsets)):
        return places, offsets
    offsets = _spread(gaps, {})
    return {}, offsets if _misfits(gaps, {}) and _fit(gaps, offsets) else {}


def _filled_in(
    airports: SheetTable, facts: Mapping[str, Mapping[str, Any]], label: str
) -> SheetTable:
    """What the table itself says stays."""
    known = {name.casefold(): n for n, name in enumerate(airports["airport"]) if name}
    columns = {c: [*airports[c]] for c in _COLUMNS}
    rows = [*airports.rows]
    for name, given in facts.items():
        if (record := known.get(name.casefold(), len(rows))) == len(rows):
            rows.append(0)
            for column, values in columns.items():
                values.append(name if column == "airport" else None)
        for column, fact in given.items():
            if is_blank(columns[column][record]):
                columns[column][record] = fact
    spare = *airports.spare, *airports.unread
    return airports.copy(label=label, rows=rows, columns=columns, unread={}, spare=spare)


def _report_unknown(legs: SheetTable, unknown: list[str], by_durations: bool, refuse: bool) -> None:
    advice = "Give their timezone in an airports table beside the schedule, or --times one-clock."
    if refuse:
        legs.findings.fault(
            legs.label,
            f"no zone is known for {listed(unknown)}. {advice} fam import takes a folder.",
        )
    elif by_durations:
        legs.findings.note(
            f"{legs.label}: times are read on one clock, as no zones fit {legs.header('duration')} "
            "better."
        )
    else:
        legs.findings.warn(
            f"{legs.label}: no zone is known for {listed(unknown)}, so all times are read on one "
            f"clock. {advice}"
        )


def _gaps(legs: SheetTable) -> Gaps:
    rows = zip(*(legs[c] for c in ("origin", "destination", *ENDS, "duration")), strict=True)
    return Counter(
        (
            start.casefold(),
            end.casefold(),
            (lands.minute - leaves.minute - block + DAY // 2) % DAY - DAY // 2,
        )
        for start, end, leaves, lands, block in filter(all, rows)
    )


def _misfits(gaps: Gaps, offsets: Mapping[str, int]) -> int:
    ahead = (
        (offsets.get(end, 0) - offsets.get(start, 0) - gap, n)
        for (start, end, gap), n in gaps.items()
    )
    return sum(n for error, n in ahead if 10 < error % DAY < DAY - 10)


def _fit(gaps: Gaps, offsets: Mapping[str, int]) -> bool:
    """Far better than one clock does, or as well."""
    misfits, on_one_clock = _misfits(gaps, offsets), _misfits(gaps, {})
    return _CLEARLY * misfits <= on_one_clock or len(set(offsets.values())) == 1


def _spread(gaps: Gaps, known: Mapping[str, int]) -> dict[str, int]:
    """Give each airport the offset that the commonest legs from a known one imply."""
    import networkx as nx

    links = [(link, legs) for link, legs in gaps.most_common() if link[2] % 15 == 0]
    graph = nx.MultiGraph()
    for (start, end, gap), legs in links:
        graph.add_edge(start, end, weight=legs, ahead={end: gap, start: -gap})
    for name, offset in (known or {start: 0 for (start, _, _), _ in links[:1]}).items():
        graph.add_edge(_UTC, name, weight=gaps.total() + 1, ahead={name: offset})
    tree, offsets = nx.Graph(nx.maximum_spanning_tree(graph)), dict[str, int]()
    for nearer, name in nx.bfs_edges(tree, _UTC) if tree else ():
        offsets[name] = offsets.get(nearer, 0) + tree[nearer][name]["ahead"][name]
    return {name: offset for name, offset in offsets.items() if abs(offset) <= 14 * 60}
