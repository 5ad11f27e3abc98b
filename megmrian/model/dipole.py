"""Current dipoles and their fits."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

import numpy as np

from megmrian.model.arrays import Array
from megmrian.model.choices import Choices
from megmrian.model.errors import listed
from megmrian.model.notices import Notices, as_notices


@dataclass(frozen=True, eq=False)
class Dipole:
    """A current dipole.

    Attributes
    ----------
    position : array
        x, y and z in the head frame, in metres.
    moment : array
        Along x, y and z, in A·m.
    strength : float
        The moment's size, in A·m.

    Examples
    --------
    >>> megmrian.fit_dipoles("sample-ave.fif", time=0.0916, sphere=(0, 0, 0.04)).fits[0].dipoles
    (<Dipole: 52... nAm at (-21..., -5..., 7...) mm>,)
    """

    position: Array
    moment: Array

    @property
    def strength(self) -> float:
        return float(np.linalg.norm(self.moment))

    def __str__(self) -> str:
        x, y, z = 1000 * np.asarray(self.position)
        return f"{1e9 * self.strength:.1f} nAm at ({x:.1f}, {y:.1f}, {z:.1f}) mm"

    def __repr__(self) -> str:
        return f"<Dipole: {self}>"


def dipole_name(index: int, count: int) -> str:
    return f"Dipole {index + 1}" if count > 1 else "The dipole"


LIMIT_NAMES = ("depth", "long", "trans", "qlong", "qtrans")
"""Xfit's: the position in depth, along the moment and across it; the moment along and across."""


@dataclass(frozen=True, eq=False)
class Confidence:
    """At 95 %, in SI units."""

    volume: float
    limits: Mapping[str, float]
    semi_axes: Array | None = None
    """The ellipsoid's, as rows in the head frame. Files do not hold them."""


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """How far off a dipole may be, in metres."""

    radius: float
    """In the head frame, the truth lies this near in 95 fits of 100."""
    parts: Mapping[str, float] = field(default_factory=dict)
    """By cause. Their squares add up to the radius's. Tables do not hold them."""
    on_mri: float | None = None
    """The radius together with the error of the head's place in the MRI or the template."""


@dataclass(frozen=True, eq=False)
class FieldPattern:
    """A field that belongs to no single sample, such as that of a frequency."""

    name: str
    field: Array
    """On the good channels."""
    frequency: float | None = None
    spikes: int = 0
    """If it is a spike's field or the mean of several, how many. That tells its noise."""


Role = Literal["single", "trigger", "spike", "average"]
"""A fit of one sample or pattern, of a trigger, of a spike, or of a group's average."""
ROLES: tuple[Role, ...] = get_args(Role)


@dataclass(frozen=True, eq=False)
class Fit:
    """Dipoles, and how well they explain the field at one time.

    Attributes
    ----------
    time : float
        In seconds.
    dipoles : tuple of Dipole
        Those that were fitted together.
    goodness : float
        The share of the whitened field's power that they explain, at most 1.
    confidences : tuple
        For each dipole, its 95 % ellipsoid: a `volume` in m³, `limits` and `semi_axes`. It is
        None for a locked dipole, and where the data do not determine the position.
    confidence_volumes : tuple
        Those volumes alone, in m³.
    warnings : tuple of Notice
        Why a dipole may be in the wrong place.
    chi_square : float or None
        The whitened misfit.
    degrees_of_freedom : int or None
        Of that misfit.
    name : str
        Such as "trigger 3". It is only a label: nothing depends on it.
    condition : str
        Which of its file's averages it was made on, if the file has several.
    uncertainties : tuple
        For each dipole, how far off it may be, in metres: the `radius` that holds the truth in 95
        fits of 100, its `parts` by cause, and the wider radius `on_mri`. It is None for a locked
        dipole, and for one from a file that does not state it.
    head : str
        The head model that it was fitted in, in words.
    made_with : dict
        Its filter, cleaning, noise, mask, head and so on, by those names. Each has its `words`.
    pattern : FieldPattern or None
        If no sample was fitted but a frequency, a rhythm or a cluster: its `name` and `field`. The
        `time` is then 0.
    id : int
        Tells it from the other kept fits of its recording, from 1. It is 0 until the fit is kept.
    role : "single", "trigger", "spike" or "average"
        What was fitted: one sample or pattern, a trigger, a spike, or a group's average.
    group : int or None
        The number of the group of spikes that it belongs to, or is the average of.
    peaks : tuple of float
        The peak of its spike, or those of the averaged spikes, in seconds.
    flank : pair of float, or None
        The field of each spike was its mean between these seconds from its peak.
    renamed : bool
        Whether the user gave it its name.

    Examples
    --------
    >>> megmrian.fit_dipoles("sample-ave.fif", time=0.0916, sphere=(0, 0, 0.04)).fits[0]
    <Fit: 0.0916 s, goodness 72.5 %, 52... nAm at (-21..., -5..., 7...) mm>
    """

    time: float
    dipoles: tuple[Dipole, ...]
    goodness: float
    confidences: tuple[Confidence | None, ...]
    warnings: Notices = ()
    chi_square: float | None = None
    degrees_of_freedom: int | None = None
    name: str = ""
    condition: str = ""
    uncertainties: tuple[Uncertainty | None, ...] = ()
    head: str = ""
    made_with: Choices = field(default_factory=dict)
    pattern: FieldPattern | None = None
    id: int = 0
    role: Role = "single"
    group: int | None = None
    peaks: tuple[float, ...] = ()
    flank: tuple[float, float] | None = None
    renamed: bool = False

    def __post_init__(self) -> None:
        if len(self.uncertainties) != len(self.dipoles):
            object.__setattr__(self, "uncertainties", (None,) * len(self.dipoles))

    @property
    def confidence_volumes(self) -> tuple[float | None, ...]:
        return tuple(None if each is None else each.volume for each in self.confidences)

    def __str__(self) -> str:
        dipoles = listed(map(str, self.dipoles), 2) or "no dipole"
        subject = self.pattern.name if self.pattern else f"{self.time:.4f} s"
        return f"{subject}, goodness {100 * self.goodness:.1f} %, {dipoles}"

    def __repr__(self) -> str:
        count = len(self.warnings)
        return f"<Fit: {self}" + f", {count} warning{'s' * (count > 1)}" * (count > 0) + ">"

    def warned(self, warnings: Iterable[str]) -> "Fit":
        return replace(self, warnings=as_notices([*self.warnings, *warnings]))

    def as_single(self) -> "Fit":
        """Its numbers, without its name and its place among the kept fits."""
        return replace(
            self, name="", id=0, role="single", group=None, peaks=(), flank=None, renamed=False
        )

    def only(self, indices: list[int]) -> "Fit":
        return replace(
            self,
            dipoles=tuple(self.dipoles[i] for i in indices),
            confidences=tuple(self.confidences[i] for i in indices),
            uncertainties=tuple(self.uncertainties[i] for i in indices),
        )


@dataclass(frozen=True)
class Constraints:
    """What holds dipoles in place, by their indices. Moments always stay free."""

    locked: frozenset[int] = frozenset()
    mirrors: tuple[tuple[int, int], ...] = ()
    """Pairs whose second is the first's image in the head frame's plane x = 0."""

    def __bool__(self) -> bool:
        return bool(self.locked or self.mirrors)

    def partner(self, index: int) -> int | None:
        return next((a + b - index for a, b in self.mirrors if index in (a, b)), None)

    def is_locked(self, index: int) -> bool:
        return index in self.locked or self.partner(index) in self.locked

    def free(self, count: int) -> list[int]:
        """The dipoles whose coordinates a fit varies."""
        images = {second for _, second in self.mirrors}
        return [i for i in range(count) if not self.is_locked(i) and i not in images]

    def matrix(self, positions: Array) -> Array:
        """From the free dipoles' coordinates, followed by a 1, to all flat positions."""
        free = self.free(len(positions))
        matrix = np.zeros((len(positions), 3, 3 * len(free) + 1))
        matrix[:, :, -1] = positions
        for place, index in enumerate(free):
            matrix[index] = np.eye(3, matrix.shape[2], 3 * place)
            if (image := self.partner(index)) is not None:
                matrix[image] = MIRROR[:, None] * matrix[index]
        return matrix.reshape(-1, matrix.shape[2])

    def among(self, kept: list[int]) -> "Constraints":
        """For these dipoles alone, numbered anew."""
        new = {old: place for place, old in enumerate(kept)}
        pairs = tuple((new[a], new[b]) for a, b in self.mirrors if a in new and b in new)
        return Constraints(frozenset(new[i] for i in self.locked if i in new), pairs)


MIRROR = np.array([-1.0, 1.0, 1.0])
UNCONSTRAINED = Constraints()


@dataclass(frozen=True)
class Limits:
    """What a dipole must meet to be listed, drawn and exported. SI units; None is no limit."""

    least_goodness: float | None = None
    most_volume: float | None = None
    least_moment: float | None = None
    most_moment: float | None = None
    without_warnings: bool = False

    def passed(self, fit: Fit) -> list[int]:
        if fit.goodness < (self.least_goodness or -np.inf) or (
            self.without_warnings and fit.warnings
        ):
            return []
        return [
            index
            for index, (dipole, volume) in enumerate(
                zip(fit.dipoles, fit.confidence_volumes, strict=True)
            )
            if (self.least_moment or 0) <= dipole.strength <= (self.most_moment or np.inf)
            and (self.most_volume is None or (volume is not None and volume <= self.most_volume))
        ]
