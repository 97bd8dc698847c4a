import json
import signal
import subprocess
import sys

import pandas as pd
import pytest

from tests.conftest import ROOT

FIGURES = {"revenue", "cost", "profit", "passengers", "load_factor", "aircraft"}


def test_solve_then_check_evaluate_and_price(cli, files, tmp_path):
    folder, out = files(), tmp_path / "out"
    solved = json.loads(cli("solve", folder, "--out", out, "--json").stdout)
    assert solved.keys() >= FIGURES | {"baseline_profit", "iterations", "status", "seconds"}
    assert cli("check", folder, "--plan", out / "plan.csv").exit_code == 0
    assert "19,000.00" in cli("evaluate", folder, "--plan", out / "plan.csv", "--out", out).stdout
    assert cli("price", folder, "--out", out).exit_code == 0
    for name, columns in {
        "plan": ["leg", "fleet"],
        "leg_results": ["leg", "fleet", "seats", "passengers", "load_factor"],
        "itinerary_results": ["itinerary", "demand", "passengers"],
        "prices": ["leg", "fleet", "revenue_change", "cost_change"],
    }.items():
        assert list(pd.read_csv(out / f"{name}.csv"))[: len(columns)] == columns
    assert pd.read_csv(out / "prices.csv").iloc[1].tolist() == [101, "Large", 3000, 1000, 0]


@pytest.mark.parametrize("command", ["check", "solve", "evaluate", "price"])
def test_bad_input_exits_2_without_a_traceback(cli, files, command):
    result = cli(command, files(fleets=("2000", "lots")))
    assert result.exit_code == 2
    assert "fleets.csv, row 2, column cost_per_hour: 'lots' is not a number" in result.stderr
    assert not result.stdout


@pytest.mark.parametrize("command", ["check", "solve"])
def test_an_unbalanced_schedule_names_its_airports(cli, files, command):
    result = cli(command, files(legs=("302,TOS,OSL", "302,TOS,BGO")))
    assert result.exit_code == 3
    assert "Airport OSL doesn't balance: 2 arriving, 3 departing" in result.output
    assert "Airport BGO" in result.output


def test_too_few_aircraft_exits_3(cli, files):
    result = cli("solve", files(fleets=("Large,1", "Large,0")), "--json")
    assert (result.exit_code, json.loads(result.stdout)["status"]) == (3, "infeasible")
    assert "1 more" in result.stderr


def test_an_infeasible_plan_is_valued_with_a_warning(cli, files):
    folder = files(legs=("Small", "Large"))
    result = cli("evaluate", folder, "--json")
    assert (result.exit_code, json.loads(result.stdout)["revenue"]) == (0, pytest.approx(39_000))
    assert "Warning: The plan can't be flown" in result.stderr
    assert cli("check", folder).exit_code == 3


@pytest.mark.slow
def test_results_never_replace_an_input(cli, files, tmp_path):
    folder, out = files(), tmp_path / "out"
    cli("solve", folder, "--out", out)
    before = (out / "plan.csv").read_bytes()
    result = cli("solve", folder, "--start", out / "plan.csv", "--out", out)
    assert (result.exit_code, (out / "plan.csv").read_bytes()) == (2, before)
    assert cli("generate", "regional", folder).exit_code == 2


@pytest.mark.slow
def test_ctrl_c_writes_the_best_plan_and_exits_130(cli, medium_folder, tmp_path):
    command = [sys.executable, "-m", "fam", "solve", medium_folder, "--iterations", "500", "-v"]
    with subprocess.Popen([*command, "--out", tmp_path], stderr=subprocess.PIPE, text=True) as run:
        next(line for line in run.stderr if "leg-based" in line)
        run.send_signal(signal.SIGINT)
        assert "Traceback" not in run.stderr.read()
    assert run.returncode == 130
    assert cli("check", medium_folder, "--plan", tmp_path / "plan.csv").exit_code == 0


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "fam", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert ("typer" in imported, "solve" in result.stdout) == (True, True)
    assert not imported & {"numpy", "pandas", "numba", "pyomo"}


def test_reading_imports_no_solver():
    heavy = "{'networkx', 'numba', 'pandas', 'pyomo', 'scipy'}"
    code = f"import sys, fam; fam.check(sys.argv[1]); print({heavy} & set(sys.modules))"
    command = [sys.executable, "-c", code, ROOT / "instances/tiny"]
    assert subprocess.check_output(command, text=True).strip() == "set()"


@pytest.mark.slow
def test_it_says_when_a_spare_aircraft_is_free(cli, files):
    priced = files(fleets=("cost_per_hour", "cost_per_aircraft,cost_per_hour"))
    (path := priced / "fleets.csv").write_text(path.read_text().replace("000", "000,1000"))
    said = ["a spare aircraft is free" in cli("solve", f, "-v").stdout for f in (files(), priced)]
    assert said == [True, False]
