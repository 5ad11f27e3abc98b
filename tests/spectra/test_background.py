"""The 1/f background, against spectra whose parts are known."""

import numpy as np
import pytest

from megmrian.spectra.background import background_of, peak_frequency

FREQUENCIES = np.arange(18, 3001) / 60
ALPHA = (FREQUENCIES >= 8) & (FREQUENCIES < 13)


def bell(centre, width):
    return np.exp(-(((FREQUENCIES - centre) / width) ** 2) / 2)


@pytest.mark.parametrize("exponent", [0, 1, 2.2])
@pytest.mark.parametrize("size", [1e-26, 1])
def test_a_power_law_with_two_rhythms_is_taken_apart(exponent, size):
    law = size * FREQUENCIES**-exponent
    rhythms = size * (8 * 10**-exponent * bell(10.3, 0.8) + 20**-exponent * bell(20, 2))
    found = background_of(FREQUENCIES, law + rhythms)
    assert found.exponent == pytest.approx(exponent, abs=0.02)
    assert found.level / size == pytest.approx(1, rel=0.02)
    assert peak_frequency(FREQUENCIES, law + rhythms, found) == pytest.approx(10.3, abs=0.03)


def test_a_minute_of_noise_gives_the_parts_without_bias_and_no_peak_of_its_own():
    random, found, false_peaks = np.random.default_rng(0), [], 0
    law, rhythm = FREQUENCIES**-1.5, 0.2 * bell(10, 0.8)
    for _ in range(100):
        noise = random.exponential(size=len(law))
        powers = (law + rhythm) * noise
        own = background_of(FREQUENCIES, powers)
        above = (powers - own.at(FREQUENCIES))[ALPHA].sum() / rhythm[ALPHA].sum()
        found.append((own.exponent, above, peak_frequency(FREQUENCIES, powers, own)))
        alone = background_of(FREQUENCIES, law * noise)
        false_peaks += peak_frequency(FREQUENCIES, law * noise, alone) is not None
    assert np.mean(found, axis=0) == pytest.approx([1.5, 1, 10], abs=0.05)
    assert (np.std(found, axis=0) < [0.07, 0.13, 0.3]).all() and false_peaks <= 2


def test_a_low_pass_and_the_mains_do_not_bend_the_line():
    powers = 1 / FREQUENCIES / (1 + (FREQUENCIES / 32) ** 16) + 50 * bell(50, 0.05)
    assert background_of(FREQUENCIES, powers).exponent == pytest.approx(1, abs=0.02)


def test_a_narrow_or_empty_spectrum_has_no_background():
    narrow = FREQUENCIES[ALPHA]
    assert background_of(narrow, 1 / narrow) is None
    assert peak_frequency(narrow, 1 / narrow, None) is None
    assert peak_frequency(narrow, bell(10.5, 0.5)[ALPHA], None) == pytest.approx(10.5)
    assert background_of(FREQUENCIES, 0 * FREQUENCIES) is None
    assert peak_frequency(FREQUENCIES, 0 * FREQUENCIES, None) is None
