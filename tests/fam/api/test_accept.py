"""`fam accept`: a solve's results again, with only some of its swaps."""

import json

import pytest

import fam

RULES = {"open": True, "keep_positions": True, "max_swap": 4, "currency": "NOK"}


@pytest.fixture(scope="module")
def solved(regional):
    return fam.solve(regional, iterations=1, **RULES)


def test_one_swap_earns_its_profit_alone_and_keeps_its_number(regional, solved):
    swap = solved.swaps.iloc[2]
    accepted = fam.accept(regional, solved, [3])
    assert accepted.summary()["gain"] == pytest.approx(swap["profit_alone"], abs=0.01)
    assert accepted.swaps[["swap", "legs"]].to_numpy().tolist() == [[3, swap["legs"]]]
    assert set(accepted.swap_sheet["swap"]) == set(accepted.changed_legs["swap"]) == {3}
    assert accepted.swap_sheet["swap_profit_alone"].iloc[0] == pytest.approx(swap["profit_alone"])
    assert RULES.items() <= accepted.summary()["settings"].items()


def test_all_swaps_give_the_plan_that_was_solved(regional, solved):
    accepted = fam.accept(regional, solved, solved.swaps["swap"])
    assert accepted.plan.equals(solved.plan)
    assert accepted.swaps["profit_change"].tolist() == pytest.approx(solved.swaps["profit_change"])


def test_the_command_reads_a_folder_of_results(cli, files, tmp_path):
    folder, solved, out = files(), tmp_path / "solved", tmp_path / "accepted"
    cli("solve", folder, "--out", solved, "--costs", 2)
    result = cli("accept", folder, "--plan", solved, "--swaps", 1, "--out", out, "--json")
    summary = json.loads(result.stdout)
    # Small flies to Tromsø in place of Large, for four hours at twice 1,000 less.
    assert (summary["status"], summary["gain"]) == ("accepted", pytest.approx(8000))
    assert "The search ran" not in (out / "report.html").read_text()
    again = cli("accept", folder, "--plan", solved, "--swaps", 1, "--out", solved)
    assert (again.exit_code, fam.read_results(solved).swap_count) == (2, 2)


def test_a_swap_that_needs_another_is_refused(regional):
    solution = fam.solve(regional, iterations=0)
    swap = solution.swaps.query("alone == 'no'").iloc[0]
    with pytest.raises(fam.InputError, match=f"Swap {swap['swap']} needs swaps {swap['needs']}"):
        fam.accept(regional, solution, [swap["swap"]])


def test_results_that_do_not_fit_are_refused(tiny):
    solution = fam.solve(tiny)
    with pytest.raises(fam.InputError, match=r"There are 1, 2\."):
        fam.accept(tiny, solution, [3])
    with pytest.raises(fam.InputError, match="have no swaps"):
        fam.accept(tiny, fam.solve(tiny, max_changes=0), [1])
    flown = tiny.replace(legs=tiny.tables["legs"].assign(fleet=solution.plan["fleet"]))
    with pytest.raises(fam.InputError, match="another current plan"):
        fam.accept(flown, solution, [1])
    own = fam.solve(tiny, oracle=lambda instance: fam.make_oracle("leg", instance))
    with pytest.raises(fam.InputError, match="your own oracle"):
        fam.accept(tiny, own, [1])
