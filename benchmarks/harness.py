"""Instances, timing and tables for the benchmarks."""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import fam
from fam.arrays import Plan
from fam.ingest.plans import as_plan

REGIONAL = Path(__file__).parents[1] / "instances/regional"
_STAND_INS = {
    "day232": "regional",
    "day464": "one-hub",
    "day815": "day",
    "day815-markets": "day",
    "day1278": "many-fleets",
    "week5152": "week",
}


class Run(NamedTuple):
    summary: dict[str, Any]
    seconds: float
    megabytes: float


class Bench:
    def __init__(self, scratch: Path):
        self.scratch = scratch
        self._data = Path(os.environ["FAM_DATA"]) if os.environ.get("FAM_DATA") else None

    def generated(self, preset: str) -> Path:
        folder = self.scratch / preset
        if not folder.exists():
            fam.generate(preset, folder)
        return folder

    def folder(self, name: str) -> Path:
        """A reference instance, or without FAM_DATA a generated one of about its size."""
        return self._data / name if self._data else self.generated(_STAND_INS[name])

    def plan_file(self, name: str) -> Path | None:
        file = self._data / "plans" / f"{name}.csv" if self._data else None
        return file if file and file.exists() else None

    def planned(self, name: str) -> tuple[fam.Instance, Plan]:
        instance = fam.read(self.folder(name))
        return instance, as_plan(instance, self.plan_file(name))

    def run(self, *arguments: object, **environment: str) -> Run:
        """A `fam` command in a process of its own."""
        return run_python("-m", "fam", *arguments, "--json", **environment)


def run_python(*arguments: object, **environment: str) -> Run:
    command, started = [sys.executable, *map(str, arguments)], time.perf_counter()
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=os.environ | environment
    ) as process:
        output = process.stdout.read() if process.stdout else b""
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed: {output.decode()}")
    summary = json.loads(output) if output.startswith(b"{") else {}
    per_megabyte = 1e6 if sys.platform == "darwin" else 1e3
    return Run(summary, time.perf_counter() - started, usage.ru_maxrss / per_megabyte)


def read_table(table: Path) -> pd.DataFrame:
    return pd.read_csv(table, dtype=str, keep_default_na=False)


def edited(folder: Path, copy: Path, **tables: pd.DataFrame) -> Path:
    copy.mkdir(exist_ok=True)
    for file in (*folder.glob("*.csv"), *folder.glob("*.toml")):
        shutil.copyfile(file, copy / file.name)
    for name, table in tables.items():
        table.to_csv(copy / f"{name}.csv", index=False)
    return copy


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """The least of several timings, which is the one least disturbed."""
    timings = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        timings.append(time.perf_counter() - started)
    return min(timings)


def header(*names: str) -> None:
    row(*names)
    print("|" + "---|" * len(names))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
