"""Local re-solves in a batch: their speed, their steadiness and their accuracy."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from benchmarks.harness import REGIONAL, Bench, header, read_table, row
from benchmarks.round_trips import write_round_trips

_TOLERANCE = 5e-4  # of operating cost


class _Batch(NamedTuple):
    rows: pd.DataFrame
    """By the candidate's name."""
    cost: float
    seconds: float
    after_first: float
    """The seconds from the first candidate's result to the end."""


def speed(bench: Bench) -> None:
    header("Instance", "Search", "Candidates", "Took", "First result after", "Core seconds each")
    for name, count, flags in (
        ("day815", 100, ()),
        ("week5152", 30, ()),
        ("day815", 6, ["--full"]),
    ):
        base = bench.folder(name)
        options = "--plan", _plan(bench, base), *flags
        folders = _round_trips(bench, base, count)
        run = _batch(bench, base, folders, *options)
        each = f"{2 * run.after_first / (count - 1):.1f}"
        kinds = ", ".join(f"{n} {kind}" for kind, n in run.rows["search"].value_counts().items())
        row(
            name,
            kinds,
            count,
            f"{run.seconds:.0f} s",
            f"{run.seconds - run.after_first:.0f} s",
            each,
        )


def steadiness(bench: Bench) -> None:
    base = bench.folder("day815")
    plan, trips = _plan(bench, base), _round_trips(bench, base, 30)
    exact = _exact_changes(base, bench.scratch / "exact")
    first = _batch(bench, base, [*exact, *trips], "--plan", plan).rows
    header("Change", "Known effect", "Found", "Verdict")
    for folder, effect in exact.items():
        found = first.loc[folder.name]
        row(folder.name, f"{effect:,.0f}", f"{found['profit_change']:z,.2f}", found["verdict"])
    print()
    header("Second run", "Median difference", "Largest")
    for label, flags in (
        ("Another seed", ("--plan", plan, "--seed", 1)),
        ("Another good plan for the base", ("--plan", _plan(bench, base, seed=1))),
    ):
        second = _batch(bench, base, trips, *flags).rows
        apart = (second["profit_change"] - first["profit_change"]).abs()
        row(label, f"{apart.median():,.0f}", f"{apart.max():,.0f}")


def accuracy(bench: Bench) -> None:
    header(
        *("Instance", "Candidates with a plan", "Within 0.05% of cost", "Within their noise"),
        *("Median error", "Mean of local less full", "Legs changed", "By `--full`"),
    )
    for base, count, iterations in (
        (REGIONAL, 36, 40),
        (bench.folder("day232"), 24, 20),
        (bench.folder("day815"), 12, 20),
    ):
        folders = _round_trips(bench, base, count)
        given = ("--plan", _plan(bench, base)) if count < 24 else ()
        local = _batch(bench, base, folders, *given)
        full = _batch(bench, base, folders, *given, "--full", "--iterations", iterations).rows
        error = (local.rows["profit_change"] - full["profit_change"]).dropna()
        noise = local.rows["noise"][error.index]
        within = ((error.abs() <= limit).sum() for limit in (_TOLERANCE * local.cost, noise))
        legs = (rows["refleeted_legs"].dropna().map(len).median() for rows in (local.rows, full))
        figures = f"{error.abs().median():,.0f}", f"{error.mean():+,.0f}"
        row(base.name, len(error), *within, *figures, *(f"{each:.0f}" for each in legs))


def _batch(bench: Bench, base: Path, folders: Sequence[Path], *flags: object) -> _Batch:
    out = bench.scratch / f"batch-{len(list(bench.scratch.glob('batch-*')))}"
    run = bench.run("batch", base, *folders, "--workers", 2, "--out", out, *flags)
    rows = pd.DataFrame(run.summary["candidates"]).set_index("name")
    first = min((out / f"state/{folder.name}.json").stat().st_mtime for folder in folders)
    return _Batch(rows, run.summary["base"]["cost"], run.seconds, time.time() - first)


def _plan(bench: Bench, base: Path, seed: int = 0) -> Path:
    if not (out := bench.scratch / f"plan-{base.name}-{seed}").exists():
        bench.run("solve", base, "--time-limit", 40, "--seed", seed, "--out", out)
    return out / "plan.csv"


def _round_trips(bench: Bench, base: Path, count: int) -> list[Path]:
    root = bench.scratch / f"trips-{len(list(bench.scratch.glob('trips-*')))}"
    return write_round_trips(base, root, count)


def _exact_changes(base: Path, root: Path) -> dict[Path, float]:
    """Write candidates whose effect is known without any search, and return each with it."""
    legs, fleets, sold = (read_table(base / f"{n}.csv") for n in ("legs", "fleets", "itineraries"))
    fee = fleets.get("cost_per_departure", pd.Series(0, fleets.index)).astype(float)
    ids = {
        c: legs[c].str.replace("^(?=.)", "x", regex=True) for c in ("leg", "next_leg") if c in legs
    }
    changes = {
        "fee-1": (-len(legs), {"fleets": fleets.assign(cost_per_departure=fee + 1)}),
        "fee-2": (-2 * len(legs), {"fleets": fleets.assign(cost_per_departure=fee + 2)}),
        "shuffled": (0, {"legs": legs[::-1], "fleets": fleets[::-1], "itineraries": sold[::-1]}),
        "renamed": (0, {"legs": legs.assign(**ids)}),
    }
    for name, (_, tables) in changes.items():
        (root / name).mkdir(parents=True)
        for table, frame in tables.items():
            frame.to_csv(root / name / f"{table}.csv", index=False)
    return {root / name: effect for name, (effect, _) in changes.items()}
