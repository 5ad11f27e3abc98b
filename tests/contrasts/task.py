"""A task in MEG, whose fields MNE computes: one rhythm has four times the power after 'on'."""

from functools import cache

import mne
import numpy as np
from scipy import signal

from tests import peers

RATE, RATIO, BAND = 100, 4, (8, 13)
CHANGING, STEADY = np.array([[-0.04, 0.01, 0.085], [0.025, -0.04, 0.06]])
"""In the head frame."""
OPTIONS = {"band": BAND, "sphere": peers.CENTRE.tolist()}
_TRIAL_SECONDS = 4


@cache
def _info():
    whole = peers.ctf275_info(RATE)
    return mne.pick_info(whole, np.arange(0, len(whole.ch_names), 6))


@cache
def _fields():
    random = np.random.default_rng(0)
    places = np.vstack([CHANGING, STEADY, peers.upper_positions(random, 40)])
    sizes = np.append([30e-9, 30e-9], np.full(40, 2e-9))
    return peers.mne_fields(_info(), places, sizes[:, None] * peers.tangential(random, places))


def recording(names=("on", "off") * 20, seed=0, level=1.0):
    """Events come 4 s apart, and 'on' lasts 2 s. `level` scales that rhythm's power throughout."""
    random, onsets = np.random.default_rng(seed), 1.5 + _TRIAL_SECONDS * np.arange(len(names))
    times = np.arange(_TRIAL_SECONDS * len(names) * RATE) / RATE
    courses = random.standard_normal((len(_fields()), len(times)))
    passing = signal.butter(4, BAND, "bandpass", fs=RATE, output="sos")
    courses[:2] = 3 * signal.sosfilt(passing, courses[:2])
    courses[0] *= np.sqrt(level)
    for onset in onsets[np.array(names) == "on"]:
        courses[0, (times >= onset) & (times < onset + 2)] *= np.sqrt(RATIO)
    samples = _fields().T @ courses + random.normal(0, 3e-14, (_fields().shape[1], len(times)))
    return mne.io.RawArray(samples, _info()).set_annotations(mne.Annotations(onsets, 2, names))


def epochs_of(raw, start=-1.0, end=2.0):
    events, codes = mne.events_from_annotations(raw)
    return mne.Epochs(raw, events, codes, start, end, baseline=None, preload=True)


def ratio_at(result, place):
    (volume,) = result.volumes.values()
    points = volume.voxel_to_mri(np.argwhere(volume.data > 0))
    gaps = np.linalg.norm(points - result.common.setup.anatomy.head_to_mri(place), axis=1)
    return float(volume.data[volume.data > 0][gaps.argmin()])
