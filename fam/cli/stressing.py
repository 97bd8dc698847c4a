"""The command `fam stress`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import fam
from fam.cli import options as opt
from fam.cli.compiling import announce_compilation
from fam.cli.terminal import note, print_json, print_records, say, working
from fam.store.atomic import prepare_folder

_COLUMNS = {
    "condition": ("", ""),
    "gain": ("Gain", "+z,.0f"),
    "margin": ("±", ",.0f"),
}


def stress(
    instance: opt.InstancePath,
    plan: Annotated[Path, Option(metavar="FILE", help="The plan to test.", show_default=False)],
    against: Annotated[
        Path | None,
        Option(metavar="FILE", help="The plan to compare with. By default, the current one."),
    ] = None,
    samples: Annotated[
        int | None,
        Option(metavar="N", min=4, help="For each simulated test. By default, 100 to 1,000."),
    ] = None,
    seed: opt.Seed = 0,
    out: opt.Out = None,
    workbook: opt.Workbook = False,
    as_json: opt.Json = False,
    **settings: Any,
) -> None:
    """Test whether a plan's gain holds if recapture, demand or passengers' choice is otherwise."""
    announce_compilation()
    with working("Reading"):
        data = fam.read(instance, **settings).guarding(plan).guarding(against)
    if out:
        prepare_folder(out, fam.Stress.FILES, data.sources)
    with working("Testing"):
        result = fam.stress(data, plan, against, samples=samples, seed=seed)
        if out:
            result.write(out, workbook=workbook)
    summary = result.summary()
    if as_json:
        print_json(summary, out)
    else:
        say(f"{result.verdict} {data.settings.what_if_in_words}".rstrip() + "\n")
        tests = [t | {"margin": t["gain_high"] - t["gain"] or None} for t in summary["tests"]]
        print_records(tests, _COLUMNS)
    note(f"Results are in {out}." if out else "Nothing was saved: --out DIR writes a report.")
