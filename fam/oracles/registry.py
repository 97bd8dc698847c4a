"""Find an oracle by name."""

from collections.abc import Callable
from typing import TypeAlias

from fam.errors import InputError
from fam.instance import Instance
from fam.oracles.flow import FlowOracle
from fam.oracles.leg import LegOracle
from fam.oracles.protocol import Oracle

OracleLike: TypeAlias = str | Oracle | Callable[[Instance], Oracle]

_BUILT_IN: dict[str, Callable[[Instance], Oracle]] = {"flow": FlowOracle, "leg": LegOracle}


def make_oracle(oracle: OracleLike, instance: Instance) -> Oracle:
    """An oracle for the instance, from its name or from a function that makes it."""
    if isinstance(oracle, str):
        if oracle not in _BUILT_IN:
            raise InputError(f"There is no oracle {oracle!r}. Choose from {', '.join(_BUILT_IN)}.")
        return _BUILT_IN[oracle](instance)
    is_factory = isinstance(oracle, type) or not isinstance(oracle, Oracle)
    made = oracle(instance) if is_factory and callable(oracle) else oracle
    if not isinstance(made, Oracle):
        raise InputError("An oracle needs the methods value(plan) and price(plan).")
    return made
