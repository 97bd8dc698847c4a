"""A Dask cluster that has no workers, or whose scheduler goes away."""

import warnings

import pytest

import fam
from fam.errors import FamError
from fam.studies.batch import cluster
from tests.conftest import ROOT

pytestmark = pytest.mark.slow


def test_no_workers_are_reported_and_so_is_a_lost_scheduler(files, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr(cluster, "_SECONDS_BEFORE_WARNING", 0.1)
    said = []

    def stop_the_scheduler(message, *_, **__):
        said.append(str(message))
        if "no workers" in said[-1]:
            empty.close()

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 60}
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        warnings.showwarning = stop_the_scheduler
        with LocalCluster(n_workers=0, **options) as empty:
            address = empty.scheduler_address
            with pytest.raises(FamError, match="was lost"):
                fam.batch(ROOT / "instances/tiny", [files()], scheduler=address)
    assert any(f"dask worker {address}" in message for message in said)
