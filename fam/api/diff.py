"""`fam.read_results` and `fam.diff`: open stored results, and compare two results."""

from os import PathLike
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from fam.api.evaluate import Evaluation
from fam.errors import InputError, brief, listed
from fam.results.difference import DifferenceFigures, Side
from fam.results.stored import Results
from fam.store.opening import read_folder
from fam.store.results import Inputs, write_results
from fam.store.run_files import SUMMARY
from fam.warning_log import warn

ResultsLike: TypeAlias = str | Path | Evaluation | Results

# For each table: its columns of ids, and its columns of numbers.
_REQUIRED_COLUMNS = {
    "leg_results": (("leg", "fleet"), ("seats", "passengers", "revenue", "cost")),
    "itinerary_results": (("itinerary",), ("passengers", "revenue")),
}
_PLACE_COLUMNS = ["origin", "destination", "departure"]


class Difference(DifferenceFigures):
    """The result of `fam.diff`: how inputs, figures and profit differ between two results.

    Every change is the second result minus the first. The tables are DataFrames. In `causes`,
    `legs`, `routes` and `fleets`, the changes in profit add up to `profit_change`.

    Attributes:
        names: The names of the two results.
        profit_change: The change in profit for one period.
    """

    _sources: tuple[Path, ...] = ()

    def write(self, folder: str | Path, *, workbook: bool = False) -> None:
        """Write the tables as CSV files, summary.json and report.html.

        Args:
            folder: Where to write.
            workbook: Whether to write results.xlsx too.
        """
        from fam.report.difference import difference_page

        inputs, page = Inputs(self._sources), difference_page(self)
        write_results(Path(folder), self.tables(), self.summary(), inputs, workbook, page)


def read_results(folder: str | Path) -> Results:
    """Read the summary and tables that a command wrote, in this release or an earlier one.

    Args:
        folder: The folder that was given to `--out`, or to a result's `write`.

    Returns:
        A `Results` object.

    Raises:
        InputError: If the folder holds no results, or holds them in a newer format.
    """
    if not isinstance(folder, str | PathLike):
        raise InputError(f"Give a folder of results, not {brief(folder)}.")
    return Results(*read_folder(Path(folder)))


def diff(before: ResultsLike, after: ResultsLike) -> Difference:
    """Compare two results of `solve`, `evaluate` or `simulate`, and explain the change in profit.

    Args:
        before: The first result, as an object or as the folder to which it was written.
        after: The second result, in either form.

    Returns:
        A `Difference`.
    """
    both = [r if isinstance(r, Evaluation | Results) else read_results(r) for r in (before, after)]
    difference = Difference(_side(both[0], "the first"), _side(both[1], "the second"))
    difference._sources = tuple(r.folder / SUMMARY for r in both if isinstance(r, Results))
    for caution in difference.cautions:
        warn(caution)
    return difference


def _side(result: Evaluation | Results, name: str) -> Side:
    """Return what a comparison needs from one result. A stored result is checked first."""
    if isinstance(result, Evaluation):
        return Side(name, result.summary(), result.legs, result.itineraries)
    name, summary, tables = str(result.folder), result.summary(), result.tables()
    if summary.get("status") == "unfinished":
        raise InputError(f"{name} is an unfinished run. Value its plan with fam evaluate --out.")
    if not summary.keys() >= {"profit", "revenue", "cost", "costs", "aircraft"}:
        raise InputError(f"{name} isn't the result of solve, evaluate or simulate.")
    for table, (ids, figures) in _REQUIRED_COLUMNS.items():
        found = tables.get(table, pd.DataFrame())
        missing = [c for c in ids if c not in found]
        missing += [c for c in figures if c not in found or found[c].dtype.kind not in "if"]
        if missing:
            raise InputError(f"{name}: {table}.csv lacks {listed(missing)}. Run the command again.")
        if found[ids[0]].duplicated().any():
            raise InputError(f"{name}: {table}.csv has an id twice. Run the command again.")
    if tables["leg_results"].empty:
        raise InputError(f"{name}: leg_results.csv has no rows. Run the command again.")
    return Side(name, summary, _with_places(tables), tables["itinerary_results"])


def _with_places(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Return the legs with their origin, destination and departure.

    The first release wrote those columns only in its rotations.
    """
    legs = tables["leg_results"]
    if set(_PLACE_COLUMNS) <= set(legs):
        return legs
    rotations = tables.get("rotations", pd.DataFrame())
    places = rotations.reindex(columns=["leg", *_PLACE_COLUMNS]).astype(object)
    legs = legs.drop(columns=_PLACE_COLUMNS, errors="ignore")
    legs = legs.merge(places.drop_duplicates("leg"), "left", "leg")
    return legs.assign(**{c: legs[c].where(legs[c].notna(), "") for c in _PLACE_COLUMNS})
