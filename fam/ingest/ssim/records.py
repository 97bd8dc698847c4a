"""The flight leg record (type 3), read and written."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import TypeVar

from fam.ingest.cells.clocks import utc_offset
from fam.ingest.cells.plain import CellError
from fam.ingest.schedule.airlines import UNNAMED, Carriers
from fam.instance import DAY

T = TypeVar("T")

WIDTH = 200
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
_MONTHS = "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC"
_CABINS = "RPFAJCDIZWSYBHKLMNQTVXGUEO"  # from the front of the aircraft


@dataclass(frozen=True)
class LegRecord:
    line: int
    flight: str
    carriers: Carriers
    variation: str
    sequence: int
    service: str
    first: date | None
    last: date | None
    """None is the open date."""
    weekdays: frozenset[int]
    every: int
    """Weeks."""
    origin: str
    destination: str
    departure: int
    """Local minutes after the midnight of a date of operation. UTC mode can put it outside."""
    block: int
    origin_offset: int
    destination_offset: int
    days_into_flight: int | None
    aircraft_type: str
    seats: tuple[tuple[str, int], ...]


class Fields:
    """Remembers the field last read, to name it in a fault."""

    def __init__(self, line: str):
        self._line, self.last = line, ""

    def __getitem__(self, name: str) -> str:
        self.last, (first, last) = name, FIELDS[name]
        return self._line[first - 1 : last]

    def matching(self, name: str, pattern: str, example: str) -> str:
        if not re.fullmatch(pattern, self[name], re.ASCII):
            raise CellError(f"{self[name]!r} can't be read. Write it like {example!r}.")
        return self[name].strip()

    def parsed(self, name: str, pattern: str, example: str, parse: Callable[[str], T]) -> T:
        return parse(self.matching(name, pattern, example))


def parse_leg(fields: Fields, line: int, in_utc: bool) -> LegRecord:
    airline = fields.matching("airline", "[A-Z0-9]{2}[A-Z ]", "XX ")
    number = int(fields.matching("flight number", r" *\d+ *", " 123"))
    period = [
        fields.parsed(f"period {end}", r"\d\d[A-Z]{3}\d\d", "09JUN26", parse_date)
        for end in ("from", "to")
    ]
    if period[0] and period[1] and period[1] < period[0]:
        raise CellError("the period ends before it starts.")
    times, offsets = [], []
    for end in ("departure", "arrival"):
        name = f"{end} time" if fields[f"{end} time"].strip() else f"passenger {end}"
        hhmm = int(fields.matching(name, r"([01]\d|2[0-3])[0-5]\d|2400", "0755"))
        times.append(hhmm // 100 * 60 + hhmm % 100)
        offsets.append(fields.parsed(f"{end} offset", r"[+-]\d{4}", "+0100", utc_offset))
    fields.matching("date variation", r"[\dAJ ]{2}", "01")
    leaves, lands = (
        None if c == " " else -1 if c in "AJ" else int(c) for c in fields["date variation"]
    )
    block = times[1] - times[0] - (0 if in_utc else offsets[1] - offsets[0])
    block = (block - 1) % DAY + 1 if lands is None else block + DAY * (lands - (leaves or 0))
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
        weekdays=frozenset(
            map(
                int,
                re.findall(
                    "[1-7]",
                    fields.matching("days of operation", "(?=.*[1-7])[0-7 .]{7}", "1 3 5  "),
                ),
            )
        ),
        every=int(fields.matching("frequency rate", "[1-9 ]", "2") or 1),
        origin=fields.matching("departure station", r"[A-Z0-9]{3}", "OSL"),
        destination=fields.matching("arrival station", r"[A-Z0-9]{3}", "OSL"),
        departure=times[0] + offsets[0] * in_utc,
        block=block,
        origin_offset=offsets[0],
        destination_offset=offsets[1],
        days_into_flight=leaves,
        aircraft_type=fields.matching("aircraft type", "[A-Z0-9]{2}[A-Z0-9 ]", "738"),
        seats=_seats(fields["configuration"]) or _seats(_by_cabin(fields["booking classes"])),
    )


def _carriers(airline: str, owner: str, disclosure: str) -> Carriers:
    """L marks a code share and S a wet lease, flown by the owner. With Z and X it has no code."""
    if disclosure in "ZX" or owner == "X" or (disclosure in "LS" and not owner):
        return Carriers(airline, UNNAMED)
    return Carriers(
        airline, UNNAMED if disclosure == "L" and owner == airline else owner or airline
    )


def parse_date(text: str) -> date | None:
    if text == "00XXX00":
        return None
    year, month = int(text[5:]), _MONTHS.find(text[2:5])
    try:
        return date(
            year + (2000 if year < 70 else 1900), 0 if month % 3 else month // 3 + 1, int(text[:2])
        )
    except ValueError:
        raise CellError(f"{text!r} is not a date. Write it like '09JUN26'.") from None


def _seats(configuration: str) -> tuple[tuple[str, int], ...]:
    """A version follows VV, and a doubled letter counts cargo units."""
    seats: dict[str, int] = {}
    cabins = re.sub(r"(LL|PP)\d+", "", configuration.split("VV")[0])
    cabins = re.sub(r"^\s*(?=\d{1,3}\s*$)", "Y", cabins)
    for cabin, count in re.findall(r"([A-Z])([0-9]{1,3})", cabins):
        seats[cabin] = seats.get(cabin, 0) + int(count)
    return tuple((cabin, seats[cabin]) for cabin in sorted(seats, key=cabin_rank) if seats[cabin])


def _by_cabin(booking_classes: str) -> str:
    """In JCD012YBM162, each count is for the classes before it, and their first names the cabin."""
    groups = re.findall(r"([A-Z])[A-Z]*(\d{1,3})", booking_classes.removeprefix("XX"))
    return "".join(
        (cabin if cabin_rank(cabin) <= cabin_rank("Y") else "Y") + n for cabin, n in groups
    )


def cabin_rank(cabin: str) -> int:
    return _CABINS.index(cabin)


def format_date(day: date) -> str:
    return f"{day.day:02}{_MONTHS[3 * day.month - 3 : 3 * day.month]}{day.year % 100:02}"


def format_record(values: Mapping[str, str]) -> str:
    line = list("3".ljust(WIDTH - 6))
    for name, value in values.items():
        first, last = FIELDS[name]
        line[first - 1 : last] = value.ljust(last - first + 1)
    return "".join(line)
