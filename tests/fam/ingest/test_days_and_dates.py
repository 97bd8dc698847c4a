"""When each row flies, and what other tables mean by its id."""

import pytest

import fam
from tests.fam.ingest.aids import read, timetable

ROUND_TRIP = """
flight,origin,destination,departure,arrival,fleet,{}
XX1,OSL,BGO,07:00,08:00,S,{}
XX2,BGO,OSL,09:00,10:00,S,{}
"""
SEASONS = """
flight,origin,destination,departure,arrival,Eff From,Eff To
XX1,OSL,BGO,07:00,08:00,2026-01-01,2026-03-28
XX1,OSL,BGO,07:30,08:30,2026-03-29,2026-10-24
XX2,BGO,OSL,09:00,10:00,2026-01-01,2026-10-24
XX3,OSL,TRD,11:00,12:00,2026-07-15,2026-07-16
"""
CONNECTING = """
flight,origin,destination,departure,arrival,days,fleet
XX1,BGO,OSL,21:00,22:00,135,S
XX2,OSL,TOS,07:00,09:00,1.34...,S
XX3,OSL,TOS,23:00,01:00,1234567,S
"""


def days_of(instance, flight):
    return "".join(name[-1] for name in instance.legs.ids if name.startswith(f"{flight}/"))


@pytest.mark.parametrize("header", ["days", "Op Days", "Days of Operation", "Frequency"])
@pytest.mark.parametrize(
    ("written", "days"),
    [
        *((form, "135") for form in ("1.3.5..", "1 3 5", "135", "1-3-5--", "M-W-F--", "1030500")),
        *((form, "135") for form in ('"Mon,Wed,Fri"', "MoWeFr", "YNYNYNN", "1010100")),
        *((form, "12345") for form in ("X67", "MTWTF--", "Mon-Fri", "Weekdays", "-MTWTF-")),
        ("Fri-Mon", "1567"),
        ("Daily except Sat", "123457"),
    ],
)
def test_a_row_is_a_leg_on_each_of_its_days(schedule, header, written, days):
    instance, _ = read(schedule(ROUND_TRIP.format(header, written, written)))
    assert days_of(instance, "XX1") == days
    out = [leg for leg in timetable(instance) if leg[1] == "OSL"]
    assert out == [(int(day), "OSL", "BGO", "07:00", 60) for day in days]


@pytest.mark.parametrize("ticks", ["Y,N,Y,N,N,N,Y", "x,,x,,,,x", "✓,,✓,,,,✓", "1,0,1,0,0,0,1"])
def test_a_column_for_each_weekday(schedule, ticks):
    instance, _ = read(schedule(ROUND_TRIP.format("Mon,Tue,Wed,Thu,Fri,Sat,Sun", ticks, ticks)))
    assert days_of(instance, "XX2") == "137"


def test_rows_that_all_fly_daily_make_a_day_with_plain_ids(schedule):
    instance, _ = read(schedule(ROUND_TRIP.format("days", "Daily", "1234567")))
    assert (instance.period, instance.legs.ids) == (1440, ("XX1", "XX2"))


def test_a_frequency_of_single_digits_is_days_only_if_asked(schedule):
    legs = ROUND_TRIP.format("Frequency", 5, 7)
    with pytest.raises(fam.InputError, match="Frequency may count flights per week"):
        read(schedule(legs))
    instance, _ = read(schedule(legs, toml='[legs]\ndays = "Frequency"'))
    assert [leg[0] for leg in timetable(instance)] == [5, 7]


@pytest.mark.parametrize(
    ("header", "monday", "friday"),
    [
        ("date", "13JUL26", "17JUL26"),
        ("date", "13-Jul-2026", "17-Jul-2026"),
        ("date", "13/07/2026", "17/07/2026"),
        ("date", "7/13/2026", "7/17/2026"),
        ("date", "13.07.2026", "17.07.2026"),
        ("date", "7/13/2026 12:00:00 AM", "7/17/2026 12:00:00 AM"),
        ("date", "2026-07-13 00:00:00", "2026-07-17 00:00:00"),
        ("day", "2026-07-13", "2026-07-17"),
        ("Year,Month,Day", "2026,7,13", "2026,7,17"),
    ],
)
def test_a_date_gives_its_weekday(schedule, header, monday, friday):
    instance, _ = read(schedule(ROUND_TRIP.format(header, monday, friday)))
    assert [leg[:2] for leg in timetable(instance)] == [(1, "OSL"), (5, "BGO")]


def test_dates_that_read_either_way_are_asked_about(schedule):
    folder = schedule(ROUND_TRIP.format("date", "06/07/2026", "08/07/2026"))
    with pytest.raises(fam.InputError, match=r"could be 2026-07-06 or 2026-06-07.*--dates"):
        read(folder)
    assert [leg[0] for leg in timetable(read(folder, dates="day-first")[0])] == [1, 3]


def test_a_week_takes_only_the_rows_that_are_valid_in_it(schedule):
    winter, said = read(schedule(SEASONS), week="2026-02-04")
    assert timetable(winter) == [(0, "BGO", "OSL", "09:00", 60), (0, "OSL", "BGO", "07:00", 60)]
    assert "2 rows left out" in said
    change, _ = read(schedule(SEASONS), week="2026-03-25")
    out = [(leg[0], leg[3]) for leg in timetable(change) if leg[1] == "OSL"]
    assert out == [*((day, "07:00") for day in range(1, 7)), (7, "07:30")]


def test_the_busiest_week_is_the_default_and_a_day_can_be_taken(schedule):
    instance, said = read(schedule(SEASONS))
    assert (len(instance.legs), days_of(instance, "XX3")) == (16, "34")
    assert "busiest week is taken, that of 2026-07-13" in said
    assert read(schedule(SEASONS), day="2026-07-16")[0].legs.ids == ("XX1", "XX2", "XX3")
    with pytest.raises(fam.InputError, match=r"nothing flies.*Try --week 2026-07-13"):
        read(schedule(SEASONS), week="2027-02-01")


def test_dates_keep_their_order_across_a_sunday(schedule):
    """With Monday first, one aircraft could fly Monday's leg and then Saturday's."""
    legs = """
    leg,date,origin,destination,departure,arrival,fleet
    sat,2026-07-11,OSL,BGO,07:00,08:00,S
    mon,2026-07-13,TRD,OSL,07:00,08:00,S
    """
    assert fam.check(read(schedule(legs), open=True)[0]).aircraft["S"] == 2


def test_itineraries_of_plain_ids_are_offered_where_their_legs_connect(schedule):
    itineraries = "itinerary,legs,fare,demand\nA,XX1>XX2,100,10\nB,XX1>XX3,100,20\nC,XX3/7,50,5"
    folder = schedule(CONNECTING, itineraries=itineraries, recapture="from,to,rate\nA,B,0.5")
    instance, _ = read(folder)
    sold, ids = instance.itineraries, instance.legs.ids
    assert {
        name: (*(ids[leg] for leg in path), demand)
        for name, path, demand in zip(sold.ids, sold.legs, sold.demand, strict=True)
    } == {
        "A/3": ("XX1/3", "XX2/4", 10),
        **{f"B/{day}": (f"XX1/{day}", f"XX3/{day}", 20) for day in (1, 3, 5)},
        "C": ("XX3/7", 5),
    }
    rates = instance.recapture
    assert [sold.ids[n] for n in (*rates.source, *rates.target)] == ["A/3", "B/3"]


def test_a_plain_id_means_every_day_in_costs_and_plans(schedule):
    costs = "leg,fleet,cost\nXX1/3,L,7\nXX1,L,5\nXX2,S,3"
    instance, _ = read(schedule(ROUND_TRIP.format("days", 135, 135), costs=costs))
    assert fam.check(instance, {"XX1": "L", "XX2": "S"}).cost == 5 + 7 + 5 + 3 * 3


def test_itineraries_on_rows_that_do_not_apply_are_dropped_and_counted(schedule):
    folder = schedule(SEASONS, itineraries="itinerary,legs,fare,demand\nA,XX1,9,9\nB,XX3,9,9")
    instance, said = read(folder, week="2026-02-04")
    assert instance.itineraries.ids == ("A",)
    assert "1 itinerary left out" in said


def test_a_flight_that_repeats_with_no_days_is_refused(schedule):
    legs = SEASONS.replace("Eff From,Eff To", "a,b").replace("2026-", "v")
    with pytest.raises(fam.InputError, match="XX1 from OSL is already in row 2"):
        read(schedule(legs))


OVERLAPPING = """Flight,Orig,Dest,Dep Time,Arr Time,Equip,Op Days,Eff Date,Disc Date
    XX1,OSL,{},{},0900,L,1234567,{},2026-07-16
    XX1,OSL,BGO,0700,0800,S,1234567,2026-06-01,2026-08-31"""


@pytest.mark.parametrize(("to", "leaves"), [("BGO", "0700"), ("BGO", "0730"), ("TRD", "0700")])
def test_of_overlapping_periods_the_one_that_starts_later_holds(schedule, to, leaves):
    folder = schedule(OVERLAPPING.format(to, leaves, "2026-07-15"))
    instance, said = read(folder, week="2026-07-13", open=True)
    fleets = dict(zip(instance.legs.ids, instance.fleet_names(instance.current_plan), strict=True))
    assert fleets == {f"XX1/{day}": "L" if day in (3, 4) else "S" for day in range(1, 8)}
    assert "the one that starts later is taken: row 2 over 3. That leaves out 2 legs." in said


def test_overlapping_periods_that_start_together_are_refused(schedule):
    with pytest.raises(fam.InputError, match=r"already in row 2\. Their periods overlap"):
        read(schedule(OVERLAPPING.format("BGO", "0700", "2026-06-01")), week="2026-07-13")
