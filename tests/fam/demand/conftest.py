import pytest


@pytest.fixture
def no_hold_out(monkeypatch):
    """Leave out the second fit, on the earlier periods. It gives only the summary's `held_out`.

    Each kind of sales table has a test that doesn't use this.
    """
    monkeypatch.setattr("fam.api.calibrate.hold_out", lambda *_: None)
