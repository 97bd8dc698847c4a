"""Draw how the search went, for the end of the report of `fam solve`."""

from fam.report.page import BLUE, GREY, Money, Section, axis, chart
from fam.report.plan_columns import AnySolution
from fam.results.ceiling import describe_ceiling
from fam.results.headline import ACCEPTED, Summary, describe_search, first_plan_name
from fam.text import as_label


def search_charts(solution: AnySolution, summary: Summary) -> list[Section]:
    """Return the charts of the search's progress and of the plan that it started from."""
    if summary["status"] == ACCEPTED:
        return []
    return [_progress(solution, summary), _first_plan(solution, summary)]


def _progress(solution: AnySolution, summary: Summary) -> Section:
    steps = solution.iterations
    seconds = steps["seconds"].round(2).tolist()
    traces = [
        {
            "name": "Each plan found",
            "x": seconds,
            "y": steps["profit"].tolist(),
            "mode": "markers",
            "marker": {"color": GREY},
        },
        {
            "name": "Best so far",
            "x": seconds,
            "y": steps["best_profit"].tolist(),
            "mode": "lines",
            "line": {"color": BLUE, "shape": "hv"},
        },
    ]
    note = f"{describe_search(summary)} {describe_ceiling(summary)}".rstrip()
    profit = axis(Money("Profit"), tickformat=",.0f")
    return Section("The search", note, chart(traces, xaxis=axis("Seconds"), yaxis=profit))


def _first_plan(solution: AnySolution, summary: Summary) -> Section:
    first, profits = first_plan_name(summary), {}
    if current := solution.current:
        name = "current plan" if current.feasible else "current plan (can't be flown)"
        profits[name] = current.profit
    profits |= {first: solution.baseline_profit, "this plan": solution.profit}
    reference, base = next(iter(profits.items()))
    bars = {
        "type": "bar",
        "x": [f"{as_label(name)}<br>{profit:,.0f}" for name, profit in profits.items()],
        "y": [profit - base for profit in profits.values()],
        "text": [f"{profit - base:+z,.0f}" for profit in profits.values()],
        "textposition": "outside",
        "cliponaxis": False,
        "hovertemplate": "%{y:+,.0f}<extra></extra>",
        "marker": {"color": [GREY] * (len(profits) - 1) + [BLUE]},
    }
    note = (
        f"Each bar is a plan's gain over the {reference}, and its whole profit is under its name. "
        "The same revenue model values them all."
    )
    gain = axis(Money("Gain"), tickformat=",.0f", zeroline=True)
    margin = {"t": 24, "l": 10, "r": 10, "b": 10}
    content = chart([bars], xaxis=axis(tickangle=0), yaxis=gain, margin=margin)
    return Section("Where the search started", note, content)
