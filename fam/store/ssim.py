"""`fam.export_ssim`: write a plan as one week of SSIM, in local times."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import groupby
from pathlib import Path

from fam.columns.cabins import compartment
from fam.errors import InputError, listed
from fam.ingest.airport_codes import airports_by_code
from fam.ingest.cells.dates import monday_of
from fam.ingest.plans import PlanLike, as_operations
from fam.ingest.reader import read_for_export
from fam.ingest.ssim.records import WIDTH, format_date, format_record
from fam.instance import DAY, Instance
from fam.instance.times import DEFAULT_WEEK, format_clock, format_offset
from fam.rules.framework.checker import check_plan
from fam.settings import checked_date
from fam.store.atomic import prepare_folder, write_file
from fam.store.ssim_flights import Designator, Flight, FlightLeg, flights_of, on_date
from fam.store.ssim_offsets import offset_warnings
from fam.warning_log import warn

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
        chosen = str(checked_date(week)) if week else None
        instance = read_for_export(Path(instance), None, None, chosen)
    instance.require_aircraft()
    if not instance.fleets or not re.fullmatch("[A-Z0-9]{2}[A-Z]?", airline):
        raise InputError("SSIM needs fleets, and an airline code like XX.")
    week = week or instance.settings.week or instance.account.start or DEFAULT_WEEK
    monday = monday_of(checked_date(week))
    path = Path(file)
    operations = as_operations(instance, plan)
    if violations := check_plan(instance, operations).violations:
        warn(f"The plan can't be flown. {violations[0]}")
    flights = flights_of(instance, operations, airline)
    stations, aircraft = _station_codes(instance, flights), _aircraft_fields(instance)
    by_airline, written = defaultdict[str, list[str]](list), list[FlightLeg]()
    variations = Counter[Designator]()
    for designator, flight in flights:
        for days, legs in _variations(instance, flight, monday):
            variations[designator] += 1
            if variations[designator] > 999 or len(legs) > 99:
                raise InputError(
                    "SSIM holds at most 999 variations of a flight, and 99 legs in each."
                )
            common = {
                "airline": designator[0],
                "flight number": f"{designator[1]:>4}",
                "suffix": designator[2],
                "variation": f"{variations[designator] % 100:02}",
                "variation overflow": str(variations[designator] // 100 or ""),
            }
            dates = [monday + timedelta(day) for day in days]
            for leg, fields in zip(legs, _leg_fields(instance, legs, dates, stations), strict=True):
                record = format_record(common | aircraft[leg.fleet] | fields)
                by_airline[designator[0]].append(record)
            written += [leg.days_on(day) for day in days for leg in legs]
    for warning in offset_warnings(instance, written, monday):
        warn(warning)
    prepare_folder(path.parent, [path.name], instance.sources)
    start = monday + timedelta(instance.first_day if instance.settings.open else 0)
    text = "".join(f"{line}\n" for line in _data_set_lines(by_airline, start))
    write_file(path, text.encode("ascii"))
    return sum(map(len, by_airline.values()))


def _variations(
    instance: Instance, flight: Flight, monday: date
) -> Iterator[tuple[list[int], Flight]]:
    """Yield a flight's itinerary variations: runs of dates with the same times and UTC offsets.

    Each has its days after Monday, and its legs with times from the midnight of such a day.
    """
    period, start = instance.period // DAY, flight[0].leaves.local // DAY
    if instance.settings.open:
        days = list(range(start, start + 7, period))
    else:  # a flight that runs over the week's edge is also written for the week next to it
        later = [leg.leaves.local // DAY + leg.days_later - start for leg in flight]
        days = [d for d in range(-max(later), 7 - min(later)) if (d - start) % period == 0]

    def flown_on(day: int) -> Flight:
        dated = (on_date(instance, leg, monday, day - start + leg.days_later) for leg in flight)
        return [leg.days_on(leg.days_later - start) for leg in dated]

    for legs, run in groupby(days, flown_on):
        yield list(run), legs


def _station_codes(instance: Instance, flights: list[tuple[Designator, Flight]]) -> list[str]:
    """Return each airport's code of three characters, converting ICAO codes to IATA."""
    codes = [name.upper() for name in instance.airports.ids]
    if any(len(code) == 4 for code in codes):
        by_icao = airports_by_code("ICAO")
        codes = [by_icao[code]["iata"] or code if code in by_icao else code for code in codes]
    served = {c.airport for _, legs in flights for leg in legs for c in (leg.leaves, leg.lands)}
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
    instance: Instance, legs: Flight, dates: list[date], stations: list[str]
) -> Iterator[dict[str, str]]:
    """Yield the fields for the stations, times and dates of each leg of a flight on these dates."""
    start = legs[0].leaves.local // DAY
    for n, leg in enumerate(legs):
        local, lands = leg.leaves.local, leg.lands.local
        flown = [day + timedelta(local // DAY) for day in dates]
        weekdays = {day.isoweekday() for day in flown}
        service = _POSITIONING if leg.leg is None else instance.legs.service[leg.leg]
        times = [format_clock(minute).replace(":", "") for minute in (local, lands)]
        if lands % DAY == 0:  # an arrival at midnight ends the day before
            times[1], lands = "2400", lands - 1
        yield {
            "leg sequence": f"{n + 1:02}",
            "service type": service if re.fullmatch("[A-Z]", service) else "J",
            "period from": format_date(flown[0]),
            "period to": format_date(flown[-1]),
            "days of operation": "".join(str(d) if d in weekdays else " " for d in range(1, 8)),
            "departure station": stations[leg.leaves.airport],
            "arrival station": stations[leg.lands.airport],
            **dict.fromkeys(["passenger departure", "departure time"], times[0]),
            **dict.fromkeys(["passenger arrival", "arrival time"], times[1]),
            "departure offset": format_offset(leg.leaves.offset).replace(":", ""),
            "arrival offset": format_offset(leg.lands.offset).replace(":", ""),
            "date variation": "".join(
                "A" if d < 0 else str(min(d, 9))
                for d in (local // DAY - start, lands // DAY - start)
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
