"""A user's model as the search's matrix, with the way back to the user's variables."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from fam.arrays import Floats
from fam.clock import Clock
from fam.errors import FamError, InputError
from fam.instance import Instance
from fam.model.formulation import PlanMatrix
from fam.model.names import DEFAULT_ASSIGN
from fam.model.timespace import Model
from fam.plugin.built_model import compile_if_ours
from fam.plugin.from_file import read_file
from fam.plugin.from_pyomo import VariableValues, read_pyomo, require_model
from fam.plugin.matrix.arranging import UserMatrix, arrange
from fam.plugin.refusals import explain_no_solution, refuse_two_fleets
from fam.plugin.user_model import UserModel
from fam.search.problem import NoPlanError


class Prepared(NamedTuple):
    """The functions take a solution of the matrix."""

    matrix: PlanMatrix
    explain_no_plan: Callable[[Clock], FamError]
    shares_costs: bool = False
    """Whether a variable with a cost stands for several legs."""
    variable_values: Callable[[Floats], VariableValues] = lambda _: []
    """For a Pyomo model: each of the user's variables, with its value."""
    solution_files: Callable[[Floats], dict[str, bytes]] = lambda _: {}
    """For a model from a file: the files that other solvers read."""


def prepare(model: Model, assign: Any, instance: Instance, clock: Clock) -> Prepared:
    """Read and check a Pyomo model, or an MPS or LP file."""
    if isinstance(model, str | PathLike):
        user, file = read_file(Path(model), DEFAULT_ASSIGN if assign is None else assign, instance)
        matrix = _checked_matrix(user, instance, clock)
        return Prepared(
            matrix,
            lambda clock: explain_no_solution(user, clock),
            _shares_costs(user),
            solution_files=lambda x: file.solution_files(matrix.user_solution(x)),
        )
    require_model(model)
    if assign is None and (assign := model.component("assign")) is None:
        raise InputError("Give assign: the variable that says which fleet flies each leg.")
    if ours := compile_if_ours(model, assign, instance):
        return Prepared(
            ours.form,
            lambda clock: explain_no_solution(read_pyomo(model, assign, instance)[0], clock),
            variable_values=ours.variable_values,
        )
    user, variables = read_pyomo(model, assign, instance)
    matrix = _checked_matrix(user, instance, clock)
    return Prepared(
        matrix,
        lambda clock: explain_no_solution(user, clock),
        _shares_costs(user),
        lambda x: variables.values(matrix.user_solution(x)),
    )


def _shares_costs(user: UserModel) -> bool:
    legs_of_column = (user.assign.terms > 0).sum(axis=0)
    return bool(user.program.cost[legs_of_column > 1].any())


def _checked_matrix(user: UserModel, instance: Instance, clock: Clock) -> UserMatrix:
    try:
        matrix = arrange(user, instance.legs.departure, instance.period)
    except NoPlanError:
        raise explain_no_solution(user, clock) from None
    refuse_two_fleets(user, instance, matrix.may_have_two_fleets, clock)
    return matrix
