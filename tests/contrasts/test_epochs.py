"""On epochs a time counts from each trial's trigger, or is refused."""

import mne
import numpy as np
import pytest

import megmrian
from megmrian.study.opening import open_setup
from tests import peers
from tests.contrasts import task

FIRST, OTHERS, LATE = np.array([[0.04, 0.03, 0.07], task.CHANGING, task.STEADY])
SPHERE = {"sphere": peers.CENTRE.tolist()}


@pytest.fixture(scope="module")
def epochs():
    """A response at 0.1 s, which the first trial has elsewhere, and another source at 0.3 s."""
    random, info = np.random.default_rng(0), task.recording(["off"]).info
    places = np.array([FIRST, OTHERS, LATE])
    fields = peers.mne_fields(info, places, 1e-7 * peers.tangential(random, places))
    samples = random.normal(0, 2e-14, (8, len(fields.T), 70))
    samples[0, :, 30] += fields[0]
    samples[1:, :, 30] += fields[1]
    samples[:, :, 50] += fields[2]
    events = np.column_stack([200 * np.arange(1, 9), np.zeros(8, int), np.ones(8, int)])
    return mne.EpochsArray(samples, info, events, -0.2)


@pytest.mark.parametrize("times", [{"time": 0.1}, {"window": (0.05, 0.15)}])
def test_an_image_and_a_fit_take_every_trial(epochs, times):
    image = megmrian.make_image(epochs, method="eloreta", grid=0.012, **times, **SPHERE)
    assert peers.mm(image.image.peaks[0].position, OTHERS) < 12
    assert image.to_dict()["time_s"] == times.get("time")
    assert image.to_dict()["window_s"] == times.get("window")
    fits = megmrian.fit_dipoles(epochs, **times, **SPHERE).fits
    found = [fit.dipoles[0].position for fit in fits]
    assert peers.mm(found, [FIRST, *[OTHERS] * 7]).max() < 4


def test_each_trial_loses_its_own_baseline(epochs):
    shifted = epochs.copy().apply_function(
        lambda own: own + 1e-12 * np.arange(8)[:, None, None], channel_wise=False
    )
    data = open_setup([shifted], baseline=(None, 0)).data
    theirs = np.hstack(shifted.copy().apply_baseline((None, 0)).get_data())
    assert np.allclose(data.read(np.arange(5), 33, 300), theirs[:5, 33:300], rtol=0, atol=1e-20)


@pytest.mark.parametrize(
    ("function", "options", "remedy"),
    [
        ("make_image", {"window": (1, 2)}, "within -0.2 to 0.49 s"),
        ("fit_dipoles", {"time": 1.0}, "within -0.2 to 0.49 s"),
        ("fit_dipoles", {"baseline": (1, 2)}, "within -0.2 to 0.49 s"),
        ("fit_dipoles", {"window": (0, 0.2), "motion": "fixed"}, "average them first"),
        ("make_spectrum", {"window": (0, 0.4)}, "crop the epochs"),
    ],
)
def test_a_time_without_a_meaning_is_refused(epochs, function, options, remedy):
    with pytest.raises(megmrian.InputError, match=remedy):
        getattr(megmrian, function)(epochs, **options)


def test_a_recording_that_was_merely_cut_up_keeps_its_own_times():
    pieces = mne.make_fixed_length_epochs(task.recording(["off"] * 2), 2, preload=True)
    assert open_setup([pieces]).recording.stretches((3, 5)) == [(300, 501)]
