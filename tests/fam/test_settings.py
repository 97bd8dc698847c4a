import pytest

import fam


def test_keywords_override_the_file(files):
    settings = fam.read(files(toml='law = "gamma"\nk_factor = 0.4'), law="lognormal").settings
    assert (settings.law, settings.k_factor) == ("lognormal", 0.4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lwa = 1", "instance.toml: There is no setting 'lwa'. Did you mean 'law'"),
        ('law = "poisson"', "must be normal or gamma or lognormal"),
        ("leg_recapture = nan", "must be a number from 0 to 1"),
        ("law = ", "can't be read as TOML"),
    ],
)
def test_bad_settings_are_named(files, text, message):
    with pytest.raises(fam.InputError, match=message):
        fam.read(files(toml=text))
