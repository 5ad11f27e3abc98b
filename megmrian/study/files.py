"""Files that the user opens without saying what they are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from megmrian.io import fif
from megmrian.io.archive import kind_of
from megmrian.io.electrodes import with_electrodes
from megmrian.io.mri import read_mri
from megmrian.io.spectra import read_spectrum
from megmrian.io.tomograms import ARCHIVE_NAME, read_tomogram
from megmrian.model.recording import Recording
from megmrian.model.sensors import Selection
from megmrian.model.spectrum import Spectrum
from megmrian.model.tomogram import Tomogram
from megmrian.runtime.progress import Progress, silent
from megmrian.study import setup_edits, spectrum_edits
from megmrian.study.analysis import Analysis
from megmrian.study.opening import Options, open_setup
from megmrian.study.setup import Setup
from megmrian.study.tomography_jobs import on_anatomy

_MRI_ENDINGS = (".nii", ".nii.gz", ".mgz", ".mgh", ".hdr", ".img")
_ELECTRODE_ENDINGS = (".elc", ".sfp", ".loc", ".locs", ".elp", ".bvef")


@dataclass(frozen=True, eq=False)
class Opened:
    setups: tuple[Setup, ...]
    companions: dict[str, Any]
    """The MRI, transform and covariance among the files, as fields of a setup."""
    electrodes: Path | None
    archives: tuple[Spectrum | Tomogram, ...] = ()

    def applied_to(self, setup: Setup) -> Setup:
        recording: Recording = setup.recording
        if self.electrodes:
            recording = with_electrodes(recording, self.electrodes)
        return replace(setup, recording=recording, **self.companions)

    def analyses(
        self, waiting: dict[str, Any], current: Analysis | None, progress: Progress = silent
    ) -> list[Analysis]:
        """`waiting` holds companions that were opened before there was a recording."""

        def complete(setup: Setup) -> Setup:
            return self.applied_to(replace(setup, **waiting))

        analyses = [setup_edits.begin(complete(setup)) for setup in self.setups]
        for saved in self.archives:
            spectrum = saved if isinstance(saved, Spectrum) else saved.patterns.spectrum
            setup = complete(_setup_for(spectrum, current, progress))
            if isinstance(saved, Spectrum):
                analyses.append(spectrum_edits.with_spectrum(Analysis.of(setup.checked()), saved))
            else:
                analyses.append(_with_tomogram(setup, saved))
        return analyses


def _with_tomogram(setup: Setup, saved: Tomogram) -> Analysis:
    sources, recording = saved.sources, setup.recording
    if saved.mri_name != setup.anatomy.name:
        note = f"The tomogram was made on the {saved.mri_name}; File opens an MRI and a transform."
        setup = replace(setup, recording=replace(recording, notes=(*recording.notes, note)))
    if not np.allclose(setup.head.sphere.centre, sources.sphere.centre, atol=1e-5):
        setup = replace(setup, sphere=sources.sphere.centre)
    setup = replace(setup, head_model=sources.head_model or setup.head_model).checked()
    tomogram = on_anatomy(saved, setup.anatomy)
    place = sources.positions[saved.patterns.powers.argmax()]
    return replace(Analysis.of(setup), tomogram=tomogram, place=place)


def _setup_for(spectrum: Spectrum, current: Analysis | None, progress: Progress) -> Setup:
    """On the spectrum's own signal, with the present head if it is of the present recording."""
    recording = spectrum_edits.restored(spectrum, np.arange(len(spectrum.frequencies)), progress)
    sensors = recording.sensors
    selection: Selection = "eeg" if sensors.kinds[spectrum.channels[0]] == "eeg" else "meg"
    setup = Setup(recording, selection)
    if current is not None and current.recording.title == recording.name:
        own, theirs = sensors.positions, current.recording.sensors.positions
        if own.shape == theirs.shape and np.allclose(own, theirs, atol=1e-6, equal_nan=True):
            alike = current.setup.for_derived(recording)
            if np.array_equal(current.setup.montage.channels, spectrum.channels):
                return alike
    return setup


def read_files(paths: Sequence[Path], options: Options, progress: Progress = silent) -> Opened:
    setups, electrodes = [], None
    archives: list[Spectrum | Tomogram] = []
    companions: dict[str, Any] = {}
    for done, path in enumerate(paths):
        progress(f"Opening {path.name}", done / len(paths))
        name = path.name.lower()
        held = fif.content(path) if fif.is_fif(path) else None
        if name.endswith(_MRI_ENDINGS):
            companions["mri"] = read_mri(path)
        elif name.endswith(_ELECTRODE_ENDINGS):
            electrodes = path
        elif (path / ARCHIVE_NAME).is_file():
            archives.append(read_tomogram(path))
        elif name.endswith(".h5"):
            archives.append((read_tomogram if kind_of(path) == "tomogram" else read_spectrum)(path))
        elif held == "transform":
            companions |= {"trans": fif.read_trans(path), "registration_doubts": ()}
        elif held == "covariance":
            companions["covariance"] = fif.read_covariance(path)
        else:
            setups.append(open_setup([path], **options))
    return Opened(tuple(setups), companions, electrodes, tuple(archives))
