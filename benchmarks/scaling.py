"""How time and memory grow with size, and how long the command takes to start."""

import json
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import fam
from benchmarks.harness import Bench, best_time, header, row, run_python

_ID_COLUMNS = "leg", "next_leg", "legs", "itinerary", "from", "to"


def tenfold(bench: Bench) -> None:
    """A week against ten of it with the rows shuffled together, and against one large network."""
    week = bench.folder("week5152")
    copies = [_repeated(week, bench.scratch / f"times{n}", n) for n in (1, 10)]
    _compare(copies, "Once", "Ten times")
    print()
    _compare([bench.generated("week"), bench.generated("large")], "`week`", "`large`")


def _compare(folders: list[Path], *names: str) -> None:
    runs = [run_python("-m", "benchmarks.scaling", folder).summary for folder in folders]
    header("", *names, "Ratio")
    for key, before in runs[0].items():
        form = ",.3f" if key.endswith(", s") else ",.0f"
        row(key, format(before, form), format(runs[1][key], form), f"{runs[1][key] / before:.1f}×")


def _repeated(source: Path, target: Path, times: int) -> Path:
    target.mkdir()
    for file in source.glob("*.csv"):
        table = pd.read_csv(file, dtype=str, keep_default_na=False)
        if ids := [column for column in _ID_COLUMNS if column in table]:
            copies = (
                table.assign(
                    **{c: table[c].str.replace("([^>]+)", rf"\1/{n}", regex=True) for c in ids}
                )
                for n in range(times)
            )
            table = pd.concat(copies).sample(frac=1, random_state=0)
        table.to_csv(target / file.name, index=False)
    return target


def startup(bench: Bench) -> None:
    plan = bench.plan_file("day232")
    arguments = bench.folder("day232"), *(["--plan", plan] if plan else [])
    header("Command", "Seconds")
    row("`fam --help`", f"{best_time(lambda: run_python('-m', 'fam', '--help')):.2f}")
    row("`fam evaluate`", f"{best_time(lambda: bench.run('evaluate', *arguments)):.2f}")


def _measure(folder: Path) -> dict[str, float]:
    import flowmodel
    from fam.oracles.arcs import Arcs

    def megabytes() -> float:
        # Unlike ru_maxrss, this peak isn't inherited from the parent process.
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3

    fam.price(fam.read(folder.with_name("tiny")))
    loaded = megabytes()
    reading = time.perf_counter()
    instance = fam.read(folder)
    reading = time.perf_counter() - reading
    arcs, plan = Arcs(instance), np.array(instance.current_plan)
    flow = best_time(lambda: flowmodel.solve(arcs.network, arcs.seats(plan)))
    oracles = (fam.make_oracle("flow", instance) for _ in range(5))
    pricing = min(best_time(partial(oracle.price, plan), 1) for oracle in oracles)
    return {
        "Legs": len(instance.legs),
        "Itineraries": len(instance.itineraries),
        "Reading, s": reading,
        "Flow, s": flow,
        "Pricing, s": pricing,
        "All three, s": reading + flow + pricing,
        "Memory above the libraries', MB": megabytes() - loaded,
    }


if __name__ == "__main__":
    print(json.dumps(_measure(Path(sys.argv[1]))))
