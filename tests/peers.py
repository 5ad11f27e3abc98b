"""Fields and data that MNE computes, for tests that must not lean on our own forward model."""

import mne
import numpy as np

from tests.data import CTF275, NEUROMAG, real

CENTRE = np.array([0, 0, 0.04])


def mm(a, b):
    """The distance between points in metres, in mm."""
    return 1000 * np.linalg.norm(np.asarray(a) - b, axis=-1)


def mne_gain(info, positions, sphere=None, eeg=False):
    """(position, 3, channel), over the MEG or the EEG channels, bad ones included."""
    positions = np.atleast_2d(positions)
    sphere = sphere or mne.make_sphere_model(CENTRE, None)
    space = mne.setup_volume_source_space(
        pos={"rr": positions, "nn": np.tile([0, 0, 1.0], (len(positions), 1))}
    )
    forward = mne.make_forward_solution(
        info, None, space, sphere, meg=not eeg, eeg=eeg, ignore_ref=not info["comps"]
    )
    return forward["sol"]["data"].T.reshape(len(positions), 3, -1)


def mne_fields(info, positions, moments):
    return np.einsum("dk,dkc->dc", np.atleast_2d(moments), mne_gain(info, positions))


def ctf275_info(rate):
    """The real helmet and head position, without reference sensors."""
    source = mne.io.read_raw_ctf(real(CTF275), clean_names=True).pick("mag").info
    info = mne.create_info(source.ch_names, rate, "mag")
    for channel, original in zip(info["chs"], source["chs"], strict=True):
        channel.update(loc=original["loc"], coil_type=original["coil_type"])
    info["dev_head_t"] = source["dev_head_t"]
    return info


def neuromag(condition="Right visual"):
    evoked = mne.read_evokeds(real(NEUROMAG), condition, baseline=(None, 0), proj=False)
    evoked.info["bads"] = ["MEG 2443"]
    return evoked


def random_directions(random, count):
    vectors = random.normal(size=(count, 3))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def upper_positions(random, count, nearest=0.02, furthest=0.07):
    rays = random_directions(random, count)
    rays[:, 2] = np.abs(rays[:, 2])
    return CENTRE + rays * random.uniform(nearest, furthest, (count, 1))


def tangential(random, positions):
    moments = np.cross(positions - CENTRE, random_directions(random, len(positions)))
    return moments / np.linalg.norm(moments, axis=1, keepdims=True)
