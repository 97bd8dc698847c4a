"""An oracle that is passed as an object never gives the revenue of other demand."""

import pytest

import fam

SCENARIOS = "scenario,weight,factor\nlow,1,0.5\nhigh,1,1.1"


class Opaque:
    """It doesn't show which instance it was made for."""

    def __init__(self, instance):
        inner = fam.make_oracle("flow", instance)
        self.value, self.price = lambda plan: inner.value(plan), lambda plan: inner.price(plan)


class Open(Opaque):
    def __init__(self, instance):
        super().__init__(instance)
        self.instance = instance


@pytest.mark.parametrize("name", ["flow", "leg", "mix"])
def test_a_built_in_oracle_is_made_again(tiny, files, name):
    ready = fam.make_oracle(name, tiny)
    for instance, what_if in (
        (tiny, {"demand": 0.5}),
        (tiny, {"fares": 2}),
        (fam.read(files(scenarios=SCENARIOS)), {}),
    ):
        right = fam.evaluate(instance, oracle=name, **what_if).revenue
        assert fam.evaluate(instance, oracle=ready, **what_if).revenue == right
        assert right != fam.evaluate(tiny, oracle=ready).revenue
    assert fam.make_oracle(ready, tiny.with_settings(costs=2)) is ready


@pytest.mark.parametrize("own", [Opaque, Open])
def test_a_users_oracle_is_refused_with_a_remedy_that_works(tiny, files, own):
    sweep = {"demand_factors": [0.5], "samples": 4, "choose_plans": False}
    for call in (
        lambda oracle: fam.evaluate(tiny, oracle=oracle, demand=0.5).revenue,
        lambda oracle: fam.solve(tiny, oracle=oracle, fares=2, iterations=0).revenue,
        lambda oracle: fam.evaluate(fam.read(files(scenarios=SCENARIOS)), oracle=oracle).revenue,
        lambda oracle: fam.compare(tiny, oracles={"": oracle}, **sweep).accuracy.iloc[0, 4],
    ):
        with pytest.raises(fam.InputError, match="Pass its class"):
            call(own(tiny))
        assert call(own) == pytest.approx(call("flow"))
    assert fam.evaluate(tiny, oracle=own(tiny), costs=2).revenue == fam.evaluate(tiny).revenue


def test_one_that_may_have_been_made_for_the_what_if_is_used_with_a_warning(tiny):
    halved = tiny.with_settings(demand=0.5)
    with pytest.warns(fam.InputWarning, match="only if it was made with it"):
        assert fam.evaluate(halved, oracle=Opaque(halved)).revenue == fam.evaluate(halved).revenue
