from pathlib import Path

import pytest

from flowmodel.kernels import caching
from flowmodel.kernels.jit import entry


def doubled(x):
    return 2 * x


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    caching._folder.cache_clear()
    yield tmp_path / "cache"
    caching._folder.cache_clear()


@pytest.mark.parametrize("kept", [0, 0.5])
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_rebuilt(folder, suffix, kept):
    entry(doubled)(1)
    (path,) = folder.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    rebuilt, later = entry(doubled), entry(doubled)
    assert (rebuilt(2), later(3)) == (4, 6)
    assert [len(kernel.stats.cache_hits) for kernel in (rebuilt, later)] == [0, 1]


def test_any_other_cache_is_named_after_all_the_kernels_too(folder):
    usual = caching._folder()
    usual.rmdir(), folder.rmdir(), folder.touch()
    caching._folder.cache_clear()
    assert usual.name in Path(entry(doubled).stats.cache_path).parts


def test_a_full_disk_only_costs_time(folder, monkeypatch):
    def full(*_):
        raise OSError("no space")

    kernel = entry(doubled)
    monkeypatch.setattr("os.replace", full)
    assert kernel(2) == 4
