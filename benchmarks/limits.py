"""Whether the whole command keeps its time limit, and what a first run loses."""

from benchmarks.harness import Bench, header, row

_LIMITS = {"day232": 5, "day464": 8, "day815": 12, "day1278": 30, "week5152": 40}
_ORACLES = "flow", "refined", "leg", "mix"
_WITH_OPTIONS = (
    ("day815", 8, "--retime 30 --retime-step 1"),
    ("day815", 30, "--retime 10 --alternatives 1"),
    ("day232", 10, "--solver cbc"),
    ("week5152", 20, "--retime 10 --ferry"),
    ("week5152", 60, "--retime 10 --workbook"),
)


def time_limits(bench: Bench) -> None:
    """Each cell has the seconds that the command took, with its results written."""
    header("Instance", "Limit", *(f"`{oracle}`" for oracle in _ORACLES))
    for name, limit in _LIMITS.items():
        row(name, limit, *(_took(bench, name, limit, f"--oracle {o}") for o in _ORACLES))
    print()
    header("Instance", "Options", "Limit", "Took")
    for name, limit, options in _WITH_OPTIONS:
        row(name, f"`{options}`", limit, _took(bench, name, limit, options))


def first_run(bench: Bench) -> None:
    """The same solve with no compiled kernels, and again with them."""
    arguments = "solve", bench.folder("day815"), "--iterations", 2
    header("First run", "Second run", "Lost")
    cache = str(bench.scratch / "empty cache")
    cold, warm = (bench.run(*arguments, NUMBA_CACHE_DIR=cache).seconds for _ in range(2))
    row(f"{cold:.1f} s", f"{warm:.1f} s", f"{cold - warm:.1f} s")


def _took(bench: Bench, name: str, limit: int, options: str) -> str:
    out = "--out", bench.scratch / "limited"
    try:
        run = bench.run("solve", bench.folder(name), "--time-limit", limit, *options.split(), *out)
    except RuntimeError:
        return "no plan"
    return f"{run.seconds:.1f}"
