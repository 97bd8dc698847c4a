"""What the whole command earns in a given time."""

from collections.abc import Sequence
from pathlib import Path

from benchmarks.harness import REGIONAL, Bench, Run, edited, header, read_table, row
from benchmarks.weeks import as_week

_SHAPES = "one-hub", "many-hubs", "point-to-point", "many-fleets", "tight"
_COLUMNS = "Instance", "Limit", "First plan", "Profit", "Relaxation", "Memory"


def days(bench: Bench) -> None:
    header(*_COLUMNS)
    for limit in (20, 60):
        _solve(bench, bench.folder("day815"), limit, seeds=range(5))
    _solve(bench, bench.folder("day464"), 10)
    for limit in (20, 60):
        _solve(bench, bench.folder("day1278"), limit)
    _solve(bench, REGIONAL, None)


def weeks(bench: Bench) -> None:
    header(*_COLUMNS)
    _solve(bench, bench.folder("week5152"), 60)
    day = bench.folder("day815")
    _solve(bench, as_week(day, bench.scratch / f"{day.name} × 7"), 120)
    uneven = as_week(day, bench.scratch / f"{day.name} × 7, uneven", uneven=True)
    _solve(bench, uneven, 120)


def large(bench: Bench) -> None:
    header(*_COLUMNS)
    _solve(bench, bench.generated("large"), 360)


def shapes(bench: Bench) -> None:
    """From no plan, with one rounding on true prices and one refinement."""
    header("Preset", "Leg-based plan after", "Its gap", "Gain of the loop, of cost", "Took")
    for preset in _SHAPES:
        folder = without_current_plan(bench, bench.generated(preset))
        run = bench.run("solve", folder, "--iterations", 2, "--time-limit", 30)
        summary = run.summary
        gain = (summary["profit"] - summary["baseline_profit"]) / summary["cost"]
        first, gap = f"{_first_plan(run):.1f} s", f"{summary['leg_based_gap']:.3%}"
        row(preset, first, gap, f"{gain:.2%}", f"{run.seconds:.1f} s")


def rules(bench: Bench) -> None:
    """The same two iterations with and without a rule that adds columns to the model."""
    header("Instance", "Rule", "Without", "With", "Ratio")
    for folder, *rule in (
        (bench.folder("day815"), "--purity-cost", 1000),
        (bench.generated("week"), "--homogeneity-cost", 200),
    ):
        plain, ruled = (
            bench.run("solve", folder, "--iterations", 2, *flags).summary["seconds"]
            for flags in ((), rule)
        )
        times = f"{plain:.1f} s", f"{ruled:.1f} s", f"{ruled / plain:.1f}×"
        row(folder.name, f"`{rule[0]} {rule[1]}`", *times)


def without_current_plan(bench: Bench, folder: Path) -> Path:
    copy = bench.scratch / f"{folder.name}, no plan"
    if not copy.exists():
        edited(folder, copy, legs=read_table(folder / "legs.csv").drop(columns="fleet"))
    return copy


def _solve(bench: Bench, folder: Path, limit: int | None, seeds: Sequence[int] = (0,)) -> None:
    """A row of the table. Over several seeds it gives the range of profit, and the worst else."""
    arguments = "solve", folder, *(("--time-limit", limit) if limit else ())
    runs = [bench.run(*arguments, "--seed", seed) for seed in seeds]
    profits = sorted(each.summary["profit"] for each in runs)
    ceiling = max(each.summary["relaxation_profit"] or 0 for each in runs)
    row(
        folder.name + f", {len(runs)} seeds" * (len(runs) > 1),
        f"{limit} s" if limit else f"none: {runs[0].summary['seconds']:.0f} s of solving",
        f"{max(map(_first_plan, runs)):.0f} s",
        " to ".join(dict.fromkeys(f"{profit:,.0f}" for profit in (profits[0], profits[-1]))),
        f"{ceiling:,.0f}" if ceiling else "",
        f"{max(each.megabytes for each in runs):,.0f} MB",
    )


def _first_plan(run: Run) -> float:
    """Seconds since the command began, at most: all its time outside the solve is included."""
    summary = run.summary
    return float(summary["iterations"][0]["seconds"] + run.seconds - summary["seconds"])
