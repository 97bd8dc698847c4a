"""The commands `fam check`, `fam solve`, `fam evaluate` and `fam price`."""

from functools import partial, reduce
from pathlib import Path
from typing import Annotated, Any

import typer

import fam
from fam.cli import options as opt
from fam.cli.checking import show_check
from fam.cli.compiling import announce_compilation, compile_in_background
from fam.cli.failures import INFEASIBLE
from fam.cli.outcome import show_outcome
from fam.cli.stopping import INTERRUPTED
from fam.cli.summaries import show_progress, show_summary, show_table
from fam.cli.terminal import figure, note, print_json, print_table, say, working
from fam.cli.time_limit import TimeLimit, elapsed
from fam.errors import InputError
from fam.signals import on_interrupt
from fam.store.atomic import prepare_folder

_MAX_PRICE_ROWS = 15


def check(
    instance: opt.InstancePath,
    plan: opt.PlanFile = None,
    as_json: opt.Json = False,
    **settings: Any,
) -> None:
    """Show what was read, the fewest aircraft that fly it, and whether a plan can be flown."""
    from fam.api.check import check_summary
    from fam.rules.framework.applying import cautions

    data = fam.read(instance, **settings)
    for warning in (*data.account.doubts, *cautions(data)):
        note(f"Warning: {warning}", "yellow")
    summary = check_summary(data, plan)
    if sales_warning := summary.get("looks_like_sales"):
        note(f"Warning: {sales_warning}", "yellow")
    if as_json:
        print_json(summary)
    else:
        show_check(data, summary)
    if summary["violations"]:
        raise typer.Exit(INFEASIBLE)


def solve(
    instance: opt.InstancePath,
    out: opt.Out = None,
    workbook: opt.Workbook = False,
    oracle: opt.OracleName = "flow",
    time_limit: opt.TimeLimit = None,
    iterations: opt.Iterations = None,
    solver: Annotated[str, typer.Option(metavar="NAME", help="Any Pyomo MIP solver.")] = "highs",
    seed: opt.Seed = 0,
    start: Annotated[
        str | None,
        typer.Option(metavar="current|FILE", help="Start the search from this plan."),
    ] = None,
    full: Annotated[
        bool, typer.Option("--full", help="Search the whole network, even after a small edit.")
    ] = False,
    alternatives: Annotated[
        int, typer.Option(metavar="N", min=0, help="Also find N good plans that differ.")
    ] = 0,
    threads: opt.Threads = None,
    model: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Your own model, as MPS or LP, in place of ours."),
    ] = None,
    assign: Annotated[
        str | None,
        typer.Option(metavar="PATTERN", help='Its assignment variables, as "fly({fleet}_{leg})".'),
    ] = None,
    as_json: opt.Json = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", help="Also print each iteration, and all figures.")
    ] = False,
    **settings: Any,
) -> None:
    """Find the most profitable plan that can be flown. Ctrl-C keeps the best one so far."""
    if assign and not model:
        raise InputError("--assign names variables in a model of your own. Give it with --model.")
    compile_in_background(oracle)
    from fam.cli.plan_saver import PlanSaver

    with working("Reading"):
        settings |= {"revenue_only": True} if model else {}
        data = fam.read(instance, **settings).guarding(start).guarding(model)
        # This imports the solvers, which is slow, before "Solving" shows.
        run = (
            partial(fam.solve_model, model, assign=assign)
            if model
            else partial(fam.solve, full=full)
        )
    if out:
        prepare_folder(out, fam.Solution.FILES, data.sources)
    saver, limit = PlanSaver(data, out), TimeLimit(time_limit, data, bool(out), workbook)
    with limit.warning_if_late(), saver.saving_on_failure():
        with working("Solving") as show_activity:
            solution = run(
                data,
                oracle=oracle,
                time_limit=limit.for_search(),
                iterations=iterations,
                solver=solver,
                seed=seed,
                start=start,
                alternatives=alternatives,
                threads=threads,
                progress=partial(show_progress, show_activity, verbose),
                on_plan=saver.offer,
            )
        solution.provenance["settings"]["time_limit"] = time_limit
        with on_interrupt(lambda: None):  # ignore a first Ctrl-C: only the writing is left
            limit.compute_tables(solution)
            summary = solution.summary()
            solution.seconds = summary["seconds"] = elapsed()
            out = saver.write(solution, workbook)
    if as_json:
        show_summary(solution.instance, summary, as_json, out)
        note(f"Results are in {out}." if out else "Nothing was saved: --out DIR writes the plan.")
    else:
        if verbose:
            show_summary(solution.instance, summary)
            say()
        elif summary["alternatives"]:
            show_table(summary, "alternatives")
            say()
        show_outcome(summary, solution.instance.has_recapture, out, workbook)
    if solution.status == "interrupted":
        raise typer.Exit(INTERRUPTED)


def evaluate(
    instance: opt.InstancePath,
    plan: opt.PlanFile = None,
    oracle: opt.OracleName = "flow",
    out: opt.Out = None,
    workbook: opt.Workbook = False,
    as_json: opt.Json = False,
    **settings: Any,
) -> None:
    """Value a plan: its revenue, cost, passengers and aircraft."""
    if out:  # the tables need prices
        compile_in_background(oracle)
    else:
        announce_compilation()
    data = fam.read(instance, **settings).guarding(plan)
    evaluation = fam.evaluate(data, plan, oracle=oracle)
    if out:
        evaluation.write(out, workbook=workbook)
    show_summary(data, evaluation.summary(), as_json, out)


def price(
    instance: opt.InstancePath,
    plan: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="By default, the current plan. Repeat it, oldest first, to average spill_cost.",
        ),
    ] = None,
    oracle: opt.OracleName = "flow",
    out: opt.Out = None,
    workbook: opt.Workbook = False,
    as_json: opt.Json = False,
    **settings: Any,
) -> None:
    """Price every leg and fleet: what changes if that leg alone moves to that fleet."""
    compile_in_background(oracle)
    from fam.api.evaluate import priced

    data = reduce(fam.Instance.guarding, plan or [], fam.read(instance, **settings))
    evaluation = priced(data, plan or [None], oracle, {})
    prices = evaluation.prices
    if out:
        from fam.store.results import Inputs, write_results

        tables = {"prices": prices, **evaluation.tables()}
        write_results(out, tables, evaluation.summary(), Inputs.of(data), workbook)
    if as_json:
        print_json({**evaluation.summary(), "prices": prices.to_dict("records")}, out)
        return
    ranked = prices.drop(columns="spill_cost")
    ranked["gain"] = prices["revenue_change"] - prices["cost_change"]
    rows = ranked.nlargest(_MAX_PRICE_ROWS, "gain").to_numpy().tolist()
    say(f"The best {len(rows)} of {len(prices):,} single changes, ignoring balance:")
    header = ["Leg", "Fleet", "Revenue change", "Cost change", "Profit change"]
    print_table(header, [[*row[:2], *map(figure, row[2:])] for row in rows], labels=2)
