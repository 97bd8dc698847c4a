"""The matrix that is written without Pyomo is that of the Pyomo model."""

import numpy as np
import pytest

import fam
from fam.model.flights import Scope
from fam.model.formulation import Formulation
from fam.planning.fleet_model import FleetModel, quickest_model
from fam.search.params import SearchParams
from tests.brute_force import random_tables


def equations(program):
    """Return the rows in a form that depends on neither their order nor their sign."""
    rows = np.column_stack([program.rows.toarray(), program.row_lower, program.row_upper])
    rows = rows[(rows[:, -1] == rows[:, -2]) & rows.any(axis=1)]
    signs = np.sign(rows[np.arange(len(rows)), (rows != 0).argmax(axis=1)])
    return sorted(map(tuple, (rows * signs[:, None]).round(9).tolist()))


@pytest.mark.filterwarnings("ignore::fam.InputWarning")
@pytest.mark.parametrize("seed", range(6))
def test_it_has_the_same_costs_bounds_and_rows(files, seed):
    instance = fam.read(files(None, **random_tables(seed, weekly=seed % 3 == 0)))
    fleets = instance.tables["fleets"].assign(aircraft=9, cost_per_aircraft=70)
    instance = instance.replace(fleets=fleets)
    direct, pyomo = (
        quickest_model(instance, SearchParams(), Scope()).form,
        FleetModel(instance).form,
    )
    assert not isinstance(direct, Formulation)
    ours, theirs = direct.relaxed(), pyomo.relaxed()
    for name in ("cost", "lower", "upper", "integer"):
        assert np.array_equal(getattr(ours, name), getattr(theirs, name)), name
    assert equations(ours) == equations(theirs)


def test_an_open_schedule_costs_the_same_and_needs_the_same_aircraft(regional):
    instance = regional.with_settings(open=True)
    models = quickest_model(instance, SearchParams(), Scope()), FleetModel(instance)
    for plan in (instance.current_plan, np.roll(instance.current_plan, 1)):
        direct, pyomo = (model.complete(plan) for model in models)
        assert (direct is not None) == (pyomo is not None) == fam.check(instance, plan).feasible
        if direct:
            aircraft = direct.x[models[0].form.aircraft_columns].tolist()
            assert aircraft == list(fam.check(instance, plan).aircraft.values())
            assert direct.cost == pyomo.cost


@pytest.mark.parametrize("rule", [{"max_changes": 2}, {"retime": 5}, {"ferry": True}])
def test_any_other_constraint_needs_the_pyomo_model(tiny, rule):
    model = quickest_model(tiny.with_settings(**rule), SearchParams(), Scope())
    assert isinstance(model, FleetModel)
