"""Sales by date, as revenue management systems export them, and booking curves by days."""

import re

import pytest

import fam
from tests.fam.ingest.aids import heard

PLAIN = """period,itinerary,days_before,passengers
    2026-07-13,OSL-TRD,30,40
    2026-07-13,OSL-TRD,7,35
    2026-07-13,OSL-TRD,0,-2
    2026-07-13,OSL-BGO,7,45
    2026-07-20,OSL-TRD,30,50
    2026-07-20,OSL-TRD,7,30"""
SNAPSHOTS = {
    ("2026-07-13", "OSL-TRD", 30): 40,
    ("2026-07-13", "OSL-TRD", 7): 35,
    ("2026-07-13", "OSL-TRD", 0): -2,
    ("2026-07-13", "OSL-BGO", 7): 45,
    ("2026-07-20", "OSL-TRD", 30): 50,
    ("2026-07-20", "OSL-TRD", 7): 30,
}
RUNNING = """Departure date;Itinerary;Snapshot date;{}
    20.07.2026;OSL-TRD;13.07.2026;80
    13.07.2026;OSL-TRD;13.06.2026;40
    13.07.2026;OSL-TRD;14.07.2026;73
    13.07.2026;OSL-BGO;06.07.2026;45
    13.07.2026;OSL-TRD;06.07.2026;75
    20.07.2026;OSL-TRD;20.06.2026;50"""


def snapshots(instance):
    bookings = instance.sales.bookings
    rows = bookings.snapshots
    return {
        (
            instance.sales.periods[bookings.period[record]],
            instance.itineraries.ids[bookings.itinerary[record]],
            days,
        ): passengers
        for record, days, passengers in zip(
            rows.record, rows.days_before, rows.passengers, strict=True
        )
    }


def fault(folder):
    return str(heard(fam.read, folder)[0].sales.faults[0])


def test_net_bookings_add_up_to_each_departures_total(files):
    instance = fam.read(files(bookings=PLAIN))
    assert snapshots(instance) == SNAPSHOTS
    assert sorted(instance.sales.bookings.passengers) == [45, 73, 80]
    assert snapshots(fam.from_tables(**instance.tables)) == SNAPSHOTS


@pytest.mark.parametrize("header", ["on_hand", "Bookings on hand", "passengers"])
def test_running_totals_by_snapshot_date(files, header):
    instance, said = heard(fam.read, files(bookings=RUNNING.format(header)))
    assert snapshots(instance) == SNAPSHOTS
    assert ("holds running totals" in said) == (header == "passengers")
    assert snapshots(heard(fam.from_tables, **instance.tables)[0]) == SNAPSHOTS


def test_a_column_that_may_be_running_totals_gets_a_warning(files):
    rising = "period,itinerary,days_before,passengers\n1,OSL-TRD,30,5\n1,OSL-TRD,0,20"
    instance, said = heard(fam.read, files(bookings=rising))
    assert instance.sales.bookings.passengers.tolist() == [25]
    assert "name it on_hand" in said


@pytest.mark.parametrize(("passengers", "revenue"), [("passengers", 5000), ("on_hand", 3000)])
def test_revenue_is_counted_as_the_passengers_are(files, passengers, revenue):
    table = f"itinerary,days_before,{passengers},revenue\nOSL-TRD,9,30,2000\nOSL-TRD,0,20,3000"
    assert fam.read(files(bookings=table)).sales.bookings.revenue.tolist() == [revenue]


def test_availability_may_be_a_share_or_a_word(files):
    cells = "0.25", "50%", "yes", "No", "closed", "open"
    rows = "".join(f"\n{n},OSL-TRD,10,{cell}" for n, cell in enumerate(cells))
    instance = fam.read(files(bookings="period,itinerary,passengers,availability" + rows))
    assert instance.sales.bookings.snapshots.availability.tolist() == [0.25, 0.5, 1, 0, 0, 1]


def test_loads_take_the_seats_of_their_last_snapshot(files):
    table = "period,leg,days_before,on_hand,fleet\n1,101,0,90,Large\n1,101,20,45,Small"
    loads = fam.read(files(loads=table)).sales.loads
    assert (loads.passengers.tolist(), loads.fleet.tolist()) == ([90], [1])
    assert loads.snapshots.passengers.tolist() == [45, 45]


def test_final_sales_are_read_as_totals(files):
    table = "period,itinerary,days_before,passengers\n1,OSL-TRD,0,5\n2,OSL-TRD,0,20"
    assert fam.read(files(bookings=table)).sales.bookings.snapshots is None


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (PLAIN + "\n2026-07-20,OSL-TRD,7,1", "row 8.*already in row 7, 7 days before departure"),
        (PLAIN + "\n2026-07-20,OSL-BGO,7,-3", "row 8.*add up to -3 passengers"),
        (PLAIN + "\n2026-07-20,OSL-BGO,,3", "row 8.*days_before.*empty"),
        (PLAIN + "\n2026-07-20,OSL-BGO,-4,3", "row 8.*negative"),
        ("itinerary,passengers\nOSL-TRD,-3", "row 2.*negative"),
        ("itinerary,on_hand\nOSL-TRD,3", "needs the day on which it was counted"),
        ("itinerary,days_before,on_hand\nOSL-TRD,3,4\nOSL-TRD,0,", "row 3.*empty"),
        ("period,itinerary,passengers\n1,OSL-TRD,3\n1,OSL-TRD,4", "give each its days_before"),
        (
            "date,itinerary,booking date,pax\n03/04/2026,OSL-TRD,02/03/2026,3\n"
            "03/04/2026,OSL-TRD,04/03/2026,1",
            "--dates",
        ),
        (
            "date,itinerary,booking date,pax\n2026-04-03,OSL-TRD,soon,3\n"
            "2026-04-03,OSL-TRD,2026-04-01,1",
            "row 2.*'soon' is no date",
        ),
    ],
)
def test_faults_name_their_row_and_cause(files, table, message):
    assert re.search(message, fault(files(bookings=table)))


def test_a_snapshot_date_is_not_used_without_a_date_of_departure(files):
    table = "period,itinerary,snapshot_date,passengers\n1,OSL-TRD,2026-07-13,5"
    assert "the sales are taken as final" in heard(fam.read, files(bookings=table))[1]


@pytest.mark.parametrize(
    ("header", "cell"),
    [("pickup", "2"), ("lead_time", "15"), ("available", "40"), ("extract_date", "05/06/2026")],
)
def test_other_columns_beside_final_sales_change_nothing(files, header, cell):
    table = f"period,itinerary,bookings,{header}\n2026-05-04,OSL-TRD,30,{cell}"
    sales = heard(fam.read, files(bookings=table))[0].sales
    assert (sales.bookings.passengers.tolist(), sales.bookings.snapshots) == ([30], None)
    assert not sales.faults


def test_curves_by_days_before_departure(files):
    classes = fam.read(files(curves="days_before,booked\n100,0\n50,0.2\n10,0.7")).classes
    assert classes.booking_days == 100
    assert classes.curves == (((0, 0), (0.5, 0.2), (0.9, 0.7)),)
    with pytest.raises(fam.InputError, match=r"row 3.*this day is at time 0\.9"):
        fam.read(files(curves="time,booked,days_before\n0.5,0.2,50\n0.7,0.7,10"))
