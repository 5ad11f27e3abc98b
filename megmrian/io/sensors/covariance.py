"""Noise covariances."""

from pathlib import Path

import mne
import numpy as np

from megmrian.io.fif import content
from megmrian.io.files import PathLike, reading, refuse
from megmrian.io.names import from_fif
from megmrian.model.noise import Covariance


def read_covariance(source: PathLike | mne.Covariance) -> Covariance:
    stored, name = source, "MNE Covariance"
    if not isinstance(stored, mne.Covariance):
        name = (path := Path(stored)).name
        if content(path) != "covariance":
            raise refuse(path, "it holds no noise covariance")
        with reading(path, "a noise covariance"):
            stored = mne.read_cov(path, verbose="error")
    matrix = np.diag(stored.data) if stored["diag"] else np.array(stored.data)
    # It may have been made in MNE, from a file of ours.
    names, bads = map(from_fif, stored.ch_names), map(from_fif, stored["bads"])
    return Covariance(name, tuple(names), matrix, frozenset(bads))
