import numpy as np
import pytest

import fam
from fam.report.plan_tables import legs

FLEETS = """
fleet,aircraft,seats_J,seats_Y,turn_minutes,cost_per_hour
Small,1,0,{},30,2000
Large,1,{},{},45,3000
"""
SEATS = np.array([50, 12, 88])


def instance_with(files, seats):
    return fam.read(
        files(
            fleets=FLEETS.format(*seats),
            classes="class,cabin\nJ,J\nY,Y",
            itineraries="itinerary,legs,class,fare,demand,cv\n"
            "a,101,J,600,9,0.4\nb,101,Y,100,45,0.3\nc,201,J,500,14,0.4\nd,201,Y,120,80,0.3",
        )
    )


@pytest.mark.parametrize("oracle", ["flow", "leg"])
def test_seats_are_valued_only_in_the_cabins_that_the_aircraft_has(files, oracle):
    def revenue(seats):
        return fam.evaluate(instance_with(files, seats), oracle=oracle).revenue

    table = fam.evaluate(instance_with(files, SEATS), oracle=oracle).legs.set_index("leg")
    back = oracle == "flow"  # it gives the derivative, and the leg model the next whole seat
    steps = np.eye(3, dtype=int)
    slopes = [(revenue(SEATS + s) - revenue(SEATS - back * s)) / (1 + back) for s in steps]
    small, large = table.loc["101"], table.loc["201"]
    values = small["seat_value_Y"], large["seat_value_J"], large["seat_value_Y"]
    assert values == pytest.approx(slopes, rel=0.01)
    assert np.isnan(small["seat_value_J"])
    assert (small["seat_value"], large["seat_value"]) == values[:2]
    assert table["best_cabin"].tolist() == ["Y", "Y", "J", "Y", "Y", "Y"]
    assert table.columns[-1] == "best_cabin"


def test_the_page_names_each_cabin(files):
    section = repr(legs(fam.solve(instance_with(files, SEATS), iterations=0)))
    assert "Seat value J" in section
    assert "Seat value Y" in section
