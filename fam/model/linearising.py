"""Rewrite what Pyomo can state and a matrix can't, with linear constraints and integer variables.

That is: logical constraints, disjunctions, special ordered sets, and domains with steps or gaps.
The model is changed in place, so that every solver gets the same problem.
"""

import math
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.errors import PyomoException
from pyomo.contrib.fbbt.fbbt import fbbt
from pyomo.core.base.range import AnyRange, NumericRange
from pyomo.core.expr import is_fixed
from pyomo.core.expr.visitor import ExpressionReplacementVisitor
from pyomo.gdp import Disjunction, GDP_Error

from fam.errors import InfeasibleError, InputError
from fam.model.expressions import new_block
from fam.model.timespace import Model

_ROUNDING = 1e-9  # of a step, so that a bound which is on a step keeps it


class _Range(NamedTuple):
    """The numbers from `lower` to `upper`: all of them, or those at whole steps from `anchor`."""

    lower: float
    upper: float
    step: float = 0
    anchor: float = 0


def has_logic(model: Model) -> bool:
    """Say whether `linearise_logic` would rewrite anything."""
    kinds = pyo.LogicalConstraint, Disjunction, pyo.SOSConstraint
    return next(model.component_data_objects(kinds, active=True), None) is not None


def linearise_logic(model: Model) -> None:
    """Rewrite the model's active logical constraints, disjunctions and special ordered sets."""
    for kind, transformation in (
        (pyo.LogicalConstraint, "contrib.logical_to_disjunctive"),
        (Disjunction, "gdp.bigm"),
    ):
        if found := list(model.component_data_objects(kind, active=True)):
            try:
                pyo.TransformationFactory(transformation).apply_to(model)
            except (GDP_Error, PyomoException, ValueError) as error:
                raise InputError(
                    f"Pyomo can't make {found[0].name} and its like linear. Each variable in them "
                    f"needs both bounds. It says: {error}"
                ) from None
    for ordered_set in list(model.component_data_objects(pyo.SOSConstraint, active=True)):
        _linearise_ordered_set(ordered_set, new_block(model, "ordered_set"))


def substitute_fixed(model: Model) -> None:
    """Write the values of the fixed variables into the active constraints and objectives."""
    fixed = (variable for variable in model.component_data_objects(pyo.Var) if variable.fixed)
    visitor = ExpressionReplacementVisitor({id(variable): variable.value for variable in fixed})
    for part in model.component_data_objects((pyo.Constraint, pyo.Objective), active=True):
        if not is_fixed(part.expr):
            part.set_value(visitor.walk_expression(part.expr))


def _linearise_ordered_set(ordered_set: Any, block: Any) -> None:
    """Choose one window of neighbours, and hold the variables outside it at 0."""
    members = [variable for variable, _ in sorted(ordered_set.get_items(), key=lambda m: m[1])]
    owner = ordered_set.parent_block()
    if isinstance(owner.parent_component(), pyo.Piecewise):
        fbbt(owner)  # its weights have no upper bounds, but add up to 1
    width = ordered_set.level
    block.window = pyo.Var(range(max(len(members) - width + 1, 1)), domain=pyo.Binary)
    block.rows = pyo.ConstraintList()
    block.rows.add(sum(block.window.values()) == 1)
    for place, variable in enumerate(members):
        lower, upper = (variable.value,) * 2 if variable.fixed else variable.bounds
        if lower is None or upper is None:
            raise InputError(
                f"Give {variable.name} both bounds, as it is in the special ordered set "
                f"{ordered_set.name}."
            )
        inside = sum(block.window[n] for n in block.window if n <= place < n + width)
        block.rows.add(variable <= upper * inside)
        block.rows.add(variable >= lower * inside)
    ordered_set.deactivate()


def is_plain(domain: Any) -> bool:
    """Say whether a domain is an interval of the reals or of the integers, as a column's is."""
    ranges = list(domain.ranges())
    if len(ranges) != 1 or not isinstance(only := ranges[0], NumericRange):
        return len(ranges) == 1 and isinstance(ranges[0], AnyRange)
    return bool(only.step == 0 or (abs(only.step) == 1 and only.start % 1 == 0))


def linearise_domain(variable: Any, block: Any) -> None:
    """Give a variable a plain domain, and keep it to its old one by constraints in `block`."""
    ranges = _ranges_within_bounds(variable)
    lower, upper = min(r.lower for r in ranges), max(r.upper for r in ranges)
    is_whole = all(
        (r.step or r.lower == r.upper) and r.anchor % 1 == r.step % 1 == 0 for r in ranges
    )
    if len(ranges) > 1 and math.isinf(upper - lower):
        raise InputError(f"Give {variable.name} both bounds, as its domain has gaps.")
    variable.domain = pyo.Integers if is_whole else pyo.Reals
    variable.bounds = lower, upper
    block.rows = pyo.ConstraintList()
    block.steps = pyo.Var(range(len(ranges)), domain=pyo.Integers)
    if len(ranges) == 1:
        if (only := ranges[0]).step:
            block.steps[0].bounds = [(end - only.anchor) / only.step for end in (lower, upper)]
            block.rows.add(variable == only.anchor + only.step * block.steps[0])
        return
    block.within = pyo.Var(range(len(ranges)), domain=pyo.Binary)
    block.rows.add(sum(block.within.values()) == 1)
    value = 0
    for part, within, steps in zip(
        ranges, block.within.values(), block.steps.values(), strict=True
    ):
        value += part.lower * within
        if length := part.upper - part.lower:
            most = round(length / part.step) if part.step else length
            steps.domain, steps.bounds = pyo.Integers if part.step else pyo.Reals, (0, most)
            block.rows.add(steps <= most * within)
            value += (part.step or 1) * steps
    block.rows.add(variable == value)


def _ranges_within_bounds(variable: Any) -> list[_Range]:
    """Return the parts of a variable's domain that its bounds leave."""
    given = list(variable.domain.ranges())
    if not all(isinstance(part, NumericRange) for part in given):
        raise InputError(f"The domain of {variable.name} must hold only numbers.")
    ends = [end for r in given if not r.step for end in (r.start, r.end) if math.isfinite(end)]
    if not all(end in variable.domain for end in ends):
        raise InputError(f"Each interval in the domain of {variable.name} must include its ends.")
    least = -math.inf if variable.lb is None else variable.lb
    most = math.inf if variable.ub is None else variable.ub
    ranges = []
    for part in given:
        lower, upper = sorted((part.start, part.end))
        lower, upper, step = max(lower, least), min(upper, most), abs(part.step)
        if step and math.isfinite(lower):
            lower = part.start + step * math.ceil((lower - part.start) / step - _ROUNDING)
        if step and math.isfinite(upper):
            upper = part.start + step * math.floor((upper - part.start) / step + _ROUNDING)
        if lower <= upper:
            ranges.append(_Range(lower, upper, step, part.start if step else lower))
    if not ranges:
        raise InfeasibleError([f"No value in the domain of {variable.name} is within its bounds."])
    return ranges
