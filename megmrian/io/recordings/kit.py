"""KIT and Ricoh recordings, whose head position may be in three files beside them."""

from dataclasses import replace
from pathlib import Path

import mne

from megmrian.io.files import reading, refuse
from megmrian.io.recordings import notices
from megmrian.io.recordings.from_mne import checked
from megmrian.model.errors import listed
from megmrian.model.recording import Recording

ENDINGS = (".con", ".sqd")
_COMPANIONS = (".mrk", ".elp", ".hsp")


def _companion(path: Path, ending: str) -> Path | None:
    """Of its own name; or the folder's only one, if no other recording could claim it."""
    if path.with_suffix(ending).is_file():
        return path.with_suffix(ending)
    beside = list(path.parent.iterdir())
    found = [each for each in beside if each.suffix.lower() == ending]
    alone = sum(each.suffix.lower() in ENDINGS for each in beside) == 1
    return found[0] if alone and len(found) == 1 else None


def read_kit(path: Path) -> Recording:
    try:
        recording = checked(mne.io.read_raw_kit(path, verbose="error"), path)
    except TypeError as error:
        if "contains epochs" not in str(error):
            raise
        raise refuse(path, "KIT's trials and averages cannot be read; save them as FIF") from error
    if recording.sensors.fiducials is not None:
        return recording
    files = {ending: _companion(path, ending) for ending in _COMPANIONS}
    if missing := [path.stem + ending for ending, file in files.items() if file is None]:
        doubt = notices.head_position_files_missing(missing)
        return replace(recording, warnings=(*recording.warnings, doubt))
    names = [file.name for file in files.values() if file]
    with reading(path, f"a recording with {listed(names)}"):
        recording = checked(mne.io.read_raw_kit(path, *files.values(), verbose="error"), path)
    return replace(recording, notes=(*recording.notes, notices.head_position_from_files(names)))
