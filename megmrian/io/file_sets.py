"""Recordings that are sets of files: which one leads a set, and how to read it."""

from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from megmrian.io.files import refuse
from megmrian.io.from_mne import from_epochs, from_raw
from megmrian.model.recording import Recording

_LED_BY = {".fdt": ".set", ".eeg": ".vhdr", ".vmrk": ".vhdr"}


def _4d_data(folder: Path) -> list[Path]:
    """Their names say how they were processed, such as c,rfDC."""
    found = sorted(folder.glob("[ce],*")) if folder.is_dir() else []
    return [path for path in found if path.is_file()]


def is_4d(path: Path) -> bool:
    return path in _4d_data(path.parent)


def leading_file(path: Path) -> Path:
    """What to read for any file or folder of a set."""
    for folder in (path.parent, path.parent.parent):
        if (
            folder.suffix == ".ds"
            and folder.name != "hz.ds"
            and (path.is_file() or path.name == "hz.ds")
        ):
            return folder
    if (leader := _LED_BY.get(path.suffix.lower())) and path.with_suffix(leader).is_file():
        return path.with_suffix(leader)
    if path.is_dir() or path.name in ("config", "hs_file"):
        return next(iter(_4d_data(path if path.is_dir() else path.parent)), path)
    return path


def read_4d(path: Path) -> Recording:
    config, shape = path.with_name("config"), path.with_name("hs_file")
    if not config.is_file():
        raise refuse(path, "the set lacks its file config, which describes the channels")
    raw = mne.io.read_raw_bti(
        path, config, shape if shape.is_file() else None, rename_channels=False, verbose="error"
    )
    recording = checked(raw, path)
    doubt = "The set lacks its hs_file, so there is no head shape to fit a sphere or an MRI to."
    return replace(recording, warnings=recording.warnings + (doubt,) * (not shape.is_file()))


def checked(raw: mne.io.BaseRaw, path: Path) -> Recording:
    """Most of MNE's readers trust the header; the last sample shows whether it is there."""
    recording = from_raw(raw, path)
    raw.get_data(np.arange(len(raw.ch_names)), raw.n_times - 1)
    return recording


def read_other(path: Path) -> Recording:
    """Whatever MNE knows."""
    try:
        recording = checked(mne.io.read_raw(path, verbose="error"), path)
    except FileNotFoundError as error:
        missing = Path(error.filename).name if error.filename else path.with_suffix(".fdt").name
        raise refuse(path, f"its companion {missing} is missing, so copy that beside it") from error
    except TypeError as error:
        if path.suffix.lower() != ".set" or "trials" not in str(error):
            raise
        return from_epochs(mne.read_epochs_eeglab(path, verbose="error"), path)
    except ValueError as error:
        if "Unsupported file type" not in str(error):
            raise
        raise refuse(
            path, "it is not a recording of a known kind, such as FIF, CTF .ds or EDF"
        ) from error
    if path.suffix.lower() in (".con", ".sqd") and any(
        "no head position" in text for text in recording.warnings
    ):
        note = "KIT keeps the head position in a .mrk file; export the recording co-registered."
        return replace(recording, notes=(*recording.notes, note))
    return recording
