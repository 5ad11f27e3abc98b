"""The one way in for recordings."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

import mne
import numpy as np

from megmrian.io.ctf import read_ctf
from megmrian.io.edf import read_edf
from megmrian.io.fif import content, is_fif, read_fif
from megmrian.io.files import PathLike, reading, refuse
from megmrian.io.from_mne import from_evoked, from_raw
from megmrian.model.errors import InputError
from megmrian.model.recording import Recording

Source: TypeAlias = PathLike | mne.io.BaseRaw | mne.Evoked | Recording


def read_recording(source: Source, condition: str | None = None) -> Recording:
    """Open a file or take over an MNE object. `condition` picks one of a file's averages."""
    if isinstance(source, Recording):
        recording = source
    elif isinstance(source, mne.io.BaseRaw):
        recording = from_raw(source)
    elif isinstance(source, mne.Evoked):
        recording = from_evoked(source)
    else:
        recording = _read_file(Path(source), condition)
    if condition is not None and not recording.conditions and condition != recording.condition:
        raise InputError(f"{recording.name}: it has no conditions, so none named '{condition}'.")
    return recording


def _read_file(path: Path, condition: str | None) -> Recording:
    if path.parent.suffix == ".ds" and path.is_file():
        path = path.parent
    with reading(path, "a recording"):
        if path.suffix == ".ds":
            return read_ctf(path, condition)
        if is_fif(path):
            return read_fif(path, condition)
        if path.suffix.lower() in (".edf", ".bdf"):
            return read_edf(path)
        try:
            raw = mne.io.read_raw(path, verbose="error")
        except ValueError as error:
            if "Unsupported file type" not in str(error):
                raise
            raise refuse(
                path, "it is not a recording of a known kind, such as FIF, CTF .ds or EDF"
            ) from error
        # Most of MNE's readers trust the header; the last sample shows whether it is there.
        raw.get_data(np.arange(len(raw.ch_names)), raw.n_times - 1)
        return from_raw(raw, path)


def recordings_in(folder: Path) -> list[Path]:
    """The continuous recordings directly in a folder, by name."""

    def is_continuous(path: Path) -> bool:
        if path.name.startswith("."):
            return False
        if is_fif(path):
            # The later parts of a split file are read with its first.
            later = re.search(r"(?<=[a-z])-\d+\.fif|split-0*(?!0*1_)\d+_", path.name)
            is_part = later and any(path.parent.glob(f"{path.name[: later.start()]}[.s]*"))
            return not is_part and content(path) == "raw"
        return path.suffix.lower() in (".ds", ".edf", ".bdf", ".set", ".vhdr", ".con", ".sqd")

    with reading(folder, "a folder of recordings"):
        found = [path for path in sorted(folder.iterdir()) if is_continuous(path)]
    if not found:
        raise refuse(folder, "the folder holds no continuous recording")
    return found


def with_folders_opened(sources: Sequence[Source]) -> list[Source]:
    def opened(source: Source) -> Sequence[Source]:
        path = Path(source) if isinstance(source, str | os.PathLike) else None
        return recordings_in(path) if path and path.is_dir() and path.suffix != ".ds" else [source]

    return [each for source in sources for each in opened(source)]
