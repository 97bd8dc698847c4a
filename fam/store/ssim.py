"""`fam.export_ssim`: write a plan as one week of SSIM, in local times."""

import re
import string
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import islice
from pathlib import Path

from fam.errors import InputError, InputWarning, listed
from fam.ingest.airport_codes import airports_by_code
from fam.ingest.cells.dates import monday_of
from fam.ingest.plans import PlanLike, as_operations
from fam.ingest.reader import read_files
from fam.ingest.ssim.records import WIDTH, format_date, format_record
from fam.instance import DAY, Instance
from fam.instance.times import DEFAULT_WEEK, format_clock, format_offset
from fam.routing.movements import Trip, hops_of, trips_of
from fam.rules.framework.checker import check_plan
from fam.settings import checked_date
from fam.store.atomic import prepare_folder, write_file
from fam.tables.cabins import compartment

Designator = tuple[str, int, str]
"""Airline, number and suffix."""

_DESIGNATOR = re.compile(r"([A-Z]{2,3}|[A-Z][0-9]|[0-9][A-Z])? ?([0-9]{1,4})([A-Z]?)")
_DEFAULT_COMPARTMENTS = {1: "Y", 2: "CY", 3: "CWY", 4: "FCWY"}  # by the number of cabins
_POSITIONING = "P"  # the service type of a ferry
_RECORDS_PER_BLOCK = 5  # each kind of record starts a block


def export_ssim(
    instance: Instance | str | Path,
    file: str | Path,
    plan: PlanLike = None,
    *,
    week: str | date | None = None,
    airline: str = "XX",
) -> int:
    """Write a plan as one week of SSIM, and return the number of leg records written.

    `week` is any date in that week, which by default is the instance's. `airline` is the code for
    flights whose number doesn't name an airline.
    """
    if not isinstance(instance, Instance):
        instance = read_files(instance, schedule_only=True)
    if not instance.fleets or not re.fullmatch("[A-Z0-9]{2}[A-Z]?", airline):
        raise InputError("SSIM needs fleets, and an airline code like XX.")
    week = week or instance.settings.week or instance.account.start or DEFAULT_WEEK
    monday = monday_of(checked_date(week))
    path = Path(file)
    operations = as_operations(instance, plan)
    if violations := check_plan(instance, operations).violations:
        warnings.warn(f"The plan can't be flown. {violations[0]}", InputWarning, stacklevel=2)
    trips = trips_of(instance, operations)
    stations = _station_codes(instance, trips)
    aircraft = _aircraft_fields(instance)
    by_airline = defaultdict[str, list[str]](list)
    variations = Counter[Designator]()
    numbered = zip(_designators(instance, trips, airline), trips, strict=True)
    for designator, trip in sorted(numbered, key=lambda pair: (pair[0], pair[1].leaves)):
        variations[designator] += 1
        if variations[designator] > 999 or len(trip.legs) > 99:
            raise InputError("SSIM holds at most 999 variations of a flight, and 99 legs in each.")
        common = {
            "airline": designator[0],
            "flight number": f"{designator[1]:>4}",
            "suffix": designator[2],
            "variation": f"{variations[designator] % 100:02}",
            "variation overflow": str(variations[designator] // 100 or ""),
            **aircraft[trip.fleet],
        }
        legs = _leg_fields(instance, trip, monday, stations)
        by_airline[designator[0]] += [format_record(common | fields) for fields in legs]
    prepare_folder(path.parent, [path.name], instance.sources)
    start = monday + timedelta(instance.first_day if instance.settings.open else 0)
    text = "".join(f"{line}\n" for line in _data_set_lines(by_airline, start))
    write_file(path, text.encode("ascii"))
    return sum(map(len, by_airline.values()))


def _designators(instance: Instance, trips: list[Trip], airline: str) -> list[Designator]:
    """Return a flight designator for each trip.

    All flights are renumbered if any lacks a usable number of its own. Ferries, which are the last
    trips, get the highest numbers that are free.
    """
    legs = instance.legs
    names = [legs.flight[t.legs[0]] or legs.ids[t.legs[0]] for t in trips if t.legs]
    found = {name: _DESIGNATOR.fullmatch(name.upper()) for name in names}
    known = {name: (m[1] or airline, int(m[2]), m[3]) for name, m in found.items() if m}
    if len(set(known.values())) < len(found):
        message = (
            f"Not every leg has a flight number like {airline}123, so all are numbered afresh."
        )
        warnings.warn(message, InputWarning, stacklevel=3)
        suffixes = ["", *string.ascii_uppercase]
        if len(found) > 9999 * len(suffixes):
            raise InputError("There are too many flights to number. Add a flight column.")
        known = {name: (airline, n % 9999 + 1, suffixes[n // 9999]) for n, name in enumerate(found)}
    taken = {number for _, number, _ in known.values()}
    code = Counter(code for code, _, _ in known.values()).most_common(1)[0][0] if known else airline
    free = ((code, n, s) for s in ("", "Z") for n in range(9999, 0, -1) if s or n not in taken)
    return [*(known[name] for name in names), *islice(free, len(trips) - len(names))]


def _station_codes(instance: Instance, trips: list[Trip]) -> list[str]:
    """Return each airport's code of three characters, converting ICAO codes to IATA."""
    codes = [name.upper() for name in instance.airports.ids]
    if any(len(code) == 4 for code in codes):
        by_icao = airports_by_code("ICAO")
        codes = [by_icao[code]["iata"] or code if code in by_icao else code for code in codes]
    served = {trip.origin for trip in trips}
    served |= {stay.airport for trip in trips for stay in trip.stays}
    if invalid := [codes[n] for n in sorted(served) if not re.fullmatch("[A-Z0-9]{3}", codes[n])]:
        raise InputError(f"SSIM needs airport codes of three letters. Rename {listed(invalid)}.")
    return codes


def _compartments(cabins: Sequence[str]) -> list[str]:
    """Return a distinct SSIM compartment code for each cabin, or an empty list if there are none.

    The first that works is used: the cabins' own letters, the codes of their usual names, or codes
    by their order. In SSIM both B and E are economy classes, so without a Y cabin they are taken to
    stand for "business" and "economy".
    """
    letters = [cabin.upper() for cabin in cabins]
    own = all(re.fullmatch("[A-Z]", c) for c in letters) and (
        "Y" in letters or not {"B", "E"} & {*letters}
    )
    usual = [c if c in ("P", "J") else compartment(c) or "" for c in letters]
    for codes in (letters if own else [], usual, _DEFAULT_COMPARTMENTS.get(len(cabins), "")):
        if len(set(codes) - {""}) == len(cabins):
            return list(codes)
    return []


def _aircraft_fields(instance: Instance) -> list[dict[str, str]]:
    """Return the aircraft type and the configuration of each fleet, as fields of a leg record."""
    fleets = instance.fleets
    letters = _compartments(instance.classes.cabins)
    fields = []
    for name, code, seats in zip(fleets.ids, fleets.ssim_type, fleets.seats, strict=True):
        cabins = zip(letters, seats, strict=True) if letters else [("Y", seats.sum())]
        layout = "".join(f"{letter}{count:.0f}" for letter, count in cabins if count)
        code = code.upper() or re.sub("[^A-Z0-9]", "", name.upper())[-3:].rjust(3, "X")
        fields.append({"aircraft type": code, "configuration": layout})
        if not re.fullmatch("[A-Z0-9]{2,3}", code) or len(layout) > 20 or fields[-1] in fields[:-1]:
            raise InputError(
                f"Fleet {name} needs its own code of three characters, in a column ssim_type, "
                "and a layout of at most 20."
            )
    return fields


def _leg_fields(
    instance: Instance, trip: Trip, monday: date, stations: list[str]
) -> Iterator[dict[str, str]]:
    """Yield the fields for the stations, times and dates of each leg of a trip."""
    hops, daily = list(hops_of(instance, trip)), instance.period == DAY
    leaves = [hop.leaves + hop.origin_offset for hop in hops]
    start = leaves[0] // DAY
    days = [local // DAY - start for local in leaves]  # since the first leg's local date
    # The first leg's period of operation, in days after Monday.
    first = start % (instance.period // DAY)
    last = 6 if daily else first
    # A flight that runs over the week's edge is also written for the week next to it.
    if last + max(days) > 6:
        first -= max(days) if daily else 7
    if start % (instance.period // DAY) + min(days) < 0:
        last += 1 if daily else 7
    if instance.first_day and instance.settings.open:  # dates that run on past Sunday
        first = last = start
    for n, (hop, local, later) in enumerate(zip(hops, leaves, days, strict=True)):
        lands = hop.lands + hop.destination_offset
        service = _POSITIONING if hop.leg is None else instance.legs.service[hop.leg]
        weekday = (first + later) % 7 + 1
        times = [format_clock(minute).replace(":", "") for minute in (local, lands)]
        if lands % DAY == 0:  # an arrival at midnight ends the day before
            times[1], lands = "2400", lands - 1
        yield {
            "leg sequence": f"{n + 1:02}",
            "service type": service if re.fullmatch("[A-Z]", service) else "J",
            "period from": format_date(monday + timedelta(first + later)),
            "period to": format_date(monday + timedelta(last + later)),
            "days of operation": "1234567" if daily else str(weekday).rjust(weekday),
            "departure station": stations[hop.origin],
            "arrival station": stations[hop.destination],
            **dict.fromkeys(["passenger departure", "departure time"], times[0]),
            **dict.fromkeys(["passenger arrival", "arrival time"], times[1]),
            "departure offset": format_offset(hop.origin_offset).replace(":", ""),
            "arrival offset": format_offset(hop.destination_offset).replace(":", ""),
            "date variation": "".join(
                "A" if d < 0 else str(min(d, 9)) for d in (later, lands // DAY - start)
            ),
        }


def _data_set_lines(by_airline: dict[str, list[str]], start: date) -> list[str]:
    """Return the file's lines: the header, then each airline's carrier record, legs and trailer."""
    lines, serial = list[str](), 0

    def add(record: str) -> None:
        nonlocal serial
        serial = serial % 999_999 + 1
        lines.append(f"{record:<{WIDTH - 6}}{serial:06}")

    def fill_block() -> None:
        lines.extend(["0" * WIDTH] * (-len(lines) % _RECORDS_PER_BLOCK))

    add("1AIRLINE STANDARD SCHEDULE DATA SET".ljust(191) + "001")
    fill_block()
    season = "".join(format_date(start + timedelta(n)) for n in (0, 6, 0))
    for place, (airline, records) in enumerate(by_airline.items(), 1):
        add(f"2L{airline:<12}{season}".ljust(71) + "P".ljust(119) + "0000")
        fill_block()
        for record in records:
            add(record)
        fill_block()
        add(f"5 {airline}".ljust(187) + f"{serial:06}" + ("E" if place == len(by_airline) else "C"))
        fill_block()
    return lines
