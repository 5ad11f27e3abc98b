"""Any recording that MNE reads by its ending, and that needs no more from us."""

from pathlib import Path

import mne

from megmrian.io.files import refuse
from megmrian.io.limits import check_values
from megmrian.io.recordings.file_sets import first_bytes
from megmrian.io.recordings.from_mne import checked
from megmrian.model.recording import Recording

_LEADERS = {
    ".eeg": "a BrainVision .vhdr",
    ".vmrk": "a BrainVision .vhdr",
    ".dat": "a BrainVision .vhdr, Curry's .dap or Persyst's .lay",
    ".fdt": "an EEGLAB .set",
    ".head": "Nicolet's .data",
    **dict.fromkeys((".dap", ".rs3", ".cef", ".ceo"), "Curry's .dat"),
    **dict.fromkeys((".pnt", ".21e"), "Nihon Kohden's .EEG"),
}
"""What a file with such an ending lacks, if no format has claimed it."""
_BCI2000 = (b"BCI2000V", b"HeaderLen")
_NEDF_SAMPLE_BYTES = 3


def read_other(path: Path) -> Recording:
    head = first_bytes(path)
    if head.startswith(_BCI2000):
        return checked(mne.io.read_raw_bci2k(path, verbose="error"), path)
    if head.startswith(b"Version 3"):
        raise refuse(path, "of Neuroscan's files, only the continuous .cnt can be read")
    if leader := _LEADERS.get(path.suffix.lower()):
        raise refuse(path, f"it needs {leader} of the same name, so copy that beside it")
    # MNE reads a piece of a NEDF file only if it begins at one of its blocks of five samples.
    if whole := path.suffix.lower() == ".nedf":
        check_values(path, path.stat().st_size / _NEDF_SAMPLE_BYTES)
    try:
        return checked(mne.io.read_raw(path, preload=whole, verbose="error"), path)
    except FileNotFoundError as error:
        missing = f"its companion {Path(error.filename).name}" if error.filename else "a companion"
        raise refuse(path, f"{missing} is missing, so copy that beside it") from error
    except ValueError as error:
        if "Unsupported file type" not in str(error):
            raise
        if path.is_dir():
            raise refuse(path, "this folder is no single recording; pick files in it") from error
        raise refuse(
            path, "it is not a recording of a known kind, such as FIF, CTF .ds or EDF"
        ) from error
