"""Which clock a schedule's times are on."""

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
        remark = split_header(legs.header(end)).remark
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


def _note_unit(legs: SheetTable, end: str, offset: int | None) -> None:
    if offset is not None:
        clock = "UTC" + format_offset(offset) * bool(offset)
        legs.findings.note(f"{legs.label}: {legs.header(end)} is read as a time in {clock}.")


def has_own_offsets(legs: SheetTable) -> bool:
    in_cells = (time.offset for end in ENDS for time in legs[end] if time)
    return any(legs.filled(f"{end}_offset") for end in ENDS) or any(in_cells)


def says_local(legs: SheetTable) -> bool:
    """By a header, by the custom of the layout's source, in a note, or by giving no arrivals."""
    return (
        any("local" in legs.units(column) for column in (*ENDS, "airline"))
        or bool(_TIMES_LOCAL.search(legs.remarks.lower()))
        or "arrival" not in legs.columns
    )
