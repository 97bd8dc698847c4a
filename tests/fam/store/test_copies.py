"""A copy of an instance or a plan means what the original does."""

import pytest

import fam
from tests.fam.ingest.aids import heard


def test_a_leg_at_the_limit_of_its_range_can_still_be_flown_in_a_copy(files, tmp_path):
    legs = """leg,origin,destination,departure,arrival,fleet,distance (nm),demand,fare
              1,OSL,BGO,07:00,08:00,S,334,80,100.123456789
              2,BGO,OSL,09:00,10:00,S,334,80,100"""
    fleets = "fleet,aircraft,seats,turn_minutes,range (nm)\nS,1,50,30,334"
    original = heard(fam.read, files(None, legs=legs, fleets=fleets))[0]
    original.write(tmp_path / "copy")
    copy = heard(fam.read, tmp_path / "copy")[0]
    assert fam.check(copy).feasible
    assert copy.legs.distance_km.tolist() == original.legs.distance_km.tolist()
    assert fam.evaluate(copy).revenue == fam.evaluate(original).revenue


def test_a_plan_in_a_results_folder_does_not_take_that_runs_ferries(files, tmp_path):
    """L earns most and its ferry costs 2,000. That of S costs 1,000."""
    folder = files(
        None,
        legs="leg,origin,destination,departure,arrival,demand,fare,cv\n1,A,B,07:00,08:00,80,100,0",
        fleets="fleet,aircraft,seats,turn_minutes,cost_per_hour\nS,1,50,30,1000\nL,1,100,30,2000",
    )
    instance, out = fam.read(folder, ferry=True), tmp_path / "out"
    fam.solve(instance, iterations=0).write(out)
    (out / "mine.csv").write_text("leg,fleet\n1,S\n")
    mine, said = heard(fam.evaluate, instance, out / "mine.csv")
    assert (mine.profit, "belongs to another plan" in said) == (pytest.approx(3000), True)
    (out / "copy.csv").write_bytes((out / "plan.csv").read_bytes())
    for name in ("plan.csv", "copy.csv"):
        assert fam.evaluate(instance, out / name).profit == pytest.approx(4000)
