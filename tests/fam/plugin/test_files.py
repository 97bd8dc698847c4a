"""Models in MPS and LP files, in and out."""

import gzip
import json
import re
import shutil
import subprocess
from xml.etree import ElementTree

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import fam
from tests.brute_force import best_profit, random_rules, random_tables
from tests.conftest import ROOT
from tests.textbook_models import connection_model, ground_arc_model

pytestmark = pytest.mark.usefixtures("one_thread")

FLY = "fly({fleet}_{leg})"
LEGS = """leg,origin,destination,departure,arrival,fare,demand
    XX-1,A,B,8:00,9:00,100,90
    XX-2,B,A,10:00,11:00,100,30"""
# In the dialect that Gurobi writes.
GUROBI_LP = """\\ LP format - for model browsing. Use MPS format to capture full model detail.
Maximize
  - 1000 fly[XX-1,Petit] - 2000 fly[XX-1,Étoile] - 1000 fly[XX-2,Petit]
   - 2000 fly[XX-2,Étoile] - 7 Constant
Subject To
 cover[XX-1]: fly[XX-1,Petit] + fly[XX-1,Étoile] = 1
 cover[XX-2]: fly[XX-2,Petit] + fly[XX-2,Étoile] = 1
 balance: fly[XX-1,Petit] - fly[XX-2,Petit] = 0
Bounds
 Constant = 1
Binaries
 fly[XX-1,Petit] fly[XX-1,Étoile] fly[XX-2,Petit] fly[XX-2,Étoile]
End
"""


@pytest.fixture
def two_legs(files):
    return files(None, legs=LEGS, fleets="fleet,seats\nPetit,50\nÉtoile,100")


def written(model, file):
    model.write(str(file), io_options={"symbolic_solver_labels": True})
    return file


def read_by_highs(file):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(file)) == highspy.HighsStatus.kOk
    return highs


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_a_file_gives_the_best_plan_and_a_solution_for_other_solvers(
    cli, files, tmp_path, suffix, sense
):
    folder, out = files(None, **random_tables(1)), tmp_path / "out"
    model = ground_arc_model(instance := fam.read(folder))
    model.cost.expr, model.cost.sense = sense * (model.cost.expr + 100), sense
    file = written(model, tmp_path / f"model.{suffix}")
    result = cli(
        "solve", folder, "--model", file, "--assign", FLY, "--out", out, "--json", "--iterations", 1
    )
    summary = json.loads(result.stdout)
    assert summary["profit"] == pytest.approx(best_profit(instance, "flow") - 100, abs=0.01)
    assert f"model.{suffix} (model)" in summary["inputs"]

    highs = read_by_highs(file)
    assert highs.readSolution(str(out / "solution.sol"), 0) == highspy.HighsStatus.kOk
    lp, solution = highs.getLp(), highs.getSolution()
    assert np.dot(lp.col_cost_, solution.col_value) == pytest.approx(sense * summary["cost"])
    assert np.clip(solution.row_value, lp.row_lower_, lp.row_upper_).tolist() == solution.row_value
    start = ElementTree.parse(out / "solution.mst").iter("variable")
    values = {variable.get("name"): float(variable.get("value")) for variable in start}
    assert values == dict(zip(lp.col_names_, solution.col_value, strict=True))

    assert cli("evaluate", folder, "--plan", out, "--out", out).exit_code == 0
    assert not list(out.glob("solution*"))  # a folder holds one run


def test_a_star_adds_up_the_connections_of_a_leg(small, tmp_path):
    file = written(connection_model(small)[0], tmp_path / "model.lp")
    solution = fam.solve_model(file, small, "turn({fleet}_{leg}_*)", iterations=1)
    assert solution.profit == pytest.approx(best_profit(small, "flow"), abs=0.01)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("m.lp", GUROBI_LP.encode()),
        ("M.LP", GUROBI_LP.replace("\n", "\r\n").encode("utf-8-sig")),
        ("m.lp", GUROBI_LP.encode("utf-16")),
        ("m.lp", GUROBI_LP.encode("latin-1")),
        ("m.lp.gz", gzip.compress(GUROBI_LP.encode())),
    ],
    ids=["plain", "Windows", "UTF-16", "Latin-1", "compressed"],
)
def test_files_as_they_are_saved(two_legs, tmp_path, name, content):
    (file := tmp_path / name).write_bytes(content)
    solution = fam.solve_model(file, two_legs, "fly[{leg},{fleet}]", iterations=1)
    assert (solution.plan["fleet"].tolist(), solution.cost) == (["Étoile"] * 2, 4007)


def test_ids_that_a_modelling_system_has_quoted_or_respelt(tiny, tmp_path):
    file = written(ground_arc_model(tiny), tmp_path / "model.lp")
    assert "fly(Small__101_)" in file.read_text()
    assert fam.solve_model(file, tiny, FLY, iterations=1).profit == pytest.approx(19_000)


MPS = "NAME m\nROWS\n N cost\n{} G row\nCOLUMNS\n x cost 1 row 1\n{}RHS\n rhs row 1\n{}ENDATA\n"


@pytest.mark.parametrize(
    ("name", "text", "pattern", "message"),
    [
        ("m.txt", "", None, "must end in .mps or .lp"),
        ("m.lp", None, None, "m.lp can't be read: No such file"),
        ("m.lp.gz", "plain", None, "can't be read: Not a gzipped file"),
        ("m.mps", "leg,fleet\n", None, "m.mps can't be read"),
        ("m.lp", GUROBI_LP.replace("= 0", "= = 0"), None, r"m.lp:8:.*fly\[XX-2,Petit\]"),
        ("m.mps", MPS.format(" N delay\n", "", ""), None, "several objectives: cost, delay"),
        ("m.mps", MPS.format("", " x nowhere 1\n", ""), None, '"nowhere".*not defined'),
        ("m.mps", MPS.format("", "", "QUADOBJ\n x x 1\n"), None, "quadratic objective"),
        ("m.mps", MPS.format("", "", "INDICATORS\n IF row x 1\n"), None, "INDICATORS.*linear"),
        ("m.mps", MPS.format("", "", "BOUNDS\n SC b x 4\n"), None, "x is semi-continuous"),
        ("m.mps", MPS.format("", " y cost -1\n", ""), None, "unbounded.*bound to y"),
        ("m.lp", GUROBI_LP, "fly", "must be a pattern"),
        ("m.lp", GUROBI_LP, "x[{leg},{fleet}]", r"matches no leg.*named like fly\[XX-1,Petit\]"),
        ("m.lp", GUROBI_LP.replace("XX-2", "YY-2"), "fly[{leg},{fleet}]", "only 1 of 2 legs"),
        ("m.lp", GUROBI_LP.replace(" = 1\n", " >= 1\n", 2), "fly[{leg},{fleet}]", "two fleets"),
    ],
)  # fmt: skip
def test_faults_of_a_file(cli, two_legs, tmp_path, name, text, pattern, message):
    if text is not None:
        (tmp_path / name).write_text(text, encoding="utf-8")
    result = cli(
        "solve", two_legs, "--model", tmp_path / name, "--assign", pattern or FLY, "--json"
    )
    assert result.exit_code == 2
    assert re.search(message, json.loads(result.stdout)["error"], re.DOTALL)


def test_a_variable_of_an_unknown_fleet_is_warned_of(two_legs, tmp_path):
    text = GUROBI_LP.replace(" Constant = 1", " Constant = 1\n fly[XX-1,Grand] = 0")
    (file := tmp_path / "m.lp").write_text(text, encoding="utf-8")
    with pytest.warns(fam.InputWarning, match=r"earn nothing: fly\[XX-1,Grand\]"):
        fam.solve_model(file, two_legs, "fly[{leg},{fleet}]", iterations=0)


def test_pulp_states_its_sense_in_a_comment(tiny, tmp_path):
    model = ground_arc_model(tiny)
    model.cost.expr = -model.cost.expr
    text = written(model, file := tmp_path / "m.mps").read_text()
    file.write_text("*SENSE:Maximize\n" + re.sub(r"OBJSENSE\s+MIN\n", "", text))
    assert fam.solve_model(file, tiny, FLY, iterations=1).profit == pytest.approx(19_000)


def test_a_fixed_fleet_that_the_file_leaves_out_isnt_taken_for_a_dropped_leg(tiny, tmp_path):
    model = ground_arc_model(tiny)
    (locked := model.fly["Large", "301"]).fix(1)
    with pytest.raises(
        fam.InputError, match=r"leg 301 at 0, and it has none for Large.*bound of 1"
    ):
        fam.solve_model(written(model, tmp_path / "m.mps"), tiny, FLY)
    locked.unfix()
    locked.setlb(1)
    for suffix in ("mps", "lp"):
        solution = fam.solve_model(written(model, tmp_path / f"m.{suffix}"), tiny, FLY)
        assert solution.plan.set_index("leg")["fleet"]["301"] == "Large"


def test_assign_needs_a_model(cli):
    assert "Give it with --model" in cli("solve", ROOT / "instances/tiny", "--assign", FLY).stderr


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_the_exported_model_has_one_optimum_for_highs_and_cbc(cli, files, tmp_path, suffix):
    """Under the leg oracle the prices are exact, so that optimum is minus the best profit."""
    folder, file = files(None, **random_tables(2)), tmp_path / f"ours.{suffix}"
    flags = "--oracle", "leg", "--purity-cost", 3000
    assert cli("export", folder, file, *flags).exit_code == 0
    best, highs = best_profit(fam.read(folder, purity_cost=3000)), read_by_highs(file)
    assert {"assign(L0,S)", "aircraft(L)"} < set(highs.getLp().col_names_)
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(-best)
    highs.setOptionValue("solve_relaxation", True)
    highs.run()
    assert highs.getObjectiveValue() < -best - 1  # so cbc must read the integers too
    if not shutil.which("cbc"):
        pytest.skip("cbc is not installed")
    log = subprocess.run(["cbc", file, "solve"], capture_output=True, text=True, check=True).stdout
    assert "###" not in log
    assert float(re.search(r"Objective value: +(\S+)", log)[1]) == pytest.approx(-best)


def test_the_exported_objective_has_the_network_prices_around_the_plan(regional, tmp_path):
    fam.export_model(regional, file := tmp_path / "ours.mps")
    lp, now = read_by_highs(file).getLp(), fam.evaluate(regional)
    cost = dict(zip(lp.col_names_, lp.col_cost_, strict=True))
    flown = {leg: cost[f"assign({leg},{fleet})"] for leg, fleet in now.plan.to_numpy()}
    assert sum(flown.values()) + cost["constant"] == pytest.approx(-now.profit)
    for row in now.prices.itertuples():
        change = cost[f"assign({row.leg},{row.fleet})"] - flown[row.leg]
        assert change == pytest.approx(row.cost_change - row.revenue_change, abs=0.01)


@pytest.mark.filterwarnings("ignore::fam.InputWarning")
@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_the_exported_model_can_be_solved_as_the_users_own(files, tmp_path, suffix):
    """Its ids differ only in punctuation and in letters that LP files don't allow."""
    tables = random_rules(3)
    for old, new in (("L0", "X-1"), ("L1", "X_1"), ("L2", "X/1"), ("L3", "航班"), ("L6", "航线")):
        tables = {name: text.replace(old, new) for name, text in tables.items()}
    instance, file = fam.read(files(None, **tables)), tmp_path / f"ours.{suffix}"
    fam.export_model(instance, file)
    with pytest.raises(fam.InputError, match="Export it with --no-revenue"):
        fam.solve_model(file, instance)
    fam.export_model(instance, file, revenue=False)
    solution = fam.solve_model(file, instance, iterations=1)
    assert solution.profit == pytest.approx(best_profit(instance, "flow"), abs=0.01)


def test_the_model_of_a_maintained_fleet_warns_of_what_it_leaves_out(tiny):
    fleets = tiny.tables["fleets"].assign(maintenance_days=3, maintenance_hours=6)
    stations = tiny.tables["legs"][:1].assign(airport="OSL", fleet="", maintenance="yes")
    instance = tiny.replace(fleets=fleets, stations=stations[["airport", "fleet", "maintenance"]])
    with pytest.warns(fam.InputWarning, match="may miss a maintenance check"):
        fam.build_model(instance)
