"""Demand from markets, and many candidates in a batch."""

import json
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import fam
from benchmarks.harness import Bench, best_time, header, row
from fam.demand.itineraries import itineraries_from_markets, unserved_markets
from fam.ingest.cells.clocks import parse_time
from fam.instance.times import format_clock


def markets(bench: Bench) -> None:
    """Demand by leg from markets alone, against the itinerary data on the same schedule."""
    built, given = (fam.read(bench.folder(name)) for name in ("day815-markets", "day815"))
    seconds = best_time(lambda: itineraries_from_markets(built), 1)
    ours, theirs = (
        np.bincount(sold.uses[1], sold.demand[sold.uses[0]], len(given.legs))
        for sold in (itineraries_from_markets(built), given.itineraries)
    )
    header(
        "Itineraries", "Built in", "Correlation", "Mean error", "Mean absolute error", "Mean demand"
    )
    errors = f"{(ours - theirs).mean():+.1f}", f"{abs(ours - theirs).mean():.1f}"
    correlation = f"{np.corrcoef(ours, theirs)[0, 1]:.2f}"
    row(
        f"{len(built.itineraries):,}",
        f"{seconds:.2f} s",
        correlation,
        *errors,
        f"{theirs.mean():.1f}",
    )
    unserved = {f"{key[0]}-{key[1]}": built.markets[key].demand for key in unserved_markets(built)}
    print(f"\nUnserved, with a demand of {sum(unserved.values()):,.0f}: {', '.join(unserved)}")


def candidates(bench: Bench) -> None:
    header("Candidates", "Workers", "Seconds", "Fleeted", "Noise", "Peak memory of all processes")
    base = bench.folder("day232")
    folders = _one_change_each(base, bench.scratch / "candidates", 100)
    for count, workers in ((100, 2), (100, 1)):
        out = bench.scratch / f"batch-{count}-{workers}"
        command = [sys.executable, "-m", "fam", "batch", base, *folders[:count], "--out", out]
        started, peak = time.perf_counter(), 0
        with psutil.Popen(
            [*command, "--workers", str(workers)],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        ) as process:
            while process.poll() is None:
                with suppress(psutil.Error):
                    peak = max(
                        peak, sum(p.memory_info().rss for p in (process, *process.children()))
                    )
                time.sleep(0.2)
        seconds, summary = (
            time.perf_counter() - started,
            json.loads((out / "summary.json").read_text()),
        )
        fleeted = sum("rank" in candidate for candidate in summary["candidates"])
        row(
            count,
            workers,
            f"{seconds:.1f}",
            fleeted,
            f"{summary['noise']:,.0f}",
            f"{peak / 1e6:,.0f} MB",
        )


def _one_change_each(base: Path, root: Path, count: int) -> list[Path]:
    """Mostly a leg retimed; every fourth a round trip dropped, and every tenth a fleet changed."""
    rng, folders = np.random.default_rng(0), [root / f"candidate-{n}" for n in range(count)]
    for n, folder in enumerate(folders):
        name = "fleets.csv" if n % 10 == 9 else "legs.csv"
        table = pd.read_csv(base / name, dtype=str, keep_default_na=False)
        one = int(rng.integers(len(table)))
        if name == "fleets.csv":
            table.loc[one, "seats"] = str(int(table["seats"][one]) + n // 10 + 1)
        elif n % 4 == 0:
            back = table[
                (table["origin"] == table["destination"][one])
                & (table["destination"] == table["origin"][one])
            ]
            table = table.drop([one, *back.index[:1]])
        else:
            shift = int(rng.choice([-30, -15, 15, 30]))
            for column in ("departure", "arrival"):
                table.loc[one, column] = format_clock(parse_time(table[column][one]).minute + shift)
        folder.mkdir(parents=True)
        table.to_csv(folder / name, index=False)
    return folders
