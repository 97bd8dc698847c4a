import pytest

from tests.fam.ingest.aids import FLEETS


@pytest.fixture
def schedule(files):
    """A folder with these legs, and two fleets."""
    return lambda legs, **tables: files(None, **{"legs": legs, "fleets": FLEETS} | tables)
