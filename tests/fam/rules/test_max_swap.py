"""On `tiny`, the best plan is one swap of six legs. Four of them make a smaller one that gains."""

import numpy as np
import pandas as pd
import pytest

import fam
from fam.clock import Clock
from tests.brute_force import with_column
from tests.conftest import ROOT

pytestmark = pytest.mark.usefixtures("one_thread")

LEGS = (ROOT / "instances/tiny/legs.csv").read_text()
BEST = {"101": "Large", "102": "Large"} | dict.fromkeys(["201", "202", "301", "302"], "Small")


def with_swaps(solution, numbers):
    """Return the current plan with only these of the solution's swaps."""
    changes = solution.changed_legs
    is_made = solution.plan["leg"].isin(changes["leg"][changes["swap"].isin(numbers)])
    today = solution.current.plan.reindex(columns=solution.plan.columns, fill_value=0)
    return solution.plan.where(is_made, today)


@pytest.mark.parametrize(("most", "sizes"), [(1, []), (3, [2]), (4, [4, 2])])
def test_the_plan_is_made_of_small_swaps(tiny, most, sizes):
    solution = fam.solve(tiny, max_swap=most)
    assert solution.swaps["changes"].tolist() == sizes
    assert solution.status == "optimal"
    assert fam.check(tiny, BEST, max_swap=most).feasible == (most == 4)


@pytest.mark.parametrize("rules", [{}, {"purity_cost": 10}])
def test_swaps_stay_apart_and_keep_their_values_when_time_has_run_out(tiny, rules):
    in_time, late = (fam.solve(tiny, max_swap=4, **rules) for _ in range(2))
    with Clock(0).as_deadline():
        swaps = late.swaps
    columns = ["legs", "alone", "profit_change", "revenue_change", "cost_change"]
    assert len(swaps) == 2
    pd.testing.assert_frame_equal(swaps[columns], in_time.swaps[columns])


def test_a_plan_that_cannot_be_flown_today_gets_one_swap(cli, files):
    folder = files(legs=with_column(LEGS, "lock", ["Large"]))
    with pytest.warns(fam.InputWarning, match="one swap|can't be flown"):
        assert fam.solve(folder, max_swap=4).swaps["changes"].tolist() == [4]
    result = cli("solve", folder, "--max-swap", 3)
    assert result.exit_code == 3
    assert "Max swap. In the closest plan: 4 legs differ" in " ".join(result.stderr.split())


def test_what_it_cannot_go_with_is_refused(files, tiny):
    with pytest.raises(fam.InputError, match="there is none"):
        fam.read(files(legs=LEGS.replace(",fleet", ",note")), max_swap=4)
    with pytest.raises(fam.InputError, match="an alternative already"):
        fam.solve(tiny, max_swap=4, alternatives=1)
    with pytest.raises(fam.InfeasibleError, match="constraints that you added"):
        fam.solve(tiny, max_swap=4, constrain=lambda model: model.assign["101", "Large"].fix(1))
    with pytest.warns(fam.InputWarning, match="can't hold max_swap"):
        fam.build_model(tiny, max_swap=4)


def test_a_plan_to_start_from_gives_its_swaps(tiny):
    assert fam.solve(tiny, max_swap=4, iterations=0).changes == 0
    assert fam.solve(tiny, max_swap=4, iterations=0, start=BEST).changes == 6
    with pytest.warns(fam.InputWarning, match="Starting from the current plan"):
        fam.solve(tiny, max_swap=3, iterations=0, start=BEST)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fam.InputWarning")
def test_any_subset_of_the_swaps_of_a_real_day_can_be_flown(data):
    instance = fam.read(data / "day464", keep_positions=True)
    solution = fam.solve(instance, max_swap=8, iterations=1, threads=2)
    swaps, rng = solution.swaps, np.random.default_rng(0)
    assert solution.profit - solution.current.profit > 9000
    assert swaps["changes"].max() <= 8
    assert set(swaps["alone"]) == {"yes"}
    assert set(swaps["needs"]) == {""}
    for share in np.linspace(0.1, 0.9, 40):
        subset = swaps["swap"][rng.random(len(swaps)) < share]
        assert fam.check(instance, with_swaps(solution, subset)).feasible
    assert fam.check(instance, solution.plan, max_swap=8).feasible  # without being told the swaps
    assert not fam.check(instance, solution.plan, max_swap=3).feasible
    alone = fam.evaluate(instance, with_swaps(solution, [len(swaps)])).profit
    assert swaps["profit_alone"].iloc[-1] == pytest.approx(alone - solution.current.profit)


@pytest.mark.slow
def test_any_subset_keeps_the_checks_and_the_buffer_after_retiming(regional):
    fleets = regional.tables["fleets"].assign(maintenance_days=[5, None, None, None])
    hub = regional.tables["legs"]["origin"].mode()[0]
    stations = pd.DataFrame({"airport": [hub], "fleet": fleets["fleet"][0], "maintenance": "yes"})
    instance = regional.replace(fleets=fleets, stations=stations, retime=5, turn_buffer=5)
    solution, rng = fam.solve(instance, max_swap=4, iterations=1), np.random.default_rng(0)
    assert len(solution.swaps) > 2
    for _ in range(10):
        subset = solution.swaps["swap"][rng.random(len(solution.swaps)) < 0.5]
        assert fam.check(instance, with_swaps(solution, subset)).feasible
