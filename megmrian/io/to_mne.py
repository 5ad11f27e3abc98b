"""The model as MNE's objects."""

from collections.abc import Sequence

import mne
import numpy as np

from megmrian.io.from_mne import SIMULATED_MARK
from megmrian.model.arrays import unit
from megmrian.model.dipole import Fit
from megmrian.model.recording import Recording


def to_info(recording: Recording) -> mne.Info:
    """The header as the analysis saw it, and without the subject's name or any date."""
    info = recording.header.copy()
    sensors = recording.sensors
    # `anonymize` also resets the dates in the file identifiers.
    info.anonymize(verbose="error")
    info["subject_info"] = None
    info["description"] = SIMULATED_MARK if recording.simulated else None
    info["bads"] = [name for name in sensors.names if name in recording.bads]
    for channel in sensors.of_kind("eeg"):
        info["chs"][channel]["loc"][:3] = sensors.positions[channel]
    return info


def to_dipoles(fits: Sequence[Fit]) -> mne.Dipole:
    """One entry for each dipole of each fit."""
    rows = [
        (fit, dipole, volume)
        for fit in fits
        for dipole, volume in zip(fit.dipoles, fit.confidence_volumes, strict=True)
    ]
    return mne.Dipole(
        times=np.array([fit.time for fit, _, _ in rows]),
        pos=np.array([dipole.position for _, dipole, _ in rows]),
        amplitude=np.array([dipole.strength for _, dipole, _ in rows]),
        ori=np.array([unit(dipole.moment) for _, dipole, _ in rows]),
        gof=np.array([100 * fit.goodness for fit, _, _ in rows]),
        conf={"vol": np.array([np.inf if volume is None else volume for _, _, volume in rows])},
        verbose="error",
    )
