"""The reference pages for Python agree with the code."""

import dataclasses
import inspect
import re
from operator import attrgetter

import numpy as np
import pandas as pd

import fam
import flowmodel
from tests.conftest import ROOT

ORACLE_PAGE = (ROOT / "docs/reference/oracle.md").read_text()
PUBLIC = {f"{p.__name__}.{name}": getattr(p, name) for p in (fam, flowmodel) for name in p.__all__}


def api_entries():
    """Return the text of each entry of the API reference, by the name that it documents."""
    pages = "".join(page.read_text() for page in (ROOT / "docs/reference/api").glob("*.md"))
    return dict(re.findall(r"^\.\. [\w:]+:: ([\w.]+)(.*?)(?=^\S)", pages, re.M | re.S))


def test_the_api_reference_has_every_public_name():
    entries = api_entries()
    assert entries.keys() == PUBLIC.keys()
    assert f":value: {flowmodel.MAX_RECAPTURE}\n" in entries["flowmodel.MAX_RECAPTURE"]


def test_every_argument_of_a_public_function_is_described():
    entries = api_entries()
    like = {"fam.solve_model": fam.solve, "flowmodel.solve_refined": flowmodel.solve}
    functions = {name: each for name, each in PUBLIC.items() if inspect.isfunction(each)}
    assert like.keys() < functions.keys()
    for name, function in functions.items():
        text = function.__doc__ + entries[name] + (like[name].__doc__ if name in like else "")
        for argument in inspect.signature(function).parameters:
            assert re.search(rf" {argument}: |`{argument}`", text), (name, argument)


def test_an_instance_has_the_arrays_that_an_oracle_is_promised():
    """This instance has a different number of each part, so no two sizes can be confused."""
    instance = fam.read(ROOT / "instances/regional")
    tables = instance.tables
    fleets = tables["fleets"].rename(columns={"seats": "seats_Y"}).assign(seats_F=4, seats_J=8)
    names = ["F", "J", "A", "B", "C", "D"]
    itineraries = tables["itineraries"]
    instance = instance.replace(
        fleets=fleets,
        classes=pd.DataFrame({"class": names, "cabin": ["F", "J", *"YYYY"]}),
        itineraries=itineraries.assign(**{"class": np.resize(names, len(itineraries))}),
    )
    parts = "legs", "fleets", "airports", "classes", "itineraries"
    sizes = {part: len(getattr(instance, part)) for part in parts} | {
        "choices": len(instance.fleets) + 1,
        "cabins": len(instance.classes.cabins),
        "rates": len(instance.recapture.rate),
        "uses": sum(map(len, instance.itineraries.legs)),
        "2": 2,
    }
    assert len(set(sizes.values())) == len(sizes)
    rows = re.findall(r"^\| `instance\.([\w.]+)` \| (\w+) \| ([\w, ]+) \|", ORACLE_PAGE, re.M)
    assert len(rows) == ORACLE_PAGE.count("\n| `instance.") > 0
    for name, kind, dimensions in rows:
        value, shape = attrgetter(name)(instance), tuple(map(sizes.get, dimensions.split(", ")))
        if kind == "tuple":
            assert isinstance(value, tuple), name
            assert (np.shape(value) if len(shape) > 1 else (len(value),)) == shape, name
        else:
            assert (value.dtype, value.shape) == (np.dtype(kind), shape), name
    assert not instance.seats[:, -1].any()
    assert not instance.cost[:, -1].any()


def test_every_field_of_a_valuation_is_described():
    for field in dataclasses.fields(fam.Valuation):
        assert f"\n| `{field.name}` |" in ORACLE_PAGE
