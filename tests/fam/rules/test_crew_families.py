"""On `tiny`, the best plan swaps Small and Large on four legs."""

import json
from itertools import product

import numpy as np
import pytest

import fam
from tests.brute_force import random_rules, with_column
from tests.conftest import ROOT, seeds

pytestmark = pytest.mark.usefixtures("one_thread")

LEGS, FLEETS = ((ROOT / f"instances/tiny/{name}.csv").read_text() for name in ("legs", "fleets"))
BEST = {"101": "Large", "102": "Large"} | dict.fromkeys(["201", "202", "301", "302"], "Small")


def with_families(*names, header="family"):
    return with_column(FLEETS, header, names)


@pytest.mark.parametrize(
    ("fleets", "may_swap"),
    [
        (with_families("ATR", "A320"), False),
        (with_families("A320", "A320"), True),
        (with_families("a320", " A320", header="Crew family"), True),
    ],
)
def test_a_leg_changes_fleet_only_within_its_family(files, fleets, may_swap):
    instance = fam.read(files(fleets=fleets))
    assert fam.check(instance, BEST).feasible
    assert fam.check(instance, BEST, within_family=True).feasible == may_swap
    assert fam.solve(instance, within_family=True).changes == (6 if may_swap else 0)


@pytest.mark.parametrize("blank", ["", "n/a"])
def test_fleets_with_no_family_share_no_crews(files, blank):
    fleets = with_column(FLEETS + "Other,1,10,30,1000", "family", [blank, blank, "ATR"])
    with pytest.warns(fam.InputWarning, match="No family is given for Small, Large"):
        assert fam.solve(files(fleets=fleets), within_family=True).changes == 0


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({}, "Add a family column"),
        (
            {"legs": LEGS.replace(",fleet", ",note"), "fleets": with_families("A", "A")},
            "no current",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::fam.InputWarning")
def test_the_setting_needs_families_and_a_current_plan(files, tables, message):
    with pytest.raises(fam.InputError, match=message):
        fam.read(files(**tables), within_family=True)


@pytest.mark.parametrize(
    ("tables", "phrases"),
    [
        (
            {"legs": with_column(LEGS, "lock", ["Large"])},
            ["No one fleet may fly 101: Small is locked out, Large is in another crew family"],
        ),
        (
            {"fleets": with_column(with_families("A", "B"), "max_block_hours", ["", 5])},
            ["any one of them", "Crew families", "which isn't in the family of", "Block hours"],
        ),
    ],
)
def test_the_explanation_names_the_rule(cli, files, tables, phrases):
    result = cli("solve", files(**{"fleets": with_families("A", "B")} | tables), "--within-family")
    assert result.exit_code == 3
    assert all(phrase in " ".join(result.stderr.split()) for phrase in phrases), result.stderr


def test_it_holds_in_every_command_and_in_a_written_copy(cli, files, tmp_path):
    folder = files(fleets=with_families("A", "B"), toml="within_family = true")
    cli("solve", ROOT / "instances/tiny", "--out", best := tmp_path / "best")
    assert cli("check", folder, "--plan", best).exit_code == 3
    assert not json.loads(cli("evaluate", folder, "--plan", best, "--json").stdout)["feasible"]
    assert "family" in cli("export", folder, tmp_path / "plan.ssim", "--plan", best).stderr
    fam.read(folder).write(tmp_path / "copy")
    for copy in (tmp_path / "copy", fam.read(folder).replace(legs=fam.read(folder).tables["legs"])):
        assert not fam.check(copy, BEST).feasible


@pytest.mark.slow
@pytest.mark.usefixtures("workers_in_process")
def test_a_candidate_may_change_only_the_families(files):
    base, joined = (
        files(fleets=with_families("A", "B")),
        files(None, fleets=with_families("A", "A")),
    )
    ranking = fam.batch(base, [joined], within_family=True, iterations=2, workers=1)
    free = fam.solve(base)
    assert ranking.base["profit"] == pytest.approx(free.current.profit)
    assert ranking.candidates[0]["profit"] == pytest.approx(free.profit)


@pytest.mark.filterwarnings("ignore::fam.InputWarning")
@pytest.mark.parametrize("seed", seeds(8, quick=1))
def test_the_best_plan_is_that_of_enumeration(files, seed):
    """The families are enumerated here, and the other rules are left to the checker."""
    tables, family = random_rules(seed), [("a", "a", "b"), ("a", "b", "b")][seed % 2]
    legs = tables["legs"].replace(",L,,900", ",,,900")  # the last leg has no current fleet
    fleets = with_column(tables["fleets"], "family", family)
    instance = fam.read(files(None, **tables | {"legs": legs, "fleets": fleets}))
    assert instance.current_plan[-1] == -1
    options = [
        [fleet for fleet in range(3) if was < 0 or family[fleet] == family[was]] + [-1] * optional
        for was, optional in zip(
            instance.current_plan, instance.legs.optional.tolist(), strict=True
        )
    ]
    plans = (
        plan for plan in map(np.array, product(*options)) if fam.check(instance, plan).feasible
    )
    profits = [fam.evaluate(instance, plan, oracle="leg").profit for plan in plans]
    if profits:
        solution = fam.solve(instance, oracle="leg", iterations=2, within_family=True)
        assert solution.profit == pytest.approx(max(profits))
    else:
        with pytest.raises(fam.InfeasibleError):
            fam.solve(instance, oracle="leg", within_family=True)
