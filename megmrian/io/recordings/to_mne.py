"""The model as MNE's objects."""

from collections.abc import Mapping
from pathlib import Path

import mne
import numpy as np

from megmrian.io.fif import is_fif
from megmrian.io.files import PathLike, check_free, refuse, writing
from megmrian.io.names import fif_text, spelled, utf8_text
from megmrian.io.recordings.fif_header import for_fif, names_in_fif
from megmrian.io.recordings.from_mne import description_of
from megmrian.io.recordings.marks import is_event
from megmrian.io.recordings.provenance import projectors_of, provenance_of
from megmrian.model.recording import Recording
from megmrian.runtime.storage import roomy_zeros

_FIF_BYTES = 2_100_000_000


def to_info(recording: Recording) -> mne.Info:
    """The header as the analysis saw it, and without the subject's name or any date."""
    info = recording.header.copy()
    sensors = recording.sensors
    # `anonymize` also resets the dates in the file identifiers.
    info.anonymize(verbose="error")
    info["subject_info"] = None
    info["description"] = _description(recording, {})
    info["projs"].extend(projectors_of(recording, info["projs"]))
    info["bads"] = [name for name in sensors.names if name in recording.bads]
    for channel in sensors.of_kind("eeg"):
        info["chs"][channel]["loc"][:3] = sensors.positions[channel]
    low, high = recording.filtered_to
    band = {
        "highpass": max(info["highpass"], low or 0),
        "lowpass": min(info["lowpass"], high or np.inf),
    }
    return mne.Info({**info, **band})


def to_fif_info(recording: Recording) -> mne.Info:
    """The same, with names that FIF can hold."""
    info = to_info(recording)
    info["description"] = _description(recording, names_in_fif(info))
    return for_fif(info)


def _description(recording: Recording, names: Mapping[str, str]) -> str | None:
    lines = description_of(recording), provenance_of(recording, names)
    # Only their JSON can hold an ampersand, which MNE might take for the start of a letter's code.
    return "\n".join(filter(None, lines)).replace("&", spelled("&")) or None


def _label_in_fif(name: str) -> str:
    """An event that is called "Bad word" or "Edge" must not come back as bad data or a join."""
    if not is_event(name):
        return spelled(name[0]) + fif_text(name[1:])
    return fif_text(name)


def _label_in_mne(name: str) -> str:
    """As it is, unless MNE's annotations refuse it."""
    return name if name == utf8_text(name) and "{COLON}" not in name else fif_text(name)


def to_evoked(recording: Recording, for_file: bool = False) -> mne.Evoked:
    data = recording.read(np.arange(len(recording.sensors.names)))
    with mne.use_log_level("error"):
        return mne.EvokedArray(
            data,
            to_fif_info(recording) if for_file else to_info(recording),
            recording.start_time,
            fif_text(recording.condition) if for_file else recording.condition,
            recording.trials or 1,
        )


def to_raw(recording: Recording, for_file: bool = False) -> mne.io.RawArray:
    """With its events, bad stretches and joins as annotations."""
    channels = np.arange(len(recording.sensors.names))
    data = roomy_zeros((len(channels), recording.length), np.float64)
    for start, piece in recording.pieces(channels):
        data[:, start : start + piece.shape[1]] = piece
    info = to_fif_info(recording) if for_file else to_info(recording)
    raw = mne.io.RawArray(data, info, recording.first_sample, verbose="error")
    label = _label_in_fif if for_file else _label_in_mne
    marks = [(sample, length, label(name)) for sample, length, name in recording.annotations]
    marks += [(start, stop - start, "BAD") for start, stop in recording.bad_stretches]
    marks += [(join, 0, "EDGE") for join in recording.joins]
    if marks:
        starts, lengths, names = zip(*marks, strict=True)
        onsets, durations = np.array([starts, lengths]) / recording.rate
        raw.set_annotations(mne.Annotations(onsets, durations, names), verbose="error")
    return raw


def check_fif_name(file: PathLike, overwrite: bool) -> Path:
    path = Path(file)
    if not is_fif(path):
        raise refuse(path, "this is saved as FIF, so end the name in .fif")
    check_free(path, overwrite)
    return path


def write_recording(path: Path, recording: Recording) -> None:
    """An average as -ave.fif, anything else as raw data."""
    if (
        recording.trials is None
        and 4 * recording.length * len(recording.sensors.names) > _FIF_BYTES
    ):
        raise refuse(path, "the recording is larger than the 2 GB that one FIF file holds")
    converted = (to_raw if recording.trials is None else to_evoked)(recording, for_file=True)
    with writing(path) as partial:
        converted.save(partial, verbose="error")
