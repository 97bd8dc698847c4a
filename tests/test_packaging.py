import subprocess
import sys
import zipfile
from pathlib import Path

import fam
import flowmodel
from tests.conftest import ROOT


def test_imports_point_one_way():
    command = [Path(sys.executable).with_name("lint-imports"), "--no-cache"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


def test_every_public_name_resolves():
    assert all(getattr(package, name) for package in (fam, flowmodel) for name in package.__all__)


def test_the_wheel_holds_every_source_file(tmp_path):
    command = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    files = [path for package in ("fam", "flowmodel") for path in (ROOT / package).rglob("*.*")]
    sources = {
        path.relative_to(ROOT).as_posix() for path in files if "__pycache__" not in path.parts
    }
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert sources <= set(wheel.namelist())
