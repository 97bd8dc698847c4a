"""What `fam solve` ends with, and the warnings, title and currency that a result carries."""

import json
import pickle
import warnings

import pandas as pd
import pytest

import fam
from fam.results.headline import describe_search
from tests.conftest import ROOT

NO_CURRENT_PLAN = ("fleet", "remark")


def test_solve_ends_with_the_gain_its_range_the_swaps_and_the_report(cli, tmp_path):
    options = "--iterations", 1, "--currency", "NOK", "--title", "Winter", "--out", tmp_path
    result = cli("solve", ROOT / "instances/regional", *options)
    summary, swaps = fam.read_results(tmp_path).summary(), pd.read_csv(tmp_path / "swaps.csv")
    gain, spread, changes, report = result.stdout.splitlines()
    assert gain.startswith(f"Gain over the current plan: {summary['gain']:+,.0f} NOK a day.")
    assert gain.endswith(f"from {summary['current_profit']:,.0f} to {summary['profit']:,.0f}.")
    assert f"{summary['gain_no_recapture']:+,.0f} with none" in spread
    legs = swaps["changes"].sum()
    assert changes == f"Changes: {len(swaps)} swaps, with another fleet on {legs} legs."
    assert report == f"Report: {tmp_path / 'report.html'}"
    assert not result.stderr
    assert (summary["settings"]["title"], summary["warnings"]) == ("Winter", [])


def test_verbose_adds_the_details_and_ends_the_same(cli, files):
    folder = files()
    short, long = cli("solve", folder), cli("solve", folder, "--verbose")
    assert long.stdout.endswith(short.stdout)
    assert "Profit of the leg-based plan" in long.stdout
    assert "leg-based" in long.stderr
    assert "Nothing was saved" in short.stdout


def test_without_a_current_plan_there_is_a_profit_and_no_gain(cli, files):
    shown = cli("solve", files(legs=NO_CURRENT_PLAN)).stdout
    assert shown.startswith("Profit: 19,000 a day")
    assert "Gain" not in shown


def test_the_range_over_scenarios_is_that_of_each_scenario_alone(cli, files):
    folder = files(scenarios="scenario,weight,factor\nlow,1,0.5\nhigh,1,1.2")
    solution = fam.solve(folder)
    gains = [
        fam.evaluate(files(), solution.plan, demand=factor).profit
        - fam.evaluate(files(), demand=factor).profit
        for factor in (0.5, 1.2)
    ]
    assert list(solution.summary()["scenario_gains"].values()) == pytest.approx(gains)
    shown = cli("solve", folder).stdout
    assert f"Range over 2 scenarios: {min(gains):+,.0f} to {max(gains):+,.0f}." in shown


@pytest.mark.parametrize(
    ("steps", "said"),
    [
        ("leg-based round refine alternative", "ran 2 iterations in 1.0 s"),
        ("leg-based round retime round", "1 iteration with legs at their scheduled times, and 1 "),
        ("start local", "ran for 1.0 s"),
    ],
)
def test_iterations_are_counted_as_their_limit_is(steps, said):
    iterations = [{"step": step} for step in steps.split()]
    assert said in describe_search({"iterations": iterations, "seconds": 1, "status": "converged"})


@pytest.fixture
def doubtful(files):
    """An instance with one warning from reading, and one from valuing its current plan."""
    return files(legs=("Small", "Large"), fleets=("Large,1,100", "Large,1,1000"))


def test_the_warnings_of_reading_and_solving_are_in_the_summary(cli, doubtful, tmp_path):
    result = cli("solve", doubtful, "--out", tmp_path / "out")
    kept = json.loads((tmp_path / "out/summary.json").read_text())["warnings"]
    assert [f"Warning: {warning}" for warning in kept] == result.stderr.splitlines()
    assert ("fleets.csv" in kept[0], "can't be flown" in kept[-1]) == (True, True)
    assert result.stdout.count("Warning: ") == len(kept)


@pytest.mark.filterwarnings("ignore::fam.InputWarning")
@pytest.mark.parametrize(
    "run",
    [
        fam.solve,
        fam.evaluate,
        lambda instance: fam.simulate(instance, samples=4),
        lambda instance: fam.stress(instance, None, samples=4),
        lambda instance: fam.compare(instance, oracles=["leg"], samples=4, iterations=0),
        lambda instance: fam.solve_model(fam.build_model(instance), instance),
    ],
)
def test_a_result_keeps_the_warnings_that_the_caller_ignores(doubtful, run):
    instance = pickle.loads(pickle.dumps(fam.read(doubtful)))
    first, second = (run(instance).summary()["warnings"] for _ in range(2))
    assert first == second
    assert "fleets.csv" in first[0]
    assert any("plan" in warning for warning in first[1:])


@pytest.mark.filterwarnings("ignore::fam.InputWarning")
def test_replacing_a_table_drops_only_its_own_warnings(doubtful, tiny):
    instance = fam.read(doubtful)
    assert instance.replace(demand=2).account.warnings == instance.account.warnings != ()
    assert instance.replace(fleets=tiny.tables["fleets"]).account.warnings == ()


def test_a_warning_points_at_the_callers_line(doubtful):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fam.evaluate(doubtful)
    assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.filterwarnings("ignore::fam.InputWarning")
def test_a_plan_repeats_the_warnings_of_its_calibration_until_demand_is_edited(files, tmp_path):
    loads = "leg,passengers\n101,30\n102,30\n201,30\n202,30\n301,30\n302,30"
    calibration, folder = fam.calibrate(files(itineraries=None, loads=loads)), tmp_path / "demand"
    calibration.write(folder)
    expected = [f"From the calibration: {text}" for text in calibration.summary()["warnings"]]
    assert expected
    for instance in (calibration.instance, folder):
        assert fam.evaluate(instance).summary()["warnings"][: len(expected)] == expected
    with (folder / "itineraries.csv").open("a") as file:
        file.write("\n")
    assert not set(expected) & set(fam.evaluate(folder).summary()["warnings"])


def test_the_title_and_currency_are_stored_with_an_instance(tiny, tmp_path):
    tiny.replace(title=' Summer\n"27" \x1b ✈', currency="€").write(tmp_path)
    settings = fam.read(tmp_path).settings
    assert (settings.title, settings.currency) == ('Summer "27" \\x1b ✈', "€")
    with pytest.raises(fam.InputError, match="currency must be text of at most 20"):
        tiny.replace(currency=3)


def test_a_currency_that_the_files_contradict_gives_a_warning(files):
    folder = files(itineraries=("fare", "fare (USD)"))
    assert fam.read(folder, currency="$").settings.currency == "$"
    with pytest.warns(fam.InputWarning, match="in USD, but the setting currency is EUR"):
        fam.read(folder, currency="EUR")


@pytest.mark.filterwarnings("ignore::fam.InputWarning")
def test_a_search_without_one_iteration_says_so(tiny):
    solution = fam.solve(tiny, iterations=0)
    assert not solution.summary()["caveats"]
    solution.status = "time_limit"
    assert solution.summary()["caveats"][0].startswith("Time ran out before the first iteration")


@pytest.mark.filterwarnings("ignore::fam.InputNote")
def test_a_run_that_lands_at_midnight_ends_on_the_next_day(files):
    legs = "leg,origin,destination,departure,arrival,fleet\n"
    legs += "1,OSL,BGO,21:00,22:00,Large\n2,BGO,OSL,23:00,00:00,Large"
    sheet = fam.solve(files(legs=legs, itineraries=None), schedule_only=True).swap_sheet
    assert sheet[["trade_day", "back_day", "back_time"]].to_numpy().tolist() == [[1, 2, "00:00"]]
