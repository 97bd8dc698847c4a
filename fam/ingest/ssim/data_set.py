"""Read an SSIM file's records: for each airline a carrier record, its legs, and a trailer."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import pairwise
from statistics import median_high

from fam.columns.findings import Findings
from fam.errors import Fault, listed
from fam.ingest.cells.plain import CellError
from fam.ingest.schedule.airlines import UNNAMED, Carriers
from fam.ingest.ssim.records import FIELDS, WIDTH, Fields, LegRecord, parse_date, parse_leg

_OPERATED_AS = "050"  # the data element that marks a leg as another flight's duplicate
_OPERATOR = "127"  # the data element that names the operating airline
# The start of a filler, a header, a carrier, a segment or a trailer record.
_SOUND_START = re.compile(r"0[0 ]{39}|1[A-Z ]|2\D|4\D\w\w[\w ][ \d]{4}|5\D")
_PERIOD_DAYS_AND_STATION = re.compile(r"(\d\d[A-Z]{3}\d\d){2}[\d .]{8}\w{3}[\d ]{8}[+-]\d{4}")


@dataclass
class _Carrier:
    """What a carrier record (type 2) says of the legs after it."""

    mode: str = ""
    """U if times are in UTC, and L if they are local."""
    validity: list[date | None] = field(default_factory=lambda: [None, None])
    open_since: int | None = None
    """The record's line number, or None once its trailer has been read."""


def read_records(text: str, label: str, strict: bool, findings: Findings) -> list[LegRecord]:
    """Parse the text of an SSIM file into its flight leg records, and report what is wrong in it.

    A missing trailer is a fault if `strict`, and otherwise a warning.
    """
    lines = re.split(r"\r\n?|\n", text.rstrip("\r\n"))
    if len(lines) == 1:  # as on tape, with no line ends
        lines = re.findall(f".{{1,{WIDTH}}}", text)
    records: list[LegRecord] = []
    carrier = _Carrier()
    unfinished = []  # each earlier carrier's `open_since`
    more_follows = False

    def fault(number: int, where: str | None, message: str, kind: str) -> None:
        findings.faults.append(Fault(label, number, where, message, kind))

    for number, line in enumerate((line.upper().ljust(WIDTH) for line in lines), 1):
        if line[0] == "2":
            unfinished.append(carrier.open_since)
            carrier = _Carrier(
                line[1], [_date_or_none(line[14:21]), _date_or_none(line[21:28])], number
            )
        elif line[0] == "3" and carrier.mode not in ("U", "L"):
            message = "no carrier record before it gives the time mode. Start one with 2U or 2L."
            fault(number, None, message, "records with no time mode")
        elif line[0] == "3":
            fields = Fields(line)
            try:
                record = parse_leg(fields, number, in_utc=carrier.mode == "U")
                records.append(_close_open_period(record, carrier))
            except CellError as error:
                where = "{} (bytes {}-{})".format(fields.last, *FIELDS[fields.last])
                fault(number, where, str(error), f"faults in {where}")
        elif line[0] == "4" and records:
            records[-1] = _with_segment_data(records[-1], line)
        elif line[0] == "5":
            carrier.open_since, more_follows = None, line[193] == "C"
        elif line[0] not in "014" and line.strip():
            fault(number, None, "this is no SSIM record: those start with 0 to 5.", "stray lines")
    if start := next(filter(None, [*unfinished, carrier.open_since]), None):
        message = (
            f"the carrier record in row {start} has no trailer record (type 5), so the file is cut "
            "short, and flights may be missing. Get it again, or add a line 5."
        )
        if strict:
            findings.fault(label, message)
        else:
            findings.warn(f"{label}: {message}")
    elif more_follows:
        findings.warn(
            f"{label}: its last trailer record says that more follows, so it may be cut short."
        )
    _check_serial_numbers(lines, label, findings)
    _check_lengths(lines, label, findings)
    _check_other_records(lines, label, findings)
    return records


def _check_serial_numbers(lines: list[str], label: str, findings: Findings) -> None:
    """Warn of gaps in the serial numbers, which may restart with a new carrier or after 999999."""
    serials = [
        (number, int(line[WIDTH - 6 : WIDTH]))
        for number, line in enumerate(lines, 1)
        if line[:1] != "0" and re.fullmatch("[0-9]{6}", line[WIDTH - 6 : WIDTH])
    ]
    if jumps := [number for (_, last), (number, serial) in pairwise(serials) if serial > last + 1]:
        findings.warn(
            f"{label}: the records' serial numbers jump in rows {listed(jumps)}, so flights may "
            "be missing there."
        )


def _check_lengths(lines: list[str], label: str, findings: Findings) -> None:
    """Warn of leg records that are longer or shorter than the rest, unless all were trimmed."""
    lengths = {number: len(line) for number, line in enumerate(lines, 1) if line[:1] == "3"}
    usual = max(median_high(lengths.values() or [0]), WIDTH)
    least = usual if 2 * sum(length >= WIDTH for length in lengths.values()) > len(lengths) else 0
    if odd := [number for number, length in lengths.items() if not least <= length <= usual]:
        findings.warn(
            f"{label}: the records in rows {listed(odd)} aren't {usual} characters long, so their "
            "fields may have moved, or two records may have run together."
        )


def _check_other_records(lines: list[str], label: str, findings: Findings) -> None:
    """Warn of lines that only start like the records around the legs, and may be damaged legs."""
    padded = ((number, line.upper().ljust(WIDTH)) for number, line in enumerate(lines, 1))
    if odd := [
        number
        for number, line in padded
        if line[0] in "01245"
        and (not _SOUND_START.match(line) or _PERIOD_DAYS_AND_STATION.search(line))
    ]:
        findings.warn(
            f"{label}: the records in rows {listed(odd)} don't fit their type, so flights may be "
            "missing there."
        )


def _date_or_none(written: str) -> date | None:
    with suppress(CellError, ValueError):
        return parse_date(written)
    return None


def _close_open_period(record: LegRecord, carrier: _Carrier) -> LegRecord:
    """Replace open dates in a leg's period by those of the schedule's validity.

    The validity applies to a flight's first leg, so it is shifted for legs on later days.
    """
    later = timedelta(record.days_into_flight or 0)
    start, end = (limit and limit + later for limit in carrier.validity)
    return replace(record, first=record.first or start, last=record.last or end)


def _with_segment_data(record: LegRecord, line: str) -> LegRecord:
    """Update a leg's operating airline from a segment record (type 4), if that names one."""
    element, airline = line[30:33], line[39:42].strip()
    sold_by, flown_by = record.carriers
    sequence = line[11:13].strip().lstrip("0")
    same_leg = line[2:5].strip() == sold_by and sequence == str(record.sequence)
    names_operator = (element == _OPERATED_AS and flown_by in (sold_by, UNNAMED)) or (
        element == _OPERATOR and flown_by == UNNAMED
    )
    if same_leg and names_operator and re.fullmatch(r"\w{2,3}", airline):
        duplicate = element == _OPERATED_AS and airline == sold_by
        return replace(record, carriers=Carriers(sold_by, UNNAMED if duplicate else airline))
    return record
