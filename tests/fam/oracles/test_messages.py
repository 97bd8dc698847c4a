"""What a user is told about an oracle that fails, or that ignores a setting."""

import pytest

import fam
from fam.report.comparison import wins_in_words

FAULTY = """\
class Faulty:
    def __init__(self, instance):
        self.seats = instance.seat
"""


def test_an_error_in_an_oracles_file_names_its_line(cli, files, tmp_path):
    (file := tmp_path / "mine.py").write_text(FAULTY)
    result = cli("solve", files(), "--oracle", f"{file}:Faulty")
    assert result.exit_code == 1
    assert f"Your oracle failed in {file}, line 3, with AttributeError" in result.stderr


def test_the_leg_oracle_says_that_it_ignores_the_law(tiny):
    with pytest.warns(fam.InputNote, match="use leg-gamma"):
        fam.evaluate(tiny, oracle="leg", law="gamma")


def altered(**methods):
    """Return a factory of the flow oracle, with functions applied to what its methods return."""

    class Altered:
        def __init__(self, instance):
            self.flow = fam.make_oracle("flow", instance)

        def value(self, plan):
            return methods.get("value", lambda v: v)(self.flow.value(plan))

        def price(self, plan):
            prices = self.flow.price(plan)
            plan[:] = 99  # which must do no harm
            return methods.get("price", lambda p: p)(prices)

    return Altered


def test_prices_of_the_wrong_sign_give_a_warning(tiny):
    assert fam.solve(tiny, oracle=altered()).profit == pytest.approx(19_000)
    with pytest.warns(fam.InputWarning, match="opposite sign"):
        fam.solve(tiny, oracle=altered(price=lambda prices: -prices))


def test_an_answer_of_the_wrong_shape_is_described(tiny):
    by_leg = altered(value=lambda v: fam.Valuation(v.revenue, passengers=[1] * 6))
    with pytest.raises(fam.InputError, match=r"each itinerary, which is 7\. It has the shape \(6,"):
        fam.evaluate(tiny, oracle=by_leg)
    with pytest.raises(fam.InputError, match="price returned no array"):
        fam.solve(tiny, oracle=altered(price=lambda prices: None))


def test_a_comparison_says_when_two_oracles_choose_the_same_plan(tiny):
    comparison = fam.compare(tiny, oracles=["flow", "refined"], iterations=1, samples=4)
    assert comparison.verdicts[0]["reason"].endswith("whose plans are the same.")


def test_wins_are_counted_over_the_cases():
    verdicts = [{"winner": name} for name in ("flow", None, "flow")]
    said = "Of the 3 cases, flow wins in 2 and there is no clear winner in 1."
    assert wins_in_words(verdicts) == said
