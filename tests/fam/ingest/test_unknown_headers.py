"""Schedules whose headers aren't the usual ones are read, or get advice that works."""

import pytest

from tests.fam.ingest.aids import read, timetable
from tests.fam.ingest.test_traffic import follow, refusal

OUT_AND_BACK = [(0, "BGO", "OSL", "09:00", 60), (0, "OSL", "BGO", "07:00", 60)]


@pytest.mark.parametrize(
    "header",
    [
        "AIRLINE_CD,FLT_NBR,DEPARTURE_STATION_CD,ARRIVAL_STATION_CD,SCHED_DEP_TM,SCHED_ARR_TM",
        "CarrierCd,FlightNbr,OrigArptCd,DestArptCd,DepTm,ArrTm",
    ],
)
def test_the_abbreviations_of_databases(files, header):
    legs = f"{header}\nXX,1,OSL,BGO,07:00,08:00\nXX,2,BGO,OSL,09:00,10:00"
    instance = read(files(None, legs=legs))[0]
    assert (timetable(instance), instance.legs.flight) == (OUT_AND_BACK, ("XX1", "XX2"))


def test_columns_are_suggested_by_their_cells(files):
    legs = """Voo;Aeród. A;Aeród. B;Partida Real;Partida Prevista;Chegada Real;Chegada Prevista
        1;OSL;BGO;13/07/2026 07:20;13/07/2026 07:00;13/07/2026 08:05;13/07/2026 08:00
        2;BGO;OSL;13/07/2026 09:20;13/07/2026 09:00;13/07/2026 10:05;13/07/2026 10:00"""
    folder = files(None, legs=legs)
    instance, said = read(follow(refusal(folder), folder))
    assert timetable(instance) == OUT_AND_BACK
    assert "isn't read" not in said


@pytest.mark.parametrize(("title", "other"), [("Departures", "To"), ("Arrivals", "From")])
def test_an_airport_that_is_named_only_in_the_title(files, title, other):
    legs = f"{title} at Oslo (OSL)\nFlight,{other},STD,STA\nXX1,BGO,07:00,08:00"
    folder = files(None, legs=legs)
    assert "its title" in (message := refusal(folder))
    ends = ("OSL", "BGO") if other == "To" else ("BGO", "OSL")
    assert timetable(read(follow(message, folder))[0]) == [(0, *ends, "07:00", 60)]
