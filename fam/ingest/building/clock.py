"""Work out whether a schedule's times are written in local time, in UTC or at a fixed offset."""

import re

from fam.ingest.cells.clocks import utc_offset
from fam.ingest.cells.plain import parses
from fam.ingest.headers.names import split_header
from fam.ingest.parsing.sheet_table import SheetTable
from fam.instance.times import format_offset
from fam.settings import Settings

ENDS = "departure", "arrival"

_UTC = r"(?<!\d )(?<!\d)\b(utc|gmt|zulu)\b(?!\s*[+-]\d)"
_TIMES_IN_UTC = re.compile(rf"\btimes?\b.{{0,25}}{_UTC}|{_UTC} times?\b|(\bin |\(|^){_UTC}", re.M)
_TIMES_LOCAL = re.compile(r"\btimes?\b.{0,25}\b(local|lt)\b|\blocal times?\b")


def written_offsets(legs: SheetTable, settings: Settings) -> dict[str, int | None]:
    """Return the UTC offset in which departures and arrivals are written, or None for local time.

    A column's header decides first, then the `times` setting, then the sheet's titles and notes.
    """
    remarks = legs.remarks.lower()
    default = 0 if settings.times == "utc" else None
    stated = {end: {"utc", "local"} & {*legs.units(end)} for end in ENDS if end in legs.columns}
    if not settings.times and not any(stated.values()) and re.search(_UTC, remarks):
        if _TIMES_IN_UTC.search(remarks) and "local" not in remarks:
            default = 0
            legs.findings.note(f"{legs.label}: times are read as UTC, as its title or notes say.")
        else:
            legs.findings.warn(
                f"{legs.label}: its title or notes mention UTC, but times are read as local. Give "
                "--times utc or --times local."
            )
    offsets: dict[str, int | None] = dict.fromkeys(ENDS, default)
    for end, units in stated.items():
        remark = split_header(legs.header(end)).remark
        fixed = re.sub(r"(?<=\d) ", ":", remark)
        if re.match("utc|gmt", remark) and parses(utc_offset, fixed):
            offsets[end] = utc_offset(fixed)
        elif units:
            offsets[end] = 0 if "utc" in units else None
        elif "utc" in set().union(*stated.values()) and not settings.times:
            legs.findings.warn(
                f"{legs.label}: {legs.header(end)} is read as local, though the other time is in "
                "UTC. Give --times utc or --times local."
            )
        read_as = f"{legs.label}: {legs.header(end)} is read as"
        if (offset := offsets[end]) is not None and (units or offset != default):
            legs.findings.note(f"{read_as} a time in UTC{format_offset(offset) if offset else ''}.")
        if "minutes" in legs.units(end):
            legs.findings.note(f"{read_as} minutes after midnight.")
    return offsets


def has_own_offsets(legs: SheetTable) -> bool:
    """Return whether the legs give UTC offsets, in columns of their own or in the times' cells."""
    in_cells = (time.offset for end in ENDS for time in legs[end] if time)
    return any(legs.filled(f"{end}_offset") for end in ENDS) or any(in_cells)


def says_local(legs: SheetTable) -> bool:
    """Return whether the schedule shows that its times are local.

    A header or a note may say so. A layout whose source uses local times implies it, and so does
    having no arrival column.
    """
    return (
        any("local" in legs.units(column) for column in (*ENDS, "airline"))
        or bool(_TIMES_LOCAL.search(legs.remarks.lower()))
        or "arrival" not in legs.columns
    )
