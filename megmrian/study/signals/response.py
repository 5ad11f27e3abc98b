"""Where the response of an average lies, which faulty channels and offsets must not decide."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from megmrian.cleaning import health
from megmrian.model.arrays import Array
from megmrian.model.notices import notice
from megmrian.model.recording import Recording, Stretch
from megmrian.signals.filters import cropped
from megmrian.study.setup import Setup

_LASTS = 0.05
"""Seconds. A heartbeat or a twitch that a few trials have left is over sooner."""


@notice(
    "channel_marked_on_opening",
    "note",
    in_window={"--no-prepare leaves it in": "a click on its name in MEG Analysis takes that back"},
)
def channel_marked_on_opening(channel: str, fault: str) -> str:
    """A channel of an average is faulty before the trigger too, so it was left out."""
    return (
        f"{channel} was marked as bad on opening, since it is {fault}; --no-prepare leaves it in."
    )


def first_after_trigger(recording: Recording) -> int:
    """0 where there is no trigger inside it."""
    inside = recording.start_time < 0 < recording.end_time
    return recording.stretch(0, None)[0] if inside else 0


def faulty_channels(recording: Recording) -> dict[str, str]:
    """Their faults by name. They must show before the trigger too, or they may be a response."""
    if not (first := first_after_trigger(recording)):
        return {}
    before = {each.channels[0] for each in health.check(cropped(recording, (0, first)))}
    found = {each.channels[0]: each.fault for each in health.check(recording)}
    return {name: fault for name, fault in found.items() if name in before - recording.bads}


def without_faulty_channels(setup: Setup) -> Setup:
    """They are marked as bad, with a note for each."""
    recording, channel_set = setup.recording, setup.channel_set
    faults = faulty_channels(recording)
    used = recording.sensors.named(channel_set.channels[channel_set.selected])
    if not faults or 2 * len(faults.keys() & used) > len(used):  # Then the check is in doubt.
        return setup
    notes = tuple(channel_marked_on_opening(name, fault) for name, fault in faults.items())
    marked = replace(recording, bads=recording.bads | set(faults), notes=notes + recording.notes)
    return replace(setup, recording=marked)


def _power(setup: Setup, mask: Array | None, stretch: Stretch | None) -> tuple[int, Array]:
    """The first sample of the stretch, by default all after the trigger, and the power in it."""
    setup = without_faulty_channels(setup)
    data, channel_set = setup.data, setup.channel_set
    fields, trigger = channel_set.read(data, 0, data.length), first_after_trigger(data)
    if trigger and setup.health.offset_warnings:
        fields = fields - fields[:trigger].mean(axis=0)
    power = np.sum((fields * setup.in_use(mask) / channel_set.levels) ** 2, axis=1)
    for start, stop in data.bad_stretches:
        power[start:stop] = 0
    first, stop = stretch or (trigger, data.length)
    return first, np.nan_to_num(power[first:stop])


def strongest(setup: Setup, mask: Array | None = None, stretch: Stretch | None = None) -> int:
    first, power = _power(setup, mask, stretch)
    return first + int(power.argmax())


def response(setup: Setup) -> int:
    """The peak of the strongest field that lasts."""
    first, power = _power(setup, None, None)
    reach = max(round(_LASTS * setup.recording.rate / 2), 1)
    middle = int(uniform_filter1d(power, 2 * reach + 1, mode="constant").argmax())
    start = max(middle - reach, 0)
    return first + start + int(power[start : middle + reach + 1].argmax())
