"""The legs that an SSIM file flies in one week."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

from fam.columns.findings import Findings
from fam.errors import listed
from fam.ingest.ssim.records import LegRecord
from fam.instance import DAY, WEEK

_LONGEST_STOP = DAY


class Flown(NamedTuple):
    record: LegRecord
    local: int
    """The departure, in local minutes after Monday's midnight."""

    @property
    def leaves(self) -> int:
        return self.local - self.record.origin_offset


def legs_in_week(
    records: Sequence[LegRecord], monday: date, label: str, findings: Findings
) -> list[Flown]:
    """By each leg's local date of departure. Of two records for one departure, the later counts."""
    first_legs = {(r.flight, r.variation, r.first): r for r in records if r.sequence == 1}
    flown: dict[tuple[str, str, int], Flown] = {}
    repeats, conflicts = 0, []
    for record in records:
        # A later leg carries its own dates. Some systems repeat the first leg's, and mark the days.
        first = first_legs.get((record.flight, record.variation, record.first))
        if (
            record.days_into_flight
            and first
            and (first.last, first.weekdays) == (record.last, record.weekdays)
        ):
            record = replace(record, departure=record.departure + DAY * record.days_into_flight)
        for leg in _departures(record, monday):
            key = record.flight, record.origin, leg.local
            if (earlier := flown.get(key)) and _facts(earlier.record) == _facts(record):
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
        key=lambda leg: (leg.local // DAY, leg.record.flight, leg.leaves, leg.record.origin),
    )


def _facts(record: LegRecord) -> tuple[object, ...]:
    return record.destination, record.block, record.aircraft_type, record.seats


def _departures(record: LegRecord, monday: date) -> Iterator[Flown]:
    for number in range(-(record.departure // DAY), 7 - record.departure // DAY):
        day = monday + timedelta(number)
        in_period = (record.first or day) <= day <= (record.last or day)
        weeks = abs(day - (record.first or record.last or monday)).days // 7
        if in_period and day.isoweekday() in record.weekdays and weeks % record.every == 0:
            yield Flown(record, number * DAY + record.departure)


def through_links(legs: Sequence[Flown]) -> dict[int, int]:
    """Leg → the next of its flight, unless the aircraft changes. Sunday's may go on on Monday."""
    leaving: dict[tuple[str, int, str], list[int]] = {}
    for n, (record, _) in enumerate(legs):
        leaving.setdefault((record.flight, record.sequence, record.origin), []).append(n)
    stops = []
    for n, leg in enumerate(legs):
        record = leg.record
        for after in leaving.get((record.flight, record.sequence + 1, record.destination), ()):
            other, gap = legs[after].record, legs[after].leaves - leg.leaves - record.block
            same_aircraft = (other.aircraft_type, other.seats) == (
                record.aircraft_type,
                record.seats,
            )
            if (
                same_aircraft
                and gap % WEEK < _LONGEST_STOP
                and (gap < 0 or other.variation == record.variation)
            ):
                stops.append((gap % WEEK, n, after))
    links, taken = dict[int, int](), set[int]()
    for _, n, after in sorted(stops):
        if n not in links and after not in taken:
            links[n] = after
            taken.add(after)
    return links
