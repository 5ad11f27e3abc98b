"""The dipoles of an analysis, gathered into the clusters that a summary lists."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from megmrian.dipoles.notices import concerned
from megmrian.head.standard_space import in_mni
from megmrian.model.anatomy import Anatomy
from megmrian.model.arrays import Array
from megmrian.model.dipole import Dipole, Fit, Uncertainty
from megmrian.model.notices import Notice, as_notices
from megmrian.plots.style import COLOURS
from megmrian.plots.style import LOOSE_COLOUR as LOOSE_COLOUR
from megmrian.spikes.grouping import FEWEST, SAME_PLACE
from megmrian.study import contents
from megmrian.study.analysis import Analysis
from megmrian.study.spikes.groups import groups_of, is_of_spikes, loners_of
from megmrian.study.study import Study

FEW_FITS = 12
"""Up to so many fits are taken for chosen one by one: each counts, also where it lies alone."""
_MIDLINE = 0.003
_MOST_LINKED = 3000


class Mark(NamedTuple):
    """One dipole of a fit."""

    fit: Fit
    place: int = 0

    @property
    def dipole(self) -> Dipole:
        return self.fit.dipoles[self.place]

    @property
    def uncertainty(self) -> Uncertainty | None:
        return self.fit.uncertainties[self.place]

    @property
    def has_partners(self) -> bool:
        return len(self.fit.dipoles) > 1

    @property
    def warnings(self) -> list[Notice]:
        """Its fit's, less those that name another of the dipoles."""
        said = as_notices(self.fit.warnings)
        return [text for text in said if self.place in (concerned(text) or [self.place])]

    @property
    def is_doubtful(self) -> bool:
        return any(text.level == "warning" for text in self.warnings)


def places_of(marks: Sequence[Mark]) -> Array:
    return np.reshape([mark.dipole.position for mark in marks], (-1, 3))


@dataclass(frozen=True, eq=False)
class Cluster:
    number: int
    representative: Mark
    """The average of a group of spikes, and else one of the members."""
    members: tuple[Mark, ...]
    of_spikes: bool = False

    @property
    def name(self) -> str:
        return f"{'Group' if self.of_spikes else 'Cluster'} {self.number}"

    @property
    def colour(self) -> str:
        return COLOURS[(self.number - 1) % len(COLOURS)]

    @property
    def spread(self) -> float | None:
        """Half of the other dipoles lie this near the representative."""
        others = places_of([mark for mark in self.members if mark != self.representative])
        gaps = np.linalg.norm(others - self.representative.dipole.position, axis=1)
        return float(np.median(gaps)) if len(gaps) else None


@dataclass(frozen=True, eq=False)
class Gathered:
    clusters: tuple[Cluster, ...]
    loose: tuple[Mark, ...]
    """In no cluster."""
    marks: tuple[Mark, ...]
    """All of them, in the order in which they were kept."""
    aside: tuple[Fit, ...]
    """The fit at the cursor and the trajectory's best, where kept fits fill the summary."""
    beyond_limits: int = 0
    """How many of the kept dipoles the limits leave out."""

    @cached_property
    def cluster_of(self) -> dict[Mark, Cluster]:
        return {mark: own for own in self.clusters for mark in (own.representative, *own.members)}


def side_of(mark: Mark, anatomy: Anatomy) -> str:
    """By the brain's own midline, which the head frame's misses by some millimetres."""
    across, own = float(in_mni(anatomy).from_head(mark.dipole.position)[0]), mark.uncertainty
    if abs(across) < _MIDLINE:
        return "midline"
    unsure = own is not None and abs(across) < (own.on_mri or own.radius)
    return "perhaps " * bool(unsure) + ("left" if across < 0 else "right")


def _by_place(marks: Sequence[Mark]) -> list[list[Mark]]:
    """The largest first. Of very many, near ones are linked as one, since linking is quadratic."""
    from scipy.cluster.hierarchy import fcluster, linkage

    if len(marks) < 2:
        return [[mark] for mark in marks]
    places = points = places_of(marks)
    of_point, step = np.arange(len(marks)), 0.001
    while len(points) > _MOST_LINKED:
        points, of_point = np.unique(np.round(places / step) * step, axis=0, return_inverse=True)
        step *= 1.5
    labels = (
        fcluster(linkage(points, "average"), SAME_PLACE, "distance") if points[1:].size else [0]
    )
    sets: dict[int, list[Mark]] = {}
    for mark, point in zip(marks, of_point.ravel(), strict=True):
        sets.setdefault(labels[point], []).append(mark)
    return sorted(sets.values(), key=len, reverse=True)


def _representative(marks: Sequence[Mark]) -> Mark:
    """The best fit among the half that lies nearest to their middle."""
    places = places_of(marks)
    gaps = np.linalg.norm(places - np.median(places, axis=0), axis=1)
    near = gaps <= np.median(gaps) + 1e-9
    central = (mark for mark, taken in zip(marks, near, strict=True) if taken)
    return max(central, key=lambda mark: mark.fit.goodness)


def gathered(analysis: Analysis, held: contents.Held | None = None) -> Gathered:
    """The kept dipoles that meet the limits; without kept ones, those that the window shows.

    Without `held`, it is what a report of this recording alone holds unasked.
    """
    if held is None:
        (held,) = contents.held(contents.for_report(Study((analysis,)), guests=True))
    marks = [Mark(fit, place) for fit in held.kept for place in analysis.limits.passed(fit)]
    aside, hidden = held.not_kept, sum(len(fit.dipoles) for fit in held.kept) - len(marks)
    if not held.kept:
        marks, aside = [Mark(fit, n) for fit in aside for n in range(len(fit.dipoles))], ()
    fits = list(dict.fromkeys(mark.fit for mark in marks))
    clusters = [
        Cluster(group.number, Mark(group.average), tuple(map(Mark, group.spikes)), True)
        for group in groups_of(fits)
    ]
    # Spikes whose group has lost its average are clustered by their places, like other dipoles.
    loose = [Mark(fit) for fit in loners_of(fits) if fit.group is None]
    taken = {*loose, *(mark for own in clusters for mark in (own.representative, *own.members))}
    others = [mark for mark in marks if mark not in taken]
    fewest = 1 if sum(not is_of_spikes(fit) for fit in fits) <= FEW_FITS else FEWEST
    for own in _by_place(others):
        if len(own) >= fewest:
            number = clusters[-1].number + 1 if clusters else 1
            clusters.append(Cluster(number, _representative(own), tuple(own)))
        else:
            loose += own
    return Gathered(tuple(clusters), tuple(loose), tuple(marks), aside, hidden)
