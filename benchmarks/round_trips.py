"""Candidates that each add, drop or retime one round trip."""

from pathlib import Path

import numpy as np
import pandas as pd

import fam
from benchmarks.harness import read_table
from fam.ingest.cells.clocks import parse_time
from fam.instance import DAY
from fam.instance.times import format_clock

_MAX_TURN = 120  # minutes between the two legs of a round trip
_SHIFTS = {"add": (-180, -120, 120, 180), "retime": (-60, -30, 30, 60)}


def write_round_trips(base: Path, root: Path, count: int) -> list[Path]:
    """Write the candidates' folders, the three kinds in turn. An added trip copies one in time."""
    legs, trips = read_table(base / "legs.csv"), _round_trips(fam.read(base))
    rng, folders = np.random.default_rng(0), list[Path]()
    while len(folders) < count:
        kind = ("add", "drop", "retime")[len(folders) % 3]
        is_trip = legs["leg"].isin(trips[rng.integers(len(trips))])
        parts = [legs if kind == "add" else legs[~is_trip]]
        if kind != "drop":
            if (moved := _moved(legs[is_trip], int(rng.choice(_SHIFTS[kind])))) is None:
                continue
            parts.append(moved.assign(leg=moved["leg"] + "new") if kind == "add" else moved)
        folders.append(root / f"{kind}-{len(folders)}")
        folders[-1].mkdir(parents=True)
        pd.concat(parts).to_csv(folders[-1] / "legs.csv", index=False)
    return folders


def _round_trips(instance: fam.Instance) -> list[tuple[str, str]]:
    """Pair each leg with the first one back. Through flights are left out."""
    legs, trips = instance.legs, []
    is_single = np.bincount(instance.leaders, minlength=len(legs)) == 1
    for out in np.flatnonzero(is_single):
        is_back = (legs.origin == legs.destination[out]) & (legs.destination == legs.origin[out])
        turn = legs.departure - legs.departure[out] - legs.block[out]
        fits = np.flatnonzero(is_back & is_single & (turn >= 30) & (turn <= _MAX_TURN))
        if len(fits):
            trips.append((legs.ids[out], legs.ids[fits[turn[fits].argmin()]]))
    return trips


def _moved(rows: pd.DataFrame, minutes: int) -> pd.DataFrame | None:
    """Return the rows at other times, or None if one would cross midnight."""
    times = {
        column: [parse_time(text).minute + minutes for text in rows[column]]
        for column in ("departure", "arrival")
    }
    if not all(0 <= time < DAY for column in times.values() for time in column):
        return None
    return rows.assign(**{name: list(map(format_clock, each)) for name, each in times.items()})
