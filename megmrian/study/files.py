"""Files that the user opens without saying what they are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from megmrian.io import fif
from megmrian.io.electrodes import with_electrodes
from megmrian.io.mri import read_mri
from megmrian.model.recording import Recording
from megmrian.runtime.progress import Progress, silent
from megmrian.study import setup_edits
from megmrian.study.analysis import Analysis
from megmrian.study.opening import Options, open_setup
from megmrian.study.setup import Setup

_MRI_ENDINGS = (".nii", ".nii.gz", ".mgz", ".mgh", ".hdr", ".img")
_ELECTRODE_ENDINGS = (".elc", ".sfp", ".loc", ".locs", ".elp", ".bvef")


@dataclass(frozen=True, eq=False)
class Opened:
    setups: tuple[Setup, ...]
    companions: dict[str, Any]
    """The MRI, transform and covariance among the files, as fields of a setup."""
    electrodes: Path | None

    def applied_to(self, setup: Setup) -> Setup:
        recording: Recording = setup.recording
        if self.electrodes:
            recording = with_electrodes(recording, self.electrodes)
        return replace(setup, recording=recording, **self.companions)

    def analyses(self, waiting: dict[str, Any]) -> list[Analysis]:
        """`waiting` holds companions that were opened before there was a recording."""
        return [
            setup_edits.begin(self.applied_to(replace(setup, **waiting))) for setup in self.setups
        ]


def read_files(paths: Sequence[Path], options: Options, progress: Progress = silent) -> Opened:
    setups, electrodes = [], None
    companions: dict[str, Any] = {}
    for done, path in enumerate(paths):
        progress(f"Opening {path.name}", done / len(paths))
        name = path.name.lower()
        held = fif.content(path) if fif.is_fif(path) else None
        if name.endswith(_MRI_ENDINGS):
            companions["mri"] = read_mri(path)
        elif name.endswith(_ELECTRODE_ENDINGS):
            electrodes = path
        elif held == "transform":
            companions["trans"] = fif.read_trans(path)
        elif held == "covariance":
            companions["covariance"] = fif.read_covariance(path)
        else:
            setups.append(open_setup([path], **options))
    return Opened(tuple(setups), companions, electrodes)
