"""Parse and format SSIM's flight leg record (type 3)."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from fam.ingest.cells.clocks import utc_offset
from fam.ingest.cells.plain import CellError
from fam.ingest.schedule.airlines import UNNAMED, Carriers
from fam.instance import DAY

WIDTH = 200  # bytes in a record, of which the last six are its serial number
# First and last byte, counted from 1 as the manual does.
FIELDS = {
    "suffix": (2, 2),
    "airline": (3, 5),
    "flight number": (6, 9),
    "variation": (10, 11),
    "leg sequence": (12, 13),
    "service type": (14, 14),
    "period from": (15, 21),
    "period to": (22, 28),
    "days of operation": (29, 35),
    "frequency rate": (36, 36),
    "departure station": (37, 39),
    "passenger departure": (40, 43),
    "departure time": (44, 47),
    "departure offset": (48, 52),
    "arrival station": (55, 57),
    "arrival time": (58, 61),
    "passenger arrival": (62, 65),
    "arrival offset": (66, 70),
    "aircraft type": (73, 75),
    "booking classes": (76, 95),
    "variation overflow": (128, 128),
    "aircraft owner": (129, 131),
    "operator disclosure": (149, 149),
    "configuration": (173, 192),
    "date variation": (193, 194),
}
_MONTHS = "JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"
_CABINS = "RPFAJCDIZWSYBHKLMNQTVXGUEO"  # compartment codes, from the front of the aircraft


@dataclass(frozen=True)
class LegRecord:
    """One leg of a flight, over a period of operation."""

    line: int
    flight: str
    carriers: Carriers
    variation: str
    """The itinerary variation, which tells apart the schedules of one flight number."""
    sequence: int
    """The leg's place in its flight, from 1."""
    service: str
    first: date | None
    last: date | None
    """The period of operation. None is an open date."""
    weekdays: frozenset[int]
    interval_weeks: int
    """The frequency rate: 1 for every week, 2 for every other week."""
    origin: str
    destination: str
    departure: int
    """Local minutes after midnight on a date of operation. In UTC mode it may be on another day."""
    block: int
    origin_offset: int
    destination_offset: int
    days_into_flight: int | None
    """Days from the departure of the flight's first leg to this leg's, if the record gives them."""
    aircraft_type: str
    seats: tuple[tuple[str, int], ...]
    """Cabins and their seats, from the front of the aircraft."""


class Fields:
    """The fields of one record, by name. `last` is the field last read, which a fault can name."""

    def __init__(self, line: str):
        self._line, self.last = line, ""

    def __getitem__(self, name: str) -> str:
        self.last, (first, last) = name, FIELDS[name]
        return self._line[first - 1 : last]

    def matching(self, name: str, pattern: str, example: str) -> str:
        """Return a field's stripped text. Raise `CellError` if it doesn't match the pattern."""
        if not re.fullmatch(pattern, self[name], re.ASCII):
            raise CellError(f"{self[name]!r} can't be read. Write it like {example!r}.")
        return self[name].strip()


def parse_leg(fields: Fields, line: int, in_utc: bool) -> LegRecord:
    """Parse a flight leg record. Raise `CellError` at its first faulty field."""
    airline = fields.matching("airline", "[A-Z0-9]{2}[A-Z ]", "XX ")
    number = int(fields.matching("flight number", r" *\d+ *", " 123"))
    period = [
        parse_date(fields.matching(f"period {end}", r"\d\d[A-Z]{3}\d\d", "09JUN26"))
        for end in ("from", "to")
    ]
    if period[0] and period[1] and period[1] < period[0]:
        raise CellError("the period ends before it starts.")
    times, offsets = [], []
    for end in ("departure", "arrival"):
        name = f"{end} time" if fields[f"{end} time"].strip() else f"passenger {end}"
        hhmm = int(fields.matching(name, r"([01]\d|2[0-3])[0-5]\d|2400", "0755"))
        times.append(hhmm // 100 * 60 + hhmm % 100)
        offsets.append(utc_offset(fields.matching(f"{end} offset", r"[+-]\d{4}", "+0100")))
    fields.matching("date variation", r"[\dAJ ]{2}", "01")
    departure_day, arrival_day = map(_day_variation, fields["date variation"])
    block = times[1] - times[0] - (0 if in_utc else offsets[1] - offsets[0])
    if arrival_day is None:
        block = (block - 1) % DAY + 1
    else:
        block += DAY * (arrival_day - (departure_day or 0))
    if not 0 < block <= 2 * DAY:
        raise CellError(f"the leg would take {block} minutes. Correct this, or leave it blank.")
    return LegRecord(
        line=line,
        flight=f"{airline}{number}{fields.matching('suffix', '[A-Z ]', 'A')}",
        carriers=_carriers(
            airline, fields["aircraft owner"].strip(), fields["operator disclosure"]
        ),
        variation=fields["variation overflow"] + fields["variation"],
        sequence=int(fields.matching("leg sequence", r"[ \d]\d", "01")),
        service=fields.matching("service type", "[A-Z ]", "J"),
        first=period[0],
        last=period[1],
        weekdays=_weekdays(fields),
        interval_weeks=int(fields.matching("frequency rate", "[1-9 ]", "2") or 1),
        origin=fields.matching("departure station", r"[A-Z0-9]{3}", "OSL"),
        destination=fields.matching("arrival station", r"[A-Z0-9]{3}", "OSL"),
        departure=times[0] + offsets[0] if in_utc else times[0],
        block=block,
        origin_offset=offsets[0],
        destination_offset=offsets[1],
        days_into_flight=departure_day,
        aircraft_type=fields.matching("aircraft type", "[A-Z0-9]{2}[A-Z0-9 ]", "738"),
        seats=_seats(fields["configuration"])
        or _seats(_classes_as_configuration(fields["booking classes"])),
    )


def _day_variation(character: str) -> int | None:
    """Convert a date variation to days. A and J mean the day before, and a blank gives None."""
    if character == " ":
        return None
    return -1 if character in "AJ" else int(character)


def _weekdays(fields: Fields) -> frozenset[int]:
    days = fields.matching("days of operation", "(?=.*[1-7])[0-7 .]{7}", "1 3 5  ")
    return frozenset(int(day) for day in days if day in "1234567")


def _carriers(airline: str, owner: str, disclosure: str) -> Carriers:
    """Return a leg's marketing and operating airline.

    Disclosure L marks a code share and S a wet lease, both flown by the aircraft's owner. Z and X
    mark the same for an operator that has no airline code.
    """
    unnamed = disclosure in "ZX" or owner == "X" or (disclosure in "LS" and not owner)
    if unnamed or (disclosure == "L" and owner == airline):
        return Carriers(airline, UNNAMED)
    return Carriers(airline, owner or airline)


def parse_date(text: str) -> date | None:
    """Parse a date like 09JUN26. Return None for the open date, 00XXX00."""
    if text == "00XXX00":
        return None
    year = int(text[5:])
    century = 2000 if year < 70 else 1900
    try:
        return date(century + year, _MONTHS.index(text[2:5]) + 1, int(text[:2]))
    except ValueError:
        raise CellError(f"{text!r} is not a date. Write it like '09JUN26'.") from None


def _seats(configuration: str) -> tuple[tuple[str, int], ...]:
    """Parse an aircraft configuration like J12Y162 into seats by cabin.

    The version after VV and the cargo units (LL and PP) are ignored. A bare number counts as Y.
    """
    seats: dict[str, int] = {}
    cabins = re.sub(r"(LL|PP)\d+", "", configuration.split("VV")[0])
    cabins = re.sub(r"^\s*(?=\d{1,3}\s*$)", "Y", cabins)
    for cabin, count in re.findall(r"([A-Z])([0-9]{1,3})", cabins):
        seats[cabin] = seats.get(cabin, 0) + int(count)
    return tuple((cabin, seats[cabin]) for cabin in sorted(seats, key=cabin_rank) if seats[cabin])


def _classes_as_configuration(booking_classes: str) -> str:
    """Convert booking classes like JCD012YBM162 into a configuration like J012Y162.

    Each count is for the classes before it, of which the first names the cabin.
    """
    groups = re.findall(r"([A-Z])[A-Z]*(\d{1,3})", booking_classes.removeprefix("XX"))
    return "".join(
        (cabin if cabin_rank(cabin) <= cabin_rank("Y") else "Y") + n for cabin, n in groups
    )


def cabin_rank(cabin: str) -> int:
    """Return a compartment code's place in the order from the front of the aircraft."""
    return _CABINS.index(cabin)


def format_date(day: date) -> str:
    """Format a date like 09JUN26."""
    return f"{day.day:02}{_MONTHS[day.month - 1]}{day.year % 100:02}"


def format_record(values: Mapping[str, str]) -> str:
    """Build a flight leg record from the texts of its fields, without the serial number."""
    line = list("3".ljust(WIDTH - 6))
    for name, value in values.items():
        first, last = FIELDS[name]
        line[first - 1 : last] = value.ljust(last - first + 1)
    return "".join(line)
