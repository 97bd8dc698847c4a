"""Bookings and loads as people save them."""

import numpy as np
import pytest

import fam
from tests.fam.ingest.aids import FLEETS, heard, workbook

OFFERS = "itinerary,legs,fare\nA,XX1,100\nB,XX2,100\nC,XX3,100"
LEGS = """leg,origin,destination,departure,arrival,fleet
    XX1,OSL,BGO,07:00,08:00,S
    XX2,BGO,OSL,09:00,10:00,S
    XX3,OSL,BGO,11:00,12:00,L
    XX4,BGO,OSL,13:00,14:00,L"""
WEEKLY = """flight,days,origin,destination,departure,arrival,fleet
    XX1,13,OSL,BGO,07:00,08:00,S
    XX2,13,BGO,OSL,09:00,10:00,S
    XX3,13,OSL,BGO,11:00,12:00,L
    XX4,13,BGO,OSL,13:00,14:00,L"""
T100 = """DEPARTURES_SCHEDULED,DEPARTURES_PERFORMED,PAYLOAD,SEATS,PASSENGERS,\
UNIQUE_CARRIER,CARRIER,ORIGIN,DEST,AIRCRAFT_TYPE,YEAR,QUARTER,MONTH,CLASS
    31.00,31.00,1.00,1550.00,620.00,XX,XX,OSL,BGO,614,2025,1,1,F
    31.00,31.00,1.00,3100.00,1240.00,XX,XX,OSL,BGO,622,2025,1,1,F
    56.00,56.00,1.00,4200.00,1120.00,XX,XX,OSL,BGO,614,2025,1,2,F
    62.00,62.00,1.00,4650.00,930.00,XX,XX,BGO,OSL,614,2025,1,1,F
    0.00,2.00,1.00,200.00,199.00,XX,XX,BGO,OSL,622,2025,1,1,L
    9.00,9.00,1.00,0.00,0.00,XX,XX,BGO,OSL,819,2025,1,1,G
    31.00,31.00,1.00,3100.00,3000.00,YY,YY,BGO,OSL,614,2025,1,1,F
    31.00,31.00,1.00,3100.00,3000.00,XX,XX,BGO,TRD,614,2025,1,1,F"""


@pytest.fixture
def airline(files):
    base = {"legs": LEGS, "fleets": FLEETS, "itineraries": OFFERS}
    return lambda **tables: files(None, **{n: t for n, t in (base | tables).items() if t})


def calibrated(folder, **keywords):
    return heard(lambda: fam.calibrate(fam.read(folder), **keywords))


@pytest.mark.parametrize(
    "tables",
    [
        {"bookings": "itinerary,period,passengers\nA,1,10\nA,2,20\nB,2,8"},
        {"bookings": "Itin;Week;Pax\nA;W1;10,0\nA;W2;20,0\nB;W2;8,0"},
        {"Ticket sales": "Product,Date,Booked\nA,13.07.2026,10\nA,14.07.2026,20\nb,2026-07-14,8"},
        {"bookings": "itinerary,year,month,pax\nA,2025,12,10\nA,2026,1,20\nB,2026,1,8\nTotal,,,38"},
    ],
)
def test_bookings_in_several_layouts(airline, tables):
    found, _ = calibrated(airline(**tables))
    assert found.itineraries["demand"].tolist() == pytest.approx([15, 4, 0])
    assert found.itineraries["demand_high"][2] > 0


def test_sales_in_a_workbook(tmp_path):
    texts = {"legs": LEGS, "fleets": FLEETS, "itineraries": OFFERS, "Sales": "itinerary,pax\nA,9"}
    sheets = {n: [line.strip().split(",") for line in t.splitlines()] for n, t in texts.items()}
    assert calibrated(workbook(tmp_path / "all.xlsx", sheets))[0].summary()["demand"] == 9


def test_periods_are_put_in_the_order_of_time(airline):
    for names, ordered in (
        (["W10", "W9"], ("W9", "W10")),
        (["02/01/2026", "31/12/2025"], ("2025-12-31", "2026-01-02")),
        (["late", "early"], ("late", "early")),
    ):
        rows = "".join(f"\nA,{name},1" for name in names)
        assert fam.read(airline(bookings=f"itinerary,period,pax{rows}")).sales.periods == ordered


def test_dates_name_the_days_of_a_week(airline):
    rows = "A,2026-07-13,10\nA,2026-07-15,30\nA,2026-07-20,20\nA,2026-07-22,40\nA,2026-07-27,1"
    found, said = calibrated(airline(legs=WEEKLY, bookings=f"itinerary,date,pax\n{rows}"))
    demand = found.itineraries.set_index("itinerary")["demand"]
    assert (demand["A/1"], demand["A/3"]) == pytest.approx((15, 35))
    assert "1 week with days missing" in said
    assert found.summary()["periods"] == 2
    loads = "flight,date,pax\n" + rows.replace("A", "XX1")
    fit = calibrated(airline(legs=WEEKLY, loads=loads))[0].fit.set_index("id")["observed"]
    assert fit.to_dict() == pytest.approx({"XX1/1": 31 / 3, "XX1/3": 35})


def test_a_leg_with_no_row_was_not_observed(airline):
    found, _ = calibrated(airline(loads="leg,period,pax\nXX1,1,20\nXX1,2,30\nXX2,2,10\nXX2,1,"))
    assert found.legs["demand"][:2].tolist() == pytest.approx([25, 10], rel=0.03)
    assert found.legs["cannot_tell"].tolist() == ["", "", "not observed", ""]


def test_cabins_that_are_sold_as_one_add_up(airline):
    loads = "leg,cabin,pax,seats\nXX1,J,5,10\nXX1,Y,20,40"
    found, _ = calibrated(airline(loads=loads))
    assert (found.fit["observed"].tolist(), found.legs["seats"][0]) == ([25], 50)


@pytest.mark.parametrize("name", ["loads", "T_T100D_SEGMENT_US_CARRIER_ONLY"])
def test_t100_segments(airline, name):
    found, said = calibrated(airline(itineraries=None, **{name: T100}))
    fit = found.fit.set_index("id")
    assert fit["observed"].to_dict() == pytest.approx({"XX1 XX3": 2980 / 118, "XX2 XX4": 15})
    assert fit["fitted"].to_numpy() == pytest.approx(fit["observed"].to_numpy(), rel=0.02)
    assert found.legs["seats"].tolist() == pytest.approx([50, 50, 100, 100])
    assert found.summary()["periods"] == 2
    for left_out in ("1 row of airlines other than XX", "2 rows of charters", "doesn't fly: 9"):
        assert left_out in said


def test_t100_averages_are_unconstrained(airline):
    full = T100.replace("930.00", "4400.00")
    legs = calibrated(airline(itineraries=None, loads=full))[0].legs
    assert legs["demand"][[1, 3]].sum() > 1.05 * 4400 / 31


@pytest.mark.parametrize(
    ("tables", "told"),
    [
        ({"bookings": "itinerary,pax\nZ,3"}, "row 2, column itinerary: there is no itinerary 'Z'"),
        ({"loads": "leg,pax\nXX9,3"}, "row 2, column leg: there is no leg 'XX9'"),
        ({"loads": "leg,pax,fleet\nXX1,3,M"}, "there is no fleet 'M'"),
        ({"bookings": "itinerary,period,pax\nA,1,3\nA,1,4"}, "row 3.*in row 2 for period '1'"),
        ({"loads": "leg,period,pax\nXX1,1,3\nXX1,1,4"}, "row 3.*in row 2 for period '1'"),
        ({"loads": "leg,run,pax\nXX1,1,3\nXX1,2,4"}, "Name each row's period"),
        ({"loads": "leg,period,pax\nXX1,1,3\nXX1,,4"}, "row 3, column period: the cell is empty"),
        ({"loads": "leg,pax\nXX2,3\nXX1,60"}, "row 3.*60 passengers, more than its 50 seats"),
        ({"loads": T100.replace("930.00", "9300.00")}, "row 5.*150 passengers on an average"),
        ({"bookings": "itinerary,pax\nA,400"}, "XX1 have 400 passengers, more than its 50"),
        ({"bookings": "itinerary,pax\nA,-4"}, "negative"),
        ({"bookings": "itinerary,pax\nA,0"}, "No row"),
        ({"bookings": "itinerary,pax"}, "no rows"),
        ({"bookings": "itinerary,fare\nA,3"}, "passengers"),
        ({"loads": "leg,month,pax,seats\nXX1,1,1200,1500"}, "1,500 seats on a departure"),
        ({"loads": "leg,Load %\nXX1,80"}, "holds load factors"),
        ({"loads": "leg,Load\nXX1,80%"}, "holds load factors"),
        ({"loads": "leg,Load\nXX1,0.8"}, "like load factors"),
        ({"loads": "leg,Load factor\nXX1,0.8"}, "has load factors, and no passengers"),
        ({"loads": "leg,2026-07-13,2026-07-14\nXX1,8,9"}, "a column for each period"),
        ({"loads": "leg,pax_J,pax_Y\nXX1,8,9"}, "a column for each cabin"),
        ({"loads": "pax\n3"}, "needs a leg, or an origin and a destination"),
        ({"loads": T100.replace("XX", "ZZ")}, "airlines ZZ, YY.*--airline"),
        ({"bookings": "itinerary,pax\nA,3", "itineraries": None}, "no itineraries to go with it"),
        ({"bookings": "itinerary,pax\nA,3", "legs": WEEKLY}, "Write one like 'A/"),
        ({"loads": "leg,pax\nXX1,3", "legs": WEEKLY}, "stands for 2 legs"),
        ({"loads": "leg,pax\nXX1,3", "legs": LEGS.replace("fleet", "x")}, "Give --plan"),
        ({"itineraries": "itinerary,legs,fare,demand\nA,XX1,9,9"}, "no sales to calibrate on"),
        (
            {
                "itineraries": "itinerary,legs,fare,demand\nA,XX1,9,9\nB,XX2,9,",
                "loads": "leg,pax\nXX1,3",
            },
            "row 3, column demand: the cell is empty",
        ),
    ],
)
def test_what_is_refused(airline, tables, told):
    with pytest.raises(fam.InputError, match=told):
        calibrated(airline(**tables))


def test_a_cancelled_flight_is_no_lack_of_demand(airline):
    found, said = calibrated(airline(loads="leg,period,pax\nXX1,1,30\nXX1,2,0\nXX1,3,30"))
    assert found.legs["demand"][0] == pytest.approx(30, rel=0.01)
    assert "as cancelled: 3" in said
    said = calibrated(airline(bookings="itinerary,period,pax\nA,1,30\nB,1,9\nB,2,9\nC,1,1"))[1]
    assert "flown empty: XX1, XX4" in said


def test_the_loads_give_the_level_and_the_bookings_the_mix(airline):
    tables = {
        "itineraries": f"{OFFERS}\nD,XX1>XX2,150",
        "bookings": "itinerary,pax\nA,10\nB,10\nD,5",
        "loads": "leg,pax\nXX1,30\nXX2,30\nXX3,44",
    }
    found, said = calibrated(airline(**tables))
    assert found.itineraries["demand"].tolist() == pytest.approx([20, 20, 44, 10], rel=0.001)
    assert found.summary()["lost"] == pytest.approx(0, abs=0.01)
    assert "scaled to the loads" in said


def test_sales_and_fares_by_cabin(airline):
    fleets = "fleet,aircraft,seats_J,seats_Y,turn_minutes\nS,9,10,40,30\nL,9,20,80,30"
    offers = "itinerary,legs,fare_J,fare_Y\nA,XX1,400,100\nB,XX2,,90"
    bookings = "itinerary,cabin,pax\nA,Business,4\nA,Y,20\nB,Y,7"
    sold = calibrated(airline(fleets=fleets, itineraries=offers, bookings=bookings))[0].instance
    assert sold.itineraries.ids == ("A/J", "A/Y", "B/Y")
    assert sold.itineraries.demand.tolist() == pytest.approx([4, 20, 7])
    loads = "leg,cabin,pax,revenue\nXX1,J,4,1600\nXX1,Y,20,2000"
    tables = {"itineraries": None, "classes": "class,cabin\nJ,J\nY,Y", "loads": loads}
    sold = calibrated(airline(fleets=fleets, **tables))[0].instance.itineraries
    assert [sold.fare[sold.position[name]] for name in ("XX1/J", "XX1/Y")] == [400, 100]


def test_what_is_not_read_is_told(airline):
    loads = "leg,pax,Flown by\nXX1,30,L"
    said = calibrated(airline(loads=loads, loads_april=loads))[1]
    assert "column 'Flown by' isn't read" in said
    assert "and not loads_april.csv" in said


def test_a_few_more_passengers_than_seats_are_a_full_leg(airline):
    for tables in ({"loads": "leg,pax\nXX1,51"}, {"bookings": "itinerary,pax\nA,55"}):
        found, said = calibrated(airline(**tables))
        assert "more passengers than seats" in said
        assert found.legs["cannot_tell"][0] == "always full"
        assert found.legs["demand"][0] > 55


@pytest.mark.parametrize("name", ["bookings", "loads"])
def test_faulty_sales_never_stop_an_instance_that_has_demand(files, name):
    instance, said = heard(fam.read, files(**{name: "some,notes\nof,mine"}))
    assert fam.evaluate(instance).profit == pytest.approx(10_250)
    assert "can't be calibrated on" in said
    with pytest.raises(fam.InputError, match=f"{name}.csv"):
        fam.calibrate(instance)


def test_import_keeps_the_sales(airline, tmp_path):
    folder = airline(legs=WEEKLY, loads=T100, bookings="itinerary,date,pax\nA/1,2026-07-13,10")
    heard(fam.import_schedule, folder, tmp_path / "clean")
    before, after = (heard(fam.read, each)[0].sales for each in (folder, tmp_path / "clean"))
    assert before.periods == after.periods
    assert np.array_equal(before.loads.passengers, after.loads.passengers)
    assert after.bookings.passengers.tolist() == [10]


def test_a_scenario_may_name_an_itinerary(files):
    ids = fam.read(files()).itineraries.ids
    rows = f"scenario,weight,itinerary,factor\nup,1,{ids[1]},2\nup,1,,1.5"
    assert fam.read(files(scenarios=rows)).scenarios.factor[0, :3].tolist() == [1.5, 3, 1.5]


def test_high_and_low_may_still_be_cabins(airline):
    offers = "itinerary,legs,demand_high,demand_low,fare_high,fare_low\nA,XX1,5,20,300,90"
    fleets = "fleet,aircraft,seats_high,seats_low,turn_minutes\nS,9,10,40,30\nL,9,20,80,30"
    instance, _ = heard(fam.read, airline(itineraries=offers, fleets=fleets))
    assert instance.itineraries.demand.tolist() == [5, 20]


def test_a_schedule_beside_loads_can_be_planned_on_cost(airline):
    folder = airline(itineraries=None, loads="leg,pax\nXX1,3")
    with pytest.raises(fam.InputError, match="schedule_only"):
        fam.solve(fam.read(folder))
    assert heard(fam.solve, fam.read(folder, schedule_only=True))[0].feasible
    other = airline(itineraries=None, loads="cargo,tonnes\nfish,3")
    assert heard(lambda: fam.solve(fam.read(other)))[0].feasible
