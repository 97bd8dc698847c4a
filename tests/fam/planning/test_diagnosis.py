from dataclasses import replace

import pyomo.environ as pyo
import pytest

import fam
from tests.brute_force import with_column
from tests.conftest import ROOT

pytestmark = pytest.mark.usefixtures("one_thread")

LEGS, FLEETS = ((ROOT / f"instances/tiny/{name}.csv").read_text() for name in ("legs", "fleets"))


@pytest.mark.parametrize(
    ("tables", "phrases"),
    [
        (
            {"legs": with_column(LEGS, "lock", ["Large", "", "Large"])},
            ["any one of them", "1 more Large", "is locked to Large"],
        ),
        (
            {"legs": with_column(LEGS, "lock", ["Large", "Small"])},
            ["stands in the way", "Locks", "Leg 10"],
        ),
        (
            {"stations": "airport,fleet,allowed\nTOS,,no"},
            ["No one fleet may fly 301: Small is barred from an airport, Large is barred"],
        ),
        (
            {"legs": with_column(LEGS, "lock", ["Large"]), "toml": "max_changes = 1"},
            ["Locks", "4 legs differ from the current plan, and max_changes is 1"],
        ),
        ({"fleets": with_column(FLEETS, "max_block_hours", [3, 3])}, ["6.0 block hours"]),
        ({"stations": "airport,fleet,max_overnight\nOSL,,1"}, ["OSL has 2 aircraft overnight"]),
        (
            {"fleets": with_column(FLEETS.replace("Large,1", "Large,0"), "min_block_hours", [9])},
            ["together", "1 more Small", "must fly 9.0"],
        ),
        (
            {"costs": "leg,fleet,cost\n101,Small,1\n102,Large,1"},
            ["Cost table", "it has no cost for it"],
        ),
    ],
)
def test_the_cause_is_named(cli, files, tables, phrases):
    result = cli("solve", files(**tables))
    assert result.exit_code == 3
    assert all(phrase in result.stderr for phrase in phrases), result.stderr


def test_an_added_constraint_is_named(tiny):
    def constrain(model):
        model.mine = pyo.Constraint(
            expr=model.assign["101", "Large"] + model.assign["102", "Small"] == 2
        )

    with pytest.raises(fam.InfeasibleError, match="constraints that you added"):
        fam.solve(tiny, constrain=constrain)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The current plan can't be flown")
def test_the_aircraft_asked_for_would_do(regional):
    short = replace(
        regional, fleets=replace(regional.fleets, aircraft=regional.fleets.aircraft // 2)
    )
    with pytest.raises(fam.InfeasibleError, match="Too few aircraft") as caught:
        fam.solve(short)
    counts = short.fleets.aircraft.copy()
    for item in str(caught.value).split("aircraft: ")[1].removesuffix(" would do.").split(", "):
        counts[short.fleets.position[item.split()[-1]]] += int(item.split()[0])
    enough = replace(short, fleets=replace(short.fleets, aircraft=counts))
    assert fam.solve(enough, iterations=0).feasible
