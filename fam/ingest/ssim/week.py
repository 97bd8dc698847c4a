"""Expand SSIM leg records into the departures of one week."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

from fam.columns.findings import Findings
from fam.errors import listed
from fam.ingest.ssim.records import LegRecord
from fam.instance import DAY, WEEK

MAX_STOP_MINUTES = DAY  # between two legs of a through flight


class Departure(NamedTuple):
    """One departure of a leg record in the chosen week."""

    record: LegRecord
    local: int
    """The departure, in local minutes after Monday's midnight."""

    @property
    def utc(self) -> int:
        """The departure, in UTC minutes after Monday's midnight."""
        return self.local - self.record.origin_offset


def legs_in_week(
    records: Sequence[LegRecord], monday: date, label: str, findings: Findings
) -> list[Departure]:
    """Return the departures whose local date is in the week, sorted by day and flight.

    If two records give the same departure with different details, the later record is used.
    """
    first_legs = {(r.flight, r.variation, r.first): r for r in records if r.sequence == 1}
    flown: dict[tuple[str, str, int], Departure] = {}
    repeats, conflicts = 0, []
    for record in records:
        # A flight's later legs should carry their own dates. Some systems repeat those of the
        # first leg instead, and give the days in between as the date variation.
        first = first_legs.get((record.flight, record.variation, record.first))
        if (
            record.days_into_flight
            and first
            and (first.last, first.weekdays) == (record.last, record.weekdays)
        ):
            record = replace(record, departure=record.departure + DAY * record.days_into_flight)
        for leg in _departures(record, monday):
            key = record.flight, record.origin, leg.local
            earlier = flown.get(key)
            if earlier and _details(earlier.record) == _details(record):
                repeats += 1
                continue
            if earlier:
                conflicts.append(f"{earlier.record.line} and {record.line}")
            flown[key] = leg
    if repeats:
        findings.leave_out(f"{label}: {repeats:,} legs are given twice, and are taken once.", True)
    if conflicts:
        rows = listed(list(dict.fromkeys(conflicts)), 4)
        findings.warn(f"{label}: rows {rows} give one departure in two ways. The later is taken.")
    return sorted(
        flown.values(),
        key=lambda leg: (leg.local // DAY, leg.record.flight, leg.utc, leg.record.origin),
    )


def _details(record: LegRecord) -> tuple[object, ...]:
    return record.destination, record.block, record.aircraft_type, record.seats


def _departures(record: LegRecord, monday: date) -> Iterator[Departure]:
    for number in range(-(record.departure // DAY), 7 - record.departure // DAY):
        day = monday + timedelta(number)
        in_period = (record.first or day) <= day <= (record.last or day)
        weeks = abs(day - (record.first or record.last or monday)).days // 7
        if in_period and day.isoweekday() in record.weekdays and weeks % record.interval_weeks == 0:
            yield Departure(record, number * DAY + record.departure)


def through_links(legs: Sequence[Departure]) -> dict[int, int]:
    """Map each leg to the next leg of its flight, unless the aircraft changes.

    A leg on Sunday may continue on Monday. The shortest stops are matched first.
    """
    leaving: dict[tuple[str, int, str], list[int]] = {}
    for n, (record, _) in enumerate(legs):
        leaving.setdefault((record.flight, record.sequence, record.origin), []).append(n)
    stops = []
    for n, leg in enumerate(legs):
        record = leg.record
        for after in leaving.get((record.flight, record.sequence + 1, record.destination), ()):
            other = legs[after].record
            gap = legs[after].utc - leg.utc - record.block
            if (
                (other.aircraft_type, other.seats) == (record.aircraft_type, record.seats)
                and gap % WEEK < MAX_STOP_MINUTES
                and (gap < 0 or other.variation == record.variation)
            ):
                stops.append((gap % WEEK, n, after))
    links, taken = dict[int, int](), set[int]()
    for _, n, after in sorted(stops):
        if n not in links and after not in taken:
            links[n] = after
            taken.add(after)
    return links
