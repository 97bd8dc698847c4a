"""An instance with only what the oracle needs: no aircraft counts, turn times or costs."""

import pytest

import fam
from tests.textbook_models import ground_arc_model

SEATS = "fleet,seats\nSmall,50\nLarge,100"


def test_it_is_enough_for_the_users_model(files, tiny, tmp_path):
    folder, model = files(fleets=SEATS), ground_arc_model(tiny)
    for instance in (folder, fam.read(folder), fam.from_tables(**fam.read(folder).tables)):
        solution = fam.solve_model(model, instance, model.fly, iterations=1)
        assert solution.profit == pytest.approx(19_000)
    assert solution.current.profit == pytest.approx(fam.evaluate(tiny).profit)
    assert (solution.feasible, solution.aircraft, len(solution.rotations)) == (True, {}, 0)
    assert solution.fleets[["aircraft", "available"]].isna().all(axis=None)
    solution.write(tmp_path / "out", workbook=True)
    assert fam.read_results(tmp_path / "out").legs["cost"].sum() == solution.cost


def test_it_is_enough_for_prices_and_values_which_warn_that_nothing_costs(files, tiny):
    repricer = fam.Repricer(instance := fam.read(files(fleets=SEATS)))
    repricer.update(None, cost=0)
    assert repricer.best_revenue == fam.evaluate(tiny).revenue
    for value in (fam.evaluate, fam.price, fam.simulate, lambda it: fam.Repricer(it).update(None)):
        with pytest.warns(fam.InputWarning, match="no costs, so profit here is revenue alone"):
            value(instance)


@pytest.mark.parametrize(
    "command",
    [
        "solve",
        "check",
        "compare",
        "stress --plan {}",
        "batch {}",
        "export {}/m.lp",
        "export {}/s.ssim",
        "import {}/new",
        "evaluate --aircraft Small=2",
    ],
)
def test_whatever_counts_aircraft_names_the_missing_columns(cli, files, command):
    folder = files(fleets=SEATS)
    name, *rest = command.format(folder).split()
    result = cli(name, folder, *rest)
    assert result.exit_code == 2
    for column in ("aircraft", "turn_minutes"):
        assert f"fleets.csv, row 1, column {column}: this column is missing" in result.stderr


def test_one_missing_column_is_a_fault_unless_the_instance_is_for_a_users_model(files, tiny):
    folder, model = (
        files(fleets="fleet,seats,aircraft\nSmall,50,1\nLarge,100,1"),
        ground_arc_model(tiny),
    )
    with pytest.raises(fam.InputError, match="column turn_minutes: this column is missing"):
        fam.read(folder)
    for instance in (folder, fam.read(folder, revenue_only=True)):
        assert fam.solve_model(model, instance, model.fly, iterations=0).aircraft == {}
