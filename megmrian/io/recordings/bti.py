"""4D/BTi Magnes recordings, which are a folder of files without endings."""

import os
from dataclasses import replace
from pathlib import Path

import mne

from megmrian.io.files import refuse
from megmrian.io.recordings import notices
from megmrian.io.recordings.from_mne import checked
from megmrian.io.recordings.marks import with_breaks
from megmrian.model.recording import Recording

_TRIALS_AT = 12


def _4d_data(folder: Path) -> list[Path]:
    """Their names say how they were processed, such as c,rfDC."""
    found = sorted(folder.glob("[ce],*")) if folder.is_dir() else []
    return [path for path in found if path.is_file()]


def data_file_for(path: Path) -> Path | None:
    """For the set's folder, or any file of it."""
    if path.is_dir() or path.name in ("config", "hs_file"):
        return next(iter(_4d_data(path if path.is_dir() else path.parent)), None)
    return path if is_4d(path) else None


def is_4d(path: Path) -> bool:
    return path in _4d_data(path.parent)


def _trials(path: Path) -> int:
    """MNE puts them end to end without a mark. The file's last bytes say where its header is."""
    with path.open("rb") as file:
        end = file.seek(-8, os.SEEK_END)
        header = int.from_bytes(file.read(8), "big")
        # Some writers fill the upper half of that number with rubbish.
        header = header & 0x7FFFFFFF if header > end else header
        file.seek(header + -header % 8 + _TRIALS_AT)
        return max(int.from_bytes(file.read(4), "big"), 1)


def read_4d(path: Path) -> Recording:
    config, shape = path.with_name("config"), path.with_name("hs_file")
    if not config.is_file():
        raise refuse(path, "the set lacks its file config, which describes the channels")
    raw = mne.io.read_raw_bti(
        path, config, shape if shape.is_file() else None, rename_channels=False, verbose="error"
    )
    recording = checked(raw, path)
    size = recording.length // _trials(path) or recording.length
    recording = with_breaks(recording, range(size, recording.length, size))
    doubts = () if shape.is_file() else (notices.head_shape_file_missing(),)
    return replace(recording, warnings=recording.warnings + doubts)
