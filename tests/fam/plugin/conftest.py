import pytest

import fam
from tests.brute_force import random_tables
from tests.textbook_models import ground_arc_model


@pytest.fixture
def small(files):
    """Seven legs, three fleets and a through flight, with no current plan."""
    return fam.read(files(None, **random_tables(1)))


@pytest.fixture
def model(small):
    return ground_arc_model(small)


@pytest.fixture
def lp_text(tmp_path):
    """Return a function that gives a model's LP file as Pyomo writes it."""

    def write(model):
        model.write(str(file := tmp_path / "now.lp"), io_options={"symbolic_solver_labels": True})
        return file.read_text()

    return write
