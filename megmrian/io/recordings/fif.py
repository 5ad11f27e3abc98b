"""FIF recordings: raw, epoched and averaged."""

import re
from dataclasses import replace
from pathlib import Path

import mne

from megmrian.io.fif import content, is_zipped
from megmrian.io.files import refuse
from megmrian.io.names import from_fif
from megmrian.io.recordings import notices
from megmrian.io.recordings.from_mne import choose_condition, from_epochs, from_evoked, from_raw
from megmrian.model.recording import Recording


def read_fif(path: Path, condition: str | None) -> Recording:
    held = content(path)
    if held == "raw":
        options = {"allow_maxshield": "yes", "preload": is_zipped(path), "verbose": "error"}
        try:
            raw = mne.io.read_raw_fif(path, **options)
        except ValueError as error:
            if "Split raw file" not in str(error):
                raise
            first = from_raw(mne.io.read_raw_fif(path, on_split_missing="ignore", **options), path)
            doubt = notices.next_part_missing(path.name, first.duration)
            return replace(first, warnings=(*first.warnings, doubt))
        for part in raw.filenames[1:]:
            content(Path(part))
        return from_raw(raw, path)
    if held == "average":
        averages = mne.read_evokeds(path, proj=False, allow_maxshield="yes", verbose="error")
        averages = [average for average in averages if average.kind == "average"]
        if not averages:
            raise refuse(path, "it holds standard errors or the like, but no average")
        names = tuple(from_fif(average.comment or "") for average in averages)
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


def begins_raw_data(path: Path) -> bool:
    """The later parts of a split file are read with its first."""
    later = re.search(r"(?<=[a-z])-\d+\.fif|split-0*(?!0*1_)\d+_", path.name)
    is_part = later and any(path.parent.glob(f"{path.name[: later.start()]}[.s]*"))
    return not is_part and content(path) == "raw"
