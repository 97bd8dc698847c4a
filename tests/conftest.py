import gc
import os
from pathlib import Path
from unittest import mock

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import fam

ROOT = Path(__file__).parent.parent


def pytest_configure():
    gc.set_threshold(200_000, 20, 20)  # as in the command, and for the same reason


def pytest_collection_finish():
    gc.freeze()  # so that no later collection scans all the imported modules again


def seeds(count, quick):
    """Return the seeds below `count`, of which `make test-quick` runs only the first few."""
    return [pytest.param(n, marks=[] if n < quick else pytest.mark.slow) for n in range(count)]


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("FAM_DATA"):
        pytest.skip("set FAM_DATA to the folder of reference instances")
    return Path(os.environ["FAM_DATA"])


@pytest.fixture(scope="session")
def tiny():
    return fam.read(ROOT / "instances/tiny")


@pytest.fixture(scope="session")
def regional():
    return fam.read(ROOT / "instances/regional")


@pytest.fixture(scope="session")
def medium_folder(tmp_path_factory):
    """Too large to be solved whole, so that the search runs."""
    from dataclasses import replace

    import numpy as np

    from fam.generator.generate import make_tables
    from fam.generator.presets import PRESETS
    from fam.store.instances import write_new_tables

    folder = tmp_path_factory.mktemp("medium")
    shape = replace(PRESETS["one-hub"], aircraft=45)
    write_new_tables(folder, make_tables(shape, np.random.default_rng(1)))
    return folder


@pytest.fixture(scope="session")
def medium(medium_folder):
    return fam.read(medium_folder)


@pytest.fixture(scope="module")
def one_thread():
    """Search on one thread unless a test asks for more, as each thread adds to an iteration's work.

    The plans then don't depend on the machine's number of cores either.
    """
    with mock.patch("fam.api.search_options.available_threads", return_value=1):
        yield


@pytest.fixture
def workers_in_process():
    """For a test of what a batch finds, and not of how its workers start and stop."""
    from tests.workers_in_process import in_process

    with in_process():
        yield


@pytest.fixture
def files(tmp_path):
    return table_writer(tmp_path)


def table_writer(parent):
    """Return a function that writes tables, given as text, over a copy of `base`.

    A table that is None is removed.
    """
    count = 0

    def write(base="tiny", **tables):
        nonlocal count
        count += 1
        folder = parent / f"instance{count}"
        folder.mkdir()
        for source in (ROOT / "instances" / base).glob("*.csv") if base else ():
            (folder / source.name).write_bytes(source.read_bytes())
        for name, text in tables.items():
            path = folder / ("instance.toml" if name == "toml" else f"{name}.csv")
            if text is None:
                path.unlink()
            elif isinstance(text, tuple):
                assert text[0] in path.read_text()
                path.write_text(path.read_text().replace(*text), encoding="utf-8")
            else:
                lines = (line.strip() for line in text.strip().splitlines())
                path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return folder

    return write


@pytest.fixture(scope="session")
def cli():
    """Run a command in this process."""
    from typer.testing import CliRunner

    from fam.cli.app import app

    return lambda *arguments: CliRunner().invoke(app, [str(argument) for argument in arguments])
