"""FIF files: recordings, averages, transforms and noise covariances."""

import gzip
import os
import struct
from dataclasses import replace
from pathlib import Path
from typing import Literal

import mne
import numpy as np
from mne.io.constants import FIFF

from megmrian.io.files import PathLike, cut_off, reading, refuse
from megmrian.io.from_mne import choose_condition, from_epochs, from_evoked, from_raw
from megmrian.io.limits import MOST_VALUES_AT_ONCE, check_values
from megmrian.model.noise import Covariance
from megmrian.model.recording import Recording
from megmrian.model.transform import Transform

Content = Literal[
    "raw", "average", "epochs", "covariance", "transform", "fiducials", "events", "surface", "other"
]

_BLOCKS: dict[int, Content] = {
    FIFF.FIFFB_RAW_DATA: "raw",
    FIFF.FIFFB_CONTINUOUS_DATA: "raw",
    FIFF.FIFFB_IAS_RAW_DATA: "raw",
    FIFF.FIFFB_MNE_EPOCHS: "epochs",
    FIFF.FIFFB_EVOKED: "average",
    FIFF.FIFFB_MNE_COV: "covariance",
    FIFF.FIFFB_MNE_EVENTS: "events",
    FIFF.FIFFB_BEM_SURF: "surface",
}
_TAG = struct.Struct(">iIii")  # kind, type, size, next


def is_fif(path: Path) -> bool:
    return path.name.lower().endswith((".fif", ".fif.gz"))


def _is_zipped(path: Path) -> bool:
    return path.suffix.lower() == ".gz"


def content(path: Path) -> Content:
    """What the file holds. Walks all its tags, because MNE opens a cut-off file without error."""
    blocks: set[int] = set()
    has_transform, depth = False, 0
    with reading(path, "FIF"), (gzip.open if _is_zipped(path) else open)(path, "rb") as file:
        if _is_zipped(path):  # Stop at the limit, not after unpacking all there is.
            check_values(path, file.seek(4 * MOST_VALUES_AT_ONCE + 4) / 4)
        end = file.seek(0, os.SEEK_END)
        position = 0
        while position < end:
            file.seek(position)
            head = file.read(_TAG.size + 4)
            kind, _, size, following = _TAG.unpack_from(head.ljust(_TAG.size, b"\0"))
            if position == 0 and (kind != FIFF.FIFF_FILE_ID) and len(head) >= 4:
                raise refuse(path, "it is not a FIF file, although its name says so")
            if size < 0 or position + _TAG.size + size > end:
                raise cut_off(path, "it ends in the middle of an entry")
            if kind == FIFF.FIFF_BLOCK_START:
                blocks.add(int.from_bytes(head[_TAG.size :], "big"))
            depth += (kind == FIFF.FIFF_BLOCK_START) - (kind == FIFF.FIFF_BLOCK_END)
            has_transform |= kind == FIFF.FIFF_COORD_TRANS
            if following < 0 or 0 < following <= position:
                break
            position = following or position + _TAG.size + size
        if depth > 0:
            raise cut_off(path, "its last block is not closed")
    found = (name for block, name in _BLOCKS.items() if block in blocks)
    if blocks == {FIFF.FIFFB_ISOTRAK}:
        return "fiducials"
    return next(found, "transform" if has_transform else "other")


def read_fif(path: Path, condition: str | None) -> Recording:
    held = content(path)
    if held == "raw":
        options = {"allow_maxshield": "yes", "preload": _is_zipped(path), "verbose": "error"}
        try:
            raw = mne.io.read_raw_fif(path, **options)
        except ValueError as error:
            if "Split raw file" not in str(error):
                raise
            first = from_raw(mne.io.read_raw_fif(path, on_split_missing="ignore", **options), path)
            doubt = (
                f"The next part of {path.name} is missing, so it ends after {first.duration:.4g} s."
            )
            return replace(first, warnings=(*first.warnings, doubt))
        for part in raw.filenames[1:]:
            content(Path(part))
        return from_raw(raw, path)
    if held == "average":
        averages = mne.read_evokeds(path, proj=False, allow_maxshield="yes", verbose="error")
        averages = [average for average in averages if average.kind == "average"]
        if not averages:
            raise refuse(path, "it holds standard errors or the like, but no average")
        names = tuple(average.comment for average in averages)
        chosen = averages[choose_condition(path, names, condition)]
        return replace(from_evoked(chosen, path), conditions=names)
    if held == "epochs":
        return from_epochs(mne.read_epochs(path, proj=False, preload=False, verbose="error"), path)
    what = (
        "no recording"
        if held == "other"
        else f"{'a ' * (not held.endswith('s'))}{held}, not a recording"
    )
    raise refuse(path, f"it holds {what}")


def read_trans(file: PathLike) -> Transform:
    """From the head to FreeSurfer's surface RAS, whichever way round the file has it."""
    path = Path(file)
    if content(path) != "transform":
        raise refuse(path, "it is not a -trans.fif, which holds a transform from head to MRI")
    with reading(path, "a transform"):
        stored = mne.read_trans(path, verbose="error")
    frames = (stored["from"], stored["to"])
    if set(frames) != {FIFF.FIFFV_COORD_HEAD, FIFF.FIFFV_COORD_MRI}:
        raise refuse(path, f"it maps {stored.from_str} to {stored.to_str}, not head to MRI")
    transform = Transform(np.array(stored["trans"], dtype=float))
    if not np.linalg.det(transform.matrix) > 0.1:
        raise refuse(path, "the transform mirrors or flattens the head, so co-register again")
    return transform if frames[0] == FIFF.FIFFV_COORD_HEAD else transform.inverse


def read_covariance(source: PathLike | mne.Covariance) -> Covariance:
    stored, name = source, "MNE Covariance"
    if not isinstance(stored, mne.Covariance):
        name = (path := Path(stored)).name
        if content(path) != "covariance":
            raise refuse(path, "it holds no noise covariance")
        with reading(path, "a noise covariance"):
            stored = mne.read_cov(path, verbose="error")
    matrix = np.diag(stored.data) if stored["diag"] else np.array(stored.data)
    return Covariance(name, tuple(stored.ch_names), matrix, frozenset(stored["bads"]))
