"""`fam.build_model` and `fam.export_model`: our model, for users to read, change and solve."""

from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo

from fam.api.arguments import instance_for
from fam.api.search_options import check_demand
from fam.arguments import check_types
from fam.arrays import Floats
from fam.errors import InputError
from fam.ingest.plans import PlanLike, as_plan, files_of
from fam.instance import Instance
from fam.model.linear_form import linear_form
from fam.model.names import WITH_REVENUE, WITHOUT_REVENUE, component_names, spelled
from fam.model.timespace import Model
from fam.oracles.protocol import Oracle, exact_solves
from fam.oracles.registry import OracleLike, oracle_for
from fam.planning.fleet_model import build_pyomo_model
from fam.planning.optimise import first_scope
from fam.planning.swap_search import needs_swap_search
from fam.plugin.built_model import remember_network
from fam.results.spill_costs import AveragePrices
from fam.rules.framework.applying import cautions
from fam.solver.files import SUFFIXES, program_text
from fam.store.atomic import prepare_folder, write_file
from fam.warning_log import warn


def build_model(instance: Instance | str | Path, **settings: Any) -> Model:
    """Return our Pyomo model of an instance, with every rule in force and with no revenue.

    Its objective is the operating cost, and `assign[leg, fleet]` is 1 if the fleet flies the leg.
    You can change the model, and then give it to `solve_model`. It can't fully express maintenance
    or `max_swap`, and a warning says so if the instance has those.

    Args:
        instance: An instance, or its path.
        settings: Values that override those in instance.toml.
    """
    return _model_of(instance_for(build_model, instance, settings))


def export_model(
    instance: Instance | str | Path,
    file: str | Path,
    plan: PlanLike = None,
    *,
    oracle: OracleLike = "flow",
    revenue: bool = True,
    **settings: Any,
) -> dict[str, int]:
    """Write our model as an MPS or LP file.

    The objective, to be minimised, is the cost minus a linear approximation of the revenue.

    Args:
        instance: An instance, or its path.
        file: Where to write. The name must end in .mps or .lp.
        plan: The plan around which the revenue is approximated. At that plan, the objective is
            minus the profit. By default it is the current plan. If there is none, each leg's
            revenue is estimated on its own.
        oracle: The revenue model.
        revenue: If False, the objective is the cost alone, as `solve_model` needs it.
        settings: Values that override those in instance.toml.

    Returns:
        A dictionary with the numbers of `variables` and `constraints`.
    """
    check_types("path", file=file)
    path = Path(file)
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a model's name must end in .mps or .lp.")
    instance = instance_for(export_model, instance, settings)
    prepare_folder(path.parent, [path.name], (*instance.sources, *files_of(plan)))
    model = _model_of(instance)
    if not revenue and (len(model.depart) or len(model.ferry)):
        message = (
            "fam solve --model takes only the fleets from a file, so its plan will lack the shifts "
            "and ferries. To keep those, use fam.build_model."
        )
        warn(message)
    if revenue:
        check_demand(instance)
        spill, constant = _lost_revenue(instance, oracle_for(oracle, instance, settings), plan)
        choices = [*model.assign.values(), *model.drop.values()]
        costs = np.r_[spill[:, :-1].ravel(), spill[:, -1]].tolist()
        terms = (cost * choice for cost, choice in zip(costs, choices, strict=True))
        model.objective.expr += pyo.quicksum(terms) + constant
    program, variables, constraints = linear_form(model)
    spellings = {
        name: text
        for ids in (instance.airports.ids, instance.fleets.ids, instance.legs.ids)
        for name, text in zip(ids, spelled(ids), strict=True)
    }
    columns, rows = (component_names(each, spellings) for each in (variables, constraints))
    comment = WITH_REVENUE if revenue else WITHOUT_REVENUE
    write_file(path, program_text(program, columns, rows, path.suffix.lower(), comment))
    return {"variables": len(variables), "constraints": len(constraints)}


def _model_of(instance: Instance) -> Model:
    if not instance.fleets:
        raise InputError("There are no fleets to assign. Add a fleets table.")
    scope = first_scope(instance, None)._replace(shifts=True)
    model = build_pyomo_model(instance, scope)
    remember_network(model)
    messages = cautions(instance)
    if instance.fleets.maintained.any():
        messages += [
            "The model only counts nights at the bases, so its plans may miss a maintenance "
            "check. fam solve also routes each aircraft, and fam check tests a plan."
        ]
    if needs_swap_search(instance):
        messages += ["The model can't hold max_swap. fam solve does, and fam check tests a plan."]
    for message in messages:
        warn(message)
    return model


def _lost_revenue(instance: Instance, oracle: Oracle, plan: PlanLike) -> tuple[Floats, float]:
    """Return spill costs by [leg, choice], and the constant that makes them minus the revenue."""
    prices, legs = AveragePrices(instance, oracle), np.arange(len(instance.legs))
    if plan is None and instance.current_plan is None:
        best = np.max(prices.prices, axis=1, where=prices.allowed, initial=0)
        return prices.spill_costs, -float(best.sum()) - instance.booked_revenue
    prices.add(fleets := as_plan(instance, plan))
    with exact_solves():
        earned = float(oracle.value(fleets).revenue)
    return prices.spill_costs, -earned - float(prices.spill_costs[legs, fleets].sum())
