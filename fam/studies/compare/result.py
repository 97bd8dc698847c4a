"""The result of `fam.compare`, and its files."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from fam.api.solution import Solution
from fam.instance import Instance
from fam.notebooks import facts_html
from fam.store.results import Inputs, write_results


@dataclass(frozen=True, eq=False)
class Comparison:
    """The result of `fam.compare`: each revenue model's errors, and the plan that it chooses.

    With several instances, seeds or demand factors, each table has the columns `instance`, `seed`
    and `demand_factor`.

    Attributes:
        instance: The instance of the first run.
        solutions: Each oracle's `Solution` in the first run, by the oracle's name.
        provenance: A dictionary of the inputs, settings, oracles, seed, version and warnings.
    """

    FILES = (
        *("accuracy.csv", "plans.csv", "differences.csv", "fleets_by_oracle.csv"),
        "experiment.csv",
    )

    instance: Instance
    accuracy: pd.DataFrame
    """Each oracle's error against simulation, as shares, for each demand and recapture factor."""
    plans: pd.DataFrame
    """Each oracle's plan as the simulator judges it, best first, and its mean over the seeds."""
    differences: pd.DataFrame
    """The difference in simulated profit for every two plans, with its 95% margin."""
    solutions: dict[str, Solution]
    provenance: dict[str, Any] = field(default_factory=dict)
    experiment: pd.DataFrame = field(default_factory=pd.DataFrame)
    """A row for each instance, demand factor, seed and oracle, with its errors and its plan."""
    fleets_by_oracle: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Each leg's fleet in each oracle's plan."""
    verdicts: list[dict[str, Any]] = field(default_factory=list)
    """For each `instance` and `demand_factor`: the `winner` or None, and the `reason`."""
    _more_inputs: tuple[Path, ...] = ()

    def __repr__(self) -> str:
        oracles = ", ".join(self.accuracy["oracle"].unique())
        return f"<Comparison on {self._name!r}: {oracles}>"

    def _repr_html_(self) -> str:
        errors = self.experiment.groupby("oracle", sort=False)["revenue_error"].mean()
        facts = {str(oracle): f"{error:+.2%}" for oracle, error in errors.items()}
        return facts_html(f"Errors in revenue on {self._name}", facts)

    @property
    def winner(self) -> str | None:
        """The oracle whose plans clearly earn most, on every instance and at every demand."""
        winners = {verdict["winner"] for verdict in self.verdicts}
        return winners.pop() if len(winners) == 1 else None

    def summary(self) -> dict[str, Any]:
        """Return the tables as records, with the inputs and settings."""
        tables = {"accuracy": self.accuracy, "plans": self.plans, "differences": self.differences}
        figures = {name: table.to_dict("records") for name, table in tables.items() if len(table)}
        verdicts = {"winner": self.winner, "verdicts": self.verdicts}
        return figures | self.provenance | verdicts

    def write(self, folder: str | Path, *, workbook: bool = False) -> None:
        """Write the tables as CSV files, summary.json and report.html.

        Args:
            folder: Where to write.
            workbook: Whether to write results.xlsx too.
        """
        from fam.report.comparison import comparison_page

        page = comparison_page(self._name, self.accuracy, self.experiment, self.summary())
        names = (name.removesuffix(".csv") for name in self.FILES)
        tables = {name: table for name in names if len(table := getattr(self, name))}
        inputs = Inputs((*self.instance.sources, *self._more_inputs), self.instance.plan_files)
        write_results(Path(folder), tables, self.summary(), inputs, workbook, page)

    @property
    def _name(self) -> str:
        return ", ".join(self.experiment["instance"].unique())
