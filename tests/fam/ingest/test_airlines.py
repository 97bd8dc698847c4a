"""Our aircraft fly only what our airline operates."""

import pytest

import fam
from tests.fam.ingest.aids import read

SHARED = """
flight,origin,destination,departure,arrival,airline,{}
101,OSL,BGO,07:00,08:00,XX,XX
102,BGO,OSL,09:00,10:00,XX,
901,OSL,TRD,07:00,08:00,XX,ZZ
7101,OSL,BGO,07:00,08:00,YY,XX
"""
TWO = """
flight,origin,destination,departure,arrival,carrier
1,OSL,BGO,07:00,08:00,XX
2,BGO,OSL,09:00,10:00,XX
1,OSL,TRD,07:00,08:00,YY
2,TRD,OSL,09:00,10:00,YY
"""


@pytest.mark.parametrize("header", ["operating_airline", "Op Al", "Operated By", "Operator"])
@pytest.mark.parametrize("airline", [None, "XX"])
def test_code_shares_are_flown_once_and_by_their_operator(schedule, header, airline):
    instance, said = read(schedule(SHARED.format(header)), airline=airline)
    assert instance.legs.flight == ("XX101", "XX102")
    assert "1 row flown by other airlines left out" in said
    assert "1 code share left out" in said


def test_several_airlines_open_with_a_warning_and_can_be_chosen(schedule):
    both, said = read(schedule(TWO))
    assert both.legs.ids == ("XX1", "XX2", "YY1", "YY2")
    assert "several airlines: XX (2 rows)" in said
    assert read(schedule(TWO), airline="yy")[0].legs.flight == ("YY1", "YY2")
    pooled, said = read(schedule(TWO), airline=["XX", "YY"])
    assert (len(pooled.legs), said) == (4, "")
    with pytest.raises(fam.InputError, match=r"ZZ flies none of its rows. Choose from XX"):
        read(schedule(TWO), airline="ZZ")


def test_import_refuses_several_airlines_and_writes_nothing(cli, schedule, tmp_path):
    result = cli("import", schedule(TWO) / "legs.csv", tmp_path / "out")
    assert (result.exit_code, (tmp_path / "out").exists()) == (2, False)
    assert all(word in result.stderr for word in ("XX", "YY", "--airline"))


def test_the_airline_may_be_known_only_from_flight_numbers(schedule):
    legs = """
    flight,origin,destination,departure,arrival
    XX1,OSL,BGO,07:00,08:00
    YY701,OSL,BGO,07:00,08:00
    """
    assert read(schedule(legs), airline="XX")[0].legs.ids == ("XX1",)
    assert "share a route and a time" in read(schedule(legs))[1]


def test_a_row_with_no_airline_is_not_chosen_in_silence(schedule):
    with pytest.raises(fam.InputError, match="row 3, column carrier: the row names no airline"):
        read(schedule(TWO.replace("10:00,XX", "10:00,")), airline="XX")
