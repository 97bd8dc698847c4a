"""Draw the charts of load factors and of spill in the report of `fam solve`."""

from fam.report import page
from fam.report.page import GREEN, RED, Section, axis, chart, colour, escape_label
from fam.report.plan_columns import AnySolution

_MAX_SPILL_BARS = 12


def load_charts(solution: AnySolution) -> list[Section]:
    """Return both charts, or none if there are no passengers or the oracle doesn't count them."""
    if not solution.instance.itineraries or solution.legs["load_factor"].isna().all():
        return []
    return [_load_factors(solution), _spill(solution)]


def _load_factors(solution: AnySolution) -> Section:
    legs = solution.legs
    stacks = [
        {
            "type": "histogram",
            "name": escape_label(fleet),
            "x": legs["load_factor"][legs["fleet"] == fleet].clip(upper=0.999).round(3).tolist(),
            "xbins": {"start": 0, "end": 1, "size": 0.05},
            "marker": {"color": colour(n)},
        }
        for n, fleet in enumerate(solution.instance.fleets.ids)
    ]
    content = chart(
        stacks,
        barmode="stack",
        bargap=0.05,
        xaxis=axis("Load factor", tickformat=".0%"),
        yaxis=axis("Legs"),
    )
    return Section("Load", "The number of legs at each expected load factor, by fleet.", content)


def _spill(solution: AnySolution) -> Section:
    worst = solution.legs.nlargest(_MAX_SPILL_BARS, "spill")
    names = [f"{leg} ({fleet or 'not flown'})" for leg, fleet in worst[["leg", "fleet"]].to_numpy()]
    bars = [
        page.horizontal_bars(names, worst["passengers"].round(1), GREEN) | {"name": "Carried"},
        page.horizontal_bars(names, worst["spill"].round(1), RED) | {"name": "Turned away"},
    ]
    names_axis = axis(type="category", autorange="reversed")
    content = chart(bars, barmode="stack", xaxis=axis("Passengers"), yaxis=names_axis)
    return Section("Spill", "The legs that turn away the most requests for a seat.", content)
