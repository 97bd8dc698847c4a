"""`fam.Solution`, and how the result of a search becomes one."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from fam.api.evaluate import Evaluation
from fam.clock import Clock, deadline
from fam.explain.stages import Stage, stage_changes
from fam.instance import Instance, Operations
from fam.oracles.protocol import Oracle
from fam.oracles.registry import OracleLike, with_other_rates
from fam.planning.aircraft_worth import Worth, aircraft_worth
from fam.planning.optimise import Optimised
from fam.results.evaluation import PlanFigures
from fam.results.gain import Gain, gain_figures
from fam.results.solution import SolutionFigures
from fam.rules.framework.flown import Checker

# The swaps, the worth of aircraft and the gain's other figures are worked out when first asked for.
_STAGING_SECONDS = 10  # at most, for the swaps
_STAGING_SHARE = 0.08  # of the time limit, if that is less
_WORTH_SHARE = 0.03  # of the time limit
_GAIN_SHARE = 0.06  # of the time limit, and as much again for the range
_MIN_GAIN_SECONDS = 1.0
_MIN_SECONDS = 0.5  # for each, even after Ctrl-C


class Solution(SolutionFigures[Evaluation], Evaluation):
    """The result of `fam.solve` or `fam.solve_model`: the best plan that was found.

    It has all the attributes and methods of an `Evaluation`, and those below. The gain over the
    current plan is `profit - current.profit`. `summary()` has it as `gain`, with the figures that
    say how sure it is.

    Attributes:
        iterations: A DataFrame with a row for each step of the search.
        seconds: The time that the search took.
    """

    FILES: tuple[str, ...] = (
        *("plan.csv", "leg_results.csv", "itinerary_results.csv", "iterations.csv"),
        *("rotations.csv", "swaps.csv", "changes.csv", "results.xlsx"),
        *("shifts.csv", "ferries.csv", "route_results.csv", "fleet_results.csv"),
        *("dropped_legs.csv", "swap_sheet.csv", "turns.csv", "peak_hours.csv"),
    )
    _evaluation_class = Evaluation

    def _report(self) -> str:
        from fam.report.solution import solution_page

        return solution_page(self)


S = TypeVar("S", bound=Solution)


def solution_of(
    kind: type[S],
    solved: Optimised,
    oracle: OracleLike,
    made_by: dict[str, Any],
    clock: Clock,
    checker: Checker | None = None,
) -> S:
    """Return the result of a search under the oracle as the user gave it.

    A `checker` is given for a user's model, in which we don't know the fleets' sizes.
    """
    instance, made_oracle = solved.model.instance, solved.pricing.oracle

    def stage(before: Operations, after: Operations) -> list[Stage]:
        seconds = staging_seconds(clock.limit)
        seconds = min(seconds, _MIN_SECONDS) if clock.interrupted else seconds
        return stage_changes(solved.model, before, after, deadline().share(0.7).within(seconds))

    def worth() -> dict[str, Worth]:
        seconds = max(0 if clock.interrupted else worth_seconds(clock.limit), _MIN_SECONDS)
        return aircraft_worth(solved, Clock(seconds))

    best = kind(
        instance,
        solved.operations,
        made_oracle,
        solved.iterations,
        solved.result.status,
        solved.leg_based_gap,
        solved.alternatives,
        stage,
        solved.result.ceiling,
        dict if checker else worth,
        made_by,
        gain_finder(oracle, made_oracle, instance, clock),
        checker,
        None if checker else solved.retiming_tried,
    )
    best.seconds = clock.elapsed
    return best


def gain_finder(
    oracle: OracleLike, made_oracle: Oracle, instance: Instance, clock: Clock
) -> Callable[[PlanFigures, PlanFigures], Gain]:
    """Return the function that finds a plan's gain and its range, in their share of the time."""

    def gain(new: PlanFigures, current: PlanFigures) -> Gain:
        seconds = _MIN_SECONDS if clock.interrupted else gain_seconds(clock.limit, instance)
        make = partial(with_other_rates, oracle, made_oracle)
        return gain_figures(new, current, make, Clock(seconds))

    return gain


def staging_seconds(time_limit: float) -> float:
    """Return the seconds allowed for splitting the changes into swaps."""
    return min(_STAGING_SECONDS, _STAGING_SHARE * time_limit)


def worth_seconds(time_limit: float) -> float:
    """Return the seconds allowed for estimating what an aircraft is worth."""
    return _WORTH_SHARE * time_limit


def gain_seconds(time_limit: float, instance: Instance) -> float:
    """Return the seconds allowed for the gain under other recapture, and for its range."""
    parts = instance.current_plan is not None, instance.uncertainty is not None
    return max(_GAIN_SHARE * time_limit * sum(parts), _MIN_GAIN_SECONDS) if parts[0] else 0.0
