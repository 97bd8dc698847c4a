"""Steps that can't end early are given up at the deadline. No test here measures time."""

import time

import numpy as np
import pytest

import fam
from fam import clock as clocks
from fam.cli import time_limit
from fam.clock import Clock, before_deadline
from fam.errors import DeadlineError
from fam.model.flights import Scope
from fam.planning.fleet_model import FleetModel
from fam.results import swaps
from tests.conftest import ROOT
from tests.fam.ingest.aids import heard


def too_slow(*_, **__):
    raise DeadlineError


def test_an_item_that_would_end_late_is_not_started(monkeypatch):
    now, done = [0.0], []
    monkeypatch.setattr(time, "monotonic", lambda: now[0])

    def work():
        for item in before_deadline(range(9)):
            now[0] += 3
            done.append(item)

    with Clock(10).as_deadline(), pytest.raises(DeadlineError):
        work()
    assert (done, clocks.deadline().limit) == ([0, 1, 2], np.inf)


def test_a_model_is_not_built_after_the_deadline(tiny):
    model = FleetModel(tiny.with_settings(retime=10))
    with pytest.raises(fam.TimeLimitError, match="No plan was found in time"):
        model.variant(Clock(0), scope=Scope(shifts=True))


def test_with_no_time_for_retiming_the_plan_stays_on_time_and_has_no_bound(tiny, monkeypatch):
    monkeypatch.setattr(FleetModel, "variant", too_slow)
    with pytest.warns(fam.InputWarning, match="No leg was moved"):
        solution = fam.solve(tiny, oracle="leg", retime=10, iterations=2)
    assert (solution.status, solution.relaxation_profit) == ("time_limit", None)
    assert solution.profit == pytest.approx(fam.solve(tiny, oracle="leg", iterations=2).profit)


def test_with_no_time_for_one_mip_or_for_prices_the_first_plan_is_returned(tiny, monkeypatch):
    monkeypatch.setattr(FleetModel, "variant", too_slow)
    monkeypatch.setattr("fam.oracles.mix.MixOracle.price_groups", too_slow)
    solution = fam.solve(tiny, oracle="mix")
    assert (solution.status, solution.feasible, solution.aircraft_worth) == ("time_limit", True, {})


def test_contributions_that_there_is_no_time_for_are_left_empty_with_a_note(tiny):
    result = fam.evaluate(tiny, oracle="mix")
    with Clock(0).as_deadline():
        tables, said = heard(lambda: (result.routes, result.fleets))
    assert all(table["contribution"].isna().all() for table in tables)
    assert said.count("fam evaluate gives them all") == 2
    assert fam.evaluate(tiny, oracle="mix").routes["contribution"].notna().all()


def test_swaps_that_there_is_no_time_for_are_made_as_one(regional, monkeypatch):
    def only_two(items):
        yield from items[:2]
        raise DeadlineError

    monkeypatch.setattr(swaps, "before_deadline", only_two)
    solution = fam.solve(regional, oracle="leg", iterations=0)
    assert (len(solution.swaps), solution.swaps["changes"].sum()) == (3, solution.changes)
    gain = solution.profit - solution.current.profit
    assert solution.swaps["profit_change"].sum() == pytest.approx(gain)
    assert len(solution.changed_legs) == solution.changes


def test_mix_prices_a_group_as_a_cold_solve_does(regional):
    oracle, plan = fam.make_oracle("mix", regional), regional.current_plan
    rng = np.random.default_rng(0)
    others = rng.integers(-1, len(regional.fleets), (2, len(plan)))
    groups = [rng.choice(len(plan), size, replace=False).tolist() for size in (1, 2, 5, 20)]
    prices = oracle.price_groups(plan, groups, others, np.ones((4, 2), dtype=bool))
    for (row, n), price in np.ndenumerate(prices):
        changed = np.where(np.isin(np.arange(len(plan)), groups[row]), others[n], plan)
        cold = fam.make_oracle("mix", regional).value(changed).revenue
        assert price == pytest.approx(cold - oracle.value(plan).revenue, abs=1e-4)


@pytest.mark.parametrize(("elapsed", "warned"), [(61, False), (70, True)])
def test_a_command_that_ends_late_says_so(cli, monkeypatch, elapsed, warned):
    monkeypatch.setattr(time_limit, "elapsed", lambda: elapsed)
    result = cli("solve", ROOT / "instances/tiny", "--time-limit", 60, "--iterations", 0)
    assert (result.exit_code, "a limit of 60 s is too short" in result.stderr) == (0, warned)
