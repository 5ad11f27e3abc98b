"""Sets of stretches of samples, as arrays (stretch, 2) in order."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from megmrian.model.arrays import Array
from megmrian.model.recording import Recording, Stretch

Times = Sequence[Sequence[float]] | None
"""The first few stretches, in seconds; None for the whole recording."""
_MOST_SPELLED = 3


def runs_of(marked: Array) -> Array:
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)


def united(stretches: Iterable[Stretch] | Array) -> Array:
    """Those that touch become one."""
    merged: list[list[int]] = []
    for start, stop in sorted(map(tuple, stretches)):
        if merged and start <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], stop)
        else:
            merged.append([start, stop])
    return np.array(merged, int).reshape(-1, 2)


def covered(stretches: Array, by: Iterable[Stretch] | Array) -> Array:
    """How many samples of each stretch lie in the others."""
    if not len(edges := united(by)):
        return np.zeros(len(stretches), int)
    after = np.cumsum(edges[:, 1] - edges[:, 0])
    totals = np.column_stack([np.append(0, after[:-1]), after])
    return np.diff(np.interp(stretches, edges.ravel(), totals.ravel()))[:, 0].round().astype(int)


def good_stretches(recording: Recording, at_joins: bool = True) -> Array:
    """All that is not marked as bad, cut where one sample does not continue the other."""
    bad = united(recording.bad_stretches)
    edges = np.unique([0, recording.length, *bad.ravel(), *(recording.joins if at_joins else ())])
    pieces = np.array(list(pairwise(edges)), int).reshape(-1, 2)
    return pieces[covered(pieces, bad) == 0]


def first_times(recording: Recording, stretches: Array) -> Times:
    if (stretches[:, 1] - stretches[:, 0]).sum() >= 0.98 * recording.length:
        return None
    return recording.time_of(stretches[:_MOST_SPELLED]).tolist()


def spelled(recording: Recording, stretches: Array) -> str:
    """Such as "at 3.2 s, from 15 to 60 s and 4 more times"."""
    return spelled_times(first_times(recording, stretches), len(stretches))


def spelled_times(times: Times, count: int) -> str:
    if times is None:
        return "throughout"
    words = [
        f"from {start:.0f} to {end:.0f} s"
        if end - start >= 0.9
        else f"at {(start + end) / 2:.1f} s"
        for start, end in times
    ]
    if (more := count - len(times)) > 0:
        words.append(f"{more} more time{'s' * (more > 1)}")
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
