"""Run every benchmark, or those named: python -m benchmarks [NAME ...]"""

import argparse
import os
import platform
import tempfile
import warnings
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import fam
from benchmarks import (
    accuracy,
    batch,
    calibration,
    dated,
    flow,
    flying,
    importing,
    limits,
    local,
    loop,
    plugin,
    refleeting,
    scaling,
    stress,
    worth,
)
from benchmarks.harness import Bench, run_python

BENCHMARKS = {
    "flow": flow.solving,
    "refined": flow.refined,
    "pricing": flow.pricing,
    "refined-prices": accuracy.refined_prices,
    "scaling": scaling.tenfold,
    "startup": scaling.startup,
    "first-run": limits.first_run,
    "time-limits": limits.time_limits,
    "import": importing.a_year,
    "days": loop.days,
    "weeks": loop.weeks,
    "large": loop.large,
    "rules": loop.rules,
    "retiming": flying.retiming,
    "ferries": flying.ferries,
    "maintenance": flying.maintenance,
    "refleeting": refleeting.fourteen_days_out,
    "small-swaps": refleeting.small_swaps,
    "turn-buffers": refleeting.turn_buffers,
    "worth": worth.against_solving_again,
    "shapes": loop.shapes,
    "own-models": plugin.textbook_models,
    "built-model": plugin.our_model_as_the_users,
    "repricer": plugin.repricer,
    "simulator": accuracy.simulator,
    "accuracy": accuracy.errors,
    "plans": accuracy.plans,
    "from-bookings": calibration.from_bookings,
    "from-loads": calibration.from_loads,
    "won-back": calibration.won_back,
    "misled": calibration.misled,
    "dated": dated.recapture_and_curves,
    "dated-scaling": dated.more_periods,
    "dated-plans": dated.plans,
    "dated-extracts": dated.extracts,
    "stress": stress.against_the_leg_based_plan,
    "markets": batch.markets,
    "batch": batch.candidates,
    "local-speed": local.speed,
    "local-steadiness": local.steadiness,
    "local-accuracy": local.accuracy,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {min(unknown)!r}")
    warnings.simplefilter("ignore", fam.InputWarning)
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch))
        bench.run("price", bench.generated("tiny"))  # compile before anything is timed
        run_python("-m", "flowmodel.precompile")
        for name in names:
            print(f"\n## {name}\n", flush=True)
            BENCHMARKS[name](bench)


if __name__ == "__main__":
    main()
