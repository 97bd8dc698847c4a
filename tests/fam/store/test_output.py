import csv
import json
import os

import pytest

import fam
from fam.store.atomic import write_file
from fam.text import guard, printable, unguard

HOSTILE = ["=1+1", "+SUM(A1)", "-2", "@x", "'=1", "<script>", "Tromsø"]


@pytest.mark.parametrize("name", HOSTILE)
def test_guarding_can_be_undone(name):
    assert guard(name)[0] not in "=+-@"
    assert unguard(guard(name)) == name


def test_control_characters_are_spelt_out():
    assert printable("a\x1b[2Jb") == "a\\x1b[2Jb"


def test_a_written_plan_is_inert_and_reads_back(files, tmp_path):
    instance = fam.read(files(legs=("101", "=1+1"), itineraries=("101", "=1+1")))
    solution = fam.solve(instance)
    solution.write(tmp_path / "out")
    with (tmp_path / "out/plan.csv").open() as file:
        assert list(csv.reader(file))[1] == ["'=1+1", "Large"]
    assert fam.evaluate(instance, tmp_path / "out/plan.csv").plan.equals(solution.plan)
    assert json.loads((tmp_path / "out/summary.json").read_text())["format_version"] == 1


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError("no space")

    (tmp_path / "plan.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="no space"):
        write_file(tmp_path / "plan.csv", b"new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"plan.csv": "old"}
