"""Hide an instance's demand, calibrate it, and measure the estimate against the truth."""

import shutil
from pathlib import Path
from tempfile import mkdtemp

import pandas as pd

import fam
from benchmarks.harness import Bench, Run
from fam.arrays import Plan

SEARCH = {"iterations": 12}


def copy_without(bench: Bench, source: Path, without: list[str]) -> Path:
    folder = Path(mkdtemp(dir=bench.scratch)) / source.name
    return shutil.copytree(
        source, folder, ignore=shutil.ignore_patterns(*without), copy_function=shutil.copyfile
    )


def without_demand(bench: Bench, source: Path, **sales: pd.DataFrame) -> Path:
    folder = copy_without(bench, source, ["markets.csv"])
    table = pd.read_csv(source / "itineraries.csv", dtype=str, keep_default_na=False)
    table = table.drop(columns=["demand", "cv"], errors="ignore")
    table.to_csv(folder / "itineraries.csv", index=False)
    for name, table in sales.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder


def calibrated(bench: Bench, folder: Path, plan: Path | None, *flags: object) -> tuple[Run, Path]:
    out = Path(mkdtemp(dir=bench.scratch))
    return bench.run(
        "calibrate", folder, "--out", out, *(["--plan", plan] * bool(plan)), *flags
    ), out


def total_error(instance: fam.Instance, truth: fam.Instance) -> str:
    return f"{instance.itineraries.demand.sum() / truth.itineraries.demand.sum() - 1:+.1%}"


def price_error(instance: fam.Instance, truth: fam.Instance, plan: Plan) -> float:
    ours, true = (fam.make_oracle("flow", each).price(plan)[:, :-1] for each in (instance, truth))
    return float(abs(ours - true).sum() / abs(true).sum())


def true_profit(planned_on: fam.Instance, truth: fam.Instance) -> float:
    return fam.evaluate(truth, fam.solve(planned_on, **SEARCH).assignment).profit
