"""Every example in the manual runs, and does what its page says."""

import re
import runpy
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest
import typer

import fam
from fam.cli.app import app
from fam.rules.framework.settings import SETTING_FIELDS
from fam.tables.schema import DRAW_COLUMNS, TABLES
from tests.conftest import ROOT
from tests.manual import PAGES, blocks_of, commands_in, run_page

pytestmark = pytest.mark.filterwarnings("ignore::fam.InputNote")

CHECKS = {}
PAGES_THAT_WARN = {f"docs/how-to/{name}.md" for name in ("own-files", "us-data", "retime")}
RUNNABLE = [p for p in PAGES if any(block.language in ("sh", "python") for block in blocks_of(p))]
MANUAL = "\n".join((ROOT / page).read_text() for page in PAGES)


def checks(page):
    """Register what must hold after a page's examples have run."""
    return lambda check: CHECKS.setdefault(page if page in PAGES else f"docs/{page}.md", check)


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """A working directory that has the sample data."""
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)


@pytest.fixture
def downloads(data, clone):
    """The two BTS files. One airport in five is kept, so that the page runs quickly."""
    flights = pd.read_csv(data / "raw/bts-2008-01-04.csv", dtype=str)
    kept = sorted(set(flights["Origin"]))[::5]
    flights[flights[["Origin", "Dest"]].isin(kept).all(axis=1)].to_csv("ontime.csv", index=False)
    shutil.copy(data / "raw/t100-2010-12.csv", "t100.csv")


@pytest.mark.slow
@pytest.mark.parametrize("page", RUNNABLE)
def test_page(page, cli, clone, request):
    if "ontime.csv" in (ROOT / page).read_text():
        request.getfixturevalue("downloads")
    run = run_page(page, cli)
    warned = [result.stderr for result in run.results if "Warning" in result.stderr]
    assert bool(warned) == (page in PAGES_THAT_WARN), warned
    CHECKS[page](run)


def results(name):
    return fam.read_results(f"results/{name}")


@checks("README.md")
def _(run):
    solution = run.names["solution"]
    assert run.names["model"].objective() == pytest.approx(solution.cost)
    assert solution.plan["fleet"].eq("S150").sum() <= 45
    assert 0 < results("mine").changes <= 20


@checks("install")
def _(run):
    assert fam.__version__ in run.results[0].stdout


@checks("start/fleet-planners")
def _(run):
    assert 0 < results("few").gain < results("first").gain


@checks("start/network-planners")
def _(run):
    assert sorted(row["search"] for row in results("ranking").candidates) == ["local", "local"]


@checks("start/researchers")
def _(run):
    assert run.names["simulated"].profit == pytest.approx(run.names["solution"].profit, 0.02)


@checks("how-to/own-files")
def _(run):
    assert results("mine-plan").settings["title"] == "Summer schedule"
    assert 0 < results("mine-plan").changes <= 4
    assert len(fam.read("results/season").legs) == 32


@checks("how-to/us-data")
def _(run):
    demand, plan = results("wn-demand").summary(), results("wn-plan").summary()
    assert "456 rows of airlines other than SOUTHWEST" in run.results[2].stderr
    assert "a day, repeated, in the week of 2008-01-04" in run.results[1].stdout
    assert demand["converged"]
    assert demand["sales"] < demand["demand"] < 1.06 * demand["sales"]
    for text in ("Fares are made up", "connections are guessed", "With 1 period", "from 2010-12"):
        assert any(text in warning for warning in plan["warnings"])
    assert plan["current_feasible"]
    assert 0 < plan["gain_low"] <= plan["gain_high"]
    assert plan["legs_off_given_tails"] > 0
    assert (fam.read("results/wn-demand").legs.next_leg >= 0).any()


@checks("how-to/estimate-demand")
def _(run):
    assert results("plan").gain_low < results("plan").gain < results("plan").gain_high
    assert results("dated").recapture_factor == pytest.approx(0.6, abs=0.05)
    assert pd.read_csv("results/simulated/loads.csv")["days_before"].nunique() == 13


@checks("how-to/test-the-gain")
def _(run):
    assert results("stress").gain == pytest.approx(results("plan").gain)


@checks("how-to/what-if")
def _(run):
    assert results("why").input_changes["name"].tolist() == ["aircraft", "costs"]
    assert results("why").causes["operating cost"] < 0
    assert "only the legs near that were solved again" in run.results[4].stderr
    assert Path("results/choices/alternative_1.csv").exists()


@checks("how-to/retime")
def _(run):
    assert results("retimed").moved > 0
    assert results("ferried").ferries[["origin", "destination"]].to_numpy().tolist() == [
        ["TOS", "OSL"]
    ]
    assert results("maintained").rotations["check_hours"].count() >= 2


@checks("how-to/swap-sheet")
def _(run):
    swaps = results("swaps").swaps
    assert (swaps["changes"].max() <= 8, set(swaps["alone"])) == (True, {"yes"})
    sheet = pd.read_csv("results/swaps/swap_sheet.csv")
    assert (sheet["booked"] <= sheet["seats"]).all()
    assert results("accepted").swaps["swap"].tolist() == [1, 3]
    sample = next(b.code for b in blocks_of("docs/how-to/swap-sheet.md") if b.language == "text")
    Path("results/airline/bookings.csv").write_text(sample)
    assert len(fam.read("results/airline").sales.periods) == 2


@checks("how-to/rank-candidates")
def _(run):
    changes = {row["name"]: row["profit_change"] for row in results("ranking").candidates}
    assert changes == pytest.approx({"dearer-fuel": -180, "no-tromso": -5000})
    assert results("cluster").candidates[0]["profit_change"] == pytest.approx(-180)


@checks("how-to/own-model")
def _(run):
    own = results("own")
    assert fam.evaluate("instances/regional", own).profit == pytest.approx(own.profit)
    assert min(own.profit, run.names["repricer"].best_profit) > own.baseline_profit
    assert 0 < run.names["solution"].changes <= 30
    assert len(fam.Repricer(run.names["small"]).spill_costs) == 4


@checks("how-to/compare-oracles")
def _(run):
    errors = results("experiment").accuracy.groupby("oracle")["revenue_error"].mean()
    assert abs(errors["flow"]) < 0.01 < abs(errors["my_oracle.py:MeanDemand"])
    assert set(run.names["comparison"].plans["oracle"]) == {"flow", "mine"}
    del sys.modules["my_oracle"]


@checks("how-to/python")
def _(run):
    assert run.names["solution"].profit == pytest.approx(19_000)
    assert run.names["limited"].plan["fleet"].eq("Large").sum() <= 2


@checks("reference/commands")
def _(run):
    assert fam.check("results/made-up").feasible


@checks("reference/files")
def _(run):
    instance = fam.read("results/mapped")
    assert instance.legs.ids == ("101OSLBGO", "102BGOOSL")
    assert set(instance.tables["fleets"]["turn_minutes"]) == {40}


@checks("reference/oracle")
def _(run):
    assert run.names["solution"].feasible


@checks("reference/tables")
def _(run):
    usual, festival = fam.read("results/festival").scenarios.factor
    assert (set(usual), sorted(set(festival))) == ({1}, pytest.approx([1.1, 1.65]))


@pytest.mark.slow
def test_the_example_oracle(monkeypatch):
    monkeypatch.chdir(ROOT)
    names = runpy.run_path("docs/examples/own_oracle.py", run_name="__main__")
    assert names["judged"].feasible
    assert names["solution"].profit > names["judged"].profit


@pytest.mark.slow
def test_the_make_targets_exist_and_the_demo_is_brief(cli, clone):
    recipes = {}
    for target in set(re.findall(r"[`$] ?make ([a-z-]+)", MANUAL)):
        command = ["make", "--dry-run", "--no-print-directory", target]
        recipes[target] = subprocess.check_output(command, cwd=ROOT, text=True)
    result = cli(*commands_in(recipes["demo"])[-1][1:])
    assert result.stdout.splitlines()[-1] == "Report: results/regional/report.html"
    assert len(result.output.splitlines()) <= 6


def test_every_toml_block_is_valid():
    blocks = [b.code for page in PAGES for b in blocks_of(page) if b.language == "toml"]
    assert all(map(tomllib.loads, blocks))


def test_the_manual_and_the_commands_have_the_same_flags():
    commands = typer.main.get_command(app).commands
    flags = {
        name: {flag for p in command.params for flag in (*p.opts, *p.secondary_opts)}
        for name, command in commands.items()
    }
    every = {flag for flag in set.union(*flags.values()) if flag.startswith("--")} - {"--plans"}
    spans = re.findall(r"`([^`\n]+)`", MANUAL)
    for span in spans:
        words = span.split()
        used = {word for word in words if re.fullmatch(r"--[a-z-]+", word)} - {"--help"}
        if words[0] == "fam" and len(words) > 1 and words[1].isalpha() and words[1].islower():
            assert used <= flags[words[1]], span
        elif words[0].startswith("--"):
            assert used <= every, span
    settings = {f"--{name.replace('_', '-')}" for name in SETTING_FIELDS}
    assert not {flag for flag in every - settings if not re.search(rf"{flag}\b", MANUAL)}


def test_the_reference_names_every_setting_and_column():
    commands = (ROOT / "docs/reference/commands.md").read_text()
    assert not [name for name in SETTING_FIELDS if f"`{name}`" not in commands]
    columns = {name for table in TABLES.values() for name in table} - {*DRAW_COLUMNS}
    assert not [name for name in columns if not re.search(rf"`[^`\n]*\b{name}\b[^`\n]*`", MANUAL)]


def test_every_benchmark_that_is_cited_exists():
    from benchmarks.__main__ import BENCHMARKS

    cited = re.findall(r"`python -m benchmarks ([a-z -]+)`", MANUAL)
    assert set() < set(" ".join(cited).split()) <= set(BENCHMARKS)
