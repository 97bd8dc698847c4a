"""Times, zones and units: converted with a note, or refused."""

import pytest

import fam
from tests.fam.ingest.aids import FLEETS, blocks, read, timetable

JULY = "2026-07-13"
ZONES = "airport,timezone\nOSL,Europe/Oslo\nLHR,Europe/London"
LONDON = "flight,origin,destination,{}\nXX1,OSL,LHR,{}\nXX2,LHR,OSL,{}"
TO_LONDON_AND_BACK = [(0, "LHR", "OSL", "09:30", 125), (0, "OSL", "LHR", "07:25", 140)]


@pytest.mark.parametrize(
    ("headers", "out", "back"),
    [
        ("departure,duration", "07:25,2:20", "09:30,2:05"),
        ("Dep Time,Block Mins", "0725,140", "0930,125"),
        ("STD,Block", "725,2h 20m", "930,2h 05m"),
        ("STD-UTC,STA-UTC", "05:25,07:45", "08:30,10:35"),
        ("Dep (Z),Arr (Z)", "0525,0745", "0830,1035"),
        ("departure_gmt,duration", "05:25,140", "08:30,125"),
        ("Departure (minutes after midnight),Arrival (min)", "445,525", "570,755"),
        ("DepTime,CRSDepTime,ArrTime,CRSArrTime", "801,725,929,845", "NA,930,NA,1235"),
        ("ATD,ATA,STD,STA", "08:01,09:29,07:25,08:45", "09:41,12:50,09:30,12:35"),
    ],
)
def test_times_in_any_form_give_the_same_legs(schedule, headers, out, back):
    instance, _ = read(schedule(LONDON.format(headers, out, back), airports=ZONES), week=JULY)
    assert timetable(instance) == TO_LONDON_AND_BACK


def test_a_mapped_header_keeps_its_unit(schedule):
    legs = LONDON.format("Weg-UTC,Hin-UTC", "05:25,07:45", "08:30,10:35")
    toml = '[legs]\ndeparture = "Weg-UTC"\narrival = "Hin-UTC"'
    instance, said = read(schedule(legs, airports=ZONES, toml=toml), week=JULY)
    assert timetable(instance) == TO_LONDON_AND_BACK
    assert "Weg-UTC is read as a time in UTC" in said


def test_times_that_a_data_frame_made_floats(schedule):
    legs = LONDON.format("departure,arrival", "2305.0,5.0", "45.0,155.0")
    assert blocks(read(schedule(legs))[0]) == [60, 70]


@pytest.mark.parametrize("route", ["OSL-BGO", "OSL/BGO", "OSL → BGO", "OSLBGO", "OSL to BGO"])
def test_a_route_in_one_column(schedule, route):
    instance, _ = read(schedule(f"flight,Sector,departure,arrival\nXX1,{route},07:00,08:00"))
    assert timetable(instance) == [(0, "OSL", "BGO", "07:00", 60)]


@pytest.mark.parametrize(
    "airports",
    [
        "Airport,IATA,Tz\nSky Harbor,PHX,America/Phoenix\nDenver Intl,DEN,America/Denver",
        "IATA,Timezone,Zone name\nPHX,-7,America/Phoenix\nDEN,-7,America/Denver",
        "IATA,tz\nPHX,America/Phoenix\n,Asia/Tokyo\nXYZ,\\N\nXYZ,what\nDEN,America/Denver",
    ],
    ids=["by code and not by name", "a zone's name beats an offset", "unused rows don't count"],
)
def test_general_lists_of_airports(schedule, airports):
    """Phoenix keeps no daylight saving, so in July Denver is an hour ahead."""
    legs = "flight,origin,destination,departure,arrival\nXX1,PHX,DEN,07:00,09:50"
    assert blocks(read(schedule(legs, airports=airports), week=JULY)[0]) == [110]


def test_a_distance_in_miles_is_known_by_the_positions(schedule):
    folder = schedule(
        "flight,origin,destination,departure,arrival,Distance\nXX1,ATL,BOS,07:00,09:30,946",
        airports="airport,latitude,longitude\nATL,33.64,-84.43\nBOS,42.36,-71.01",
    )
    instance, said = read(folder)
    assert instance.legs.distance_km == pytest.approx([946 * 1.609344])
    assert "Distance is read as miles" in said


def test_a_block_time_that_no_aircraft_could_fly_is_named(schedule):
    _, said = read(schedule("flight,origin,destination,departure,arrival\nXX1,LHR,JFK,10:00,13:00"))
    assert "impossible block times, too fast for any aircraft, on XX1 (row 2, 3:00" in said


@pytest.mark.parametrize(
    ("header", "daily"),
    [("Ownership cost (per year)", 1000), ("Annual lease", 1000), ("Lease per month", 12_000)],
)
def test_ownership_is_converted_to_the_schedules_period(schedule, header, daily):
    fleets = f"fleet,aircraft,seats,turn_minutes,cost_per_hour,{header}\nS,1,50,30,1,365000"
    legs = "flight,origin,destination,departure,arrival,days\nXX1,OSL,BGO,07:00,08:00,"
    day, said = read(schedule(legs + "Daily", fleets=fleets))
    week, _ = read(schedule(legs + "135", fleets=fleets))
    assert (*day.fleets.cost_per_aircraft, *week.fleets.cost_per_aircraft) == (
        pytest.approx((daily, 7 * daily))
    )
    assert "is converted to a day" in said


@pytest.mark.parametrize("header", ["Demand per week", "Weekly demand", "pax/wk"])
@pytest.mark.parametrize(("days", "each"), [("Daily", [10]), ("12345", [14] * 5)])
def test_a_weeks_demand_is_shared_between_its_days(schedule, header, days, each):
    folder = schedule(
        f"flight,origin,destination,departure,arrival,days\nXX1,OSL,BGO,07:00,08:00,{days}",
        itineraries=f"itinerary,legs,fare,{header}\nA,XX1,100,70",
    )
    assert read(folder)[0].itineraries.demand == pytest.approx(each)


def test_demand_and_fares_on_the_legs_rows(schedule):
    legs = """
    flight,origin,destination,departure,arrival,fleet,Fare,Demand,cv
    XX1,OSL,BGO,07:00,08:00,S,100,80,0
    XX2,BGO,OSL,09:00,10:00,S,120,30,0
    """
    assert fam.evaluate(fam.read(schedule(legs))).revenue == pytest.approx(5000 + 3600, abs=5)


@pytest.mark.parametrize(
    "headers",
    [
        "demand_J,demand_Y,fare_J,fare_Y",
        "Business demand,Economy demand,Business fare,Economy fare",
    ],
)
def test_each_cabins_demand_books_its_own_seats(schedule, headers):
    folder = schedule(
        "flight,origin,destination,departure,arrival,fleet\nXX1,OSL,BGO,07:00,08:00,S",
        fleets=FLEETS.replace("seats", "seats_J,seats_Y").replace(",9,", ",9,10,"),
        itineraries=f"itinerary,legs,{headers},cv\nA,XX1,4,80,500,100,0",
    )
    result = fam.evaluate(fam.read(folder, open=True))
    assert result.revenue == pytest.approx(4 * 500 + 50 * 100, abs=5)


@pytest.mark.parametrize(("title", "minutes"), [("", [80, 185]), ("All times local\n", [140, 125])])
def test_with_no_zones_times_are_on_one_clock_unless_the_file_says_local(schedule, title, minutes):
    legs = title + LONDON.format("departure,arrival", "07:25,08:45", "09:30,12:35")
    assert blocks(read(schedule(legs), week=JULY)[0]) == minutes
