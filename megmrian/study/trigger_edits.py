"""What MEG Function does to an analysis: functions, triggers and the template."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from megmrian.io.recordings import Source, read_recording
from megmrian.io.triggers import TriggerFile
from megmrian.model.errors import listed
from megmrian.model.function import Cut, Function, FunctionKind, Recipe, Triggers
from megmrian.model.recording import Recording
from megmrian.runtime.progress import Progress, silent
from megmrian.signals import triggers
from megmrian.signals.averaging import Averaging
from megmrian.study import average_jobs
from megmrian.study.analysis import Analysis
from megmrian.study.fit_jobs import peak

_PREVIEWED = 100


def recipe_from(analysis: Analysis, kind: FunctionKind, channel: int = 0) -> Recipe:
    """The template is the selected range, or else the stretch that MEG Analysis shows."""
    setup = analysis.setup
    if kind in ("projection", "corrcoef"):
        return average_jobs.model_recipe(kind, setup, analysis.mask, analysis.dipoles)
    if kind in ("projection-2", "corrcoef-2"):
        recording = analysis.recording
        anchor = recording.nearest_sample(0) if recording.trials else analysis.sample
        stretch = analysis.selection or analysis.view
        return average_jobs.template_recipe(kind, setup, analysis.mask, stretch, anchor)
    return Recipe(kind, analysis.mask, channel)


def with_function(analysis: Analysis, function: Function) -> Analysis:
    """It is cut at a first level, unless the triggers came from elsewhere."""
    analysis = replace(analysis, function=function, function_spectrum=None)
    rule = analysis.triggers.rule if analysis.triggers else Cut(0)
    if not isinstance(rule, Cut):
        return analysis
    # A match is as good as its peak says, and the peak is where the template stands.
    matching = function.recipe is not None and function.recipe.pattern is not None
    first = triggers.first_cut(function.first, rule.min_step)
    if matching:
        first = Cut(0.7 * function.first.extent[1], rule.min_step, at_peak=True)
    return cut(analysis, first)


def build_function(analysis: Analysis, recipe: Recipe, progress: Progress = silent) -> Analysis:
    return with_function(analysis, average_jobs.function_of(analysis.setup, recipe, progress))


def present_cut(analysis: Analysis) -> Cut:
    assert analysis.function is not None
    rule = analysis.triggers.rule if analysis.triggers else None
    return rule if isinstance(rule, Cut) else triggers.first_cut(analysis.function.first)


def cut(analysis: Analysis, rule: Cut) -> Analysis:
    assert analysis.function is not None
    found = triggers.by_level(analysis.function.first, analysis.recording.rate, rule)
    return replace(analysis, triggers=found)


def from_file(found: TriggerFile, path: Path, name: str | None = None) -> Triggers:
    """All of a file's triggers, or those of one name."""
    everything = np.concatenate(list(found.events.values()))
    samples = everything if name is None else triggers.named(found.events, name, str(path))
    kinds = name or f"all of {listed(found.events)}"
    return Triggers.at(samples, f"{kinds} in {path.name}, read as {found.reading}")


def add_trigger(analysis: Analysis, sample: int) -> Analysis:
    present = analysis.triggers or Triggers.at(np.empty(0), "the mouse")
    return replace(analysis, triggers=present.added(sample))


def preview(analysis: Analysis, progress: Progress = silent) -> Recording:
    """The average of a bounded number of the triggers, evenly spread."""
    assert analysis.triggers is not None
    active = analysis.triggers.active
    few = Triggers.at(active[:: -(-len(active) // _PREVIEWED) or 1], "")
    return average_jobs.average(
        analysis.setup, few, analysis.averaging, progress=progress
    ).recording


def make_template(
    analysis: Analysis,
    settings: Averaging,
    others: Sequence[Path] = (),
    progress: Progress = silent,
    name: str = "",
) -> Analysis:
    """A new analysis, at the template's peak."""
    assert analysis.triggers is not None
    own = analysis.recording
    recipe = analysis.function.recipe if analysis.function else None

    def read(source: Source) -> Recording:
        other = read_recording(source)
        # Electrode positions opened for this recording hold for the others too.
        same_cap = analysis.setup.montage.is_eeg and other.sensors.standard_electrodes
        if same_cap and other.sensors.names == own.sensors.names:
            return replace(other, sensors=replace(other.sensors, positions=own.sensors.positions))
        return other

    template = average_jobs.average(
        analysis.setup, analysis.triggers, settings, others, recipe, progress, read
    )
    recording = replace(template.recording, condition=name or template.recording.condition)
    setup = analysis.setup.for_derived(recording).checked()
    return replace(Analysis.of(setup), parent=analysis.key).at_sample(peak(setup))
