"""The recordings in a plain folder or a BIDS folder, and all else there that might be one."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import mne

from megmrian.cohort.omissions import Omission
from megmrian.io import bids, fif
from megmrian.io.files import FileError, refuse
from megmrian.io.recordings.formats import ARRAY_ENDINGS, TEXT_ENDINGS, format_of, leading_file
from megmrian.io.recordings.reading import read_recording
from megmrian.model.errors import InputError

_UPKEEP = ("thumbs.db", "desktop.ini")
_NOT_OF_A_HEAD = {
    ("sub", "emptyroom"): "recorded in the empty room",
    ("task", "noise"): "recorded in the empty room",
    ("acq", "crosstalk"): "no recording, but MaxFilter's table",
    ("acq", "calibration"): "no recording, but MaxFilter's table",
}


def is_folder_of_recordings(path: Path) -> bool:
    """And not itself a recording, as CTF's, EGI's and 4D's folders are."""
    whole = path.suffix.lower() in (".ds", ".mff")
    return path.is_dir() and not whole and leading_file(path) == path


def _entries(folder: Path) -> list[Path]:
    try:
        found = sorted(folder.iterdir())
    except OSError as error:
        raise refuse(folder, f"the folder cannot be read ({error.strerror})") from error
    return [path for path in found if path.name[0] != "." and path.name.lower() not in _UPKEEP]


def _fault(path: Path) -> str:
    """Why a file that its ending does not vouch for is no recording to work on."""
    if is_folder_of_recordings(path):
        return "subfolders are not searched, so name them"
    if path.is_fifo():
        return "a pipe, not a file"
    if path.suffix.lower() in (*TEXT_ENDINGS, *ARRAY_ENDINGS):
        return "tables and matrices count as recordings only if you name them"
    try:
        return "averaged, not continuous" if read_recording(path).trials else ""
    except InputError as error:
        if isinstance(error, FileError) and error.path == path:
            return error.cause
        return str(error).rstrip(".")


def _holds_no_raw_data(path: Path) -> bool:
    with suppress(InputError):  # A damaged file stays, to fail by name.
        return fif.is_fif(path) and fif.content(path) != "raw"
    return False


def _judged(path: Path) -> Path | Omission:
    if format_of(path).in_folders and path.suffix.lower() != ".mff":  # That may hold averages.
        fault = "no continuous recording" * _holds_no_raw_data(path)
    else:
        fault = _fault(path)
    return Omission(path, fault) if fault else path


def _recordings_among(namesakes: Iterable[Path]) -> list[Path | Omission]:
    """Of files that differ in their endings alone, those of no known format are companions."""
    leaders = list(dict.fromkeys(map(leading_file, namesakes)))
    known = [path for path in leaders if format_of(path).endings or format_of(path).in_folders]
    judged = list(map(_judged, known))
    for path in leaders:
        if path not in known and not any(isinstance(each, Path) for each in judged):
            judged.append(_judged(path))
    return judged


def _later_parts(paths: Iterable[Path]) -> Iterator[Path]:
    """Of split FIF files, which are read with the first. Names cannot tell: run-2 may be none."""
    for path in filter(fif.is_fif, paths):
        with suppress(Exception):  # Its own turn will say what is wrong with it.
            raw = mne.io.read_raw_fif(
                path, allow_maxshield="yes", on_split_missing="ignore", verbose="error"
            )
            yield from (Path(part).resolve() for part in raw.filenames[1:])


def in_folder(folder: Path) -> Iterator[Path | Omission]:
    entries, sets = _entries(folder), defaultdict(list)
    later = set(_later_parts(entries))
    for path in entries:
        if path.resolve() not in later:
            sets[leading_file(path).with_suffix("")].append(path)
    for namesakes in sets.values():
        yield from _recordings_among(namesakes)


def _named_in_bids(namesakes: list[Path]) -> Iterator[Path | Omission]:
    first, entities = namesakes[0], bids.entities(namesakes[0])
    part = entities.get("split", "")
    if reason := next((why for key, why in _NOT_OF_A_HEAD.items() if key in entities.items()), ""):
        yield Omission(first, reason, expected=True)
    elif bids.suffix(first) == "ieeg":
        yield Omission(first, "intracranial recordings have no head model")
    elif part.isdecimal() and int(part) > 1:
        start = first.name.replace(f"split-{part}", f"split-{1:0{len(part)}}")
        if not first.with_name(start).exists():
            yield Omission(first, "the first part of this split recording is missing")
    else:
        # Its name says that it is a recording, so one that does not open must fail.
        found = [each for each in _recordings_among(namesakes) if isinstance(each, Path)]
        chosen, *others = found or [leading_file(first)]
        yield chosen
        yield from (Omission(path, "it has another format too, which is used") for path in others)


def _below(folder: Path) -> Iterator[Path | Omission]:
    sets = defaultdict(list)
    for path in _entries(folder):
        if path.is_dir() and (path.name in bids.DATA_TYPES or path.name.startswith("ses-")):
            yield from _below(path)
        elif bids.suffix(path) in bids.DATA_TYPES and path.suffix != ".json":
            sets[path.name.partition(".")[0]].append(path)
        elif format_of(path).in_folders and bids.suffix(path) not in ("markers", "headshape"):
            yield Omission(path, "in BIDS, a recording's name ends in _meg or _eeg")
    for namesakes in sets.values():
        yield from _named_in_bids(namesakes)


def in_bids(root: Path) -> Iterator[Path | Omission]:
    for path in _entries(root):
        if path.is_dir() and path.name.startswith("sub-"):
            yield from list(_below(path)) or [Omission(path, "no MEG or EEG", expected=True)]
        elif format_of(path).in_folders:
            yield Omission(path, "in BIDS, a recording lies in a subject's folder")
