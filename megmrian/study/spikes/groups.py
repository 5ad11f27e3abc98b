"""Groups of spikes, which live among the kept fits and are known by their roles."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from megmrian.model.dipole import Fit
from megmrian.model.notices import Notices, as_notice, as_notices
from megmrian.model.recording import Recording
from megmrian.model.spikes import LEAST_GAP, Spike, Spikes


def name_of_spike(number: int, group: int | None) -> str:
    return f"group {group}, spike {number}" if group else f"spike {number}"


def name_of_average(count: int, group: int) -> str:
    return f"group {group}, average of {count}"


def is_of_spikes(fit: Fit) -> bool:
    return bool(fit.dipoles) and fit.role in ("spike", "average")


def is_own_spike_fit(fit: Fit) -> bool:
    """One that was read from a file belongs to none of the listed spikes."""
    return is_of_spikes(fit) and "data" not in fit.made_with


def spike_of(recording: Recording, spikes: Spikes, fit: Fit) -> Spike | None:
    time = fit.peaks[0] if fit.role == "spike" and fit.peaks else fit.time
    return spikes.near(recording.nearest_sample(time), LEAST_GAP * recording.rate)


@dataclass(frozen=True, eq=False)
class SpikeGroup:
    """Spikes whose dipoles share a place and a direction.

    Attributes
    ----------
    number : int
        From 1 for the largest.
    average : Fit
        Of the spikes' average, on its rising flank. Its uncertainty and its warnings are the
        group's. Its time is that of the same moment in one of the spikes.
    spikes : tuple of Fit
        One for each spike.
    radius : float or None
        The source lies this near the average's dipole in 95 groups of 100, in metres.
    scatter : float
        Half of the spikes' dipoles lie this near the average's, in metres. It is mostly noise,
        and not the size of the source.

    Examples
    --------
    >>> source = {"position_mm": [-45, 15, 60], "course": "spikes", "every_s": 2, "moment_nam": 200}
    >>> scenario = {"device": "eeg19", "seconds": 20, "source": [source | {"first_s": 1}]}
    >>> megmrian.find_spikes(megmrian.simulate(scenario), like=[1.0]).groups
    (<SpikeGroup 1: 10 spikes, ... nAm at (...) mm, ±... mm>,)
    """

    number: int
    average: Fit
    spikes: tuple[Fit, ...]

    @property
    def radius(self) -> float | None:
        own = self.average.uncertainties[0]
        return own.radius if own else None

    @property
    def scatter(self) -> float:
        gaps = [fit.dipoles[0].position - self.average.dipoles[0].position for fit in self.spikes]
        return float(np.median(np.linalg.norm(gaps, axis=1))) if gaps else 0.0

    def __str__(self) -> str:
        radius = f", ±{1000 * self.radius:.0f} mm" if self.radius else ""
        return f"{len(self.spikes)} spikes, {self.average.dipoles[0]}{radius}"

    def __repr__(self) -> str:
        return f"<SpikeGroup {self.number}: {self}>"


def groups_of(fits: Iterable[Fit]) -> tuple[SpikeGroup, ...]:
    """By their numbers. Other fits are passed over, and so are spikes whose average is gone."""
    averages: dict[int, Fit] = {}
    members: dict[int, list[Fit]] = {}
    for fit in fits:
        if is_of_spikes(fit) and fit.group:
            if fit.role == "average":
                averages[fit.group] = fit
            else:
                members.setdefault(fit.group, []).append(fit)
    return tuple(SpikeGroup(n, averages[n], tuple(members.get(n, ()))) for n in sorted(averages))


def single_spikes(fits: Iterable[Fit]) -> tuple[Fit, ...]:
    """In a group or not."""
    return tuple(fit for fit in fits if fit.dipoles and fit.role == "spike")


def loners_of(fits: Iterable[Fit]) -> tuple[Fit, ...]:
    fits = tuple(fits)
    taken = {fit for group in groups_of(fits) for fit in group.spikes}
    return tuple(fit for fit in single_spikes(fits) if fit not in taken)


def warnings_of(groups: Sequence[SpikeGroup], shared: Sequence[str] = ()) -> Notices:
    """Each group's own, and after them those of all groups and the `shared` ones."""
    said = [group.average.warnings for group in groups]
    common = [text for text in said[0] if all(text in own for own in said)] if said[1:] else []
    general = dict.fromkeys([*common, *shared])
    own = ((group.number, text) for group in groups for text in group.average.warnings)
    named = (as_notice(text).about(f"Group {n}") for n, text in own if text not in general)
    return as_notices([*named, *general])
