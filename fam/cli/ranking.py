"""The command `fam batch`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import fam
from fam.cli import options as opt
from fam.cli.terminal import counting, figure, note, print_json, print_table, say

_DEFAULT_OUT = Path("batch-results")
_MAX_ROWS = 30  # of ranked candidates, and again of failed ones
_CHANGES = "profit", "revenue", "cost", "passengers", "aircraft"


def batch(
    instance: opt.InstancePath,
    candidates: Annotated[
        list[Path], Argument(help="Each with only the tables that differ.", show_default=False)
    ],
    out: Annotated[
        Path, Option(metavar="DIR", help="For the results, and to resume from.")
    ] = _DEFAULT_OUT,
    workbook: opt.Workbook = False,
    oracle: opt.OracleName = "flow",
    plan: Annotated[Path | None, Option(metavar="FILE", help="For the base to start from.")] = None,
    value_only: Annotated[
        bool, Option("--value-only", help="Keep the base's plan: no search.")
    ] = False,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="For each search.")] = None,
    iterations: opt.Iterations = None,
    seed: opt.Seed = 0,
    workers: Annotated[int | None, Option(metavar="N", min=1, help="Default: all cores.")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on a Dask cluster.")
    ] = None,
    full: Annotated[
        bool, Option("--full", help="Search each whole network, even after a small change.")
    ] = False,
    as_json: opt.Json = False,
    **settings: Any,
) -> None:
    """Rank candidate schedules by their profit once fleeted. The same command resumes."""
    try:
        with counting("Fleeting candidates", len(candidates)) as advance:
            ranking = fam.batch(
                instance,
                candidates,
                out=out,
                workbook=workbook,
                oracle=oracle,
                plan=plan,
                value_only=value_only,
                time_limit=time_limit,
                iterations=iterations,
                seed=seed,
                workers=workers,
                scheduler=scheduler,
                progress=advance,
                full=full,
                **settings,
            )
    except KeyboardInterrupt:
        raise KeyboardInterrupt(
            f"Interrupted. What is done is kept in {out}: the same command resumes."
        ) from None
    if as_json:
        print_json(ranking.summary(), out)
    else:
        _show(ranking)
    resumed = f" {ranking.resumed:,} were there from an earlier run." if ranking.resumed else ""
    note(f"Results are in {out}.{resumed}")


def _show(ranking: "fam.Ranking") -> None:
    """Print the ranking, and then the remarks on each candidate."""
    is_given = ranking.base["status"] == "given"
    plan = "the plan that you gave" if is_given else f"the plan in {ranking.base['plan_file']}"
    say(f"The base earns {ranking.base['profit']:,.0f}, with {plan}.\n")
    ranked = [row for row in ranking.candidates if "reason" not in row]
    failed = [row for row in ranking.candidates if "reason" in row]
    shown = ranked[:_MAX_ROWS] + failed[:_MAX_ROWS]
    rows: list[list[Any]] = []
    for row in shown:
        changes = (
            "-" if "reason" in row else figure(row[f"{key}_change"], "+z,.0f") for key in _CHANGES
        )
        noise = f"± {row['noise']:,.0f}" if "noise" in row else "-"
        rows.append([row["name"], row.get("verdict", row["status"]), *changes, noise])
    print_table(["Candidate", "Verdict", *map(str.capitalize, _CHANGES), "Noise"], rows, labels=2)
    if len(rows) < len(ranking.candidates):
        say(f"ranking.csv has {len(ranking.candidates) - len(rows):,} more.")
    say()
    for row in shown:
        remarks = [*row.get("reason", "").splitlines()[:4], *row["notes"]]
        if row.get("why"):
            remarks.append(f"Profit: {row['why']}.")
        if remarks:
            say(f"{row['name']}: {' '.join(remarks)}")
