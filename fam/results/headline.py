"""The sentences that the terminal, the report and the workbook all say about a solve."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from fam.errors import counted
from fam.results.remarks import NOT_RETIMED, free_repositioning

if TYPE_CHECKING:
    from fam.results.solution import SolutionFigures

Summary = Mapping[str, Any]

ACCEPTED = "accepted"
"""The status of a plan from `fam accept`, for which there was no search."""
STOP_REASONS = {
    "optimal": "the plan is proven to be the best under this revenue model",
    "converged": "it found no further gain",
    "time_limit": "it reached the time limit",
    "iteration_limit": "it reached the limit on iterations",
    "work_limit": "the solver reached its limit on work (with --time-limit it runs for longer)",
    "interrupted": "it was interrupted",
}
"""What completes "The search stopped because", for each status."""
_LOOP_STEPS = "round", "refine", "swaps"


def describe_search(summary: Summary) -> str:
    """Say how long the search ran and why it stopped.

    Iterations are counted as their limit is: in each stage, without the plan that it starts from.
    """
    if summary["status"] == ACCEPTED:
        return "There was no search. This is the current plan with the swaps that were accepted."
    stages = [0]
    for step in (iteration["step"] for iteration in summary["iterations"]):
        stages += [0] if step == "retime" else []
        stages[-1] += step in _LOOP_STEPS
    count = f"{counted(stages[0], 'iteration')} " if any(stages) else ""
    if count and len(stages) > 1:
        count += f"with legs at their scheduled times, and {stages[-1]} with retiming, "
    ran = f"{count}in" if count else "for"
    reason = STOP_REASONS[summary["status"]]
    return f"The search ran {ran} {summary['seconds']:.1f} s. It stopped because {reason}."


def first_plan_name(summary: Summary) -> str:
    """Name the plan whose profit is the summary's `baseline_profit`."""
    if summary["iterations"][0]["step"] == "leg-based":
        return "leg-based plan"
    return "search's first plan"


def why_no_gain(summary: Summary) -> str:
    """Say why a solve has no gain. A user's model may be unable to cost the current plan."""
    if summary["changes"] is None:
        return "There is no current plan to compare with."
    return "The current plan's cost isn't known, so there is no gain over it."


def compare_with_first_plan(summary: Summary) -> str:
    """Say what the search added, for a plan that has no current plan to be compared with."""
    lead = round(summary["profit"] - summary["baseline_profit"])
    amount = f"{abs(lead):,} {'less' if lead > 0 else 'more'}" if lead else "the same"
    return f"The {first_plan_name(summary)} would earn {amount}."


def caveats(solution: "SolutionFigures[Any]", summary: Summary) -> list[str]:
    """Return what a reader must know to understand the figures, beyond the run's warnings."""
    from fam.rules.retiming.windows import SAME_DEMAND  # the rules import NumPy

    instance, broken = solution.instance, solution.violations
    sentences = [instance.settings.what_if_in_words]
    if not instance.itineraries:
        sentences.append("There is no demand, so the plan minimises cost.")
    if solution.status == "interrupted":
        sentences.append("The search was interrupted, so a better plan may have been missed.")
    if solution.status == "time_limit" and len(summary["iterations"]) == 1:
        sentences.append(
            "Time ran out before the first iteration, so the search hasn't improved its first "
            "plan. Allow more time."
        )
    if broken and not any(broken[0] in warning for warning in summary.get("warnings", ())):
        sentences.append(f"The plan breaks a rule of the instance. {broken[0]}")
    if not summary["flow_converged"]:
        sentences.append("The flow model didn't converge, so the revenue is approximate.")
    if solution.current:
        sentences += _caveats_of_gain(solution, summary)
    elif instance.uncertainty and (untold := sum(map(bool, instance.uncertainty.cannot_tell))):
        sentences.append(f"The sales didn't show the demand of {counted(untold, 'leg')}.")
    if solution.moved and instance.itineraries:
        sentences.append(SAME_DEMAND)
    if solution.retiming_tried is False:
        sentences.append(NOT_RETIMED)
    return list(filter(None, sentences))


def _caveats_of_gain(solution: "SolutionFigures[Any]", summary: Summary) -> Iterator[str]:
    from fam.store.provenance import is_from_own_model  # it imports NumPy

    instance, current = solution.instance, solution.current
    if None in (summary["gain_no_recapture"], summary["gain_half_recapture"]):
        yield "The gain wasn't tested with less recapture. fam stress does that."
    elif summary["gain_no_recapture"] < 0 < summary["gain"]:
        yield "The gain depends on the recapture rates. fam stress finds how low they may be."
    if instance.uncertainty and summary["gain_low"] is None:
        yield "There was no time to find the range of the gain. fam stress gives it."
    elif instance.uncertainty and summary["gain"] > summary["gain_high"] + 0.5:
        yield (
            "The gain is above its own range, because the plan is fitted to the estimate of "
            "demand, including its errors. Expect a gain within the range."
        )
    if untold := int((solution.swaps["cannot_tell"] != "").sum()):
        yield f"In {counted(untold, 'swap')}, the sales didn't show the demand of some legs."
    yield free_repositioning(summary)
    if count := summary["legs_off_given_tails"]:
        yield (
            f"Even with no swaps, {counted(count, 'leg')} would get another tail than in the "
            "input. The tails' lines there have gaps or short turns, miss a check, or need more "
            "aircraft than the plan does."
        )
    is_our_model = not is_from_own_model(summary)
    if is_our_model and instance.fleets.free_aircraft and current and current.aircraft:
        more = sum(max(n - current.aircraft[fleet], 0) for fleet, n in solution.aircraft.items())
        if more:
            yield (
                f"The plan uses {counted(more, 'aircraft', 'aircraft')} that the current plan "
                "leaves idle. With no cost_per_aircraft, that costs nothing."
            )
