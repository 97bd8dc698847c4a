"""Make `SolverFactory("fam")` work after `import fam`, without importing Pyomo for it.

Pyomo has no entry point for solvers, and importing it would slow the start of every command. So
the solver is registered at once if Pyomo is loaded, and otherwise as soon as it is.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

_FACTORY_MODULE = "pyomo.opt.base.solvers"


def register_solver() -> None:
    if _FACTORY_MODULE in sys.modules:
        _register(sys.modules[_FACTORY_MODULE])
    else:
        sys.meta_path.insert(0, _RegisterOnImport())


def _register(module: ModuleType) -> None:
    about = "Fleet assignment with network revenue. It needs instance= and assign=."
    module.SolverFactory.register("fam", doc=about)(_make_solver)


def _make_solver(**options: Any) -> Any:
    return import_module("fam.api.pyomo_solver").FamSolver(**options)


class _RegisterOnImport:
    """Finds the factory's module as usual, and registers the solver once that has been run."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path, target) if name == _FACTORY_MODULE else None
        loader: Any = spec and spec.loader
        if loader:
            run = loader.exec_module

            def run_and_register(module: ModuleType) -> None:
                run(module)
                if module.__name__ == _FACTORY_MODULE:  # a zip file's modules share one loader
                    _register(module)

            loader.exec_module = run_and_register
        return spec
