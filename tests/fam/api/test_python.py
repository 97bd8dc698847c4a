"""What a notebook needs: DataFrames in, pickles, reprs, hints and clear errors."""

import datetime
import inspect
import pickle
import typing
from functools import cached_property, partial

import numpy as np
import pandas as pd
import pytest

import fam
import flowmodel
from tests.conftest import ROOT
from tests.fam.ingest.aids import heard, timetable

pytestmark = pytest.mark.usefixtures("one_thread")

TINY = ROOT / "instances/tiny"


def test_frames_get_the_messages_that_files_get(files):
    folder = files(legs=("201,OSL,TRD,07:00", "201,OSL,TRD,7 o'clock"), fleets=("1,50", "-1,50"))
    with pytest.raises(fam.InputError) as from_files:
        fam.read(folder)
    with pytest.raises(fam.InputError) as from_frames:
        fam.from_tables(**{path.stem: pd.read_csv(path) for path in folder.iterdir()})
    assert from_frames.value.faults == from_files.value.faults
    assert len(from_files.value.faults) == 2


def test_frames_may_hold_what_pandas_makes_of_them(tiny):
    tables = tiny.tables
    legs = tables["legs"].assign(
        leg=lambda legs: legs["leg"].astype(float),
        origin=lambda legs: legs["origin"].astype("category"),
        departure=[datetime.time.fromisoformat(time) for time in tables["legs"]["departure"]],
        arrival=pd.to_timedelta(tables["legs"]["arrival"] + ":00"),
        optional=False,
        earlier=pd.array([None] * 6, "Int64"),
    )
    sold = tables["itineraries"].assign(legs=lambda table: table["legs"].str.split(">"))
    instance = fam.from_tables(
        legs=legs, fleets=tables["fleets"].set_index("fleet"), itineraries=sold
    )
    assert (instance.legs.ids, timetable(instance)) == (tiny.legs.ids, timetable(tiny))
    assert fam.evaluate(instance).profit == pytest.approx(10_250)


def test_replace_changes_a_copy_and_says_so(tiny):
    bigger = tiny.replace(fleets=tiny.tables["fleets"].assign(aircraft=12), max_changes=2)
    assert (bigger.fleets.aircraft.tolist(), tiny.fleets.aircraft.tolist()) == ([12, 12], [1, 1])
    changed = fam.diff(fam.evaluate(tiny), fam.evaluate(bigger)).inputs["name"].tolist()
    assert changed == ["fleets (replaced)", "max_changes"]


@pytest.mark.slow
def test_sales_and_the_estimate_from_them_are_written_whole(tmp_path):
    instance = fam.read(ROOT / "instances/sales")
    fitted = fam.calibrate(fam.from_tables(**instance.tables), oracle="leg")
    demand = fam.calibrate(instance, oracle="leg").instance.itineraries.demand
    assert fitted.instance.itineraries.demand == pytest.approx(demand)
    fitted.instance.write(tmp_path)
    assert fam.evaluate(tmp_path).profit == pytest.approx(
        fam.evaluate(fitted.instance).profit, 1e-9
    )
    assert pickle.loads(pickle.dumps(fitted)).fit.equals(fitted.fit)


def test_an_exported_season_comes_back_from_its_tables():
    week, _ = heard(fam.read, ROOT / "instances/exports/season.csv", airline="XX")
    again, _ = heard(week.replace, fleets=week.tables["fleets"])
    assert (again.legs.ids, timetable(again)) == (week.legs.ids, timetable(week))


@pytest.mark.slow
@pytest.mark.parametrize("oracle", ["flow", "mix"])
def test_a_solution_pickles_with_all_its_tables(tiny, oracle):
    solution = fam.solve(tiny, oracle=oracle, alternatives=1)
    again = pickle.loads(pickle.dumps(solution))
    assert again.summary() == solution.summary()
    for name, table in (solution.tables() | {"prices": solution.prices}).items():
        pd.testing.assert_frame_equal((again.tables() | {"prices": again.prices})[name], table)
    assert not again.instance.cost.flags.writeable


@pytest.mark.slow
@pytest.mark.usefixtures("workers_in_process")
def test_everything_pickles_and_has_a_short_repr(files, tmp_path):
    instance = fam.read(folder := files().rename(tmp_path / "<b>"))
    (evaluation := fam.evaluate(instance)).write(out := tmp_path / "<b> out")
    for thing in (
        *(instance, evaluation, fam.simulate(instance, samples=4), fam.read_results(out)),
        *(fam.diff(out, evaluation), fam.compare(instance, oracles="leg", samples=4)),
        fam.batch(folder, folder, value_only=True, workers=1),
    ):
        assert repr(pickle.loads(pickle.dumps(thing))) == repr(thing)
        assert len(repr(thing).replace(str(tmp_path), "")) < 90
        assert "&lt;b&gt;" in thing._repr_html_()


@pytest.mark.parametrize("package", [fam, flowmodel])
def test_every_public_name_has_hints_that_resolve(package):
    hinted = 0
    for thing in filter(callable, (getattr(package, name) for name in package.__all__)):
        members = [m for c in getattr(thing, "__mro__", ()) for m in vars(c).values()]
        members += [m.fget for m in members if isinstance(m, property)]
        members += [m.func for m in members if isinstance(m, cached_property)]
        for each in (thing, *filter(inspect.isfunction, members)):
            hinted += bool(typing.get_type_hints(each))
    assert hinted >= len(package.__all__) - 2


def test_a_path_or_a_result_does_where_it_can_be_meant(tiny, tmp_path):
    (solution := fam.solve(str(TINY), max_changes=np.int64(6))).write(tmp_path / "out")
    by_leg = solution.plan.set_index("leg")
    for plan in (tmp_path / "out", fam.read_results(tmp_path / "out"), by_leg, by_leg["fleet"]):
        assert fam.evaluate(TINY, plan).profit == pytest.approx(19_000)
    assert fam.check(TINY, solution, max_changes=1).broken.keys() == {"max changes"}
    with pytest.warns(fam.InputWarning, match="No time zones are known"):
        assert fam.export_ssim(TINY, tmp_path / "x.ssim") == 6


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda i: fam.solve(i, timelimit=3), "Did you mean 'time_limit'"),
        (lambda i: fam.check(i, max_chnages=None), "Did you mean 'max_changes'"),
        (lambda i: fam.price(i, orcale="leg"), "Did you mean 'oracle'"),
        (lambda i: fam.solve(i, time_limit="60"), "time_limit must be a number, not '60'"),
        (lambda i: fam.solve(i, progress=True), "progress must be a function"),
        (lambda i: fam.simulate(i.tables["legs"]), "not a DataFrame. See fam.read and"),
        (lambda i: fam.solve(fam.evaluate(i)), "Use its .instance"),
        (lambda i: fam.evaluate(i, ["Small"] * 6), "and not a list"),
        (lambda i: fam.evaluate(i, i), "and not a"),
        (lambda i: fam.evaluate(i, oracle=None), "An oracle needs"),
        (lambda i: fam.read(i.tables), "use fam.from_tables"),
        (lambda i: fam.batch(i, [i]), "Save an instance with its write"),
        (lambda i: fam.make_oracle(i, "flow"), "the oracle first"),
        (lambda i: fam.diff(i, i), "Give a folder of results"),
        (lambda i: fam.from_tables(leg=i.tables["legs"]), "Did you mean 'legs'"),
        (lambda i: i.replace(fleets="fleets.csv"), "must be a pandas DataFrame"),
        (lambda i: fam.calibrate(i, demand=2), "leave out the what-if"),
    ],
)
def test_a_wrong_argument_gets_a_clear_error(tiny, call, said):
    with pytest.raises(fam.InputError, match=said):
        call(tiny)


def test_every_table_comes_back(files, tmp_path):
    folder = files(
        fleets="fleet,aircraft,seats,turn_minutes,cost_per_hour,maintenance_days\nSmall,1,50,30,2000,3\nLarge,1,100,45,3000,4",
        stations="airport,fleet,maintenance,max_overnight\nOSL,,yes,4",
        airports="airport,opens,closes\nOSL,06:00,23:30",
        scenarios="scenario,weight,factor\nlow,1,0.8\nhigh,2,1.2",
        recapture="from,to,rate\nOSL-BGO,OSL-TRD,0.1",
    )
    (instance := fam.read(folder)).write(tmp_path / "again")
    again = fam.read(tmp_path / "again")
    assert again.tables.keys() == {path.stem for path in folder.iterdir()}
    assert all(table.equals(again.tables[name]) for name, table in instance.tables.items())
    assert fam.evaluate(again).profit == fam.evaluate(instance).profit


def test_replace_resets_settings_and_derives_itineraries_again(tiny, regional):
    limited = tiny.replace(costs=1.1, max_changes=0)
    assert limited.replace(costs=None, max_changes=None).settings == tiny.settings
    assert limited.replace(costs=None).cost == pytest.approx(tiny.cost)
    derived = regional.replace(itineraries=None, recapture=None)
    fewer, _ = heard(derived.replace, max_connection=90)
    assert 0 < len(fewer.itineraries) < len(derived.itineraries)


@pytest.mark.parametrize("value", [None, 1.5, -1, True, "2", float("nan"), float("inf")])
def test_a_count_or_seed_that_is_no_whole_number_is_named(tiny, tmp_path, value):
    for call, names in (
        (partial(fam.solve, tiny), "seed alternatives iterations? threads?"),
        (partial(fam.simulate, tiny), "seed samples periods"),
        (partial(fam.calibrate, tiny), "seed scenarios iterations"),
        (partial(fam.compare, tiny), "seed samples"),
        (partial(fam.batch, TINY, []), "seed iterations? workers?"),
        (partial(fam.generate, "tiny", tmp_path), "seed"),
    ):
        for name in (n.rstrip("?") for n in names.split() if value is not None or n[-1] != "?"):
            with pytest.raises(fam.InputError, match=f"{name} must be a whole number"):
                call(**{name: value})


def test_a_whole_number_may_be_a_float(tiny):
    assert fam.solve(tiny, seed=1.0, iterations=np.float32(1), alternatives=0.0).feasible
