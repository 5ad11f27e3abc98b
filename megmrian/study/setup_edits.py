"""Changes to what an analysis stands on."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from megmrian.averaging import triggers
from megmrian.averaging.trials import Averaging
from megmrian.io.recordings.reading import read_recording
from megmrian.io.results.references import check_unchanged
from megmrian.model.dipole import Fit
from megmrian.model.errors import InputError
from megmrian.model.function import Events
from megmrian.model.recording import Recording
from megmrian.runtime.progress import Progress, silent
from megmrian.signals.filters import Filter, filtered
from megmrian.simulation import demo
from megmrian.study.analysis import Analysis
from megmrian.study.averaging import edits as trigger_edits
from megmrian.study.averaging import jobs as average_jobs
from megmrian.study.dipoles import edits as dipole_edits
from megmrian.study.setup import Setup
from megmrian.study.signals.preparing import prepared, usual_sample


def begin(setup: Setup, progress: Progress = silent, prepare: bool = True) -> Analysis:
    """An average is prepared as by `--prepare`, and opens at its response."""
    if setup.recording.trials is None:
        return Analysis.of(setup.checked(progress))
    setup = (prepared(setup) if prepare else setup).checked(progress)
    return Analysis.of(setup).at_sample(usual_sample(setup, prepare))


def begin_demo(progress: Progress = silent) -> list[Analysis]:
    """The recording at a spike, with its dipole fitted, and the average of its tones."""
    recording = demo.make_demo(progress)
    progress("Fitting a dipole", 0.8)
    first_spike = recording.sample_at(demo.demo_scenario().sources[0].times_s[0])
    analysis = begin(Setup(recording)).at_sample(first_spike)
    tones = replace(analysis, triggers=triggers.by_events(recording, Events("1")))
    average = trigger_edits.make_average(tones, Averaging((-0.1, 0.4), (-0.1, 0)), name="tones")
    return [dipole_edits.best_fit(analysis), average]


def with_setup(analysis: Analysis, setup: Setup, progress: Progress = silent) -> Analysis:
    """What does not hold under it goes. A function of time is computed again."""
    moved, function = analysis.under(setup.checked(progress)), analysis.function
    same_samples = setup.recording.samples is analysis.recording.samples
    if function and function.definition and moved.function is None and same_samples:
        with suppress(InputError):  # Its mask may have no good channel left.
            again = average_jobs.function_of(setup, function.definition, progress)
            return replace(moved, function=again)
    return moved


def change(analysis: Analysis, progress: Progress = silent, **choices: Any) -> Analysis:
    return with_setup(analysis, replace(analysis.setup, **choices), progress)


def set_filter(analysis: Analysis, choice: Filter, progress: Progress = silent) -> Analysis:
    filtered(analysis.recording, choice, progress)
    return change(analysis, filter=choice)


def other_condition(old: Recording, number: int) -> Recording:
    """Another average of the same file, with the same sensors. Numbers count from 0."""
    assert old.path is not None
    check_unchanged(old.path, old.fingerprint)
    name = old.conditions[number]
    new = read_recording(
        old.path, name if old.conditions.count(name) == 1 else str(number + 1), old.import_settings
    )
    return replace(new, sensors=old.sensors, bads=old.bads, notes=old.notes)


def choose_condition(analysis: Analysis, number: int) -> Analysis:
    """All other choices stay."""
    new = other_condition(analysis.recording, number)
    moved = change(analysis, recording=new).viewing(0, new.length)
    return moved.at_sample(new.nearest_sample(analysis.time))


def in_condition_of(analysis: Analysis, fit: Fit) -> Analysis:
    recording = analysis.recording
    if fit.condition == recording.condition or fit.condition not in recording.conditions:
        return analysis
    return choose_condition(analysis, recording.conditions.index(fit.condition))
