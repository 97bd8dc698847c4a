"""Mangled input gives a sound result or a clear error, and nothing else."""

import csv
import random
from datetime import date

import numpy as np
import pytest

import fam
from tests.brute_force import random_rules
from tests.fam.ingest.test_ssim import SCHEDULE, by_another_parser, departures
from tests.fam.ingest.test_tables import TINY, meaning, workbook

pytestmark = pytest.mark.filterwarnings("ignore::fam.InputWarning")

JUNK = [
    "",
    " ",
    '"',
    ",",
    ";",
    "\n",
    "\r",
    "\0",
    ">",
    "-1",
    "0",
    "1e308",
    "nan",
    "²",
    "٣",
    "é",
    "24:00+3",
    "9" * 30,
    "%",
    "yes",
    "L0",
    "S",
    "A",
    "00XXX00",
    "[",
    "=",
    "(",
    ".",
]


def mangled(content, rng):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(content) + 1)
        junk = rng.choice(JUNK).encode() if rng.random() < 0.8 else rng.randbytes(2)
        content = content[:at] + junk + content[at + rng.choice([0, 1, len(junk), 3, 40]) :]
    return content


def intact_rows(sound, now):
    """Return the rows that mangling left alone, as dicts. If it hit the header, there are none."""
    header, *rows = sound.decode().splitlines()
    first, *kept = now.decode(errors="replace").split("\n")
    return list(csv.DictReader([header, *(row for row in rows if row in kept and first == header)]))


def assert_read_as_written(instance, intact):
    legs, fleets, sold = instance.legs, instance.fleets, instance.itineraries
    for row in intact["legs"]:
        ends = (at[legs.position[row["leg"]]] for at in (legs.origin, legs.destination))
        assert [instance.airports.ids[end] for end in ends] == [row["origin"], row["destination"]]
    for row in intact["fleets"]:
        n = fleets.position[row["fleet"]]
        assert (fleets.aircraft[n], fleets.seats[n].sum()) == (
            int(row["aircraft"]),
            int(row["seats"]),
        )
    for row in intact["itineraries"]:
        n = sold.ids.index(row["itinerary"])
        assert (sold.fare[n], sold.demand[n]) == (int(row["fare"]), int(row["demand"]))


def assert_figures_add_up(result):
    sold, passengers = result.instance.itineraries, result.itineraries["passengers"].to_numpy()
    assert np.isfinite([result.revenue, result.cost]).all()
    assert result.revenue == pytest.approx(sold.fare @ passengers)
    assert passengers.min() >= 0
    assert passengers.sum() <= result.instance.expected_demand.sum() + 1e-6
    assert (result.legs["passengers"] <= result.legs["seats"] + 0.01).all()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_tables(files, seed):
    rng, accepted = random.Random(seed), 0
    more = {
        "scenarios": "scenario,weight,factor,origin\nlow,1,0.8,\nhigh,2,1.2,A",
        "curves": "class,time,booked",
        "costs": "leg,S,M,L\nL0,5,NA,7",
    }
    folder = files(None, **random_rules(seed), **more)
    sound = {path: path.read_bytes() for path in sorted(folder.iterdir())}
    for _ in range(150):
        path = rng.choice(list(sound))
        path.write_bytes(mangled(sound[path], rng))
        try:
            result = fam.evaluate(fam.read(folder))
        except fam.InputError:
            pass
        else:
            accepted += 1
            tables = (table for table in sound if table.suffix == ".csv")
            intact = {table.stem: intact_rows(sound[table], table.read_bytes()) for table in tables}
            assert_read_as_written(result.instance, intact)
            assert_figures_add_up(result)
        path.write_bytes(sound[path])
    assert 0 < accepted < 150


def test_workbooks(tmp_path):
    """A workbook's parts have checksums, so one that is accepted must mean what it did."""
    rng, sound = random.Random(0), (path := workbook(tmp_path / "a.xlsx", TINY)).read_bytes()
    expected, accepted = meaning(fam.read(path)), 0
    for _ in range(150):
        path.write_bytes(mangled(sound, rng))
        try:
            instance = fam.read(path)
        except fam.InputError:
            continue
        accepted += 1
        assert meaning(instance) == expected
    assert 0 < accepted < 50


@pytest.mark.slow
def test_ssim(tmp_path):
    """Whatever is imported can be exported, and another parser finds the same legs in that."""
    rng, accepted = random.Random(0), 0
    for n in range(400):
        (tmp_path / "in.ssim").write_bytes(mangled(SCHEDULE.encode(), rng))
        try:
            week = fam.import_ssim(tmp_path / "in.ssim", folder := tmp_path / str(n))["week"]
        except fam.InputError:
            continue
        accepted += 1
        fam.export_ssim(fam.read(folder), tmp_path / "out.ssim")
        imported = departures(csv.DictReader((folder / "legs.csv").read_text("utf-8").splitlines()))
        exported = by_another_parser(tmp_path / "out.ssim", date.fromisoformat(week))
        # A mangled flight number may be one that SSIM can't hold.
        assert sorted(leg[1:] for leg in exported) == sorted(leg[1:] for leg in imported) != []
    assert 0 < accepted < 400
