"""What a user is told about files that are read without an error, but may not be as meant."""

import pytest

import fam

HEADER = "flight,origin,destination,departure,arrival"
TWICE = "1,OSL,BGO,07:00,08:00,{}\n2,OSL,BGO,07:00,08:00,{}"


def test_sales_under_an_unknown_name_are_pointed_out(files):
    folder = files(extract="itinerary,days_before,passengers\nOSL-BGO,7,30")
    with pytest.warns(fam.InputWarning, match="extract.csv is ignored. If it is the bookings"):
        assert fam.read(folder).sales is None


def test_sales_from_other_years_than_the_schedule_give_a_warning(files):
    folder = files(loads="year,month,leg,passengers\n2019,7,101,40")
    assert fam.read(folder, week="2020-07-13").sales.periods == ("2019-07",)
    with pytest.warns(fam.InputWarning, match="from 2019-07, but the schedule is from 2026-07"):
        fam.read(folder, week="2026-07-13")


def test_flights_at_one_time_are_no_code_shares_if_their_tails_differ(files):
    def read(*tails):
        legs = f"{HEADER},tail\n{TWICE.format(*tails)}"
        return fam.read(files(legs=legs, itineraries=None), schedule_only=True, open=True)

    assert len(read("LN-A", "LN-B").legs) == 2
    with pytest.warns(fam.InputWarning, match="2 rows share a route and a time"):
        read("", "")


def test_an_import_says_that_a_flights_legs_may_be_split(cli, tmp_path):
    (file := tmp_path / "s.csv").write_text(
        f"{HEADER}\nXX1,OSL,BGO,07:00,08:00\nXX1,BGO,TRD,08:30,09:30\nXX2,TRD,OSL,11:00,12:00\n"
    )
    assert "After 1 leg, the same flight number" in cli("import", file, tmp_path / "a").stdout
    assert "After" not in cli("import", file, tmp_path / "b", "--through-flights").stdout
