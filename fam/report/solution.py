"""Build the HTML report of `fam solve`."""

from fam.errors import counted
from fam.report import page
from fam.report import plan_tables as tables
from fam.report.cards import headline_cards
from fam.report.changes import change_tables
from fam.report.gantt import gantt
from fam.report.loads import load_charts
from fam.report.operation import operation_tables
from fam.report.plan_columns import AnySolution
from fam.report.route_map import route_map
from fam.report.search_charts import search_charts
from fam.report.swap_sheet import swap_sheet
from fam.results.headline import ACCEPTED, describe_search, why_no_gain


def solution_page(solution: AnySolution) -> str:
    """Return the report as HTML: first what to change, then the plan, and last the search."""
    instance, summary = solution.instance, solution.summary()
    changed = set(solution.changed_legs.query("fleet != current_fleet")["leg"])
    changes = [swap_sheet(solution, summary), *change_tables(solution)]
    plan = [
        tables.totals(solution),
        tables.fleets(solution),
        tables.scenarios(solution, summary),
        gantt(instance, solution.rotations, changed) if len(solution.rotations) else None,
    ]
    sections = [
        *([*changes, *plan] if solution.current else [*plan, *changes]),
        *operation_tables(solution, summary),
        *load_charts(solution),
        route_map(instance, solution.assignment),
        tables.routes(solution),
        tables.legs(solution),
        tables.aircraft_worth(solution),
        tables.alternatives(summary),
        *search_charts(solution, summary),
        page.provenance_section(summary),
    ]
    itineraries = counted(len(instance.itineraries), "itinerary", "itineraries")
    lead = (
        f"The schedule has {counted(len(instance.legs), 'leg')} and {itineraries}. All figures are "
        f"for one {instance.period_name}."
    )
    if solution.current is None:
        lead += f" {why_no_gain(summary)}"
    if summary["status"] == ACCEPTED:
        lead += f" {describe_search(summary)}"
    return page.render(
        f"Fleet plan for {instance.name}",
        lead,
        headline_cards(solution, summary),
        [section for section in sections if section],
        summary,
        summary["caveats"],
    )
