"""Makes nonsense of all that is only there to be read, to show that nothing depends on it."""

import hashlib
from functools import wraps
from typing import NamedTuple

import numpy as np

import megmrian
from scripts.notice_table import all_kinds

SPIKES_S = [1.3, 2.4, 4.9, 5.7, 8.1, 9.2, 12.3, 13.1, 16.0, 18.4]


class Names(NamedTuple):
    """All that a user may choose freely."""

    file: str
    condition: str
    fit: str
    other_fit: str
    annotation: str
    region: str


PLAIN = Names("qqfile", "qqcondition", "qqfit", "qqother", "qqannotation", "qqregion")
MISLEADING = Names(
    file="Cz is flat --clean blinks (yet in use) is not co-registered",
    condition="The tomogram was made with other choices",
    fit="spike 1 left temporal",
    other_fit="group 2, average of 99",
    annotation="Open Best fit",
    region="Dipoles 1 and 2 nearly cancel",
)
"""Each has words that once had a meaning."""


def scrambled(text):
    """Texts that differ still do. The dots that promise a form stay, for the tests' `User`."""
    return hashlib.sha256(text.encode()).hexdigest()[:12] + ("…" if text.endswith("…") else "")


def scramble_notices(monkeypatch):
    for kind in all_kinds().values():

        @wraps(kind.wording)
        def wording(*values, real=kind.wording, **named):
            return scrambled(real(*values, **named))

        monkeypatch.setattr(kind, "wording", wording)


def faulty_recording(folder, names):
    """Twenty seconds with spikes, responses and a rhythm, in which Cz goes flat."""
    sources = [
        {"position_mm": [20, -30, 70], "frequency_hz": 10, "moment_nam": 8},
        {"position_mm": [-45, 15, 55], "course": "spikes", "times_s": SPIKES_S, "moment_nam": 200},
        {"position_mm": [45, 0, 60], "course": "evoked", "first_s": 0.4, "every_s": 1.5},
    ]
    scenario = {"device": "eeg19", "rate_hz": 128, "seconds": 20, "background_nam": 1}
    raw = megmrian.simulate(scenario | {"source": sources}).to_mne().load_data()
    raw.apply_function(lambda x: x * (np.arange(len(x)) < 0.5 * len(x)), "Cz")
    raw.annotations.append(0.4 + 1.5 * np.arange(13), 0, names.condition)
    folder.mkdir(exist_ok=True)
    raw.save(file := folder / f"{names.file}_raw.fif")
    return file


def without_names(value, names):
    """With each name replaced by what it stands for, at any depth."""
    if isinstance(value, str):
        for role, name in names._asdict().items():
            value = value.replace(name, f"<{role}>")
        return value
    if isinstance(value, dict):
        return {without_names(k, names): without_names(v, names) for k, v in value.items()}
    if isinstance(value, list | tuple):
        return [without_names(each, names) for each in value]
    return value
