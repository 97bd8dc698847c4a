"""Which clock a schedule's times are on, and the zones that this needs but no table gives."""

import re
from collections import Counter
from collections.abc import Mapping
from datetime import date

from fam.errors import listed
from fam.formats.airport_codes import look_up, offset_on
from fam.formats.cells.clocks import format_offset, utc_offset
from fam.formats.cells.plain import parses, says_nothing
from fam.formats.headers.names import heading
from fam.formats.tables.table import Table
from fam.instance import DAY
from fam.settings import Settings

ENDS = "departure", "arrival"

_UTC = r"(?<!\d )(?<!\d)\b(utc|gmt|zulu)\b(?!\s*[+-]\d)"
_TIMES_IN_UTC = re.compile(rf"\btimes?\b.{{0,25}}{_UTC}|{_UTC} times?\b|(\bin |\(|^){_UTC}", re.M)
_TIMES_LOCAL = re.compile(r"\btimes?\b.{0,25}\b(local|lt)\b|\blocal times?\b")
_CLEARLY = 5  # times fewer legs must disagree with their durations

Gaps = Counter[tuple[str, str, int]]
"""Counts the legs by origin, destination and how far its duration puts the latter's clock ahead."""


def written_offsets(legs: Table, settings: Settings) -> dict[str, int | None]:
    """For departures and arrivals, the offset from UTC that they are written in. None is local."""
    remarks, default = legs.remarks.lower(), 0 if settings.times == "utc" else None
    said = {end: {"utc", "local"} & {*legs.units(end)} for end in ENDS if end in legs.columns}
    if not settings.times and not any(said.values()) and re.search(_UTC, remarks):
        if _TIMES_IN_UTC.search(remarks) and "local" not in remarks:
            default = 0
            legs.findings.note(f"{legs.label}: times are read as UTC, as its title or notes say.")
        else:
            legs.findings.warn(
                f"{legs.label}: its title or notes mention UTC, but times are read as local. Give "
                "--times utc or --times local."
            )
    offsets: dict[str, int | None] = dict.fromkeys(ENDS, default)
    for end, units in said.items():
        remark = heading(legs.header(end)).remark
        if re.match("utc|gmt", remark) and parses(
            utc_offset, fixed := re.sub(r"(?<=\d) ", ":", remark)
        ):
            offsets[end] = utc_offset(fixed)
        elif units:
            offsets[end] = 0 if "utc" in units else None
        elif "utc" in set().union(*said.values()) and not settings.times:
            legs.findings.warn(
                f"{legs.label}: {legs.header(end)} is read as local, though the other time is in "
                "UTC. Give --times utc or --times local."
            )
        if units or offsets[end] != default:
            _note_unit(legs, end, offsets[end])
        if "minutes" in legs.units(end):
            legs.findings.note(
                f"{legs.label}: {legs.header(end)} is read as minutes after midnight."
            )
    return offsets


def _note_unit(legs: Table, end: str, offset: int | None) -> None:
    if offset is not None:
        clock = "UTC" + format_offset(offset) * bool(offset)
        legs.findings.note(f"{legs.label}: {legs.header(end)} is read as a time in {clock}.")


def has_own_offsets(legs: Table) -> bool:
    in_cells = (time.offset for end in ENDS for time in legs[end] if time)
    return any(legs.filled(f"{end}_offset") for end in ENDS) or any(in_cells)


def with_missing_zones(
    airports: Table, legs: Table, local: bool, day: date, settings: Settings, importing: bool
) -> Table:
    """From the airports' codes, or from durations.

    An instance with no zones is on one clock, unless the schedule shows that its times are local.
    """
    if settings.times == "one-clock":
        airports.set_aside("timezone", "utc_offset")
        return airports
    rows = zip(airports["airport"], airports["timezone"], airports["utc_offset"], strict=True)
    zoned = {(name or "").casefold() for name, *zone in rows if not all(map(says_nothing, zone))}
    served = dict.fromkeys(filter(None, [*legs["origin"], *legs["destination"]]))
    missing = list({n.casefold(): n for n in served if n.casefold() not in zoned}.values())
    asked = importing or settings.times == "local"
    if not missing or has_own_offsets(legs) or not (asked or (local and not zoned)):
        return airports
    gaps = _gaps(legs) if local and not zoned else Gaps()
    if not (asked or _says_local(legs) or _misfits(gaps, {})):
        return airports

    places = look_up(missing)
    offsets = {name.casefold(): offset_on(day, place.timezone) for name, place in places.items()}
    if gaps and not _fit(gaps, offsets := _spread(gaps, offsets)):
        places, offsets = (
            {},
            _spread(gaps, {}),
        )  # then the codes are made up, or the times not local
        offsets = offsets if _misfits(gaps, {}) and _fit(gaps, offsets) else {}
    unknown = [name for name in missing if name.casefold() not in offsets]
    if unknown:
        _report_unknown(
            legs, unknown, bool(gaps), asked and bool(offsets or zoned or settings.times)
        )
        return airports
    if not asked and len(set(offsets.values())) == 1:
        return airports
    source = "the airports' codes" if places else legs.header("duration")
    legs.findings.note(
        f"{legs.label}: "
        + "times are read as local, and " * local
        + f"zones are taken from {source}."
    )
    known = {name.casefold(): n for n, name in enumerate(airports["airport"]) if name}
    columns = {
        c: [*airports[c]] for c in ("airport", "timezone", "utc_offset", "latitude", "longitude")
    }
    numbers = [*airports.rows]
    for name in missing:
        if (record := known.get(name.casefold(), len(numbers))) == len(numbers):
            numbers.append(0)
            for column, values in columns.items():
                values.append(name if column == "airport" else None)
        facts = (
            places[name]._asdict() if name in places else {"utc_offset": offsets[name.casefold()]}
        )
        for column, fact in facts.items():
            if says_nothing(columns[column][record]) and (
                importing or column in ("timezone", "utc_offset")
            ):
                columns[column][record] = fact
    label = airports.label if airports.rows else legs.label
    return airports.copy(
        label=label,
        rows=numbers,
        columns=columns,
        unread={},
        spare=(*airports.spare, *airports.unread),
    )


def _says_local(legs: Table) -> bool:
    """By a header, by the custom of the layout's source, in a note, or by giving no arrivals."""
    return (
        any("local" in legs.units(column) for column in (*ENDS, "airline"))
        or bool(_TIMES_LOCAL.search(legs.remarks.lower()))
        or "arrival" not in legs.columns
    )


def _report_unknown(legs: Table, unknown: list[str], by_durations: bool, refuse: bool) -> None:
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


def _gaps(legs: Table) -> Gaps:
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
    """Give each airport the offset that its commonest leg to a known one implies."""
    links = [link for link, _ in gaps.most_common() if link[2] % 15 == 0]
    offsets = dict(known) or {start: 0 for start, _, _ in links[:1]}
    while new := [link for link in links if (link[0] in offsets) != (link[1] in offsets)]:
        for start, end, gap in new:
            if start in offsets:
                offsets.setdefault(end, offsets[start] + gap)
            else:
                offsets[start] = offsets[end] - gap
    return {name: offset for name, offset in offsets.items() if abs(offset) <= 14 * 60}
