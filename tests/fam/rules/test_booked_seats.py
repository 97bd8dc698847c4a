"""On `tiny`, the best plan gives 201 and 202 the 50-seat Small in place of the 100-seat Large."""

import json

import numpy as np
import pandas as pd
import pytest

import fam
from tests.brute_force import with_column
from tests.conftest import ROOT
from tests.textbook_models import ground_arc_model

pytestmark = pytest.mark.usefixtures("one_thread")

LEGS, ITINERARIES = (
    (ROOT / f"instances/tiny/{n}.csv").read_text() for n in ("legs", "itineraries")
)
TO_COME = ITINERARIES.replace(",demand,", ",demand_to_come,")
NO_MORE_TO_TRD = TO_COME.replace("201,100,60", "201,100,0")
BEST = {"101": "Large", "102": "Large"} | dict.fromkeys(["201", "202", "301", "302"], "Small")


def booked(*counts, table=TO_COME, header="booked"):
    return with_column(table, header, counts)


@pytest.fixture(scope="module")
def partly_sold(regional):
    """`regional` with 70% of what today's plan carries booked, and the same instance by hand."""
    tables, plan = regional.tables, regional.current_plan
    sold = np.floor(0.7 * fam.evaluate(regional).itineraries["passengers"])
    offered = tables["itineraries"].assign(demand=0.3 * tables["itineraries"]["demand"])
    on_hand = offered.rename(columns={"demand": "demand_to_come"}).assign(booked=sold)
    user, leg = regional.itineraries.uses
    left = regional.seats_of(plan)[:, 0] - np.bincount(leg, sold[user])
    legs = tables["legs"].drop(columns="fleet").assign(seats=left)
    by_hand = regional.replace(itineraries=offered, legs=legs, fleets=None)
    return regional.replace(itineraries=on_hand), by_hand, float(sold @ offered["fare"])


@pytest.mark.parametrize("oracle", ["flow", "refined", "leg", "leg-gamma", "mix"])
def test_revenue_is_the_booked_fares_and_the_model_on_the_seats_left(partly_sold, oracle):
    instance, by_hand, fares = partly_sold
    whole, rest = (fam.evaluate(each, oracle=oracle) for each in (instance, by_hand))
    assert whole.revenue == pytest.approx(fares + rest.revenue, rel=1e-9)
    assert whole.summary()["booked_revenue"] == pytest.approx(fares)
    assert whole.legs["passengers"].to_numpy() == pytest.approx(
        rest.legs["passengers"] + whole.legs["booked"]
    )
    assert whole.itineraries["spilled"].to_numpy() == pytest.approx(rest.itineraries["spilled"])


def test_the_simulator_agrees(partly_sold):
    instance, by_hand, fares = partly_sold
    simulated = fam.simulate(instance, samples=400)
    assert simulated.revenue == pytest.approx(fares + fam.simulate(by_hand, samples=400).revenue)
    assert simulated.revenue == pytest.approx(fam.evaluate(instance).revenue, rel=2e-3)


def test_no_plan_leaves_a_booked_passenger_without_a_seat(partly_sold):
    solution = fam.solve(partly_sold[0], open=True, keep_positions=True, iterations=1)
    assert solution.changes > 0
    assert (solution.legs["booked"] <= solution.legs["seats"]).all()
    assert (solution.changed_legs["booked"] <= solution.changed_legs["seats"]).all()


@pytest.mark.parametrize("oracle", ["flow", "leg", "mix"])
def test_the_rule_holds_under_every_oracle(files, oracle):
    for count, fleet in ((50, "Small"), (51, "Large")):
        crowded = files(itineraries=booked(0, 0, count, table=NO_MORE_TO_TRD))
        assert fam.solve(crowded, oracle=oracle).plan["fleet"][2] == fleet
    assert fam.check(crowded, BEST).violations == (
        "Leg 201 has 51 booked, and Small has 50 seats.",
    )


def test_with_nothing_booked_results_are_the_same(files, tiny):
    plain = fam.solve(tiny)
    for table in (booked(*[0] * 7), booked(*[0] * 7, table=ITINERARIES), TO_COME):
        solution = fam.solve(files(itineraries=table))
        assert (solution.profit, solution.passengers) == (plain.profit, plain.passengers)


def test_an_overbooked_leg_may_keep_its_fleet_and_get_no_other_that_is_too_small(files):
    fleets = (ROOT / "instances/tiny/fleets.csv").read_text() + "Medium,1,55,30,1"
    instance = fam.read(files(itineraries=booked(60), fleets=fleets))
    assert fam.check(instance).feasible
    assert (
        "101 has 60 booked"
        in fam.check(instance, BEST | {"101": "Medium", "102": "Medium"}).violations[0]
    )
    with pytest.warns(fam.InputWarning, match="too few seats for 10 booked passengers, on 1 leg"):
        assert fam.solve(instance).current.legs["passengers"][0] == 60


def test_the_explanation_names_the_bookings(cli, files):
    legs = with_column(LEGS, "lock", ["", "", "Small"])
    result = cli("solve", files(itineraries=booked(0, 0, 51), legs=legs))
    assert result.exit_code == 3
    assert "Small has too few seats for those who are booked" in " ".join(result.stderr.split())


def test_a_booked_leg_is_not_dropped(files):
    legs = with_column(LEGS, "optional", ["", "", "", "", "yes", "yes"])
    free = ITINERARIES.replace(",150,", ",1,").replace(",200,", ",1,")
    assert len(fam.solve(files(legs=legs, itineraries=free)).dropped_legs) == 2
    to_come = booked(0, 0, 0, 0, 1, table=free.replace(",demand,", ",demand_to_come,"))
    assert len(fam.solve(files(legs=legs, itineraries=to_come)).dropped_legs) == 0


def test_the_curves_give_the_demand_to_come(files):
    curves = "days_before,booked\n100,0\n20,0.6\n0,1"
    instance = fam.read(files(itineraries=booked(30, 5, table=ITINERARIES), curves=curves))
    demand = instance.itineraries.demand
    for days, share in ((10, 0.2), (60, 0.7), (0, 0), (300, 1)):
        found = fam.evaluate(instance, days_before=days).itineraries
        assert (found["demand"] - found["booked"]).to_numpy() == pytest.approx(share * demand)
    with pytest.warns(fam.InputWarning, match="taken as demand less booked"):
        assert fam.evaluate(instance).itineraries["demand"].tolist() == demand.tolist()
    with pytest.warns(fam.InputWarning, match="open 98 days before departure, and to come in at"):
        fam.evaluate(instance.replace(curves=None), days_before=14)
    with pytest.raises(fam.InputError, match="no bookings are given"):
        fam.evaluate(ROOT / "instances/tiny", days_before=14)


def test_a_reservation_level_counts_what_its_classes_have_booked():
    """Of 100 seats, the low class may have 60. It has 50, so 10 more of its 30 get a seat."""
    instance = fam.from_tables(
        legs=pd.DataFrame(
            {
                "leg": ["1"],
                "origin": "A",
                "destination": "B",
                "departure": "08:00",
                "arrival": "09:00",
                "seats": 100,
            }
        ),
        classes=pd.DataFrame({"class": ["H", "L"], "cabin": "Y", "protect": [0.4, 0]}),
        itineraries=pd.DataFrame(
            {"itinerary": ["h", "l"], "legs": "1", "class": ["H", "L"], "fare": [300, 100], "cv": 0}
        ).assign(booked=[10, 50], demand_to_come=[5, 30]),
    )
    for result in (fam.evaluate(instance), fam.simulate(instance, samples=4)):
        assert result.itineraries["passengers"].tolist() == pytest.approx([15, 60], abs=1e-3)


def test_totals_by_leg_take_seats_and_count_at_the_mean_fare(files):
    by_itinerary = fam.evaluate(files(itineraries=booked(0, 0, 70)))
    legs = with_column(LEGS, "Booked pax", ["", "", 70])
    for itineraries in (TO_COME, booked(0, 0, 30)):  # a leg's total includes its itineraries'
        with pytest.warns(fam.InputWarning, match="mean fare"):
            by_leg = fam.evaluate(files(itineraries=itineraries, legs=legs))
        assert (by_leg.revenue, by_leg.passengers) == pytest.approx(
            (by_itinerary.revenue, by_itinerary.passengers)
        )
        assert not fam.check(by_leg.instance, BEST).feasible


@pytest.mark.filterwarnings("ignore::fam.InputWarning")
def test_each_cabin_needs_its_seats_and_a_written_copy_keeps_them(files, tmp_path):
    legs = "\n".join(
        line + (",fare_J,fare_Y,demand_J,demand_Y" if not n else ",300,100,9,50")
        for n, line in enumerate(LEGS.splitlines())
    )
    legs = with_column(with_column(legs, "Booked business", ["", "", 5]), "booked_Y", [1, 2, 3])
    fleets = "fleet,aircraft,seats_J,seats_Y,turn_minutes\nSmall,1,4,46,30\nLarge,1,10,90,45"
    instance = fam.read(files(legs=legs, fleets=fleets, itineraries=None))
    instance.write(tmp_path / "copy")
    for each in (instance, fam.read(tmp_path / "copy")):
        assert fam.check(each, BEST).violations == (
            "Leg 201 has 5 booked in J, and Small has 4 seats.",
        )
        assert fam.evaluate(each).summary()["booked_revenue"] == pytest.approx(5 * 300 + 6 * 100)


def test_demand_to_come_and_bookings_may_be_on_the_legs(files):
    legs = with_column(with_column(LEGS, "fare", [100] * 6), "Demand to come", [10] * 6)
    result = fam.evaluate(files(legs=booked(45, 2, table=legs), itineraries=None), oracle="mix")
    assert result.legs["passengers"].tolist() == pytest.approx([50, 12, 10, 10, 10, 10])
    assert result.revenue == pytest.approx(10_200)


@pytest.mark.parametrize(
    ("itineraries", "message"),
    [
        (TO_COME.replace("100,80,", "100,,"), "row 2.*If none is to come, write 0"),
        (booked(-1), "row 2, column booked"),
        ("itinerary,legs,fare_J,fare_Y,demand_J,demand_Y,booked\nI,101,3,1,5,50,20", "all cabins"),
    ],
)
@pytest.mark.filterwarnings("ignore::fam.InputWarning")
def test_bad_bookings_are_refused(files, itineraries, message):
    with pytest.raises(fam.InputError, match=message):
        fam.read(files(itineraries=itineraries))


def test_bookings_for_several_days_in_one_row_get_a_warning(files):
    legs = with_column(LEGS, "days", ["12"] * 6)
    with pytest.warns(fam.InputWarning, match="row 2 is flown on several days"):
        fam.read(files(legs=legs, itineraries=booked(5)))


def test_what_ifs_and_scenarios_scale_only_the_demand_to_come(files):
    scenarios = "scenario,weight,factor\nhalf,1,0.5"
    halved = fam.evaluate(files(itineraries=booked(20), scenarios=scenarios))
    what_if = fam.evaluate(files(itineraries=booked(20)), demand=0.5)
    assert halved.itineraries["demand"][0] == what_if.itineraries["demand"][0] == 20 + 40
    assert halved.scenarios["revenue"][0] == pytest.approx(what_if.revenue)


def test_a_routes_contribution_includes_its_booked_fares(files):
    before, after = (fam.evaluate(files(itineraries=booked(0, 0, n))).routes for n in (0, 30))
    change = (after.set_index("route") - before.set_index("route"))["contribution"]
    assert change.to_dict() == pytest.approx({"OSL-TRD": 3000, "BGO-OSL": 0, "OSL-TOS": 0}, abs=0.1)


def test_a_users_oracle_gets_what_is_left_to_sell(files):
    instance = fam.read(files(itineraries=booked(20, 0, 45)))

    class Wrapper:
        def __init__(self, left):
            self.inner = fam.make_oracle("flow", left)
            self.value, self.price = self.inner.value, self.inner.price

    expected = fam.evaluate(instance).revenue
    with pytest.warns(fam.InputNote, match="instance.seats"):
        assert fam.evaluate(instance, oracle=Wrapper).revenue == expected
    made = Wrapper(instance)  # it has the booked fares already
    assert fam.evaluate(instance, oracle=made).revenue == expected
    assert fam.evaluate(instance, oracle=lambda _: made).revenue == expected
    with pytest.raises(fam.InputError, match="Pass its class"):
        fam.evaluate(instance, oracle=Wrapper(instance.left_to_sell))


def test_a_users_model_and_the_repricer_seat_everyone(files):
    instance = fam.read(files(itineraries=booked(0, 0, 51, table=NO_MORE_TO_TRD)))
    model = ground_arc_model(instance)
    assert fam.solve_model(model, instance, assign=model.fly).plan["fleet"][2] == "Large"
    model.fly["Small", "201"].fix(1)
    with pytest.raises(fam.InfeasibleError, match="too few seats"):
        fam.solve_model(model, instance, assign=model.fly)
    repricer = fam.Repricer(instance)
    costs = repricer.spill_costs.set_index(["leg", "fleet"])["spill_cost"]
    assert costs["201", "Small"] > costs.drop(("201", "Small")).sum()
    with pytest.warns(fam.InputWarning, match="51 booked"):
        repricer.update(BEST)
    assert repricer.best_plan is None


def test_it_holds_in_the_other_commands(cli, files, tmp_path):
    folder = files(itineraries=booked(0, 0, 45))
    solved = json.loads(cli("solve", folder, "--out", tmp_path / "plan", "--json").stdout)
    stressed = fam.stress(folder, tmp_path / "plan", samples=4).table
    assert stressed["profit"][0] == pytest.approx(solved["profit"])
    simulated = stressed.query("assumption == 'forecast_error'")["profit"].iloc[0]
    assert simulated == pytest.approx(solved["profit"], rel=0.01)
    assert (
        "no other periods"
        in cli("simulate", folder, "--periods", 2, "--out", tmp_path / "sales").stderr
    )


@pytest.mark.slow
@pytest.mark.usefixtures("workers_in_process")
def test_a_candidate_keeps_the_bookings_of_the_legs_that_it_keeps(files):
    base = files(itineraries=booked(0, 0, 51, 0, 4, table=NO_MORE_TO_TRD))
    shorter = files(None, legs="\n".join(LEGS.splitlines()[:-2]))
    candidate = fam.batch(base, [shorter], iterations=1, workers=1).candidates[0]
    assert candidate["profit"] == pytest.approx(5100 + 6000 + 2 * 5000 - 2 * 2000 - 2 * 3000)
    assert "It carries 51 booked passengers, and the base 55." in candidate["notes"]
