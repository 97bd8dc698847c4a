"""`fam diff`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import fam
from fam.cli import options as opt
from fam.cli.terminal import figure, note, print_json, print_table, say

_SHOWN, _DIGEST = 8, 12  # rows; characters
_SIGNED = "+z,.0f"
_COLUMNS = {
    "Fleet": ("fleet", "aircraft_before", "aircraft_after", "legs_before", "legs_after"),
    "Route": ("route", "seats_change"),
    "Leg": ("leg", "route", "origin", "fleet_before", "fleet_after"),
}

Results = Annotated[Path, Argument(help="A folder of results.", show_default=False)]


def diff(
    before: Results,
    after: Results,
    out: opt.Out = None,
    workbook: opt.Workbook = False,
    as_json: opt.Json = False,
    debug: opt.Debug = False,
) -> None:
    """Compare two results: which inputs differ, and profit by cause, fleet, route and leg."""
    difference = fam.diff(before, after)
    if out:
        difference.write(out, workbook=workbook)
    if as_json:
        print_json(difference.summary(), out)
    else:
        _show(difference)
    note(
        f"The page and every row are in {out}."
        if out
        else "--out DIR writes a page with every row."
    )


def _show(difference: "fam.Difference") -> None:
    say("From {} to {}\n".format(*difference.names))
    rows = [
        (name, *((value[:_DIGEST] if kind == "input" else value) or "-" for value in values))
        for kind, name, *values in difference.inputs.to_numpy().tolist()
    ]
    if rows:
        print_table(["Differs", "Before", "After"], rows, labels=3)
    else:
        say("No input or setting that both recorded differs.")
    say()
    rows = [
        (
            _label(name),
            *(
                figure(value, sign + form)
                for value, sign in zip(values, ("", "", "+z"), strict=True)
            ),
        )
        for name, *values in difference.figures.to_numpy().tolist()
        for form in [".2%" if name == "load_factor" else ",.0f"]
    ]
    print_table(["", "Before", "After", "Change"], rows)
    say()
    parts = [*difference.causes.to_numpy().tolist(), ("in all", difference.profit_change)]
    print_table(
        ["Cause", "Profit"], [(_label(name), figure(part, _SIGNED)) for name, part in parts]
    )
    tables = difference.fleets, difference.routes, difference.legs
    for (title, own), table in zip(_COLUMNS.items(), tables, strict=True):
        columns = [*own, "passengers_change", "revenue_change", "cost_change", "profit_change"]
        shown = table.head(_SHOWN).astype(object).where(table.notna(), None)
        rows = [tuple(_cell(row[c], c) for c in columns) for row in shown.to_dict("records")]
        if len(table) > _SHOWN:
            rest = table[_SHOWN:]
            sums = (_cell(rest[c].sum(), c) if c.endswith("_change") else "" for c in columns[1:])
            rows.append((f"{len(rest):,} more", *sums))
        say()
        header = [title, *(_label(c.removesuffix("_change")) for c in columns[1:])]
        print_table(header, rows, labels=len(own) if title == "Leg" else 1)


def _label(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _cell(value: str | float | None, column: str) -> str:
    form = _SIGNED if column.endswith("_change") else ",.0f"
    return value if isinstance(value, str) else figure(value, form)
