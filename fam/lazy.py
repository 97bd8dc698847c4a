"""Libraries that are imported on first use, as each takes a good part of a second."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = ["nx", "pd", "pyo"]


class _LazyModule:
    def __init__(self, name: str):
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        return getattr(import_module(self._name), attribute)


if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    import pyomo.environ as pyo
else:  # real names, so that typing.get_type_hints can resolve them
    nx, pd, pyo = map(_LazyModule, ("networkx", "pandas", "pyomo.environ"))
