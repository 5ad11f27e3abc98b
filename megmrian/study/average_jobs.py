"""From a setup and a rule for triggers to the template, over one recording or many."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from megmrian.io.recordings import Source, read_recording
from megmrian.model.arrays import Array
from megmrian.model.dipole import Dipole
from megmrian.model.errors import InputError
from megmrian.model.function import Cut, Events, Function, FunctionKind, Recipe, Triggers
from megmrian.model.recording import Recording, Stretch
from megmrian.runtime.progress import Progress, silent
from megmrian.signals import functions, triggers
from megmrian.signals.averaging import Averaging, RunningAverage, Template
from megmrian.signals.joining import check_alike
from megmrian.signals.masks import mask_of
from megmrian.study.setup import Setup

_LONGEST_TEMPLATE = 20_000


def _recipe(
    kind: FunctionKind, setup: Setup, mask: Array, fields: Array, anchor: int = 0
) -> Recipe:
    sensors, channels = setup.recording.sensors, setup.montage.channels
    pattern = np.zeros((len(fields), len(sensors.names)))
    pattern[:, channels] = fields
    return Recipe(kind, mask & mask_of(sensors, channels), pattern=pattern, anchor=anchor)


def model_recipe(
    kind: FunctionKind, setup: Setup, mask: Array, dipoles: tuple[Dipole, ...]
) -> Recipe:
    return _recipe(kind, setup, mask, setup.forward.field(dipoles)[None])


def template_recipe(
    kind: FunctionKind, setup: Setup, mask: Array, stretch: Stretch, sample: int
) -> Recipe:
    """The function's peaks will stand at `sample` of each match, or else at its middle."""
    start, stop = stretch
    if stop - start > _LONGEST_TEMPLATE:
        raise InputError("The template is too long to search for; select the range of one event.")
    anchor = sample - start if start <= sample < stop else (stop - start) // 2
    return _recipe(kind, setup, mask, setup.montage.read(setup.data, start, stop), anchor)


def function_of(setup: Setup, recipe: Recipe, progress: Progress = silent) -> Function:
    return functions.compute(setup.data, setup.montage, recipe, progress)


def find_triggers(
    setup: Setup, rule: Cut | Events | None, recipe: Recipe | None, progress: Progress = silent
) -> Triggers:
    if isinstance(rule, Events):
        return triggers.by_events(setup.recording, rule)
    if rule is None or recipe is None:
        raise InputError(
            "Triggers from a file or set by hand belong to one recording; for several, take them "
            "from events or from a computed function."
        )
    component = function_of(setup, recipe, progress).first
    found = triggers.by_level(component, setup.recording.rate, rule)
    if not len(found.samples):
        raise InputError(
            "{}: there are no triggers, because {} runs from {:.3g} to {:.3g} and never crosses "
            "the level {:g}.".format(
                setup.recording.name, component.name, *component.extent, rule.level
            )
        )
    return found


def average(
    setup: Setup,
    own: Triggers,
    settings: Averaging,
    others: Iterable[Source] = (),
    recipe: Recipe | None = None,
    progress: Progress = silent,
    read: Callable[[Source], Recording] = read_recording,
) -> Template:
    """The other recordings are opened one at a time, and get the same filters and trigger rule."""
    first = setup.recording
    running, warnings, count = RunningAverage(setup.data, settings), [*setup.data.warnings], 1
    running.add(setup.data, own.active, progress)
    for other in map(read, others):
        warnings += check_alike(first, other) + other.warnings
        alike = replace(setup, recording=replace(other, bads=other.bads | first.bads))
        running.add(alike.data, find_triggers(alike, own.rule, recipe, progress).active, progress)
        count += 1
    template = running.template(own.rule.name if isinstance(own.rule, Events) else own.source)
    name = first.name + f" and {count - 1} more" * (count > 1)
    recording = replace(template.recording, name=name, warnings=tuple(dict.fromkeys(warnings)))
    return replace(template, recording=recording)
