import json
import os
import subprocess
import sys
import tarfile
import zipfile
from importlib.metadata import Distribution
from pathlib import Path

import pytest

import fam
import flowmodel
from tests.conftest import ROOT

PACKAGES = "fam", "flowmodel"
# Runs the installed command, and then fails if any of our modules came from another folder.
RUN_INSTALLED = """
import runpy, sys
folder = sys.argv.pop(1)
try:
    runpy.run_path(f"{folder}/bin/fam", run_name="__main__")
finally:
    ours = [m for name, m in sys.modules.items() if name.split(".")[0] in ("fam", "flowmodel")]
    assert ours and all(module.__file__.startswith(folder) for module in ours)
"""


def run(*command, **options):
    done = subprocess.run([sys.executable, *command], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def build(target, source, folder):
    run("-m", "hatchling", "build", "-t", target, "-d", folder / target, cwd=source)
    (built,) = (folder / target).iterdir()
    return built


@pytest.fixture(scope="module")
def unpacked_sdist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sdist")
    with tarfile.open(build("sdist", ROOT, folder)) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # new in Python 3.11.4
        archive.extractall(folder)
    return folder / f"airline_fam-{fam.__version__}"


@pytest.fixture(scope="module")
def wheel(unpacked_sdist):
    return build("wheel", unpacked_sdist, unpacked_sdist.parent)


def test_imports_point_one_way():
    run(Path(sys.executable).with_name("lint-imports"), "--no-cache", cwd=ROOT)


def test_every_public_name_resolves():
    assert all(getattr(package, name) for package in (fam, flowmodel) for name in package.__all__)


def test_the_version_is_the_same_everywhere():
    assert flowmodel.__version__ == fam.__version__
    assert f"\nversion: {fam.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    assert (ROOT / "CHANGELOG.md").read_text().startswith(f"# Changelog\n\n## {fam.__version__}\n")


def test_the_packages_hold_every_source_file_and_nothing_stray(unpacked_sdist, wheel):
    files = [path for package in PACKAGES for path in (ROOT / package).rglob("*.*")]
    sources = {
        path.relative_to(ROOT).as_posix() for path in files if "__pycache__" not in path.parts
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == sources
    folders = {path.name for path in unpacked_sdist.iterdir() if path.is_dir()}
    assert folders == {*PACKAGES, ".ci", "benchmarks", "docs", "instances", "tests"}


@pytest.mark.slow
def test_the_installed_wheel_solves_outside_the_checkout(unpacked_sdist, wheel, tmp_path):
    """The leg-based oracle is used because a new folder would compile the flow model again."""
    site = tmp_path / "site"
    run("-m", "pip", "install", "--no-deps", "--no-index", "--no-compile", "--target", site, wheel)
    assert Distribution.at(next(site.glob("*.dist-info"))).version == fam.__version__
    environment = os.environ | {"PYTHONPATH": str(site), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    instance = unpacked_sdist / "instances/tiny"
    command = "solve", instance, "--oracle", "leg", "--out", "out", "--workbook", "--json"
    summary = json.loads(run("-c", RUN_INSTALLED, site, *command, cwd=tmp_path, env=environment))
    assert summary["profit"] == pytest.approx(fam.solve(instance, oracle="leg").profit)
    assert {"report.html", "results.xlsx"} <= {path.name for path in (tmp_path / "out").iterdir()}
