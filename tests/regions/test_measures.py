"""Peaks, backgrounds, ratios and comparisons, on real alpha and against the electrodes."""

import mne
import numpy as np
import pytest

import megmrian
from megmrian.regions.measures import pairs_of
from tests import data
from tests.data import real

POSTERIOR = ("occipital_left", "occipital_right")


def regions_of(raw):
    made = megmrian.make_tomogram(raw, band=(2, 30), grid=0.005)
    return megmrian.make_regions(made)


@pytest.fixture(scope="module")
def rest():
    raw = mne.io.read_raw(real(data.REST19)).crop(0, 180).load_data().resample(100)
    return raw, regions_of(raw)


def test_real_alpha_stands_above_the_background_where_the_electrodes_have_it(rest):
    raw, regions = rest
    welch = raw.compute_psd(fmin=5, fmax=20, n_fft=200, picks=["EEG O1", "EEG O2"])
    summary = regions.to_dict()
    for lobe in POSTERIOR:
        own, whole = summary["peaks"][lobe], summary["percent"][lobe]
        assert own["peak_hz"] == pytest.approx(welch.freqs[welch.data.sum(0).argmax()], abs=0.5)
        assert 0.6 < own["above_percent"]["alpha"] / whole["alpha"] < 1.2
        assert 0.5 < own["exponent"] < 2.5 and own["above_percent"]["gamma"] is None
        beta = whole["beta1"] + whole["beta2"]
        assert own["theta_over_beta"] == pytest.approx(whole["theta"] / beta, rel=0.01)
    left, right = (summary["percent"][lobe]["alpha"] for lobe in POSTERIOR)
    assert summary["asymmetry"]["occipital"]["alpha"] == pytest.approx(
        (left - right) / (left + right)
    )
    assert summary["in_words"]["occipital_left"] == "left occipital lobe"


def test_each_picture_draws_its_values(rest):
    regions = rest[1]
    bars = [bar.get_width() for bar in regions.plot("bands").axes[0].patches]
    assert (sum(bars[:5]), sum(bars[5:])) == pytest.approx((100, 100))
    ratios = [bar.get_width() for bar in regions.plot("ratios").axes[0].patches]
    assert ratios[0] == pytest.approx(regions.peaks["frontal_left"]["theta_over_beta"])
    assert len(regions.plot("spectra").axes[0].lines) == 2
    coronal = regions.plot("masks").axes[0].images[-1].get_array()
    assert len(np.unique(coronal.reshape(-1, 4), axis=0)) > 6
    with pytest.raises(megmrian.InputError, match="'spectra' alone"):
        regions.plot("masks", regions)


@pytest.mark.long
def test_twice_the_signal_is_four_times_the_power_unless_sources_cannot_be_shared(rest):
    raw, regions = rest
    doubled = regions_of(raw.copy().apply_function(lambda samples: 2 * samples))
    compared = doubled.compare(regions)
    assert compared["sources"] == "common"
    for lobe in POSTERIOR:
        assert list(compared["ratio"][lobe].values())[:5] == pytest.approx([4] * 5, rel=0.05)
    ours, theirs = (line.get_ydata() for line in doubled.plot("spectra", regions).axes[0].lines)
    assert np.median(ours / theirs) == pytest.approx(4, rel=0.05)

    fewer = regions_of(raw.copy().crop(0, 10).drop_channels("EEG Fz")).compare(regions)
    assert fewer["sources"] == "apart" and "compared_apart" in [w.code for w in fewer["warnings"]]


def test_sides_are_paired_in_every_atlas():
    left = ("frontal_left", "Cuneus_L", "Left-Putamen", "ctx-lh-cuneus", "ctx_lh_G_cuneus")
    right = ("frontal_right", "Cuneus_R", "Right-Putamen", "ctx-rh-cuneus", "ctx_rh_G_cuneus")
    pairs = pairs_of((*left, "cerebellum", "Insula_L", *right))
    assert list(pairs.values()) == list(zip(left, right, strict=True))


def test_the_summed_power_is_that_of_the_signal(rest):
    spectrum = megmrian.make_spectrum(rest[0], band=(8, 9))
    drawn = spectrum.plot(power=True).axes[0].lines[0].get_ydata()
    squares = np.sum(np.abs(1e6 * spectrum.coefficients) ** 2, axis=1)
    np.testing.assert_allclose(drawn, squares, rtol=1e-4)
