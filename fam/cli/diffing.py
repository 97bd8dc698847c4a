"""The command `fam diff`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import fam
from fam.cli import options as opt
from fam.cli.terminal import figure, note, print_json, print_table, say
from fam.lazy import pd
from fam.text import as_label

_MAX_ROWS = 8
_DIGEST_LENGTH = 12  # characters of a file's SHA-256 that are shown
_SIGNED = "+z,.0f"
_CHANGES = "passengers_change", "revenue_change", "cost_change", "profit_change"
# For the tables by fleet, by route and by leg.
_FIRST_COLUMNS = (
    ("fleet", "aircraft_before", "aircraft_after", "legs_before", "legs_after"),
    ("route", "seats_change"),
    ("leg", "route", "origin", "fleet_before", "fleet_after"),
)

Results = Annotated[Path, Argument(help="A folder of results.", show_default=False)]


def diff(
    before: Results,
    after: Results,
    out: opt.Out = None,
    workbook: opt.Workbook = False,
    as_json: opt.Json = False,
) -> None:
    """Compare two results: which inputs differ, and profit by cause, fleet, route and leg."""
    difference = fam.diff(before, after)
    if out:
        difference.write(out, workbook=workbook)
    if as_json:
        print_json(difference.summary(), out)
    else:
        _show(difference)
    note(f"The page is in {out}." if out else "--out DIR writes a page, with every row.")


def _show(difference: "fam.Difference") -> None:
    say("From {} to {}\n".format(*difference.names))
    _show_inputs(difference.inputs)
    _show_figures(difference.figures)
    parts = [*difference.causes.to_numpy().tolist(), ("in all", difference.profit_change)]
    say()
    print_table(["Cause", "Profit"], [(as_label(name), figure(x, _SIGNED)) for name, x in parts])
    tables = difference.fleets, difference.routes, difference.legs
    for first_columns, table in zip(_FIRST_COLUMNS, tables, strict=True):
        _show_largest(table, first_columns)


def _show_inputs(inputs: "pd.DataFrame") -> None:
    rows = [
        (name, *((value[:_DIGEST_LENGTH] if kind == "input" else value) or "-" for value in values))
        for kind, name, *values in inputs.to_numpy().tolist()
    ]
    if rows:
        print_table(["Differs", "Before", "After"], rows, labels=3)
    else:
        say("No input or setting that both recorded differs.")


def _show_figures(figures: "pd.DataFrame") -> None:
    rows = []
    for name, before, after, change in figures.to_numpy().tolist():
        form = ".2%" if name == "load_factor" else ",.0f"
        levels = figure(before, form), figure(after, form)
        rows.append((as_label(name), *levels, figure(change, f"+z{form}")))
    say()
    print_table(["", "Before", "After", "Change"], rows)


def _show_largest(table: "pd.DataFrame", first_columns: tuple[str, ...]) -> None:
    """Print the table's first rows, and one row with the sums of the others."""
    columns, rest = [*first_columns, *_CHANGES], table[_MAX_ROWS:]
    shown = table.head(_MAX_ROWS).astype(object).where(table.notna(), None)
    rows = [tuple(_cell(row[c], c) for c in columns) for row in shown.to_dict("records")]
    if len(rest):
        sums = (_cell(rest[c].sum(), c) if c.endswith("_change") else "" for c in columns[1:])
        rows.append((f"{len(rest):,} more", *sums))
    say()
    header = [as_label(column.removesuffix("_change")) for column in columns]
    print_table(header, rows, labels=len(first_columns) if first_columns[0] == "leg" else 1)


def _cell(value: str | float | None, column: str) -> str:
    form = _SIGNED if column.endswith("_change") else ",.0f"
    return value if isinstance(value, str) else figure(value, form)
