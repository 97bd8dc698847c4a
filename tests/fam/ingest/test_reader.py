import numpy as np
import pytest

import fam


def faults(folder):
    with pytest.raises(fam.InputError) as raised:
        fam.read(folder)
    return raised.value.faults


@pytest.mark.parametrize(
    ("table", "edit", "row", "column", "words"),
    [
        (
            "legs",
            ("302,TOS", "302,TOS,OSL,14:00,16:00,Large\n302,TOS"),
            8,
            "leg",
            "already in row 7",
        ),
        ("legs", ("07:00,08:00,Small", "7 o'clock,08:00,Small"), 2, "departure", "not a time"),
        ("legs", ("10:00,Small", "10:00,Smal"), 3, "fleet", "Did you mean 'Small'"),
        ("legs", ("13:00", "13:00-1"), 6, "arrival", "before it leaves"),
        ("fleets", ("Small,1", "Small,-1"), 2, "aircraft", "negative"),
        ("fleets", ("Small,1", "Small,1.5"), 2, "aircraft", "whole"),
        ("fleets", (",turn_minutes", ",colour"), 1, "turn_minutes", "missing"),
        ("itineraries", ("100,80", "100,nan"), 2, "demand", "finite"),
        ("itineraries", ("100,80", "inf,80"), 2, "fare", "finite"),
        ("itineraries", ("100,80", "100,"), 2, "demand", "empty"),
        ("itineraries", ("102>301", "102>399"), 8, "legs", "no leg '399'"),
        ("itineraries", ("102>301", "101>301"), 8, "legs", "lands at BGO, but 301 leaves from OSL"),
        ("recapture", "from,to,rate\nOSL-BGO,X,0.5", 2, "to", "no itinerary 'X'"),
        ("recapture", "from,to,rate\nOSL-BGO,OSL-TRD,1.5", 2, "rate", "0 to 1"),
        ("costs", "leg,fleet,cost\n101,Small,1\n101,Small,2", 3, "fleet", "already in row 2"),
    ],
)
def test_a_fault_names_file_row_column_and_cause(files, table, edit, row, column, words):
    (fault,) = faults(files(**{table: edit}))
    assert (fault.file, fault.row, fault.column) == (f"{table}.csv", row, column)
    assert words in fault.message


def test_all_faults_come_at_once(files):
    folder = files(legs=("11:00", "25:00"), fleets=("2000", "x"), itineraries=("102>301", "1>2"))
    assert [fault.file for fault in faults(folder)] == [
        "fleets.csv",
        "itineraries.csv",
        "itineraries.csv",
        "legs.csv",
    ]


def test_a_missing_table_is_not_blamed_on_the_others(files):
    (fault,) = faults(files(fleets=None))
    assert "fleets table is missing" in fault.message


def test_through_flights_must_connect_and_end(files):
    legs = """leg,origin,destination,departure,arrival,next_leg
        a,A,B,08:00,09:00,b
        b,{},09:30,10:30,{}"""
    itineraries = "itinerary,legs,fare,demand\ni,a,1,1"
    broken = faults(files(legs=legs.format("C,A", ""), itineraries=itineraries))
    assert "lands at B, but b leaves from C" in broken[0].message
    assert (
        "circle" in faults(files(legs=legs.format("B,A", "a"), itineraries=itineraries))[0].message
    )


def test_ids_are_text(files):
    legs = "leg,origin,destination,departure,arrival\n007,A,B,08:00,09:00\n7,B,A,10:00,11:00"
    instance = fam.read(files(legs=legs, itineraries="itinerary,legs,fare,demand\nNA,7,1,1"))
    assert (instance.legs.ids, instance.itineraries.legs) == (("007", "7"), ((1,),))


def test_a_misspelt_column_gets_a_warning(files):
    with pytest.warns(fam.InputWarning, match="'flet' is ignored. Did you mean 'fleet'"):
        assert fam.read(files(legs=(",fleet", ",flet"))).current_plan is None


def test_default_cv_follows_demand(files):
    instance = fam.read(files(itineraries="itinerary,legs,fare,demand\na,101,1,5\nb,101,1,4.9"))
    assert instance.itineraries.cv.tolist() == [0.3, 0.5]


def test_seats_on_legs_stand_in_for_fleets(files):
    legs = "leg,origin,destination,departure,arrival,seats\na,A,B,08:00,09:00,30"
    itineraries = "itinerary,legs,fare,demand,cv\ni,a,10,40,0"
    instance = fam.read(files(None, legs=legs, itineraries=itineraries))
    assert fam.evaluate(instance).revenue == pytest.approx(300)
    with pytest.raises(fam.InputError, match="no fleets"):
        fam.solve(instance)


def test_row_order_does_not_matter(files, regional):
    folder, rng = files("regional"), np.random.default_rng(0)
    for path in folder.glob("*.csv"):
        header, *rows = path.read_text().splitlines()
        path.write_text("\n".join([header, *rng.permutation(rows)]))
    shuffled, expected = fam.evaluate(fam.read(folder)), fam.evaluate(regional)
    assert shuffled.revenue == pytest.approx(expected.revenue, rel=1e-6)
    assert (shuffled.cost, shuffled.aircraft) == (pytest.approx(expected.cost), expected.aircraft)


def test_an_instance_is_frozen(tiny):
    with pytest.raises(ValueError, match="read-only"):
        tiny.itineraries.demand[0] = 1


def test_a_plan_needs_every_leg_once(tiny, tmp_path):
    (tmp_path / "plan.csv").write_text("leg,fleet\n101,Small\n101,Huge\n")
    with pytest.raises(fam.InputError) as raised:
        fam.check(tiny, tmp_path / "plan.csv")
    for words in ("no row for 102", "already in row 2", "no fleet 'Huge'"):
        assert words in str(raised.value)
