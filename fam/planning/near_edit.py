"""Answer a small edit with a local re-solve from the plan that was made before it."""

import numpy as np

from fam.errors import InputNote, counted
from fam.instance import Operations
from fam.oracles.protocol import Embeddable
from fam.planning.edits import Edit, touched_legs
from fam.planning.fleet_model import FleetModel
from fam.planning.model_search import ModelSearch
from fam.search.local.loop import LocalSearch
from fam.search.relaxation import solve_relaxation
from fam.search.run import SearchResult
from fam.warning_log import warn

_NOTE = (
    "The plan to start from was made before a small edit, so only the legs near that were solved "
    "again, and {} changed. To search the whole network, add --full."
)


def resolve_near_edit(
    run: ModelSearch[FleetModel], start: Operations, edit: Edit
) -> SearchResult | None:
    """Re-solve locally, and record that in the run. None if the whole network must be searched."""
    model, pricing, clock = run.model, run.pricing, run.clock
    problem, is_feasible = model.problem, model.complete(start) is not None
    if isinstance(pricing.oracle, Embeddable) or problem.other_solver:
        return None
    # A plan that merely can't be flown is repaired only where a whole search would take long.
    needs_repair = not (is_feasible or problem.is_solved_whole)
    if not (edit.is_evident or needs_repair or edit.profit_change.max(initial=0) > 1):
        return None
    relaxation = solve_relaxation(problem, pricing.reprice(start.plan), clock.share(0.5))
    scale = relaxation.typical_cost
    touched = touched_legs(edit.legs, edit.profit_change / scale, problem.params.local)
    if touched is None or not (edit.is_evident or needs_repair or touched.any()):
        return None
    related = touched[:, None] | edit.freed_fleets[problem.matrix.fleet_of]
    search = LocalSearch(problem, pricing, model.form.nearest_choice(start), scale, related)
    if (found := search.near(touched, clock, must_be_near=not edit.is_evident)) is None:
        return None
    run.history.add("local", found.candidate)
    changed = counted(int(np.count_nonzero(found.candidate.plan != start.plan)), "leg")
    warn(_NOTE.format(changed), InputNote)
    return SearchResult(run.best, "time_limit" if clock.expired else "converged", relaxation)
