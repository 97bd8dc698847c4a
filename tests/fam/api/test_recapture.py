"""The what-if on recapture, and the figures that say how far a gain depends on it."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fam
from fam.instance import Uncertainty
from tests.fam.ingest.aids import heard

pytestmark = pytest.mark.usefixtures("one_thread")

# A second flight to Bergen, with room for those whom the first turns away.
SECOND_FLIGHT = {
    "legs": (
        "302,TOS,OSL",
        "103,OSL,BGO,17:00,18:00,Large\n104,BGO,OSL,19:00,20:00,Large\n302,TOS,OSL",
    ),
    "itineraries": ("OSL-TOS,", "LATE,103,100,20,0\nOSL-TOS,"),
}
RATES = "from,to,rate\nOSL-BGO,LATE,0.6"


@pytest.fixture
def competing(files):
    return lambda **tables: files(**SECOND_FLIGHT, **tables)


def revenue(instance, **settings):
    return fam.evaluate(instance, **settings).revenue


def test_the_factor_is_on_the_files_rates(competing):
    instance = fam.read(competing(recapture=RATES))
    none = revenue(instance, recapture=0)
    assert revenue(instance) - none == pytest.approx(30 * 0.6 * 100)  # 30 are turned away
    assert revenue(instance.with_settings(recapture=0), recapture=0.5) - none == pytest.approx(900)
    assert revenue(competing(recapture=RATES, toml="recapture = 0.5")) - none == pytest.approx(900)
    assert fam.simulate(instance, samples=4, recapture=0.5).revenue - none == pytest.approx(900)
    assert instance.with_settings(recapture=0).tables["recapture"]["rate"].tolist() == [0.6]


def test_the_factor_holds_in_the_other_models(competing):
    instance = fam.read(competing(recapture=RATES))
    edited = fam.read(competing(recapture=RATES.replace("0.6", "0.3")))
    assert revenue(instance, oracle="mix", recapture=0.5) == revenue(edited, oracle="mix")
    halved = revenue(instance, oracle="leg", leg_recapture=0.4, recapture=0.5)
    assert halved == revenue(instance, oracle="leg", leg_recapture=0.2)
    ready = fam.make_oracle("flow", instance)
    assert revenue(instance, oracle=ready, recapture=0.5) == revenue(edited)


def test_recapture_names_a_table_and_a_setting(competing):
    instance = fam.read(competing(recapture=RATES))
    assert not instance.replace(recapture=None).has_recapture
    assert instance.replace(recapture=0.5).recapture.rate.tolist() == [0.3]
    table = instance.tables["recapture"].assign(rate=0.2)
    assert instance.replace(recapture=table).recapture.rate.tolist() == [0.2]


def test_a_scenario_scales_the_rates(competing, tmp_path):
    table = "scenario,weight,recapture\nnone,1,0\nhalf,1,0.5\nall,2,"
    instance = fam.read(competing(recapture=RATES, scenarios=table))
    instance.write(tmp_path / "copy")
    for each in (instance, tmp_path / "copy"):
        by_scenario = fam.evaluate(each).scenarios["revenue"]
        assert (by_scenario - by_scenario[0]).tolist() == pytest.approx([0, 900, 1800])
    with pytest.raises(fam.InputError, match=r"row 5.*'half' already has 0\.5"):
        fam.read(competing(recapture=RATES, scenarios=table + "\nhalf,1,0.7"))


def test_solve_gives_the_gain_with_less_recapture(competing, cli):
    folder = competing(recapture=RATES)
    solution = fam.solve(folder)
    summary = pickle.loads(pickle.dumps(solution)).summary()
    for key, factor in (("gain", 1), ("gain_half_recapture", 0.5), ("gain_no_recapture", 0)):
        after, before = (fam.evaluate(folder, p, recapture=factor).profit for p in (solution, None))
        assert summary[key] == pytest.approx(after - before)
    assert summary["gain"] < summary["gain_half_recapture"] < summary["gain_no_recapture"]
    assert summary["gain_low"] is summary["gain_assumed_recapture"] is None
    assert "with half the recapture" in cli("solve", folder).stdout


def test_an_oracle_that_holds_its_rates_gives_no_such_gain(competing):
    instance = fam.read(competing(recapture=RATES))
    oracle = fam.make_oracle("flow", instance)
    assert fam.solve(instance, oracle=lambda _: oracle).summary()["gain_no_recapture"] is None


def test_solve_warns_of_competing_flights_with_no_rates(competing, tmp_path):
    solution, said = heard(fam.solve, competing())
    assert "there are no recapture rates" in said
    summary = solution.summary()
    assert summary["gain_assumed_recapture"] < summary["gain"] == summary["gain_no_recapture"]
    solution.write(tmp_path / "out")
    assert "there are no recapture rates" in (tmp_path / "out/report.html").read_text()
    assert not heard(fam.solve, competing(recapture=RATES), recapture=0)[1]


def test_the_range_of_the_gain_is_that_of_its_draws(competing, tmp_path):
    instance, rng = fam.read(competing(recapture=RATES)), np.random.default_rng(0)
    demand = rng.uniform(0.8, 1.2, (24, len(instance.itineraries))).round(3)
    reasons = tuple("always full" * (leg == "101") for leg in instance.legs.ids)
    draws = Uncertainty(demand, rng.uniform(0.5, 1.5, 24).round(3), reasons)
    replace(instance, uncertainty=draws).write(tmp_path / "calibrated")
    solution = fam.solve(tmp_path / "calibrated")

    def gain(factors, recapture):
        truth = instance.under(factors).with_settings(recapture=recapture)
        return fam.evaluate(truth, solution).profit - fam.evaluate(truth).profit

    gains = pd.Series(map(gain, draws.demand, draws.recapture))
    summary, margin = solution.summary(), 1.7139 * gains.std()  # Student's t, with 23 degrees
    assert summary["gain_low"] == pytest.approx(gains.mean() - margin, abs=1)
    assert summary["gain_high"] == pytest.approx(gains.mean() + margin, abs=1)
    marked = solution.swaps["legs"].str.contains("101")
    assert marked.any()
    assert solution.swaps["cannot_tell"].tolist() == ["101" * each for each in marked]
    solution.write(tmp_path / "out")
    assert "90% interval" in (tmp_path / "out/report.html").read_text()
    tested = fam.stress(tmp_path / "calibrated", solution, samples=4).table.iloc[-1]
    assert (tested["assumption"], tested["gain_low"]) == (
        "estimate",
        pytest.approx(summary["gain_low"]),
    )


def test_the_uncertainty_outlasts_edits_and_a_users_file_is_not_taken_for_it(files):
    table = "quantity,id,cannot_tell,draw_1,draw_2,draw_3,draw_4\ndemand,GONE,,1,2,3,4\n"
    uncertainty = fam.read(files(uncertainty=table + "demand,OSL-BGO,,1,2,1,0")).uncertainty
    assert uncertainty.demand.sum(axis=1).tolist() == [7, 8, 7, 6]
    assert fam.read(files(uncertainty="risk,owner\nfuel,finance")).uncertainty is None
