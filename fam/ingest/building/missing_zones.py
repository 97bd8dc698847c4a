"""Infer the time zones that no table gives, from the airports' codes or the legs' durations."""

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
from fam.lazy import nx
from fam.settings import Settings

_COLUMNS = "airport", "timezone", "utc_offset", "latitude", "longitude", "opens", "closes"
_UTC = ()  # the root of the graph of offsets; no airport has this name
_MIN_IMPROVEMENT = 5  # zones must leave this many times fewer misfits than one clock does

Gaps = Counter[tuple[str, str, int]]
"""The number of legs for each (origin, destination, gap).

The *gap* is the minutes by which the destination's clock is ahead of the origin's, as implied by
the leg's local times and its duration.
"""


def with_missing_zones(
    airports: SheetTable,
    legs: SheetTable,
    local: bool,
    day: date,
    settings: Settings,
    importing: bool,
) -> SheetTable:
    """Return the airports table, with zones added for the served airports that lack one.

    `local` says that the times are written as local times, and `day` is the date on which offsets
    are compared. If no zone is given, all times stay on one clock, unless the user asks for local
    times, or the schedule's headers, notes or durations show that they are local.
    """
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
    gaps = _count_gaps(legs) if local and not zoned else Gaps()
    if not (asked or says_local(legs) or _count_misfits(gaps, {})):
        return airports

    places, offsets = _likely_zones(missing, gaps, day)
    if unknown := [name for name in missing if name.casefold() not in offsets]:
        refuse = asked and bool(offsets or zoned or settings.times)
        _report_unknown(legs, unknown, bool(gaps), refuse)
        return airports
    if not asked and len(set(offsets.values())) == 1:
        return airports
    source = "the airports' codes" if places else legs.header("duration")
    prefix = "times are read as local, and " if local else ""
    legs.findings.note(f"{legs.label}: {prefix}zones are taken from {source}.")
    facts: dict[str, dict[str, Any]] = {n: {"utc_offset": offsets[n.casefold()]} for n in missing}
    for name, place in places.items():
        facts[name] = place._asdict() if importing else {"timezone": place.timezone}
    return _filled_in(airports, facts, airports.label if airports.rows else legs.label)


def _likely_zones(
    names: list[str], gaps: Gaps, day: date
) -> tuple[dict[str, Place], dict[str, int]]:
    """Return the places that the airports' codes stand for, and each airport's UTC offset.

    Codes may be made up. If their zones contradict the durations, only the durations are used.
    """
    places = look_up_airports(names)
    offsets = {n.casefold(): utc_offset_on(day, place.timezone) for n, place in places.items()}
    if gaps:
        offsets = _propagate_offsets(gaps, offsets)
    if not gaps or _fits_durations(gaps, offsets):
        return places, offsets
    offsets = _propagate_offsets(gaps, {})
    return {}, offsets if _count_misfits(gaps, {}) and _fits_durations(gaps, offsets) else {}


def _filled_in(
    airports: SheetTable, facts: Mapping[str, Mapping[str, Any]], label: str
) -> SheetTable:
    """Return the airports table with these values added, in new rows or in blank cells."""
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
    """Report the airports for which no zone was found: as a fault if `refuse` is set."""
    advice = "Give their timezone in an airports table beside the schedule, or --times one-clock."
    if refuse:
        message = f"no zone is known for {listed(unknown)}. {advice} fam import takes a folder."
        legs.findings.fault(legs.label, message)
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


def _count_gaps(legs: SheetTable) -> Gaps:
    """Count the legs by origin, destination and the difference in clocks that they imply."""
    rows = zip(*(legs[c] for c in ("origin", "destination", *ENDS, "duration")), strict=True)
    gaps = Gaps()
    for start, end, leaves, lands, block in filter(all, rows):
        gap = (lands.minute - leaves.minute - block + DAY // 2) % DAY - DAY // 2
        gaps[start.casefold(), end.casefold(), gap] += 1
    return gaps


def _count_misfits(gaps: Gaps, offsets: Mapping[str, int]) -> int:
    """Count the legs whose duration is over 10 minutes from what these UTC offsets imply."""
    errors = ((offsets.get(b, 0) - offsets.get(a, 0) - gap, n) for (a, b, gap), n in gaps.items())
    return sum(n for error, n in errors if 10 < error % DAY < DAY - 10)


def _fits_durations(gaps: Gaps, offsets: Mapping[str, int]) -> bool:
    """Return whether the offsets fit the durations far better than one clock, or are one clock."""
    misfits, on_one_clock = _count_misfits(gaps, offsets), _count_misfits(gaps, {})
    return _MIN_IMPROVEMENT * misfits <= on_one_clock or len(set(offsets.values())) == 1


def _propagate_offsets(gaps: Gaps, known: Mapping[str, int]) -> dict[str, int]:
    """Extend the `known` UTC offsets to other airports, along the gaps that most legs agree on."""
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
