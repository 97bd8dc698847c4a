"""What is left of the gain over the leg-based plan if there is less recapture than assumed."""

import fam
from benchmarks.estimates import SEARCH
from benchmarks.harness import REGIONAL, Bench, header, row

_FACTORS = 0.75, 0.5, 0.25, 0.0


def against_the_leg_based_plan(bench: Bench) -> None:
    header("Instance", "100%", *(f"{f:.0%}" for f in _FACTORS), "Break-even", "Logit", "Took")
    for folder in (REGIONAL, bench.folder("day815")):
        ours, leg_based = (bench.scratch / f"{folder.name}-{name}" for name in ("flow", "leg"))
        fam.solve(folder, **({} if folder == REGIONAL else SEARCH)).write(ours)
        fam.solve(folder, oracle="leg", **SEARCH).write(leg_based)
        run = bench.run("stress", folder, "--plan", ours, "--against", leg_based)
        gain = {(test["assumption"], test["value"]): test["gain"] for test in run.summary["tests"]}
        gains = run.summary["gain"], *(gain["recapture", factor] for factor in _FACTORS)
        factor = run.summary["break_even_recapture"]
        row(
            folder.name,
            *(f"{each:,.0f}" for each in gains),
            "none" if factor is None else f"{factor:.0%}",
            f"{gain['choice', 'logit']:,.0f}",
            f"{run.seconds:.0f} s",
        )
