"""Mangled input gives a result or a clear error, and nothing else."""

import random
from contextlib import suppress

import pytest

import fam
from tests.brute_force import random_rules
from tests.fam.ingest.test_ssim import SCHEDULE
from tests.fam.ingest.test_tables import TINY, workbook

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


@pytest.mark.parametrize("seed", range(8))
def test_tables(files, seed):
    rng, results = random.Random(seed), 0
    more = {
        "scenarios": "scenario,weight,factor,origin\nlow,1,0.8,\nhigh,2,1.2,A",
        "curves": "class,time,booked",
        "costs": "leg,S,M,L\nL0,5,NA,7",
    }
    paths = sorted(files(None, **random_rules(seed), **more).iterdir())
    for _ in range(150):
        sound = (path := rng.choice(paths)).read_bytes()
        path.write_bytes(mangled(sound, rng))
        with suppress(fam.InputError):
            results += fam.evaluate(fam.read(path.parent)).revenue >= 0
        path.write_bytes(sound)
    assert 0 < results < 150


def test_workbooks(tmp_path):
    rng, sound = random.Random(0), (path := workbook(tmp_path / "a.xlsx", TINY)).read_bytes()
    refused = 0
    for _ in range(150):
        path.write_bytes(mangled(sound, rng))
        try:
            fam.read(path)
        except fam.InputError:
            refused += 1
    assert refused > 100


def test_ssim(tmp_path):
    rng, results = random.Random(0), 0
    for n in range(400):
        (tmp_path / "in.ssim").write_bytes(mangled(SCHEDULE.encode(), rng))
        with suppress(fam.InputError):
            fam.import_ssim(tmp_path / "in.ssim", tmp_path / str(n))
            results += fam.export_ssim(fam.read(tmp_path / str(n)), tmp_path / "out.ssim") > 0
    assert 0 < results < 400
