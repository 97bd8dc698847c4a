"""Build the HTML report of `fam compare`."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from fam.report import page
from fam.report.labelled_table import Columns, labelled_table
from fam.report.model_descriptions import describe_model
from fam.report.page import BLUE, MONEY, Card, Money, Section, axis, chart, colour, escape_label
from fam.report.profit_charts import profit_bars
from fam.report.statuses import status_in_words
from fam.store.summary_text import what_if_notes

_ERRORS = {
    "revenue_error": "Error in revenue",
    "signed_error": "Error in all passengers",
    "one_leg_error": "Error in one-leg passengers",
    "connecting_error": "Error in connecting passengers",
    "average_deviation": "Absolute error by itinerary",
}
_SWEPT_ERRORS = _ERRORS | {"two_leg_error": "Error in two-leg passengers"}
_PRESSURES = {  # these are the simulator's, and the same for every oracle
    "demand_to_capacity": "Demand as a share of seats",
    "spilled_demand": "Demand refused its first choice",
    "spilled_requests": "Refused requests as a share of demand",
}
_SWEEP_AXES = {
    "load_factor": "Load factor",
    "recapture_factor": "Recapture, as a share of what is assumed",
}
_CASE_COLUMNS: Columns = {
    "oracle": "Model",
    "instance": "Instance",
    "demand_factor": ("Factor on demand", "2"),
}
_SWEEP_COLUMNS: Columns = {**_CASE_COLUMNS, "recapture_factor": ("Factor on recapture", "2")}
_ERROR_COLUMNS: Columns = {
    **_SWEEP_COLUMNS,
    **{name: (label, "2%") for name, label in _SWEPT_ERRORS.items()},
    "seconds": ("Seconds to value a plan", "3"),
}
_LOAD_COLUMNS: Columns = {
    **_SWEEP_COLUMNS,
    "load_factor": ("Load factor", "1%"),
    **{name: (label, "1%") for name, label in _PRESSURES.items()},
}
_PLAN_COLUMNS: Columns = {
    **_CASE_COLUMNS,
    "seed": "Seed",
    "promised_profit": ("Profit that the model predicts", MONEY),
    "profit": ("Simulated profit", MONEY),
    "profit_margin": ("Profit ±", MONEY),
    "difference": ("Difference from the best plan", MONEY),
    "difference_margin": ("Difference ±", MONEY),
    "status": "How the search ended",
}
_PLAN_FIGURES = ["profit", "profit_margin", "difference", "difference_margin"]
_METHOD = "A simulator of bookings stands in for reality."
_ERRORS_NOTE = (
    "Each model values the same plan. An error is the model's figure minus the simulator's, as a "
    "share of the simulator's. The absolute error adds up every itinerary's error in passengers, "
    "whatever its sign."
)
_LOADS_NOTE = (
    "In the simulator, for the plan on which the errors are measured. Refused requests include "
    "those of passengers who had already been turned away by another itinerary."
)
_PLANS_NOTE = (
    "Each ± is half the width of a 95% interval. With several seeds, it covers the luck of the "
    "search too. A difference is from the best plan with the same seed. Its ± is usually "
    "smaller than a profit's, because all plans meet the same simulated demand."
)


def comparison_page(
    name: str, accuracy: pd.DataFrame, experiment: pd.DataFrame, summary: Mapping[str, Any]
) -> str:
    """Return the report as HTML."""
    verdicts, errors = summary["verdicts"], mean_errors(accuracy)
    by_model = experiment.groupby("oracle", sort=False)[[*_ERRORS]].mean()
    loads = errors[errors["oracle"] == by_model.index[0]].drop(columns="oracle")
    note = f"{_ERRORS_NOTE} Figures are means over the seeds."
    sections = [
        _models_section(by_model, experiment),
        *(_profit_section(experiment, verdict, len(verdicts) > 1) for verdict in verdicts),
        _accuracy_section(by_model),
        *_sweep_sections(errors),
        labelled_table("Errors", note, errors, _ERROR_COLUMNS),
        labelled_table("How full the flights are", _LOADS_NOTE, loads, _LOAD_COLUMNS),
        _plans_section(experiment) if verdicts else None,
        page.provenance_section(summary),
    ]
    return page.render(
        f"Revenue models on {name}",
        _conclusion(summary),
        list(_cards(summary, experiment, by_model)),
        [section for section in sections if section],
        summary,
        what_if_notes(summary),
    )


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


def wins_in_words(verdicts: Sequence[Mapping[str, Any]]) -> str:
    """Say how many of the cases each model wins."""
    wins = Counter(verdict["winner"] for verdict in verdicts)
    undecided = wins.pop(None, 0)
    if not undecided and len(wins) == 1:
        return f"{next(iter(wins))} wins in all {len(verdicts)} cases."
    parts = [f"{name} wins in {count}" for name, count in wins.most_common()]
    parts += [f"there is no clear winner in {undecided}"] if undecided else []
    return f"Of the {len(verdicts)} cases, {' and '.join(parts)}."


def _conclusion(summary: Mapping[str, Any]) -> str:
    verdicts = summary["verdicts"]
    if not verdicts:
        return f"The models chose no plans, so only their errors are compared. {_METHOD}"
    outcome = verdicts[0]["reason"] if len(verdicts) == 1 else wins_in_words(verdicts)
    return (
        f"{outcome} {_METHOD} Each model chose a plan, and a model wins if its plan clearly earns "
        "most in the simulator."
    )


def _cards(
    summary: Mapping[str, Any], experiment: pd.DataFrame, by_model: pd.DataFrame
) -> Iterator[Card]:
    verdicts, winner = summary["verdicts"], summary["winner"]
    if len(by_model) == 1:
        return
    if winner:
        yield Card("Winner", winner, "Its plans clearly earn most.")
    elif verdicts:
        yield Card("Winner", "No clear winner", "The table lists the models by their mean profit.")
    if len(verdicts) == 1 and len(plans := mean_plans(experiment, verdicts[0])) > 1:
        best, second = plans.iloc[0], plans.iloc[1]
        yield Card(
            Money(f"Lead per {summary['period']}"),
            f"{-second['difference']:z,.0f} ± {second['difference_margin']:,.0f}",
            f"Of {best['oracle']} over {second['oracle']}, with its 95% interval.",
        )
    if len(sizes := by_model["revenue_error"].abs().dropna()):
        closest = str(sizes.idxmin())
        error = f"Its error is {by_model['revenue_error'][closest]:+z.2%}."
        yield Card("Closest on revenue", closest, error)


def _models_section(by_model: pd.DataFrame, experiment: pd.DataFrame) -> Section | None:
    """Return the table that says what each model is, with the best first."""
    table = by_model.assign(what=by_model.index.map(describe_model))
    if "profit" in experiment:
        profits = experiment.groupby("oracle")[["promised_profit", "profit"]].mean()
        table = table.join(profits).sort_values("profit", ascending=False, kind="stable")
    columns: Columns = {
        "oracle": "Model",
        "what": "What it is",
        "profit": ("Simulated profit of its plan", MONEY),
        "promised_profit": _PLAN_COLUMNS["promised_profit"],
        "revenue_error": (_ERRORS["revenue_error"], "2%"),
    }
    note = "The error in revenue is measured on one plan, which is the same for all models."
    if len(experiment) > len(table):
        note += " Figures are means over all runs."
    return labelled_table("The models", note, table.reset_index(), columns, wrap=True, fixed=True)


def _profit_section(experiment: pd.DataFrame, verdict: Mapping[str, Any], several: bool) -> Section:
    """Return the chart of one case. If there are `several`, it names the case and its verdict."""
    plans, title = mean_plans(experiment, verdict), "Profit against the best model"
    note = "How much less each model's plan earns in the simulator. Lines show 95% intervals."
    if several:
        title += f": {verdict['instance']}, demand × {verdict['demand_factor']:g}"
        note = f"{verdict['reason']} {note}"
    bars = profit_bars(
        "Difference in profit",
        plans["oracle"],
        plans["difference"],
        BLUE,
        plans["difference_margin"],
    )
    return Section(title, note, bars, wide=True)


def _plans_section(experiment: pd.DataFrame) -> Section | None:
    plans = experiment.dropna(subset="status")  # an instance with no fleets has no plans
    plans = plans.assign(status=plans["status"].map(status_in_words))
    return labelled_table("Plans", _PLANS_NOTE, plans, _PLAN_COLUMNS, wrap=True)


def _accuracy_section(by_model: pd.DataFrame) -> Section:
    names = [escape_label(name).replace(".py:", ".py:<br>") for name in by_model.index]
    bars = [
        {
            "type": "bar",
            "name": label,
            "x": names,
            "y": by_model[error].tolist(),
            "marker": {"color": colour(n)},
        }
        for n, (error, label) in enumerate(_ERRORS.items())
    ]
    content = chart(bars, xaxis=axis(type="category", tickangle=0), yaxis=axis(tickformat=".1%"))
    return Section("Accuracy", _ERRORS_NOTE, content, wide=True)


def _sweep_sections(errors: pd.DataFrame) -> Iterator[Section]:
    """Yield the charts of the errors against the load and against recapture, where those vary."""
    by_instance = [("", errors)]
    if "instance" in errors and errors["instance"].nunique() > 1:
        by_instance = [(f" on {key}", rows) for key, rows in errors.groupby("instance", sort=False)]
    for where, rows in by_instance:
        if (by_load := rows[rows["recapture_factor"] == 1])["demand_factor"].nunique() > 1:
            yield _sweep_section(f"Errors as demand grows{where}", by_load, "load_factor")
        if len(swept := rows[rows["recapture_factor"] != 1]):
            by_rates = rows[rows["demand_factor"] == swept["demand_factor"].iloc[0]]
            yield _sweep_section(f"Errors as recapture grows{where}", by_rates, "recapture_factor")


def _sweep_section(title: str, errors: pd.DataFrame, x: str) -> Section:
    """Return a chart for each kind of error and of spill, against the column `x`."""
    named = {}
    for figure, label in (_SWEPT_ERRORS | _PRESSURES).items():
        lines = [
            {
                "name": escape_label(oracle),
                "x": rows[x].tolist(),
                "y": rows[figure].tolist(),
                "mode": "lines+markers",
                "line": {"color": colour(n)},
            }
            for n, (oracle, rows) in enumerate(errors.sort_values(x).groupby("oracle"))
        ]
        if figure in _PRESSURES:
            lines = [lines[0] | {"name": "simulator"}]
        axes = axis(_SWEEP_AXES[x], tickformat=".0%"), axis(label, tickformat=".1%")
        named[label] = lines, {"xaxis": axes[0], "yaxis": axes[1]}
    note = "Choose a figure from the menu. Click a model's name to hide its line."
    return Section(title, note, page.views(named))
