"""From a setup and a rule for triggers to the average, over one recording or many."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from megmrian.averaging import functions, triggers
from megmrian.averaging.trials import Average, Averaging, RunningAverage
from megmrian.cleaning import health
from megmrian.io.recordings.reading import RecordingLike, read_recording
from megmrian.model.arrays import Array
from megmrian.model.dipole import Dipole
from megmrian.model.errors import InputError
from megmrian.model.function import (
    Events,
    Function,
    FunctionDefinition,
    FunctionKind,
    Threshold,
    Triggers,
)
from megmrian.model.notices import Notices
from megmrian.model.recording import Recording, Stretch
from megmrian.runtime.progress import Progress, silent
from megmrian.signals.joining import check_alike, with_all_cleanings
from megmrian.signals.masks import mask_of
from megmrian.study.cleaning.warnings import warnings_of_trials
from megmrian.study.people import mixed_people
from megmrian.study.setup import Setup

_LONGEST_WAVEFORM = 20_000


def _definition(
    kind: FunctionKind, setup: Setup, mask: Array, fields: Array, anchor: int = 0
) -> FunctionDefinition:
    sensors, channels = setup.recording.sensors, setup.channel_set.channels
    pattern = np.zeros((len(fields), len(sensors.names)))
    pattern[:, channels] = fields
    return FunctionDefinition(
        kind, mask & mask_of(sensors, channels), pattern=pattern, anchor=anchor
    )


def model_definition(
    kind: FunctionKind, setup: Setup, mask: Array, dipoles: tuple[Dipole, ...]
) -> FunctionDefinition:
    return _definition(kind, setup, mask, setup.forward.field(dipoles)[None])


def waveform_definition(
    kind: FunctionKind, setup: Setup, mask: Array, stretch: Stretch, sample: int
) -> FunctionDefinition:
    """The function's peaks will stand at `sample` of each match, or else at its middle."""
    start, stop = stretch
    if stop - start > _LONGEST_WAVEFORM:
        raise InputError("The waveform is too long to search for; select the range of one event.")
    anchor = sample - start if start <= sample < stop else (stop - start) // 2
    return _definition(kind, setup, mask, setup.channel_set.read(setup.data, start, stop), anchor)


def function_of(
    setup: Setup, definition: FunctionDefinition, progress: Progress = silent
) -> Function:
    return functions.compute(setup.data, setup.channel_set, definition, progress)


def find_triggers(
    setup: Setup,
    rule: Threshold | Events | None,
    definition: FunctionDefinition | None,
    progress: Progress = silent,
) -> Triggers:
    if isinstance(rule, Events):
        return triggers.by_events(setup.recording, rule)
    if rule is None or definition is None:
        raise InputError(
            "Triggers from a file or set by hand belong to one recording; for several, take them "
            "from events or from a computed function."
        )
    component = function_of(setup, definition, progress).first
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
    others: Iterable[RecordingLike] = (),
    definition: FunctionDefinition | None = None,
    progress: Progress = silent,
    read: Callable[[RecordingLike], Recording] = read_recording,
    checked: bool = True,
) -> Average:
    """The other recordings are opened one at a time, and get the same filters and trigger rule.

    If `checked`, the average warns of the faults that the health check finds in its trials.
    """
    first = setup.recording
    running, warnings, count = RunningAverage(setup.data, settings), [*setup.data.warnings], 1

    def add(each: Setup, samples: Array) -> Notices:
        trials = running.add(each.data, samples, progress)
        if not (checked and len(trials)):
            return ()
        return warnings_of_trials(each, health.check(each.recording, progress), trials)

    warnings += add(setup, own.active)
    sensors = setup.data.sensors
    for other in map(read, others):
        sensors = with_all_cleanings(sensors, [other.sensors])
        warnings += check_alike(first, other) + other.warnings
        alike = replace(setup, recording=replace(other, bads=other.bads | first.bads))
        warnings += mixed_people([setup, alike])
        faults = add(alike, find_triggers(alike, own.rule, definition, progress).active)
        warnings += (fault.about(other.name) for fault in faults)
        count += 1
    made = running.average(own.rule.name if isinstance(own.rule, Events) else own.source)
    name = first.name + f" and {count - 1} more" * (count > 1)
    recording = replace(
        made.recording, name=name, sensors=sensors, warnings=tuple(dict.fromkeys(warnings))
    )
    return replace(made, recording=recording)
