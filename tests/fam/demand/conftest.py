import pytest

import fam
from tests.fam.demand.dated_aids import FACTOR, without_demand
from tests.passenger_simulator import dated_bookings


@pytest.fixture
def no_hold_out(monkeypatch):
    """Leave out the second fit, on the earlier periods. It gives only the summary's `held_out`.

    Each kind of sales table has a test that doesn't use this.
    """
    monkeypatch.setattr("fam.api.calibrate.hold_out", lambda *_: None)


@pytest.fixture(scope="session")
def sold(regional):
    """Bookings by date. The tests of calibration on totals have their own `sold`."""
    return dated_bookings(regional, factor=FACTOR)


@pytest.fixture(scope="session")
def found(regional, sold):
    return fam.calibrate(without_demand(regional, bookings=sold))
