"""`fam.accept`: the results of a solve again, with only some of its swaps."""

from collections.abc import Iterable, Mapping
from functools import reduce
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fam.api.arguments import instance_for
from fam.api.diff import read_results
from fam.api.evaluate import warn_of_bookings
from fam.api.search_options import check_demand
from fam.api.solution import Solution, gain_finder
from fam.arguments import whole
from fam.clock import Clock
from fam.errors import InputError, listed
from fam.explain.stages import Stage
from fam.ingest.plans import as_operations, files_of
from fam.instance import Instance
from fam.oracles.registry import BUILT_IN, OracleLike, oracle_for
from fam.results.evaluation import PlanFigures
from fam.results.headline import ACCEPTED
from fam.results.stored import Results
from fam.rules.framework.settings import SETTING_FIELDS
from fam.rules.max_swap.rule import limits_swaps
from fam.search.history import Iteration
from fam.settings import WHILE_READING
from fam.store.provenance import is_from_own_model, provenance
from fam.warning_log import recording_warnings


@recording_warnings()
def accept(
    instance: Instance | str | Path,
    results: Solution | Results | str | Path,
    swaps: Iterable[int],
    *,
    oracle: OracleLike | None = None,
    **settings: Any,
) -> Solution:
    """Make only some of the swaps that a solve found, and return the plan with its own swap sheet.

    There is no search, and the swaps keep their numbers. The settings of the solve apply again.

    Args:
        instance: The instance that was solved, or its path.
        results: The result of `fam.solve`, or its folder.
        swaps: The numbers of the swaps to make.
        oracle: The revenue model. By default it is that of the solve, if that was a built-in one.
        settings: Values that override those of the solve, such as `title`.

    Raises:
        InputError: If the results aren't of this instance, or the swaps can't be flown together.
    """
    solved = results if isinstance(results, Solution | Results) else read_results(results)
    made_by = solved.provenance if isinstance(solved, Solution) else solved.summary()
    numbers = sorted({whole("swaps", number, least=1) for number in swaps})
    changes = _changes_of(solved, made_by, numbers)
    given = {name: value for name, value in settings.items() if value is not None}
    settings = _settings_of(made_by, isinstance(instance, str | PathLike)) | given
    instance = instance_for(accept, instance, settings).given(files := files_of(results))
    instance = reduce(Instance.guarding, files, instance)  # the solve's results must stay
    instance.require_aircraft()
    check_demand(instance)
    warn_of_bookings(instance)
    oracle = oracle or _oracle_of(made_by)
    made_oracle, clock = oracle_for(oracle, instance, settings), Clock()

    stages = _stages(instance, solved, changes, numbers)
    plan = PlanFigures(instance, stages[-1].after, made_oracle)
    if plan.violations:
        needs = solved.swaps.set_index("swap").get("needs", pd.Series()).reindex(numbers).dropna()
        advice = [f" Swap {swap} needs swaps {others}." for swap, others in needs.items() if others]
        raise InputError(f"These swaps can't be flown alone. {plan.violations[0]}{''.join(advice)}")
    step = Iteration(0, ACCEPTED, plan.revenue, plan.cost, plan.profit, plan.profit, 0, 0.0)
    solution = Solution(
        instance,
        plan.operations,
        made_oracle,
        history=[step],
        status=ACCEPTED,
        leg_based_gap=None,
        alternatives=[],
        stage=lambda *_: stages,
        made_by=provenance(instance, oracle, swaps=numbers),
        gain=gain_finder(oracle, made_oracle, instance, clock),
    )
    solution._swap_numbers = numbers
    return solution


def _changes_of(
    solved: Solution | Results, made_by: Mapping[str, Any], numbers: list[int]
) -> pd.DataFrame:
    """Return the changed legs of these swaps."""
    if is_from_own_model(made_by):
        raise InputError("The plan is from a model of your own. Fix the other legs in that model.")
    changes = getattr(solved, "changed_legs", pd.DataFrame())
    if changes.empty:
        raise InputError("The results have no swaps. Give those of a solve with a current plan.")
    known = changes["swap"].unique().tolist()
    if not numbers or not set(numbers) <= set(known):
        raise InputError(f"Give the numbers of the swaps to make. There are {listed(known, 20)}.")
    return changes[changes["swap"].isin(numbers)]


def _settings_of(made_by: Mapping[str, Any], is_read_again: bool) -> dict[str, Any]:
    """Return the settings of the solve, without the options of its search."""
    stored = made_by.get("settings", {})
    names = (name for name in SETTING_FIELDS if is_read_again or name not in WHILE_READING)
    return {name: stored[name] for name in names if name in stored}


def _oracle_of(made_by: Mapping[str, Any]) -> str:
    """Return the name of the solve's oracle. A file that stored results name is never run."""
    if (name := made_by.get("oracle", "flow")) not in list(BUILT_IN):
        raise InputError(f"The plan was made under your own oracle, {name}. Give it again.")
    return name


def _stages(
    instance: Instance, solved: Solution | Results, changes: pd.DataFrame, numbers: list[int]
) -> list[Stage]:
    """Return each swap with the plan after it, from the current plan onwards."""
    current, whole_plan = as_operations(instance, None), as_operations(instance, solved)
    legs = np.array([instance.legs.position[leg] for leg in changes["leg"]])
    was = changes["current_fleet"].fillna("").tolist()
    if instance.fleet_names(current.plan[legs]) != was:
        raise InputError("The instance has another current plan than the one that was solved.")
    stages, made = [], np.zeros(len(instance.legs), dtype=bool)
    for number in numbers:
        swapped = legs[changes["swap"] == number]
        made[swapped] = True
        after = as_operations(instance, current.taking(made, whole_plan))
        stages.append(Stage(swapped.tolist(), after, limits_swaps(instance)))
    return stages
