"""From the options of a script, a report or a batch to a request for a fit, and its result."""

from dataclasses import replace

import numpy as np

from megmrian.averaging.triggers import by_events
from megmrian.dipoles.plans import Plan
from megmrian.model.arrays import Array
from megmrian.model.errors import InputError
from megmrian.model.function import Events
from megmrian.model.head import check_millimetres
from megmrian.model.option import among
from megmrian.runtime.progress import Progress, silent
from megmrian.signals import masks
from megmrian.study.dipoles import making
from megmrian.study.dipoles.options import FitOptions
from megmrian.study.dipoles.request import Request
from megmrian.study.dipoles.results import FitResult
from megmrian.study.given import as_points, given_triggers
from megmrian.study.notes import first_condition
from megmrian.study.setup import Setup


def _plan(options: FitOptions) -> Plan:
    asked = among(FitOptions, options)
    held, first = as_points(asked["locked"], "locked"), as_points(asked["start"], "start")
    check_millimetres(np.vstack([held, first]), "A dipole's position")
    count = options.get("dipoles", 2 if asked["mirror"] else asked["dipoles"])
    plan = Plan.of(len(first) or count, held, asked["mirror"], asked["sequential"])
    return Plan(np.vstack([held, first]), plan.constraints, local=True) if len(first) else plan


def request_of(options: FitOptions) -> Request:
    """As far as it needs no recording, so that a wrong one is refused before any is read."""
    asked = among(FitOptions, options)
    at_triggers = asked["events"] is not None or asked["triggers"] is not None
    return Request(
        _plan(options),
        time=asked["time"],
        window=asked["window"],
        motion=asked["motion"],
        triggers=() if at_triggers else None,
        prepare=bool(asked["prepare"]),
    )


def _triggers(setup: Setup, options: FitOptions) -> Array | None:
    events, triggers = options.get("events"), options.get("triggers")
    name = None if events is None else str(events)
    if triggers is not None:
        return given_triggers(setup, triggers, name).active
    return None if name is None else by_events(setup.recording, Events(name)).active


def in_each_epoch(setup: Setup, request: Request) -> Request:
    """On epochs, a time or a window that was typed counts from each trial's trigger."""
    recording = setup.recording
    if recording.epochs is None or request.triggers is not None or not request.says_when:
        return request
    recording.check_in_epochs(request.window or (request.time, request.time), "time")
    if request.motion != "moving":
        raise InputError(
            f"{recording.name}: it holds epochs, and a {request.motion} dipole follows one "
            "response; average them first (megmrian average)."
        )
    if window := request.window:
        first, last = recording.epochs.times(recording.rate)
        window = first if window[0] is None else window[0], last if window[1] is None else window[1]
    return replace(request, window=window, triggers=recording.epoch_triggers)


def fit_as_asked(setup: Setup, options: FitOptions, progress: Progress = silent) -> FitResult:
    """The setup was opened with the same options."""
    mask = options.get("mask")
    used = None if mask is None else masks.parse(mask, setup.channel_set)
    request = replace(request_of(options), mask=used, triggers=_triggers(setup, options))
    result = making.fit(setup, in_each_epoch(setup, request), progress)
    return replace(
        result, notes=result.notes + first_condition(setup, options.get("condition"), "Fitted")
    )
