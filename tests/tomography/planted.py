"""One rhythm at a place of MNI space, simulated by MNE in a head that is not the template."""

from functools import cache

import mne
import numpy as np
from scipy import fft

from megmrian.io.anatomy import template
from megmrian.study.regions.jobs import partition_of
from tests import data, heads, peers
from tests.head import mne_bem
from tests.tomography.rhythms import BAND, alpha_courses

PLACES = {
    "cerebellum": [(-24, -60, -38), (24, -60, -38), (0, -62, -32)],
    "thalamus": [(-12, -18, 8), (12, -18, 8)],
    "other_brain": [(-38, 4, 2), (6, -14, 42)],  # The insula and the middle cingulate
    "occipital_left": [(-20, -88, 12)],
    "parietal_right": [(38, -52, 50)],
    "temporal_left": [(-54, -24, -8)],
    "frontal_right": [(30, 36, 32)],
}
"""In mm."""


@cache
def _background():
    raw = mne.io.read_raw_edf(data.real(data.EYES_OPEN), preload=True)
    return raw.rename_channels(lambda name: name.strip("."))


@cache
def _gains(head_name):
    head, raw = heads.true_head(head_name), _background()
    usual = template.head_to_mni()([template.electrodes()[n.lower()] for n in raw.ch_names])
    worn = dict(zip(raw.ch_names, head.on_scalp(usual), strict=True))
    info = mne.create_info(raw.ch_names, raw.info["sfreq"], "eeg")
    info.set_montage(mne.channels.make_dig_montage(worn, coord_frame="head"))
    places = [place for own in PLACES.values() for place in own]
    gains = mne_bem.gain(info, head.in_head, head.head_to_mni.inverse(np.array(places) / 1e3), 3, 3)
    return dict(zip(places, gains, strict=True))


def planted(head_name, place, seed, over_eeg):
    """A recording that has only its electrodes' names, and the rhythm's field.

    Over real EEG the rhythm has as much power as that has in the band; else there is white noise.
    """
    random, raw = np.random.default_rng(seed), _background()
    field = _gains(head_name)[place] @ peers.random_directions(random, 1)[0]
    field -= field.mean()
    rate, samples = raw.info["sfreq"], raw.get_data()
    frequencies = fft.rfftfreq(raw.n_times, 1 / rate)
    own = fft.rfft(samples - samples.mean(axis=0))[:, (frequencies >= BAND[0])]
    own = own[:, : np.count_nonzero((frequencies >= BAND[0]) & (frequencies <= BAND[1]))]
    field *= np.sqrt(2 * np.sum(np.abs(own / raw.n_times) ** 2)) / np.linalg.norm(field)
    if not over_eeg:
        samples = field.std() * random.standard_normal(samples.shape)
    course = alpha_courses(random, 1, raw.n_times, rate)
    return mne.io.RawArray(samples + field[:, None] * course, raw.info), field


def kept_percent(tomogram, field, region):
    """The region's share of the sources that have this field."""
    patterns = tomogram.patterns
    firsts, places = patterns.distinct
    fields = patterns.fields(firsts)
    likeness = np.abs(fields @ field) / np.linalg.norm(fields, axis=1) / np.linalg.norm(field)
    powers = np.bincount(places, patterns.powers) * (likeness > min(0.9, 0.99 * likeness.max()))
    return 100 * np.average(partition_of(tomogram).source_weights(region), weights=powers)
