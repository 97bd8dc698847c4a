"""The example rule in CONTRIBUTING.md is added to a copy of the package, as that page says."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.brute_force import with_column
from tests.conftest import ROOT

FLEETS = (ROOT / "instances/tiny/fleets.csv").read_text()


@pytest.mark.slow
def test_the_manuals_rule_is_planned_checked_and_explained(files, tmp_path):
    rules = shutil.copytree(ROOT / "fam", tmp_path / "copy/fam") / "rules"
    example = re.search(r"```python\n(.*?)```", (ROOT / "CONTRIBUTING.md").read_text(), re.S)
    (rules / "departures.py").write_text(example[1])
    with (rules / "__init__.py").open("a") as listing:
        listing.write("from fam.rules.departures import MaxDepartures\n")
        listing.write("RULES += (MaxDepartures(),)\n")

    def run(command, limits):
        folder = files(fleets=with_column(FLEETS, "max_departures", limits))
        arguments = [sys.executable, "-m", "fam", *command.split(), folder, "--json"]
        environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(map(str, (tmp_path / "copy", ROOT)))
        }
        done = subprocess.run(arguments, cwd=tmp_path, env=environment, capture_output=True)
        return json.loads(done.stdout)

    assert run("check", ["", 2])["violations"] == ["Fleet Large has 4 departures, and may have 2."]
    assert (
        run("solve --oracle leg", [2, ""])["changes"] == 4
    )  # without the rule, Small flies four legs: 6
    assert "Departures. In the closest plan" in run("solve --oracle leg", [2, 2])["error"]
