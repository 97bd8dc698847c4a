"""What the whole command earns in a given time."""

import shutil
from pathlib import Path

import pandas as pd

from benchmarks.harness import Bench, header, row

_SHAPES = "one-hub", "many-hubs", "point-to-point", "many-fleets", "tight"


def time_limits(bench: Bench) -> None:
    day, week = bench.folder("day815"), bench.folder("week5152")
    header("Instance", "Limit", "Took", "Leg-based plan", "Profit", "Memory")
    unplanned = without_current_plan(bench, week)
    for folder, limit in ((day, 60), (week, 120), (unplanned, 30), (unplanned, 180), (day, None)):
        run = bench.run("solve", folder, *(["--time-limit", limit] if limit else []))
        profits = (f"{run.summary[key]:,.0f}" for key in ("baseline_profit", "profit"))
        times = f"{limit} s" if limit else "none", f"{run.seconds:.1f} s"
        row(folder.name, *times, *profits, f"{run.megabytes:,.0f} MB")


def shapes(bench: Bench) -> None:
    """From no plan, on networks that the search wasn't tuned on."""
    header("Preset", "Leg-based plan after", "Its gap", "Gain of the loop, of cost", "Took")
    for preset in _SHAPES:
        run = bench.run(
            "solve", without_current_plan(bench, bench.generated(preset)), "--time-limit", 60
        )
        summary = run.summary
        gain = (summary["profit"] - summary["baseline_profit"]) / summary["cost"]
        first = f"{summary['iterations'][0]['seconds']:.1f} s"
        row(preset, first, f"{summary['leg_based_gap']:.3%}", f"{gain:.2%}", f"{run.seconds:.1f} s")


def without_current_plan(bench: Bench, folder: Path) -> Path:
    copy = bench.scratch / f"{folder.name}, no plan"
    if not copy.exists():
        copy.mkdir()
        for table in folder.glob("*.csv"):
            shutil.copyfile(table, copy / table.name)
        legs = pd.read_csv(folder / "legs.csv", dtype=str, keep_default_na=False)
        legs.drop(columns="fleet").to_csv(copy / "legs.csv", index=False)
    return copy
