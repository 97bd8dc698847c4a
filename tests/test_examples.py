import runpy

import pytest

from tests.conftest import ROOT


@pytest.fixture
def example(monkeypatch):
    monkeypatch.chdir(ROOT)
    return lambda name: runpy.run_path(f"docs/examples/{name}.py")


def test_own_oracle(example):
    names = example("own_oracle")
    assert names["judged"].feasible
    assert names["solution"].profit > names["judged"].profit


def test_own_model(example):
    names = example("own_model")
    best = (names["prices"]["revenue_change"] - names["prices"]["cost_change"]).groupby("leg").max()
    assert {leg for leg, _ in names["moves"]} == set(best.nlargest(3).index)


def test_own_constraint(example):
    assert 30 < example("own_constraint")["solution"].plan["fleet"].eq("S150").sum() <= 35


def test_the_exported_season(cli, tmp_path):
    file = ROOT / "instances/exports/season.csv"
    assert "32 legs" in cli("import", file, tmp_path, "--airline", "XX").stdout
    assert cli("check", tmp_path).exit_code == 0
