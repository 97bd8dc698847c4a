"""The class for results that were read from a folder."""

from pathlib import Path
from typing import Any

import pandas as pd

from fam.errors import InputError
from fam.notebooks import facts_html
from fam.rules.ferries.table import FERRY_COLUMNS

_TABLE_OF_ATTRIBUTE = {
    "legs": "leg_results",
    "itineraries": "itinerary_results",
    "routes": "route_results",
    "fleets": "fleet_results",
    "scenarios": "scenario_results",
    "changed_legs": "changes",
}
_OPTIONAL_TABLES = "dropped_legs", "shifts", "scenarios"  # an empty one has no file
_NOTEBOOK_KEYS = (
    "instance",
    "status",
    "profit",
    "revenue",
    "cost",
    "passengers",
    "oracle",
    "version",
)


class Results:
    """The results in a folder, as `fam.read_results` returns them.

    Each key of summary.json is an attribute, such as `profit` or `gain`. So is each table, under
    the name of its file, such as `swaps`. The tables of a plan also have the names that they have
    in a `Solution`, such as `legs` and `changed_legs`.

    Attributes:
        folder: The folder that was read.
    """

    def __init__(self, folder: Path, summary: dict[str, Any], tables: dict[str, pd.DataFrame]):
        self.folder, self._summary, self._tables = folder, summary, tables

    def __repr__(self) -> str:
        profit = f": profit {self._summary['profit']:,.2f}" if "profit" in self._summary else ""
        return f"<Results in {str(self.folder)!r}{profit}>"

    def _repr_html_(self) -> str:
        facts = {key: self._summary.get(key) for key in _NOTEBOOK_KEYS}
        return facts_html(f"Results in {self.folder}", facts | {"tables": tuple(self._tables)})

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if (table := _TABLE_OF_ATTRIBUTE.get(name, name)) in self._tables and name != "changes":
            return self._tables[table]
        if name in _OPTIONAL_TABLES and "leg_results" in self._tables:
            return pd.DataFrame()
        if name in self._summary:
            return self._summary[name]
        raise AttributeError(f"The results in {self.folder} have no {name}.")

    def __dir__(self) -> list[str]:
        names = {table: name for name, table in _TABLE_OF_ATTRIBUTE.items()}
        return [*super().__dir__(), *self._summary, *(names.get(t, t) for t in self._tables)]

    @property
    def plan(self) -> pd.DataFrame:
        """The fleet of each leg, and its shift if one was stored."""
        if (table := self._tables.get("plan", self._tables.get("leg_results"))) is None:
            raise InputError(f"The results in {self.folder} hold no single plan.")
        return table.filter(["leg", "fleet", "shift"])

    @property
    def ferries(self) -> pd.DataFrame:
        """The plan's empty flights."""
        return self._tables.get("ferries", pd.DataFrame(columns=list(FERRY_COLUMNS)))

    def summary(self) -> dict[str, Any]:
        """Return what summary.json holds."""
        return dict(self._summary)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the tables, by the names of their files."""
        return dict(self._tables)
