"""Oscillations, and the sources found for them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from megmrian.model.arrays import Array
from megmrian.model.choices import Choices
from megmrian.model.errors import InputError
from megmrian.model.head import BLIND_RADIUS, Ellipsoid, Sphere
from megmrian.model.notices import Notices
from megmrian.model.sensors import DISPLAY_UNITS, Unit
from megmrian.model.spectrum import Spectrum
from megmrian.model.transform import Transform

Split = Literal["joint", "axes", "dipoles"]
Search = Literal["fast", "exhaustive", "clusters"]
Shares = Literal["likely", "nearest"]
Prior = Literal["cerebrum", "grey", "none"]


@dataclass(frozen=True)
class TomographySettings:
    band: tuple[float, float] = (0.3, 50.0)
    """In Hz, both ends included."""
    grid: float = 0.001
    coherence: float = 0.9
    split: Split = "joint"
    search: Search = "fast"
    shares: Shares = "likely"
    """This and the prior shape the tables and the maps, and can be changed afterwards."""
    prior: Prior = "cerebrum"

    def __post_init__(self) -> None:
        if not 0 <= self.coherence <= 1:
            raise InputError(f"The coherence threshold {self.coherence:g} is not between 0 and 1.")
        if not 0.25e-3 <= self.grid <= 0.02:
            raise InputError(
                f"A grid of {1000 * self.grid:g} mm is out of range: below 0.25 mm its volumes "
                "outgrow the memory, and above 20 mm it misses the brain."
            )


@dataclass(frozen=True, eq=False)
class Components:
    """The sources of a joint split. Each keeps its field over a stretch of frequencies."""

    fields: Array
    """(component, channel), with a weighted norm of 1."""
    goodness: Array
    """How much of what goes with a component's course has its field."""
    returns: Array
    """(component, 2): how far away each half of the recording has it; infinite if not at all."""
    prominences: Array
    """The power along its field, over what the noise and the other components put there."""
    on_edge: Array
    """Whether the boundary of the head model held it."""
    distant: Array
    """Whether it lies in the chest."""
    of_oscillation: Array
    """Each oscillation's component; -1 for those that were split as in the papers."""
    remainders: Array
    """At each frequency, the power that no oscillation holds."""


@dataclass(frozen=True, eq=False)
class Patterns:
    """Oscillations `field · cos(2 pi f t + phase)`, by frequency and then from the strongest."""

    spectrum: Spectrum
    weights: Array
    """For each channel: 1 within one sensor type, else one over its noise; 0 if left out."""
    rows: Array
    """Each oscillation's row in the spectrum."""
    unmixing: Array
    """The field is the real part of this times the coefficients, or times its component's."""
    phases: Array
    coherences: Array
    powers: Array
    """D², the squared norm of the weighted field."""
    components: Components | None = None

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def frequencies(self) -> Array:
        return self.spectrum.frequencies[self.rows]

    def fields(self, which: slice | Array = slice(None)) -> Array:
        """(oscillation, channel), signed, in SI units."""
        whole = self.spectrum.coefficients[self.rows[which]]
        if self.components is not None:
            own = self.components.of_oscillation[which]
            whole[own >= 0] = self.components.fields[own[own >= 0]]
        return (whole * self.unmixing[which, None]).real

    @cached_property
    def distinct(self) -> tuple[Array, Array]:
        """One oscillation for each field that differs in more than size; and each one's place."""
        own = np.full(len(self), -1) if self.components is None else self.components.of_oscillation
        count, alone = own.max(initial=-1) + 1, np.flatnonzero(own < 0)
        places = own.astype(np.int32)
        places[alone] = count + np.arange(len(alone))
        firsts = np.zeros(count + len(alone), np.int64)
        firsts[places] = np.arange(len(places))
        return firsts, places

    def mean(self, values: Array) -> Array:
        """Weighted by power; 0 if there is no oscillation."""
        powers = self.powers.astype(np.float64, copy=False)
        return powers @ values / (powers.sum() or 1)

    @cached_property
    def band_power(self) -> float:
        """Of the recording, at all of the spectrum's frequencies."""
        parts = np.array_split(
            self.spectrum.coefficients, 1 + len(self.spectrum.frequencies) // 4096
        )
        return float(sum(np.sum(np.abs(part * self.weights) ** 2) for part in parts))

    @property
    def _kind(self) -> str:
        spectrum = self.spectrum
        kinds = set(spectrum.origin.sensors.kinds[spectrum.channels[self.weights > 0]])
        return kinds.pop() if len(kinds) == 1 else "mixed"

    @property
    def power_unit(self) -> str:
        return {"mag": "T²", "grad": "(T/m)²", "eeg": "V²"}.get(self._kind, "noise²")

    @property
    def amplitude_unit(self) -> Unit:
        return DISPLAY_UNITS.get(self._kind, Unit("noise levels", 1.0))


@dataclass(frozen=True, eq=False)
class Sources:
    """One dipole for each oscillation, on a node of the grid, in the head frame."""

    positions: Array
    moments: Array
    goodness: Array
    sphere: Sphere
    """The head model's, or the one most like it."""
    bounds: Ellipsoid
    """It holds all the nodes that were searched."""
    head_model: str | None
    """layered, uniform or realistic; None for MEG's sphere."""
    external: Array
    """The fields that come from the chest. They stand at the grid's lowest node, with no moment."""
    head_description: str = ""
    blind_centre: bool = False
    """Moments diverge at the sphere's centre. MEG's sphere implies it."""
    extracranial: Array | None = None
    """The sources beyond the head model, which a sphere placed; None if none were sought."""

    @cached_property
    def near_centre(self) -> Array:
        """The MEG sources whose moments diverge."""
        radii = np.linalg.norm(self.positions - self.sphere.centre, axis=1)
        return (radii < BLIND_RADIUS) & (self.blind_centre or self.head_model is None)


@dataclass(frozen=True, eq=False)
class Likelihoods:
    """The nodes at which a dipole explains each component's field nearly as well as its own."""

    nodes: Array
    """(node, 3), in the head frame, at multiples of the spacing."""
    spacing: float
    tolerances: Array
    """Each component's τ: a node's likelihood is exp(−misfit / τ)."""
    counts: Array
    """How many nodes each component has; 0 if its own place is sure."""
    columns: Array
    """Those nodes, for one component after another."""
    misfits: Array
    """For each of those, the share of the field's power that it explains less than the best."""

    @staticmethod
    def none() -> "Likelihoods":
        whole = np.empty(0, int)
        return Likelihoods(np.empty((0, 3)), 0.0, np.empty(0), whole, whole, np.empty(0))


@dataclass(frozen=True, eq=False)
class Tomogram:
    """The list of sources is the result; volumes are views of it."""

    settings: TomographySettings
    patterns: Patterns
    sources: Sources
    head_to_mri: Transform
    mri_name: str
    in_mni: bool
    warnings: Notices = ()
    head_to_mni: Transform | None = None
    """None unless the MRI's registration to MNI space is beyond doubt."""
    made_with: Choices = field(default_factory=dict)
    """Known only of one that the window made."""
    likelihoods: Likelihoods | None = None
    """None for the papers' splits, and for a tomogram of 0.2.0."""

    def __str__(self) -> str:
        (low, high), name = self.settings.band, self.patterns.spectrum.origin.name
        return f"{len(self.patterns)} sources of {name}, {low:g} to {high:g} Hz"

    def __repr__(self) -> str:
        return f"<Tomogram: {self}>"

    @cached_property
    def mri_positions(self) -> Array:
        return self.head_to_mri(self.sources.positions)

    @property
    def centre_of_power(self) -> Array:
        """In the MRI's frame."""
        return self.head_to_mri(self.patterns.mean(self.sources.positions))

    @cached_property
    def median_error(self) -> float | None:
        """For simulated data: half of the head's power lies this near to a true source."""
        firsts, places = self.patterns.distinct
        errors = self.patterns.spectrum.origin.errors_of(self.sources.positions[firsts])
        weights = np.bincount(places, self.patterns.powers * ~self.sources.external, len(firsts))
        if errors is None or not weights.any():
            return None
        return float(np.quantile(errors, 0.5, weights=weights, method="inverted_cdf"))
