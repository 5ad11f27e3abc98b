"""Nihon Kohden's sets, whose .EEG shares its ending with BrainVision's samples."""

import re
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from megmrian.io.recordings import notices
from megmrian.io.recordings.file_sets import beside, first_bytes
from megmrian.io.recordings.from_mne import checked
from megmrian.io.recordings.kinds import may_be_eeg
from megmrian.model.recording import Recording

COMPANIONS = (".pnt", ".log", ".21e", ".11d", ".bft", ".cmt", ".cn2", ".cn3", ".evt", ".egf")
_DEVICE = re.compile(rb"(EEG|QI|DAE)-\d+\w? +V\d\d\.\d\d")


def is_data_file(path: Path) -> bool:
    return path.suffix.lower() == ".eeg" and _DEVICE.match(first_bytes(path)) is not None


def data_file_for(path: Path) -> Path | None:
    found = beside(path, ".eeg") if path.suffix.lower() in (".eeg", *COMPANIONS) else None
    return found if found and is_data_file(found) else None


def read_nihon_kohden(path: Path) -> Recording:
    raw = mne.io.read_raw_nihon(path, encoding="latin-1", verbose="error")
    # MNE takes any name with a Z for an auxiliary input, even FZ, CZ and PZ.
    kinds = np.where(may_be_eeg(raw.ch_names), "eeg", raw.get_channel_types())
    recording = checked(raw, path, kinds.tolist())
    if path.with_suffix(".21E").is_file():
        return recording
    doubt = notices.electrode_names_file_missing(f"{path.stem}.21E")
    return replace(recording, warnings=(*recording.warnings, doubt))
