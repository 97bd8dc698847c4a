import pytest

import fam
from fam.generator.presets import PRESETS
from tests.conftest import ROOT


@pytest.mark.slow
@pytest.mark.parametrize("preset", sorted(set(PRESETS) - {"large"}))
def test_every_preset_can_be_flown_and_is_plausibly_full(preset, tmp_path):
    fam.generate(preset, tmp_path, seed=3)
    result = fam.evaluate(fam.read(tmp_path))
    assert result.feasible
    assert 0.6 < result.load_factor < 0.9


def test_the_regional_instance_is_the_preset(tmp_path):
    fam.generate("regional", tmp_path)
    for name in ("legs", "fleets"):
        committed = ROOT / f"instances/regional/{name}.csv"
        assert (tmp_path / f"{name}.csv").read_text() == committed.read_text()
