import re
import runpy
import shlex
import shutil

import pytest

import fam
from tests.conftest import ROOT


@pytest.fixture
def example(monkeypatch):
    monkeypatch.chdir(ROOT)
    return lambda name: runpy.run_path(f"docs/examples/{name}.py", run_name="__main__")


def test_own_oracle(example):
    names = example("own_oracle")
    assert names["judged"].feasible
    assert names["solution"].profit > names["judged"].profit


def code_blocks(page):
    return re.findall(r"```(\w+)\n(.*?)```", (ROOT / page).read_text(), re.S)


def test_the_plugin_in_the_readme(monkeypatch):
    monkeypatch.chdir(ROOT)
    exec(dict(code_blocks("README.md"))["python"], names := {})
    assert names["model"].objective() == pytest.approx(names["solution"].cost)
    assert names["solution"].plan["fleet"].eq("S150").sum() <= 45


@pytest.mark.slow
def test_the_page_on_a_users_own_model(cli, tmp_path, monkeypatch, regional):
    (tmp_path / "instances").symlink_to(ROOT / "instances")
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, code in code_blocks("docs/own-model.md"):
        if kind == "python":
            exec(code, names)
        for _, *arguments in map(shlex.split, code.splitlines()) if kind == "sh" else ():
            assert (result := cli(*arguments)).exit_code == 0, result.output
            assert "Warning" not in result.stderr
    own = fam.read_results("results/own")
    assert fam.evaluate(regional, own).profit == pytest.approx(own.profit)
    assert min(own.profit, names["repricer"].best_profit) > own.baseline_profit
    assert 0 < names["solution"].changes <= 30


@pytest.mark.slow
def test_own_constraint(example):
    assert 30 < example("own_constraint")["solution"].plan["fleet"].eq("S150").sum() <= 35


def test_the_exported_season(cli, tmp_path):
    file = ROOT / "instances/exports/season.csv"
    assert "32 legs" in cli("import", file, tmp_path, "--airline", "XX").stdout
    assert cli("check", tmp_path).exit_code == 0


@pytest.mark.slow
def test_the_tutorial(cli, tmp_path, monkeypatch):
    (tmp_path / "instances").symlink_to(ROOT / "instances")
    monkeypatch.chdir(tmp_path)
    blocks = dict.fromkeys(("sh", "python", "console"), "")  # the last needs downloads
    for kind, code in code_blocks("docs/tutorial.md"):
        blocks[kind] += code
    for program, *arguments in map(shlex.split, blocks["sh"].splitlines()):
        if program == "cp":
            for file in arguments[:-1]:
                shutil.copy(file, arguments[-1])
        else:
            assert (result := cli(*arguments)).exit_code == 0, result.output
            assert (
                "Warning" not in result.stderr or "import" in arguments or "dearer" in arguments[-1]
            )
    plan, why = fam.read_results("results/plan"), fam.read_results("results/why")
    assert fam.read_results("results/demand").recapture_factor == pytest.approx(0.6, abs=0.05)
    assert plan.gain_low < plan.gain == pytest.approx(fam.read_results("results/stress").gain)
    assert plan.moved > 0
    assert plan.profit > plan.current_profit
    assert why.input_changes["name"].tolist() == ["aircraft", "costs"]
    assert why.causes["operating cost"] < 0
    exec(blocks["python"], names := {})
    assert names["difference"].profit_change > 0
