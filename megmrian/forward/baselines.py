"""What a recording's quiet stretch shows of its noise."""

import numpy as np

from megmrian.forward.channel_set import ChannelSet
from megmrian.model.arrays import Array
from megmrian.model.errors import InputError, listed
from megmrian.model.recording import Recording, Stretch, TimeRange

_FEWEST, _MOST = 10, 256


def _good_parts(data: Recording, start: int, stop: int) -> list[Stretch]:
    good = np.ones(stop - start, bool)
    for first, last in data.bad_stretches:
        good[max(first - start, 0) : max(last - start, 0)] = False
    edges = start + np.flatnonzero(np.diff(good, prepend=False, append=False)).reshape(-1, 2)
    return [(first, last) for first, last in edges.tolist()]


def noise_levels(data: Recording, channel_set: ChannelSet, times: TimeRange) -> Array:
    """Of these very data, so that an average's trials are already counted."""
    good = [p for own in data.stretches(times, "noise baseline") for p in _good_parts(data, *own)]
    if (count := sum(stop - start for start, stop in good)) < _FEWEST:
        raise InputError(f"A noise baseline needs {_FEWEST} samples, not {count}.")
    first = channel_set.read(data, good[0][0], good[0][0] + 1)
    sums = np.zeros((2, len(channel_set.channels)))
    for stretch in good:
        for _, piece in data.pieces(channel_set.channels, stretch):
            fields = channel_set.project(piece.T) - first
            sums += fields.sum(axis=0), np.sum(fields**2, axis=0)
    variances = (sums[1] - sums[0] ** 2 / count) / (count - 1)
    silent_ones = channel_set.selected & ~(variances > (1e-4 * channel_set.levels) ** 2)
    if silent_ones.any():
        names = listed(channel_set.sensors.named(channel_set.channels[silent_ones]))
        raise InputError(f"The noise baseline is flat on {names}; mark such channels as bad.")
    return np.sqrt(np.where(channel_set.selected, variances, 1))


def quiet_fields(data: Recording, channel_set: ChannelSet, times: TimeRange | None) -> Array:
    """(sample, channel): some of those between these times, or else before an average's trigger.

    Their mean stays in, since an offset moves a dipole as any noise does.
    """
    start, stop = 0, 0
    if times is not None:
        start, stop = data.stretches(times, "baseline")[0]
    elif data.trials is not None and data.start_time < 0 < data.end_time:
        stop = data.nearest_sample(0)
    start, stop = max(_good_parts(data, start, stop), key=lambda s: s[1] - s[0], default=(0, 0))
    if stop - start < _FEWEST:
        return np.empty((0, len(channel_set.channels)))
    stop = min(stop, start + max(data.piece_length, _MOST))
    fields = channel_set.read(data, start, stop)[:: 1 + (stop - start - 1) // _MOST]
    return fields[np.isfinite(fields).all(axis=1)]
