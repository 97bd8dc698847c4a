"""Build the HTML report of `fam compare`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fam.report import page
from fam.report.page import BLUE, DARK, Section, axis, chart, colour, escape_label, table_section
from fam.text import as_label

_ERRORS = "average_deviation", "signed_error", "one_leg_error", "connecting_error", "revenue_error"
_PRESSURES = "demand_to_capacity", "spilled_demand", "spilled_requests"
_FORMATS = dict.fromkeys((*_ERRORS, "two_leg_error"), "2%") | dict.fromkeys(_PRESSURES, "1%")
_FORMATS |= {"load_factor": "1%", "seconds": "3", "demand_factor": "2", "recapture_factor": "2"}
_MARGINS = {"profit_margin": "profit ±", "difference_margin": "difference ±"}
_PLAN_FIGURES = ["profit", "profit_margin", "difference", "difference_margin"]


def comparison_page(
    name: str, accuracy: pd.DataFrame, experiment: pd.DataFrame, summary: Mapping[str, Any]
) -> str:
    """Return the report as HTML."""
    verdicts, errors, sections = summary["verdicts"], mean_errors(accuracy), []
    for verdict in verdicts:
        plans, case = mean_plans(experiment, verdict), _case(verdict, len(verdicts) > 1)
        note = f"{verdict['reason']} Each bar is against the best, with its 95% interval."
        losses = difference_chart(plans["oracle"], plans["difference"], plans["difference_margin"])
        sections.append(Section(f"What a wrong model costs{case}", note, losses))
    sections.append(_accuracy_section(experiment.groupby("oracle", sort=False)[[*_ERRORS]].mean()))
    by_instance = [("", errors)]
    if "instance" in errors and errors["instance"].nunique() > 1:
        by_instance = [(f" on {key}", rows) for key, rows in errors.groupby("instance", sort=False)]
    for where, rows in by_instance:
        by_load = rows[rows["recapture_factor"] == 1].sort_values("load_factor")
        sections.append(_sweep_section(f"By load factor{where}", by_load, "load_factor"))
        if len(swept := rows[rows["recapture_factor"] != 1]):
            by_rates = rows[rows["demand_factor"] == swept["demand_factor"].iloc[0]]
            by_rates = by_rates.sort_values("recapture_factor")
            sections.append(_sweep_section(f"Recapture sweep{where}", by_rates, "recapture_factor"))
    note = "As shares of the simulator's figures, and as means over the seeds."
    sections.append(table_section("Errors", note, errors.dropna(axis=1, how="all"), _FORMATS))
    if verdicts:
        note = "Each ± is half of a 95% interval. With several seeds, it covers the search too."
        columns = ["instance", "demand_factor", "seed", "oracle", "promised_profit"]
        plans = experiment[[*columns, *_PLAN_FIGURES, "status"]].rename(columns=_MARGINS)
        sections.append(table_section("Plans", note, plans, _FORMATS))
    sections.append(page.provenance_section(summary))
    cards = [page.Card("Winner", summary["winner"] or "None is clear")] if verdicts else []
    lead = "The booking simulator is the judge."
    return page.render(f"Revenue models on {name}", lead, cards, sections)


def mean_errors(accuracy: pd.DataFrame) -> pd.DataFrame:
    """Return the table of errors with its rows averaged over the seeds."""
    keys = [k for k in ("instance", "oracle", "demand_factor", "recapture_factor") if k in accuracy]
    figures = accuracy.drop(columns="seed", errors="ignore")
    return figures.groupby(keys, sort=False).mean().reset_index()


def mean_plans(experiment: pd.DataFrame, verdict: Mapping[str, Any]) -> pd.DataFrame:
    """Return each oracle's figures in a verdict's case as means over the seeds, best first."""
    is_case = experiment["instance"] == verdict["instance"]
    is_case &= experiment["demand_factor"] == verdict["demand_factor"]
    means = {f"mean_{name}": name for name in _PLAN_FIGURES}
    table = experiment[is_case].groupby("oracle")[["promised_profit", *means]].mean()
    return table.rename(columns=means).sort_values("profit", ascending=False).reset_index()


def _case(verdict: Mapping[str, Any], is_needed: bool) -> str:
    return f": {verdict['instance']}, demand × {verdict['demand_factor']:g}" if is_needed else ""


def difference_chart(names: pd.Series, amounts: pd.Series, margins: pd.Series) -> dict[str, object]:
    """Return a bar chart of differences in profit, with their margins as whiskers."""
    bars = page.horizontal_bars(names, amounts, BLUE)
    bars["error_x"] = {"array": margins.tolist(), "color": DARK, "thickness": 1}
    return chart(
        [bars],
        height=max(320, 60 + 20 * len(names)),
        xaxis=axis("Difference in profit", zeroline=True),
        yaxis=axis(type="category", autorange="reversed"),
    )


def _accuracy_section(accuracy: pd.DataFrame) -> Section:
    names = [escape_label(name).replace(".py:", ".py:<br>") for name in accuracy.index]
    bars = [
        {
            "type": "bar",
            "name": as_label(error),
            "x": names,
            "y": accuracy[error].tolist(),
            "marker": {"color": colour(n)},
        }
        for n, error in enumerate(_ERRORS)
    ]
    note = "Errors in passengers by itinerary, and in revenue, as means over the runs."
    return Section(
        "Accuracy",
        note,
        chart(bars, xaxis=axis(type="category", tickangle=0), yaxis=axis(tickformat=".1%")),
    )


def _sweep_section(title: str, accuracy: pd.DataFrame, x: str) -> Section:
    """Return a chart for each kind of error and of spill, against the column `x`."""
    named = {}
    for error in (*_ERRORS, "two_leg_error", *_PRESSURES):
        lines = [
            {
                "name": escape_label(oracle),
                "x": rows[x].tolist(),
                "y": rows[error].tolist(),
                "mode": "lines+markers",
                "line": {"color": colour(n)},
            }
            for n, (oracle, rows) in enumerate(accuracy.groupby("oracle"))
        ]
        if error in _PRESSURES:  # these are the simulator's, and the same for every oracle
            lines = [lines[0] | {"name": "simulator"}]
        layout = {"xaxis": axis(as_label(x), tickformat=".0%"), "yaxis": axis(tickformat=".1%")}
        named[as_label(error)] = lines, layout
    return Section(title, "Click a name to hide its line.", page.views(named))
