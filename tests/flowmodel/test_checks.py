"""Every argument works as it is meant, or raises a ValueError that names it."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import flowmodel

NAN, INF = float("nan"), float("inf")
DATA = {
    "arcs": 3,
    "paths": [[0], [1, 2], [0, 1]],
    "fare": [100, 120, 180],
    "demand": [60, 70, 35],
    "cv": 0.3,
    "recapture": [(2, 1, 0.2)],
    "curves": [[(0.5, 0.2)], []],
    "curve": [0, 1, 0],
    "slices": [0.25, 0.75],
    "law": "normal",
    "levels": [[1, 2]],
}
SEATS = [70, 90, 60]
NETWORK = flowmodel.Network(**DATA)


def network(**changes):
    return flowmodel.solve(flowmodel.Network(**changes), SEATS).revenue


def changes(**arguments):
    return flowmodel.solve(NETWORK, SEATS).revenue_changes(**arguments).tolist()


def revenue(function, **arguments):
    return function(**arguments).revenue


SOLVE = {"network": NETWORK, "seats": SEATS, "start": None, "tolerance": 1e-6, "max_sweeps": 200}
CALLS = {
    "Network": (network, DATA),
    "solve": (partial(revenue, flowmodel.solve), SOLVE),
    "solve_refined": (partial(revenue, flowmodel.solve_refined), SOLVE),
    "simulate": (
        partial(revenue, flowmodel.simulate),
        {"network": NETWORK, "seats": SEATS, "samples": 4, "seed": 1, "threads": 1}
        | {"progress": None},
    ),
    "revenue_changes": (
        changes,
        {"groups": [[0], [1, 2]], "options": [[80, 80, 50]], "wanted": True, "threads": 1},
    ),
    "expected_spill": (
        lambda **arguments: flowmodel.expected_spill(**arguments).tolist(),
        {"mean": [50, 60], "deviation": 10, "seats": 55, "law": "gamma"},
    ),
}
MEANT = {  # odd values that have a meaning
    "None": {"start", "threads", "progress"},
    "True": {"wanted"},
    "1.5": {"fare", "demand", "cv", "tolerance", "mean", "deviation"},
}


@pytest.mark.parametrize("call", CALLS)
def test_an_odd_value_is_refused_by_name(call):
    function, good = CALLS[call]
    for name in good:
        for value in (None, True, 1.5, "7", -1, NAN, INF, [NAN] * 3, [[-1, 0, 0]], [[0], [0, "a"]]):
            is_meant = name in MEANT.get(repr(value), ())
            if is_meant or (call, name, value) == ("expected_spill", "seats", 1.5):
                function(**good | {name: value})
                continue
            with pytest.raises(ValueError, match=name):
                function(**good | {name: value})


@pytest.mark.parametrize("kind", [float, np.float32, np.int16, np.uint64])
@pytest.mark.parametrize("call", CALLS)
def test_whole_numbers_may_be_of_any_type(call, kind):
    def converted(value):
        if isinstance(value, list | tuple):
            return list(map(converted, value))
        return kind(value) if type(value) is int else value

    function, good = CALLS[call]
    assert function(**{name: converted(value) for name, value in good.items()}) == function(**good)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"recapture": [(2, 0.2, 1)]}, r"\(from, to, rate\) must use itineraries 0 to 2"),
        ({"recapture": [(0.2, 2, 1)]}, r"\(from, to, rate\) must use itineraries 0 to 2"),
        ({"recapture": [(2, 3, 0.2)]}, "itineraries 0 to 2"),
        ({"recapture": [(2, 1, 1.5)]}, "rates from 0 to 1"),
        ({"recapture": [(2, 0), (1, 1), (0, 1)]}, "three columns"),
        ({"recapture": pd.DataFrame({"to": [1], "from": [2], "rate": [0.2]})}, "three columns"),
        ({"paths": [[0], [1, 2], [0.5, 1]]}, "paths must use arcs 0 to 2, as whole numbers"),
        ({"paths": [[0], [1, 2], [3]]}, "paths must use arcs 0 to 2"),
        ({"paths": [[0], [2], [0, 1]]}, "must use the arcs before it"),
        ({"levels": [[1, 2.5]]}, "levels must use arcs"),
        ({"curve": [0, 0.5, 0]}, "curve must use curves 0 to 1"),
        ({"curves": [(0.5, 0.2), (0.7, 0.3)]}, "each a list of"),
        ({"curves": [[(0.5, 1.2)], []]}, "between 0 and 1"),
    ],
)
def test_a_network_that_kernels_would_misread_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        flowmodel.Network(**DATA | change)


def test_rates_that_sum_to_more_than_one_are_scaled():
    table = pd.DataFrame({"from": [2, 2], "to": [0, 1], "rate": [1, 0.5]})
    scaled = [(2, 0, 0.66), (2, 1, 0.33)]
    assert network(**DATA | {"recapture": table}) == pytest.approx(
        network(**DATA | {"recapture": scaled})
    )


def test_a_start_of_the_other_model_and_a_group_out_of_range_are_refused():
    flow = flowmodel.solve(NETWORK, SEATS)
    with pytest.raises(ValueError, match="start must be a flow from solve_refined"):
        flowmodel.solve_refined(NETWORK, SEATS, start=flow)
    with pytest.raises(ValueError, match="groups must use arcs 0 to 2"):
        flow.revenue_changes([[3]], [SEATS])
