"""What the iterations so far say about the loop's next step."""

from itertools import pairwise

from fam.search.params import LoopParams
from fam.search.stopping import Stopping

# The steps of first plans that were made for other prices or for another model, and so are rounded
# anew at once. Any other first plan is refined first. `fam.planning` makes the last two kinds.
CHEAPEST_START, LEG_BASED_START, RETIMED_START = "cheapest", "leg-based", "retime"


def should_round(stopping: Stopping, params: LoopParams) -> bool:
    """Say whether to reprice the relaxation and round it next. Otherwise the loop refines.

    A rounded plan often loses at first, so near the end of the search there is no rounding.
    """
    if stopping.iterations[-1].step in (CHEAPEST_START, LEG_BASED_START, RETIMED_START):
        return True
    return has_stalled(stopping, params) and stopping.iterations_left > params.iterations_to_recover


def has_stalled(stopping: Stopping, params: LoopParams) -> bool:
    """Say whether the last iteration was a refinement that hardly beat the iteration before."""
    if (last := stopping.iterations[-1]).step != "refine":
        return False
    legs = len(stopping.history.best.candidate.plan)
    return last.profit - stopping.iterations[-2].profit <= params.stall_gain * abs(last.cost) / legs


def roundings_without_gain(stopping: Stopping) -> int:
    """Count the roundings since the best plan last improved."""
    steps = pairwise(stopping.iterations)
    return sum(now.step == "round" and stopping.no_gain_since(before) for before, now in steps)
