"""BrainVision's sets of a header, markers and samples."""

import re
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from megmrian.io.files import refuse
from megmrian.io.recordings import notices
from megmrian.io.recordings.file_sets import (
    beside,
    header_naming,
    header_text,
    named_file,
    setting,
)
from megmrian.io.recordings.from_mne import as_average, checked
from megmrian.io.recordings.kinds import kinds_by_unit
from megmrian.io.recordings.units import in_si_units
from megmrian.model.recording import ImportSettings, Recording

_DATA_ENDINGS = (".eeg", ".dat", ".seg", ".avg")


def header_for(path: Path) -> Path | None:
    """For its data file, whatever that is called."""
    if path.suffix.lower() not in _DATA_ENDINGS:
        return None
    own = beside(path, ".vhdr")
    return (
        own
        if own and named_file(own, "DataFile") == path
        else header_naming(path, ".vhdr", "DataFile")
    )


def named_files(path: Path) -> list[Path]:
    return [named_file(path, key) for key in ("DataFile", "MarkerFile")]


def holds_floats(path: Path) -> bool:
    return not setting(header_text(path), "BinaryFormat").startswith("INT")


def _data_file(path: Path) -> Path:
    """Whoever renames the three files seldom edits the names within them."""
    named = named_file(path, "DataFile")
    found = named if named.is_file() else beside(path, named.suffix.lower() or ".eeg")
    if found is None:
        raise refuse(path, f"its companion {named.name} is missing, so copy that beside it")
    return found


def _units(text: str, count: int) -> list[str]:
    """The format says that a channel without one is in microvolts."""
    section = text.partition("[Channel Infos]")[2].partition("\n[")[0]
    rows = {int(n): row.split(",") for n, row in re.findall(r"(?im)^Ch(\d+)\s*=(.*)$", section)}
    return ["".join(rows.get(n + 1, [])[3:4]).strip() or "uV" for n in range(count)]


def read_brainvision(path: Path, import_settings: ImportSettings) -> Recording:
    text = header_text(path)
    if not setting(text, "DataFile"):
        raise refuse(path, "it is not a BrainVision header, although its name says so")
    if setting(text, "DataType").upper().startswith("FREQUENCY"):
        raise refuse(path, "it holds spectra, and no samples in time")
    files = {"data_fname": _data_file(path).name}
    raw = mne.io.read_raw_brainvision(path, overrides=files, verbose="error")
    stated = _units(text, len(raw.ch_names))
    recording = checked(raw, path, kinds_by_unit(raw.ch_names, stated))
    markers = named_file(path, "MarkerFile")
    if setting(text, "MarkerFile") and not (markers.is_file() or beside(path, ".vmrk")):
        doubt = notices.marker_file_missing(markers.name)
        recording = replace(recording, warnings=(*recording.warnings, doubt))
    if setting(text, "Averaged").upper() == "YES" and not recording.joins:
        zero, trials = recording.events.get("Time 0/", [0])[0], setting(text, "AveragedSegments")
        recording = as_average(recording, -zero / recording.rate, int(trials or 1))
    applied = np.array([channel["range"] for channel in raw.info["chs"]])
    return in_si_units(recording, import_settings, stated, applied)
