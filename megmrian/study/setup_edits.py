"""Changes to what an analysis stands on."""

from dataclasses import replace
from typing import Any

from megmrian.io.recordings import read_recording
from megmrian.model.dipole import Dipole
from megmrian.runtime.progress import Progress, silent
from megmrian.simulation import demo
from megmrian.study import dipole_edits
from megmrian.study.analysis import Analysis
from megmrian.study.fit_jobs import peak
from megmrian.study.setup import Setup
from megmrian.study.tomography_jobs import on_anatomy


def begin(setup: Setup) -> Analysis:
    """An average opens at its peak."""
    analysis = Analysis.of(setup.checked())
    return analysis if setup.recording.trials is None else analysis.at_sample(peak(setup))


def begin_demo(progress: Progress = silent) -> Analysis:
    """At a spike, with its dipole fitted."""
    recording = demo.make_demo(progress).recording
    progress("Fitting a dipole", 0.8)
    analysis = begin(Setup(recording)).at_sample(recording.sample_at(demo.SPIKE_TIMES[0]))
    return dipole_edits.best_fit(analysis)


def with_setup(analysis: Analysis, setup: Setup) -> Analysis:
    """Dipoles stay where the new head allows; fits made under other choices go."""
    old = analysis.setup
    setup.checked()
    dipoles = () if setup.obstacle else analysis.dipoles
    dipoles = tuple(Dipole(setup.head.bounds.clip(d.position), d.moment) for d in dipoles)
    same_fits = all(
        getattr(old, name) is getattr(setup, name)
        for name in setup.__dataclass_fields__
        if name not in ("mri", "trans")
    )
    tomogram = analysis.tomogram
    return replace(
        analysis,
        setup=setup,
        trajectory=analysis.trajectory if same_fits else (),
        tomogram=tomogram and on_anatomy(tomogram, setup.anatomy),
    ).with_dipoles(dipoles)


def change(analysis: Analysis, **choices: Any) -> Analysis:
    return with_setup(analysis, replace(analysis.setup, **choices))


def choose_condition(analysis: Analysis, number: int) -> Analysis:
    """Another average of the same file, with the same choices. Numbers count from 0."""
    old = analysis.recording
    assert old.path is not None
    name = old.conditions[number]
    new = read_recording(old.path, name if old.conditions.count(name) == 1 else str(number + 1))
    new = replace(new, sensors=old.sensors, bads=old.bads, notes=old.notes)
    moved = replace(analysis, sample=new.nearest_sample(analysis.time), tomogram=None)
    return change(moved, recording=new)
