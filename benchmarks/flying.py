"""What retiming earns, and what ferries and maintenance cost."""

from collections import Counter

import numpy as np
import pandas as pd

import fam
from benchmarks.harness import REGIONAL, Bench, edited, header, read_table, row

_GAPS = 60  # schedules with legs removed


def retiming(bench: Bench) -> None:
    header("Instance", "Limit", "On time", "`--retime 10`", "Gain, of cost", "Moved", "Memory")
    for folder, limit in (
        (REGIONAL, 20),
        (bench.folder("day815"), 120),
        (bench.folder("week5152"), 180),
    ):
        out = bench.scratch / f"{folder.name} retimed"
        plain = bench.run("solve", folder, "--time-limit", limit).summary
        run = bench.run("solve", folder, "--time-limit", limit, "--retime", 10, "--out", out)
        bench.run("check", folder, "--retime", 10, "--plan", out / "plan.csv")
        profits = plain["profit"], run.summary["profit"]
        gain, moved = (profits[1] - profits[0]) / plain["cost"], run.summary["moved"]
        figures = (f"{figure:,.0f}" for figure in profits)
        row(
            folder.name,
            f"{limit} s",
            *figures,
            f"{gain:.1%}",
            f"{moved:,}",
            f"{run.megabytes:,.0f} MB",
        )


def ferries(bench: Bench) -> None:
    """Then a day that doesn't repeat, with its aircraft where the current plan has them."""
    legs, counts = read_table(REGIONAL / "legs.csv"), Counter[int]()
    for seed in range(_GAPS):
        gone = np.random.default_rng(seed).choice(len(legs), 3, replace=False)
        gaps = edited(REGIONAL, bench.scratch / "gaps", legs=legs.drop(gone))
        (gaps / "itineraries.csv").unlink()  # they are built from the markets
        (gaps / "recapture.csv").unlink()
        counts[len(fam.solve(fam.read(gaps), ferry=True, iterations=2).ferries)] += 1
    header("Ferries", *map(str, sorted(counts)))
    row("Schedules", *(counts[n] for n in sorted(counts)))
    print()
    header("Instance", "Current plan", "`--keep-positions`", "`--open` alone")
    folder = bench.folder("day464")
    kept, free = (
        bench.run("solve", folder, "--open", *flags, "--time-limit", 15).summary
        for flags in (["--keep-positions"], [])
    )
    row(
        folder.name,
        *(f"{n:,.0f}" for n in (kept["current_profit"], kept["profit"], free["profit"])),
    )


def maintenance(bench: Bench) -> None:
    """Every fleet, every four days, at the six busiest airports."""
    header("Instance", "Limit", "Without checks", "With", "First plan")
    for name, limit in {"day815": 90, "day1278": 450, "week5152": 300}.items():
        folder = bench.folder(name)
        bases = read_table(folder / "legs.csv")["origin"].value_counts().index[:6]
        checked = edited(
            folder,
            bench.scratch / f"{folder.name} checked",
            fleets=read_table(folder / "fleets.csv").assign(maintenance_days=4),
            stations=pd.DataFrame({"airport": bases, "fleet": "", "maintenance": "yes"}),
        )
        free = bench.run("solve", folder, "--time-limit", 30).summary["profit"]
        try:
            bench.run("solve", checked, "--time-limit", limit, "--out", out := checked / "out")
            bench.run("check", checked, "--plan", out / "plan.csv")
            steps = pd.read_csv(out / "iterations.csv")
            found = f"{steps['best_profit'].max():,.0f}", f"{steps['seconds'][0]:.0f} s"
        except RuntimeError:
            found = "no plan", ""
        row(folder.name, f"{limit} s", f"{free:,.0f}", *found)
