"""A prior of the wrong scale, a fit that misses, and sales that can't tell the demand."""

import pytest

import fam
from tests.fam.ingest.aids import heard

SPOKES = "BGO", "TRD", "SVG"
FLEETS = "fleet,aircraft,seats,turn_minutes,cost_per_hour\nS,3,100,30,1000"


def hub(files, **tables):
    """Two round trips a day to each spoke. Only the inner two of its four legs connect."""
    times = ["07:00,08:00", "09:00,10:00", "11:00,12:00", "19:00,20:00"]
    legs = [
        f"{spoke}{n},{f'{spoke},OSL' if n % 2 else f'OSL,{spoke}'},{time},S"
        for spoke in SPOKES
        for n, time in enumerate(times)
    ]
    header = "leg,origin,destination,departure,arrival,fleet"
    return files(None, legs="\n".join([header, *legs]), fleets=FLEETS, **tables)


def routes():
    return [ends for spoke in SPOKES for ends in (f"OSL,{spoke}", f"{spoke},OSL")]


def markets(local, connecting):
    rows = [f"{route},0.5,{local},100" for route in routes()]
    rows += [f"{a},{b},0.5,{connecting},150" for a in SPOKES for b in SPOKES if a != b]
    return "\n".join(["origin,destination,share,demand,fare", *rows])


def totals(passengers):
    rows = (f"{route},60,6000,{60 * passengers}" for route in routes())
    return "\n".join(["origin,destination,departures,seats,passengers", *rows])


def test_the_scale_of_the_prior_changes_nothing(files):
    found = [
        heard(fam.calibrate, hub(files, markets=markets(120 * k, 10 * k), loads=totals(70)))
        for k in (1, 90, 0.01)
    ]
    demand = [result.summary()["demand"] for result, _ in found]
    assert demand == pytest.approx([demand[0]] * 3, rel=0.03)
    assert ["is scaled to the traffic" in said for _, said in found] == [False, True, True]


@pytest.mark.parametrize(
    ("local", "told"), [(60, "is scaled to it: "), (170, "over 1.6 times their seats")]
)
def test_a_prior_of_mostly_connections_cannot_inflate_a_few_flights(files, local, told):
    result, said = heard(fam.calibrate, hub(files, markets=markets(local, 400), loads=totals(80)))
    assert result.converged
    assert result.legs["demand"].max() < 180
    assert result.summary()["demand"] < 1.2 * 12 * 80
    assert told in said


def test_a_fit_that_misses_the_loads_says_so(files):
    """No itinerary flies home from Stavanger, though its legs carried passengers."""
    sold = [f"I{spoke}{n},{spoke}{n},100,70" for spoke in SPOKES for n in range(4)]
    itineraries = "\n".join(["itinerary,legs,fare,demand", *sold[:-3], sold[-2]])
    result, said = heard(fam.calibrate, hub(files, itineraries=itineraries, loads=totals(70)))
    assert (result.converged, result.summary()["converged"]) == (False, False)
    assert "The fit misses 1 of 6 loads" in said


@pytest.mark.parametrize(("sold", "is_guess"), [(100, True), (70, False)])
def test_where_most_legs_are_always_full_the_total_is_a_guess(cli, files, sold, is_guess):
    legs = [f"{spoke}{n}" for spoke in SPOKES for n in range(4)]
    folder = hub(
        files,
        itineraries="\n".join(["itinerary,legs,fare", *(f"I{leg},{leg},100" for leg in legs)]),
        bookings="\n".join(
            ["period,itinerary,passengers"]
            + [f"{period},I{leg},{sold}" for period in range(8) for leg in legs]
        ),
    )
    result, said = heard(fam.calibrate, folder)
    summary = result.summary()
    assert summary["demand_is_guess"] == ("only a lower bound" in said) == is_guess
    assert ("Demand (a guess)" in cli("calibrate", folder).stdout) == is_guess
    assert summary["demand_low"] == pytest.approx(12 * sold, rel=0.05)
    assert summary["demand"] < 4 * 1200
