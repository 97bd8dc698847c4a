"""The search on models of a user's own, beside the search on ours."""

import time

import fam
from benchmarks.harness import REGIONAL, Bench, header, row
from tests.textbook_models import (
    broken_constraints,
    connection_model,
    ground_arc_model,
    solve_with_spill,
)

_ROUNDS = 8


def textbook_models(bench: Bench) -> None:
    """Each with a limit of 60 s, which for Pyomo leaves out the building of the model."""
    header("Instance", "Model", "Variables", "Through", "First plan", "Profit")
    for folder, connects in (
        (bench.folder("day815"), False),
        (bench.folder("week5152"), False),
        (REGIONAL, True),
    ):
        instance = fam.read(folder)
        if connects:
            model, assign = connection_model(instance)
        else:
            assign = (model := ground_arc_model(instance)).fly
        about = (
            folder.name,
            "connection arcs" if connects else "ground arcs",
            f"{model.nvariables():,}",
        )
        solution = fam.solve_model(model, instance, assign, time_limit=60)
        assert not broken_constraints(model)
        first = solution.iterations["seconds"][0]
        row(*about, "`solve_model`", f"{first:.0f} s", f"{solution.profit:,.0f}")
        if folder == bench.folder("day815"):
            file = bench.scratch / "textbook.mps"
            model.write(str(file), io_options={"symbolic_solver_labels": True})
            flags = "--model", file, "--assign", "fly({fleet}_{leg})", "--time-limit", 60
            summary = bench.run("solve", folder, *flags, "--out", bench.scratch / "own").summary
            first = summary["iterations"][0]["seconds"]
            row(*about, "an MPS file", f"{first:.0f} s", f"{summary['profit']:,.0f}")


def our_model_as_the_users(bench: Bench) -> None:
    """Ten iterations with three seeds, in turns. The times include building the model."""
    header("Instance", "`solve`", "`solve_model(build_model(...))`", "Time, as a multiple")
    fam.solve(REGIONAL, iterations=1)  # load the compiled code
    for folder in (REGIONAL, bench.folder("day815"), bench.folder("week5152")):
        instance, seconds = fam.read(folder), [0.0, 0.0]
        profits: list[list[float]] = [[], []]
        for seed in range(3):
            for as_users in (False, True):
                started, limits = time.perf_counter(), {"iterations": 10, "seed": seed}
                if as_users:
                    solution = fam.solve_model(fam.build_model(instance), instance, **limits)
                else:
                    solution = fam.solve(instance, **limits)
                seconds[as_users] += time.perf_counter() - started
                profits[as_users].append(solution.profit)
        ranges = (f"{min(each):,.0f} to {max(each):,.0f}" for each in profits)
        row(folder.name, *ranges, f"{seconds[1] / seconds[0]:.2f}")


def repricer(bench: Bench) -> None:
    """The textbook model, solved by plain HiGHS in each round."""
    header("Instance", "First round", f"Best of {_ROUNDS}")
    for folder in (REGIONAL, bench.folder("day815")):
        instance = fam.read(folder)
        prices, model = fam.Repricer(instance), ground_arc_model(instance)
        for _ in range(_ROUNDS):
            plan = solve_with_spill(model, prices.spill_costs, mip_rel_gap=5e-4, time_limit=120)
            prices.update(plan)
        profits = (f"{profit:,.0f}" for profit in (prices.history["profit"][0], prices.best_profit))
        row(folder.name, *profits)
