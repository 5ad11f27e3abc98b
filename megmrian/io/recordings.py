"""The one way in for recordings."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

import mne

from megmrian.io import kit
from megmrian.io.array_recordings import read_arrays
from megmrian.io.ctf import read_ctf
from megmrian.io.edf import read_edf
from megmrian.io.fif import content, is_fif, read_fif
from megmrian.io.file_sets import is_4d, leading_file, read_4d, read_other
from megmrian.io.files import PathLike, reading, refuse
from megmrian.io.from_mne import from_epochs, from_evoked, from_raw
from megmrian.io.matrices import as_recording
from megmrian.io.text_recordings import read_text_matrix
from megmrian.model.errors import InputError
from megmrian.model.recording import Recording, Told

Source: TypeAlias = PathLike | mne.io.BaseRaw | mne.Evoked | mne.BaseEpochs | Recording
TEXT_ENDINGS = (".csv", ".tsv", ".txt", ".asc", ".tab")
ARRAY_ENDINGS = (".mat", ".npy", ".npz")
_NOTHING = Told()


def read_recording(
    source: Source, condition: str | None = None, told: Told = _NOTHING
) -> Recording:
    """Open a file or take over an MNE object. `condition` picks one of a file's averages."""
    if isinstance(source, Recording):
        recording = source
    elif isinstance(source, mne.io.BaseRaw):
        recording = from_raw(source)
    elif isinstance(source, mne.Evoked):
        recording = from_evoked(source)
    elif isinstance(source, mne.BaseEpochs):
        recording = from_epochs(source)
    else:
        recording = _read_file(leading_file(Path(source)), condition, told)
    if told not in (_NOTHING, recording.told):
        raise InputError(f"{recording.name}: it states its own rate and unit, so give neither.")
    if condition is not None and not recording.conditions and condition != recording.condition:
        raise InputError(f"{recording.name}: it has no conditions, so none named '{condition}'.")
    return recording


def _read_file(path: Path, condition: str | None, told: Told) -> Recording:
    ending = path.suffix.lower()
    with reading(path, "a recording"):
        if ending == ".ds":
            return read_ctf(path, condition)
        if is_fif(path):
            return read_fif(path, condition)
        if ending in (".edf", ".bdf"):
            return read_edf(path)
        if ending in kit.ENDINGS:
            return kit.read_kit(path)
        if ending in TEXT_ENDINGS:
            return as_recording(read_text_matrix(path), told)
        if ending in ARRAY_ENDINGS:
            return read_arrays(path, told, condition)
        return read_4d(path) if is_4d(path) else read_other(path)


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
        return path.suffix.lower() in (".ds", ".edf", ".bdf", ".set", ".vhdr", *kit.ENDINGS)

    with reading(folder, "a folder of recordings"):
        found = [path for path in sorted(folder.iterdir()) if is_continuous(path)]
    if not found:
        raise refuse(folder, "it holds no continuous recording, and subfolders are not searched")
    return found


def with_folders_opened(sources: Sequence[Source]) -> list[Source]:
    def opened(source: Source) -> Sequence[Source]:
        path = Path(source) if isinstance(source, str | os.PathLike) else None
        many = (
            path
            and path.is_dir()
            and path.suffix not in (".ds", ".mff")
            and leading_file(path) == path
        )
        return recordings_in(path) if path and many else [source]

    return [each for source in sources for each in opened(source)]
