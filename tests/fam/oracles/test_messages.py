"""What a user is told about an oracle that fails, or that ignores a setting."""

import pytest

import fam

FAULTY = """\
class Faulty:
    def __init__(self, instance):
        self.seats = instance.seat
"""


def test_an_error_in_an_oracles_file_names_its_line(cli, files, tmp_path):
    (file := tmp_path / "mine.py").write_text(FAULTY)
    result = cli("solve", files(), "--oracle", f"{file}:Faulty")
    assert result.exit_code == 1
    assert f"Your oracle failed in {file}, line 3, with AttributeError" in result.stderr


def test_the_leg_oracle_says_that_it_ignores_the_law(tiny):
    with pytest.warns(fam.InputNote, match="use leg-gamma"):
        fam.evaluate(tiny, oracle="leg", law="gamma")
