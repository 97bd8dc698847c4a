import numpy as np
import pytest

import fam
from fam.planning.fleet_model import FleetModel
from fam.search.pricing import Pricing
from tests.brute_force import random_tables


@pytest.mark.parametrize(("name", "error"), [("flow", 0.01), ("leg", 1e-9)])
def test_prices_match_full_resolves(regional, name, error):
    oracle, plan = fam.make_oracle(name, regional), regional.current_plan
    base, legs = oracle.value(plan).revenue, np.arange(len(plan))
    exact = np.array(
        [
            [oracle.value(np.where(legs == leg, fleet, plan)).revenue - base for fleet in range(4)]
            for leg in legs[::4]
        ]
    )
    assert abs(oracle.price(plan)[::4, :4] - exact).sum() <= error * abs(exact).sum()


def test_a_through_flight_is_priced_as_one(files):
    instance = fam.read(files(None, **random_tables(2)))
    oracle, plan = fam.make_oracle("flow", instance), np.zeros(7, dtype=int)
    prices = Pricing(oracle, FleetModel(instance).form).reprice(plan)
    both = oracle.value(np.array([0, 0, 0, 0, 2, 2, 0])).revenue - oracle.value(plan).revenue
    assert prices[4, 2] + prices[5, 2] == pytest.approx(both, rel=0.01)


def test_tiny_by_hand(tiny):
    result = fam.evaluate(tiny)
    assert (result.revenue, result.cost) == (pytest.approx(32_250), 22_000)
    assert result.legs["passengers"].tolist() == pytest.approx([50, 50, 60, 60, 32.5, 40])
    assert result.legs["seat_value"].tolist() == pytest.approx([100, 125, 0, 0, 0, 0], abs=0.1)
    assert result.itineraries["spilled"].tolist() == pytest.approx([30, 22.5, 0, 0, 0, 0, 7.5])
    # The leg model forgets that those refused in Bergen don't fly on to Tromsø.
    assert fam.evaluate(tiny, oracle="leg").revenue == pytest.approx(33_000)


def test_classes_share_a_cabin_first_come_first_served(files):
    tables = {
        "itineraries": "itinerary,legs,class,fare,demand,cv\nh,101,H,300,20,0\nl,101,L,100,40,0",
        "curves": "class,time,booked\nH,0.5,0\nL,0.5,1",
    }
    shared = fam.evaluate(fam.read(files(**tables)))
    assert shared.itineraries["passengers"].tolist() == pytest.approx([10, 40])
    apart = files(
        **tables,
        classes="class,cabin\nH,J\nL,Y",
        fleets="""fleet,aircraft,seats_J,seats_Y,turn_minutes,cost_per_hour
            Small,1,25,25,30,1
            Large,1,0,100,30,1""",
    )
    assert fam.evaluate(fam.read(apart)).itineraries["passengers"].tolist() == pytest.approx(
        [20, 25]
    )


def test_scaled_rates_get_one_warning(files):
    rates = "from,to,rate\nOSL-BGO,OSL-TRD,0.8\nOSL-BGO,OSL-TOS,0.8"
    with pytest.warns(fam.InputWarning, match="scaled to 0.99") as caught:
        fam.evaluate(fam.read(files(recapture=rates)))
    assert len(caught) == 1


def test_a_faulty_oracle_is_explained(tiny):
    class Careless:
        def value(self, plan):
            return fam.Valuation(0.0)

        def price(self, plan):
            return np.zeros(3)

    with pytest.raises(fam.InputError, match="a row for each of the 6 legs"):
        fam.solve(tiny, oracle=Careless())
    with pytest.raises(fam.InputError, match="no oracle 'flo'"):
        fam.evaluate(tiny, oracle="flo")


def test_leg_models_take_a_flat_recapture_rate_and_a_k_factor(files):
    legs = "leg,origin,destination,departure,arrival,seats\nL,A,B,08:00,09:00,100"
    instance = fam.read(files(None, legs=legs, itineraries="itinerary,legs,fare,demand\nI,L,1,120"))
    result = fam.evaluate(instance, oracle="leg-gamma", k_factor=0.35, leg_recapture=0.25)
    assert result.revenue == pytest.approx(120 - 0.75 * 27.6074, abs=1e-4)


def test_another_package_can_offer_an_oracle(tiny, tmp_path, monkeypatch):
    (tmp_path / "theirs.py").write_text("from fam.oracles.leg import LegOracle as Theirs")
    (info := tmp_path / "theirs-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: theirs\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[fam.oracles]\ntheirs = theirs:Theirs\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert fam.solve(tiny, oracle="theirs").profit == fam.solve(tiny, oracle="leg").profit
    with pytest.raises(fam.InputError, match="mix, theirs"):
        fam.make_oracle("ours", tiny)
