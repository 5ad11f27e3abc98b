"""Files that the user opens without saying what they are, added to a study."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from megmrian.io.anatomy.bem import read_bem
from megmrian.io.anatomy.coregistration import read_fiducials, read_trans
from megmrian.io.anatomy.mri import read_mri
from megmrian.io.anatomy.segmentations import read_segmentation
from megmrian.io.events.functions import read_function
from megmrian.io.files import refuse
from megmrian.io.identify import Kind
from megmrian.io.recordings.watching import hold
from megmrian.io.results.dipoles import read_fits
from megmrian.io.results.spectra import read_spectrum
from megmrian.io.results.tomograms import read_tomogram
from megmrian.io.sensors.covariance import read_covariance
from megmrian.io.sensors.positions import with_sensors
from megmrian.runtime.progress import Progress, silent
from megmrian.study import setup_edits
from megmrian.study.analysis import Analysis
from megmrian.study.averaging import edits as trigger_edits
from megmrian.study.cleaning import jobs as cleaning_jobs
from megmrian.study.dipoles import kept as kept_edits
from megmrian.study.opening import Options, open_setup
from megmrian.study.regions import jobs as region_jobs
from megmrian.study.setup import Setup
from megmrian.study.spectra import edits as spectrum_edits
from megmrian.study.tomography import saved as archives

Files = Sequence[tuple[Kind, Path]]
STARTERS = ("recording", "spectrum", "tomogram")
"""These become analyses of their own."""
_COMPANIONS: dict[Kind, Callable[[Path], dict[str, Any]]] = {
    "mri": lambda path: {"mri": read_mri(path)},
    "transform": lambda path: {"trans": read_trans(path), "coregistration_warnings": ()},
    "bem": lambda path: {"bem": read_bem(path)},
    "covariance": lambda path: {"covariance": read_covariance(path)},
}
_OPTIONS = {"transform": "trans", "bem": "bem", "covariance": "noise_cov", "sensors": "electrodes"}
ADDITIONS = ("components", "sensors", "segmentation", "fiducials", "function", "dipoles")
"""These need a recording."""


def read_companions(files: Files) -> dict[str, Any]:
    """The MRI, transform, BEM and covariance among the files, as fields of a setup."""
    read = (_COMPANIONS[kind](path) for kind, path in files if kind in _COMPANIONS)
    return {name: value for fields in read for name, value in fields.items()}


def _completed(setup: Setup, files: Files, companions: dict[str, Any]) -> Setup:
    for path in (path for kind, path in files if kind == "sensors"):
        setup = replace(setup, recording=with_sensors(setup.recording, path))
    if components := [path for kind, path in files if kind == "components"]:
        setup = replace(setup, cleaning=cleaning_jobs.from_files(components, setup.recording))
    if named := {_OPTIONS[kind]: str(path) for kind, path in files if kind in _OPTIONS}:
        setup = replace(setup, files={**setup.files, **named})
    if "mri" in companions:
        setup = replace(setup, absent_mri=None)
    if "bem" in companions:  # It takes the place of any sphere.
        setup = replace(setup, head_model="realistic", sphere=None, ellipsoid=None)
    return replace(setup, **companions) if companions else setup


def completed(setup: Setup, files: Files) -> Setup:
    return _completed(setup, files, read_companions(files))


def _with_results(analysis: Analysis, files: Files) -> Analysis:
    for kind, path in files:
        if kind == "segmentation":
            analysis = region_jobs.with_segmentation(analysis, read_segmentation(path))
        elif kind == "function":
            analysis = trigger_edits.with_function(
                analysis, read_function(path, analysis.recording)
            )
        elif kind == "dipoles":
            analysis = kept_edits.add_from_file(analysis, read_fits(path), path.name)
        elif kind == "fiducials":
            if analysis.setup.mri is None:
                raise refuse(path, "fiducials belong to an MRI, so open that first")
            analysis = replace(analysis, fiducials=read_fiducials(path, analysis.setup.mri))
    return analysis


def added_to(analysis: Analysis, files: Files, progress: Progress = silent) -> Analysis:
    setup = completed(analysis.setup, files)
    if setup is not analysis.setup:
        analysis = setup_edits.with_setup(analysis, setup, progress)
    return _with_results(analysis, files)


def new_analyses(
    files: Files,
    options: Options,
    waiting: dict[str, Any],
    current: Analysis | None,
    progress: Progress = silent,
) -> list[Analysis]:
    """`waiting` holds companions that were opened before there was a recording."""
    companions, analyses = waiting | read_companions(files), []
    for done, (kind, path) in enumerate(files):
        progress(f"Opening {path.name}", done / len(files))
        if kind == "recording":
            plain = open_setup([path], **(options | Options(prepare=False)))
            hold(plain.recording)
            setup = _completed(plain, files, companions)
            analyses.append(setup_edits.begin(setup, progress, options.get("prepare") is not False))
        elif kind == "spectrum":
            spectrum = read_spectrum(path)
            setup = _completed(archives.setup_for(spectrum, current, progress), files, companions)
            analysis = Analysis.of(setup.checked(progress))
            analyses.append(spectrum_edits.with_spectrum(analysis, spectrum))
        elif kind == "tomogram":
            saved = read_tomogram(path)
            setup = archives.setup_for(saved.patterns.spectrum, current, progress)
            setup = _completed(setup, files, companions)
            analyses.append(archives.with_tomogram(setup, saved, progress))
    return [_with_results(analysis, files) for analysis in analyses]
