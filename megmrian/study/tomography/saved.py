"""Saved spectra and tomograms, opened as analyses of their own signal."""

from dataclasses import replace
from typing import cast

import numpy as np

from megmrian.model.head import HeadModel
from megmrian.model.notices import notice
from megmrian.model.sensors import SensorType
from megmrian.model.spectrum import Spectrum
from megmrian.model.tomogram import Tomogram
from megmrian.runtime.progress import Progress, silent
from megmrian.study.analysis import Analysis
from megmrian.study.setup import Setup
from megmrian.study.spectra import edits as spectrum_edits
from megmrian.study.tomography.jobs import on_anatomy


@notice("tomogram_on_other_mri", "caution")
def tomogram_on_other_mri(mri: str) -> str:
    """A saved tomogram is shown on another MRI than the one that it was made with."""
    return f"The tomogram was made on the {mri}; File opens an MRI and a transform."


def with_tomogram(setup: Setup, saved: Tomogram, progress: Progress = silent) -> Analysis:
    sources, recording = saved.sources, setup.recording
    if saved.mri_name != setup.anatomy.name:
        note = tomogram_on_other_mri(saved.mri_name)
        setup = replace(setup, recording=replace(recording, notes=(*recording.notes, note)))
    model = cast(HeadModel, sources.head_model or "layered")
    setup = replace(setup, head_model=model, bem=setup.bem if model == "realistic" else None)
    if model == "realistic":
        setup = replace(setup, sphere=None, ellipsoid=None)
    elif not np.allclose(setup.head.centre, sources.sphere.centre, atol=1e-5):
        setup = replace(setup, sphere=sources.sphere.centre)
    setup.checked(progress)
    tomogram = on_anatomy(saved, setup.anatomy)
    analysis, powers = Analysis.of(setup), saved.patterns.powers
    place = sources.positions[powers.argmax()] if len(powers) else analysis.place
    return replace(analysis, tomogram=tomogram, place=place)


def setup_for(spectrum: Spectrum, current: Analysis | None, progress: Progress) -> Setup:
    """On the spectrum's own signal, with the present head if it is of the present recording."""
    recording = spectrum_edits.restored(spectrum, np.arange(len(spectrum.frequencies)), progress)
    sensors = recording.sensors
    eeg = sensors.kinds[spectrum.channels] == "eeg"
    selection: SensorType = "eeg" if eeg.all() else "meg+eeg" if eeg.any() else "meg"
    setup = Setup(recording, selection)
    if current is not None and current.recording.title == recording.name:
        own, theirs = sensors.positions, current.recording.sensors.positions
        if own.shape == theirs.shape and np.allclose(own, theirs, atol=1e-6, equal_nan=True):
            alike = current.setup.for_derived(recording)
            if np.array_equal(current.setup.channel_set.channels, spectrum.channels):
                return alike
    return setup
