from itertools import product

import numpy as np
import pytest

import fam
from fam.demand.connections import find_paths
from fam.ingest.candidates.reading import read_candidate
from fam.ingest.reader import build
from fam.ingest.reading import read_tables
from fam.ingest.sheets.sources import Bundle

LEGS = """leg,origin,destination,departure,arrival,seats,day
    early,A,C,08:00,10:00,100,1
    late,A,C,12:00,14:00,100,1
    feed,A,B,22:00,23:00,100,7
    tight,B,C,23:20,00:20,100,7
    onward,B,C,01:00,02:00,100,1"""
MARKETS = "origin,destination,share,demand,fare\nA,C,0.5,100,200"
# Two hours and on the peak; two hours and four off it; a connection, four hours and five off it.
APPEAL = np.exp([-0.6, -0.6 - 0.4, -2 - 1.2 - 0.5])


def demands(instance):
    return dict(zip(instance.itineraries.ids, instance.itineraries.demand, strict=True))


def candidate(base, folder):
    reading = read_tables(Bundle.at(base))
    return read_candidate(Bundle.at(folder), reading, build(reading))


def test_the_logit_split_across_the_end_of_the_week(files):
    instance = fam.read(files(None, legs=LEGS, markets=MARKETS))
    assert instance.itineraries.ids == ("early", "late", "feed>onward")
    assert instance.itineraries.demand == pytest.approx(100 * APPEAL / APPEAL.sum())
    tighter = fam.read(files(None, legs=LEGS, markets=MARKETS, toml="min_connection = 20"))
    assert "feed>tight" in tighter.itineraries.ids
    assert (
        "feed>onward"
        not in fam.read(files(None, legs=LEGS, markets=MARKETS), open=True).itineraries.ids
    )


def test_recapture_is_our_share_of_what_is_left(files):
    instance = fam.read(files(None, legs=LEGS, markets=MARKETS))
    rates, others = instance.recapture, 100 - instance.itineraries.demand
    assert np.bincount(rates.source, rates.rate) == pytest.approx(others / (others + 100))


def test_an_unserved_market_is_named(files):
    with pytest.warns(fam.InputWarning, match="no itinerary serves C-A. Their demand of 7 "):
        fam.read(files(None, legs=LEGS, markets=MARKETS + "\nC,A,0.5,7,100"))


def test_connections_match_brute_force(regional, monkeypatch):
    monkeypatch.setattr("fam.demand.connections._MIN_RELATIVE_ATTRACTION", 0)
    monkeypatch.setattr("fam.demand.connections._MAX_PATHS_PER_DAY", 10**6)
    legs, names, expected = regional.legs, regional.airports.ids, set()
    every = range(len(legs))
    wait = (legs.departure - (legs.departure + legs.block)[:, None]) % 1440
    onward = (legs.origin == legs.destination[:, None]) & (wait >= 35) & (wait <= 240)
    two = [(a, b) for a, b in product(every, every) if onward[a, b]]
    three = [(a, b, c) for (a, b), c in product(two, every) if onward[b, c]]
    direct = set(zip(legs.origin, legs.destination, strict=True))
    north, east = np.radians([regional.airports.latitude, regional.airports.longitude])
    points = np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]).T
    angle = np.arccos((points @ points.T).clip(-1, 1))
    for path in (*((leg,) for leg in every), *two, *three):
        stops = [legs.origin[path[0]], *legs.destination[list(path)]]
        ends = stops[0], stops[-1]
        sensible = angle[stops[:-1], stops[1:]].sum() <= 2 * angle[ends] and len(set(stops)) == len(
            stops
        )
        if (
            sensible
            and (names[ends[0]], names[ends[1]], "") in {(*k[:2], "") for k in regional.markets}
            and (len(path) < 3 or ends not in direct)
        ):
            expected.add(path)
    assert {path for ways in find_paths(regional).values() for path in ways} == expected


def test_demand_shifts_between_us_and_competitors(files):
    base = files(None, legs=LEGS, markets=MARKETS)
    changed = candidate(
        base,
        files(
            None, legs=LEGS.replace("01:00,02:00", "05:00,06:00") + "\nnew,A,C,17:00,19:00,100,2"
        ),
    )
    now = APPEAL[[0, 1, 0]]
    assert (changed.dropped, changed.added) == (["feed>onward"], ["new"])
    assert changed.instance.itineraries.demand == pytest.approx(
        200 * now / (now.sum() + APPEAL.sum())
    )
    assert demands(candidate(base, files(None, legs=LEGS)).instance) == demands(fam.read(base))


def test_without_markets_itineraries_only_go(files):
    legs = (files() / "legs.csv").read_text().replace("09:00,10:00,Small", "09:50,10:50,Small")
    changed = candidate(files(), files(None, legs=legs + "401,OSL,BGO,18:00,19:00,"))
    assert (changed.dropped, changed.added) == (["BGO-TOS"], [])
    assert "New legs have no demand without a markets table: 401." in changed.notes


def test_a_real_day_from_markets(data):
    with pytest.warns(fam.InputWarning, match="no itinerary serves"):
        instance = fam.read(data / "day815-markets")
    assert len(instance.recapture.rate) <= 5 * len(instance.itineraries)
    assert fam.evaluate(instance, data / "plans/day815.csv").load_factor > 0.7
