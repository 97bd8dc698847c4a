"""One schedule, written in random layouts, is read back as the same legs."""

import csv
import random
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import pytest

import fam
from tests.conftest import seeds
from tests.fam.ingest.aids import heard, read, timetable, workbook

ZONES = {"OSL": "Europe/Oslo", "LHR": "Europe/London", "JFK": "America/New_York"}
ZONES |= {"DEL": "Asia/Kolkata", "KEF": "Atlantic/Reykjavik"}
BLOCKS = {"LHR": 140, "JFK": 485, "DEL": 460, "KEF": 175}
MONDAY = date(2026, 7, 13)
NAMES = "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"

DATES = "%Y-%m-%d", "%d%b%y", "%d-%b-%Y", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%Y%m%d", "%b %d, %Y"
TIMES = "%H:%M", "%H%M", "%H:%M:%S", "%I:%M %p", "%Hh%M"
DAYS = (
    lambda days: "".join(str(d) if d in days else "." for d in range(1, 8)),
    lambda days: "".join(str(d) if d in days else "-" for d in range(1, 8)),
    lambda days: "".join(map(str, days)),
    lambda days: " ".join(map(str, days)),
    lambda days: ",".join(NAMES[d - 1] for d in days),
    lambda days: "".join(NAMES[d - 1][0] if d in days else "-" for d in range(1, 8)),
    lambda days: "X" + "".join(str(d) for d in range(1, 8) if d not in days),
)
DURATIONS = str, lambda m: f"{m // 60}:{m % 60:02}", lambda m: f"{m // 60}h {m % 60}m"


class Flight(NamedTuple):
    number: int
    origin: str
    destination: str
    leaves: time
    block: int
    days: list[int]
    operator: str = "XX"
    weeks_later: int = 0

    def moments(self, day):
        start = MONDAY + timedelta(day - 1 + 7 * self.weeks_later)
        leaves = datetime.combine(start, self.leaves, ZoneInfo(ZONES[self.origin]))
        lands = leaves.astimezone(UTC) + timedelta(minutes=self.block)
        return leaves, lands.astimezone(ZoneInfo(ZONES[self.destination]))


def flights_of(rng):
    return [
        Flight(
            100 + 2 * n + back,
            *(("OSL", far), (far, "OSL"))[back],
            time(rng.randrange(24), rng.randrange(0, 60, 5)),
            block,
            sorted(rng.sample(range(1, 8), rng.randint(2, 6))),
        )
        for n, (far, block) in enumerate(BLOCKS.items())
        for back in (0, 1)
    ]


def random_table(flights, rng):
    """With decoys where the layout can tell them apart: another season, and a partner's flight."""
    pick, calendar = rng.choice, rng.choice(["days", "ticks", "periods", "dates"])
    dated, clock, pattern, lasting = map(pick, (DATES, TIMES, DAYS, DURATIONS))
    in_utc = calendar == "dates" and rng.random() < 0.4
    if calendar in ("periods", "dates"):
        flights = [*flights, flights[0]._replace(leaves=time(12), weeks_later=2)]
    columns = {}

    def add(names, cell):
        columns[pick(names.split("|"))] = cell

    def moment(flight, day, end):
        local = flight.moments(day)[end]
        return local.astimezone(UTC) if in_utc else local

    def date_of(flight, day):
        """The schedule repeats, so a Monday that is Sunday in UTC is also at the week's end."""
        return MONDAY + timedelta(moment(flight, day, 0).weekday() + 7 * flight.weeks_later)

    if rng.random() < 0.5:
        flights = [*flights, flights[1]._replace(number=900, leaves=time(13), operator="ZZ")]
        add("Op Al|Operated by|operating_airline", lambda f, _: f.operator)
    if rng.random() < 0.5:
        add("Airline|Carrier|Mkt Al", lambda f, _: "XX")
        add("Flight|fltno|Flight No", lambda f, _: f.number)
    else:
        add("Flight|Flt|flight_number", lambda f, _: f"XX{f.number}")
    if between := pick(["", "", "-", "/", " - "]):
        add("Route|Sector|City pair", lambda f, _: f"{f.origin}{between}{f.destination}")
    else:
        add("Origin|From|Orig|depapt", lambda f, _: f.origin)
        add("Destination|To|Dest|arrapt", lambda f, _: f.destination)
    unit = pick([" (UTC)", " GMT", " Z"]) * in_utc
    add(f"STD{unit}|Dep Time{unit}|Departure{unit}", lambda f, d: moment(f, d, 0).strftime(clock))
    ends = pick([["arrival"], ["duration"], ["arrival", "duration"]])
    if "arrival" in ends:
        add(f"STA{unit}|Arr Time{unit}|Arrival{unit}", lambda f, d: moment(f, d, 1).strftime(clock))
    if "duration" in ends:
        add("Block|Duration|Block time", lambda f, _: lasting(f.block))
    if rng.random() < 0.3:
        add("ATD|Actual departure", lambda f, _: "12:34")
    if calendar == "ticks":
        yes, no = pick([("Y", "N"), ("x", ""), ("1", "0"), ("TRUE", "FALSE")])
        for day, name in enumerate(NAMES, 1):
            add(name, lambda f, _, day=day: yes if day in f.days else no)
    elif calendar == "dates":
        add("Date|Flight date", lambda f, d: date_of(f, d).strftime(dated))
    else:
        add("Days|Op Days|Days of operation|DOW", lambda f, _: pattern(f.days))
    if calendar == "periods":
        add("Eff Date|Valid from|efffrom", lambda f, _: f.moments(-2)[0].strftime(dated))
        add("Disc Date|Valid to|effto", lambda f, _: f.moments(9)[0].strftime(dated))
    names = list(columns)
    rng.shuffle(names)
    rows = [
        [str(columns[name](flight, day)) for name in names]
        for flight in flights
        for day in (flight.days if calendar == "dates" else [1])
    ]
    rng.shuffle(rows)
    title = pick([[], [["Summer schedule"], []], [["Été 2026"]]])
    notes = pick([[], [[], ["Subject to change without notice"]]])
    case = pick([str, str.upper, str.lower])
    return [*title, [case(name) for name in names], *rows, *notes]


def saved(rows, folder, rng):
    if rng.random() < 0.25:
        return workbook(folder / "schedule.xlsx", {"Sheet1": rows})
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    with (folder / "schedule.csv").open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=rng.choice(",;\t|")).writerows(rows)
    return folder / "schedule.csv"


@pytest.mark.parametrize("seed", seeds(100, quick=12))
def test_the_same_legs_come_back(tmp_path, seed):
    rng = random.Random(seed)
    flights = flights_of(rng)
    file = saved(random_table(flights, rng), tmp_path, rng)
    heard(fam.import_schedule, file, tmp_path / "clean", week=MONDAY)
    assert timetable(read(tmp_path / "clean")[0]) == sorted(
        (day, f.origin, f.destination, f"{f.leaves:%H:%M}", f.block)
        for f in flights
        for day in f.days
    )
