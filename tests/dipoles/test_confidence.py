"""Noise models, confidence and dipole files, against MNE and simulations."""

import csv

import mne
import numpy as np
import pytest

import megmrian
from tests import data, peers
from tests.data import real
from tests.demo_truth import SPIKE_TIMES
from tests.peers import CENTRE, mm

SPHERE = mne.make_sphere_model(CENTRE, None, verbose="error")


@pytest.mark.parametrize(
    ("condition", "time"), [("Right visual", 0.0916), ("Right Auditory", 0.0816)]
)
@pytest.mark.parametrize("noise", ["ad hoc", "baseline", "file"])
def test_volume_limits_and_chi_square_are_mnes(condition, time, noise):
    evoked = peers.neuromag(condition).pick("meg", exclude="bads")
    covariance, options = mne.make_ad_hoc_cov(evoked.info), {}
    if noise == "baseline":
        covariance["data"] = evoked.copy().apply_proj().get_data(tmax=1e-3).var(axis=1, ddof=1)
        options = {"noise_baseline": (-1, 0)}
    elif noise == "file":
        covariance, options = (
            mne.read_cov(real(data.COVARIANCE)),
            {"noise_cov": real(data.COVARIANCE)},
        )
        covariance["data"] /= evoked.nave
    ours = megmrian.fit_dipoles(evoked, time=time, sphere=CENTRE, **options).to_mne()
    theirs = mne.fit_dipole(evoked.crop(*ours.times[[0, 0]]), covariance, SPHERE)[0]
    for name, values in theirs.conf.items():
        assert ours.conf[name] == pytest.approx(values, rel=0.15), name
    assert ours.khi2 == pytest.approx(theirs.khi2, rel=0.15)
    assert ours.nfree == theirs.nfree


def noisy_fits(background, tmp_path):
    """Fits with matching noise, and whether each one's ellipsoid holds the truth."""
    random, info, runs, trials = np.random.default_rng(5), peers.ctf275_info(1000), 600, 25
    positions = peers.upper_positions(random, runs, 0.035, 0.065)
    fields = peers.mne_fields(info, positions, 3e-8 * peers.tangential(random, positions))
    mixing, options = 2e-14 * np.eye(fields.shape[1]), {}
    if background:
        brain = peers.upper_positions(random, 60)
        mixing = np.vstack(
            [mixing, peers.mne_fields(info, brain, background * peers.tangential(random, brain))]
        )
        mne.Covariance(trials * mixing.T @ mixing, info.ch_names, [], [], 9999).save(
            tmp_path / "n-cov.fif"
        )
        options = {"noise_cov": tmp_path / "n-cov.fif"}
    noisy = fields + random.normal(size=(runs, len(mixing))) @ mixing
    evoked = mne.EvokedArray(noisy.T, info, nave=trials)
    fits = megmrian.fit_dipoles(evoked, window=(0, 1), sphere=CENTRE, **options).fits
    reaches = [
        np.linalg.norm(
            np.linalg.solve(fit.confidences[0].semi_axes.T, truth - fit.dipoles[0].position)
        )
        for fit, truth in zip(fits, positions, strict=True)
    ]
    return fits, np.array(reaches) <= 1


@pytest.mark.parametrize("background", [0, 5e-10])
@pytest.mark.long
def test_the_ellipsoid_holds_the_truth_in_95_per_cent_of_runs(background, tmp_path):
    fits, held = noisy_fits(background, tmp_path)
    assert 0.90 <= held.mean() <= 0.98
    assert np.mean([fit.chi_square / fit.degrees_of_freedom for fit in fits]) == pytest.approx(
        1, abs=0.03
    )


def test_in_strong_noise_an_ellipsoid_holds_the_truth_or_is_warned_of(tmp_path):
    fits, held = noisy_fits(2e-9, tmp_path)
    vague = np.array(["noise hides its place" in " ".join(fit.warnings) for fit in fits])
    assert 0.2 < vague.mean() < 0.6
    assert 0.90 <= held[~vague].mean() <= 0.98


@pytest.mark.long
def test_maxfiltered_data_are_whitened_at_their_rank(tmp_path):
    evoked = peers.neuromag().pick("meg").del_proj()
    clean = mne.preprocessing.maxwell_filter(
        mne.io.RawArray(evoked.data, evoked.info), origin=CENTRE
    )
    rank = mne.compute_rank(clean, rank="info")["meg"]
    covariance = np.cov(clean.get_data())
    covariance += 1e-3 * np.diag(np.diag(covariance))  # Regularised, as many are.
    mne.Covariance(covariance, clean.ch_names, [], [], 400).save(tmp_path / "n-cov.fif")
    (fit,) = megmrian.fit_dipoles(clean, time=0.2914, noise_cov=tmp_path / "n-cov.fif").fits
    assert 60 < rank < 81 and fit.degrees_of_freedom == rank - 2


def test_a_fit_at_every_trigger(demo):
    result = megmrian.fit_dipoles(
        demo.recording, triggers=[0, *SPIKE_TIMES + 0.01], window=(-0.03, 0.03)
    )
    np.testing.assert_allclose([fit.time for fit in result.fits], SPIKE_TIMES, atol=0.006)
    assert (
        mm([fit.dipoles[0].position for fit in result.fits], demo.sources["spike"].position).max()
        < 4
    )
    assert "1 triggers lie too near" in " ".join(result.notes)


def test_a_real_heartbeat_is_called_one():
    evoked = peers.neuromag("Left Auditory")
    (fit,) = megmrian.fit_dipoles(evoked, time=-0.072, sensors="mag").fits
    assert "heart" in fit.warnings[0]


@pytest.mark.parametrize(("ending", "precision"), [("dip", 1e-2), ("bdip", 1e-6), ("tsv", 1e-4)])
def test_exported_dipoles_open_in_mne_and_here(tmp_path, ending, precision):
    result = megmrian.fit_dipoles(peers.neuromag(), window=(0.085, 0.095), sphere=CENTRE)
    result.save(path := tmp_path / f"fit.{ending}")
    ours = result.to_mne()
    again = type(result)(megmrian.open_dipoles(path), result.anatomy, result.sphere).to_mne()
    for read in [again] + ([] if ending == "tsv" else [mne.read_dipole(path)]):
        for name in ("times", "pos", "amplitude", "gof"):
            np.testing.assert_allclose(getattr(read, name), getattr(ours, name), precision)
        np.testing.assert_allclose(read.ori, ours.ori, atol=precision)
        for name, values in ours.conf.items():
            np.testing.assert_allclose(read.conf[name], values, max(precision, 1e-5))


def test_a_table_of_dipoles_opens_with_commas_although_its_warnings_hold_semicolons(tmp_path):
    result = megmrian.fit_dipoles(peers.neuromag(), window=(0, 0.005))
    result.save(tmp_path / "a.tsv")
    with (tmp_path / "a.tsv").open() as tabs, (tmp_path / "a.csv").open("w", newline="") as commas:
        csv.writer(commas).writerows(csv.reader(tabs, delimiter="\t"))
    for ours, read in zip(result.fits, megmrian.open_dipoles(tmp_path / "a.csv"), strict=True):
        assert mm(ours.dipoles[0].position, read.dipoles[0].position) < 1e-3
        assert set(ours.warnings) <= set(read.warnings)
        assert any(";" in text for text in read.warnings)


def test_xfits_own_file_opens():
    theirs, fits = mne.read_dipole(real(data.XFIT)), megmrian.open_dipoles(real(data.XFIT))
    np.testing.assert_array_equal([fit.dipoles[0].position for fit in fits], theirs.pos)
    np.testing.assert_allclose([100 * fit.goodness for fit in fits], theirs.gof)
