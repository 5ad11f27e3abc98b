"""The realistic head model: a boundary-element model (BEM), which MNE solves."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from megmrian.forward import notices
from megmrian.forward.bem_fields import samples_of
from megmrian.forward.bem_meshes import mean_edge
from megmrian.forward.channel_set import ChannelSet
from megmrian.forward.coil_points import check_coils, known_coils
from megmrian.forward.conductor import Conductor
from megmrian.forward.kernels import Tables
from megmrian.forward.sampling import sampled_tables
from megmrian.forward.spheres import Spheres
from megmrian.head.meshes import depths_under
from megmrian.head.shapes import fit_ellipsoid, linear_sphere
from megmrian.io.sensors.coils import Accuracy
from megmrian.model.anatomy import Surface
from megmrian.model.arrays import Array
from megmrian.model.bem import SURFACE_NAMES, BemSurfaces
from megmrian.model.enclosure import Enclosure
from megmrian.model.errors import InputError, listed
from megmrian.model.head import Basis, Sphere
from megmrian.model.notices import Notices
from megmrian.model.sensors import Sensors
from megmrian.runtime.progress import Progress

MARGIN = 0.003
"""Sources keep this far from the inner skull."""
_WEAK_SHARE = 0.2
"""As in `mne.fit_dipole`."""
_SKULL_AND_SCALP = 0.015
_MEDIAN_GAPS, _SINGLE_GAPS = (0.006, 0.02), (0.015, 0.05)
"""From the scalp to the electrodes: what draws a warning, and what is refused."""
_COILS_IN_THE_SCALP = 0.005
"""A template's scalp may reach this far past sensors that lie on the skin."""
_COARSE_EDGE = 0.016
"""With 642 vertices, edges are 11 mm long, and EEG's sources lie 2 mm too far out."""


class BoundaryElements(Conductor):
    """Nothing is solved until the tables are asked for.

    The surfaces are in the head frame. A user's are solved as they are, so that results agree
    with MNE's. `quick` is for those that we made ourselves, which may be thinned. A `cap` stands
    in for `Sensors.electrodes`, so that standard positions can follow the head's size.
    """

    bounds: Enclosure
    name = "realistic"
    interior = f"the inner skull, or within {1000 * MARGIN:g} mm of it"

    def __init__(
        self,
        surfaces: BemSurfaces,
        description: str,
        quick: bool = False,
        basis: Basis = "given",
        cap: Array | None = None,
    ) -> None:
        self.surfaces, self.description, self.quick = surfaces, description, quick
        self.basis, self.cap = basis, cap
        self.warnings = surfaces.warnings
        self.bounds = self.whole = Enclosure(surfaces.inner_skull, MARGIN)
        centre, radius = linear_sphere(surfaces.inner_skull.vertices)
        self.sphere = Sphere(centre, radius, "fitted to the inner skull")

    @property
    def outlines(self) -> Mapping[str, Surface]:
        return dict(zip(SURFACE_NAMES, self.surfaces.surfaces, strict=False))

    def _seated(self, sensors: Sensors) -> Sensors:
        if self.cap is None:
            return sensors
        positions = sensors.positions.copy()
        positions[sensors.placed & (sensors.kinds == "eeg")] = self.cap
        return replace(sensors, positions=positions)

    def details(self, channel_set: ChannelSet) -> str:
        values = ", ".join(f"{value:g}" for value in self.surfaces.conductivities)
        count = len(self.surfaces.surfaces)
        words = "a boundary-element model with " + (f"{count} layers" if count > 1 else "one layer")
        mixed = ", which for MEG was mixed 3 to 2 with that of the inner skull alone"
        return f"{words} ({values} S/m from the inside out)" + mixed * (
            self.quick and channel_set.has_meg
        )

    def check(self, channel_set: ChannelSet) -> Notices:
        names, eeg = (
            np.array(channel_set.sensors.named(channel_set.channels)),
            channel_set.kinds == "eeg",
        )
        if eeg.any() and len(self.surfaces.surfaces) < 3:
            raise InputError(
                "This BEM is the inner skull alone, which serves MEG only; for EEG give one with "
                "three layers."
            )
        positions = self._seated(channel_set.sensors).positions[channel_set.channels]
        depths = depths_under(self.surfaces.surfaces[-1], positions)
        doubts = _doubts_of_electrodes(names[eeg], np.abs(depths[eeg]))
        if eeg.any() and (edge := mean_edge(self.surfaces.inner_skull)) > _COARSE_EDGE:
            doubts += (notices.bem_too_coarse(1000 * edge),)
        return doubts + _doubts_of_coils(
            names[~eeg], depths[~eeg], len(self.surfaces.surfaces) == 1
        )

    def tables(self, channel_set: ChannelSet, progress: Progress) -> tuple[Tables, Array]:
        sensors, channels = self._seated(channel_set.sensors), channel_set.with_references
        eeg = sensors.kinds[channels] == "eeg"
        check_coils(sensors, channels[~eeg])
        # Bad channels are sampled too, so that marking one costs nothing.
        kinds = [known_coils(sensors)] if channel_set.has_meg else []
        kinds += [sensors.placed & (sensors.kinds == "eeg")] if channel_set.has_eeg else []
        groups = [np.flatnonzero(own) for own in kinds]
        parts = [
            samples_of(self.surfaces, self.quick, self.bounds, sensors, group, progress)
            for group in groups
        ]
        sampled = np.concatenate(groups).tolist()
        fields = np.concatenate([part.fields for part in parts], axis=2)
        samples = replace(parts[0], fields=fields.take(list(map(sampled.index, channels)), axis=2))
        tables = sampled_tables(channel_set, samples, self.centre, blind=not channel_set.has_eeg)
        return tables, np.arange(len(channel_set.channels))

    def at_accuracy(
        self, tables: Tables, channel_set: ChannelSet, lanes: Array, accuracy: Accuracy
    ) -> Tables:
        return tables._replace(cubic=accuracy != "point")

    def weak_share(self, channel_set: ChannelSet) -> float:
        return 0.0 if channel_set.has_eeg else _WEAK_SHARE

    def surroundings(self, channel_set: ChannelSet) -> Conductor | None:
        """MEG's sphere holds for the face and the neck, as well as it ever does."""
        if channel_set.has_eeg:
            return None
        skull = fit_ellipsoid(self.surfaces.inner_skull.vertices, self.centre, self.sphere.radius)
        scalp = replace(skull, semi_axes=skull.semi_axes + _SKULL_AND_SCALP)
        return Spheres.for_meg(self.sphere, scalp, channel_set.sensors)


def _doubts_of_electrodes(names: Array, gaps: Array) -> Notices:
    if not len(gaps):
        return ()
    if np.median(gaps) > _MEDIAN_GAPS[1]:
        raise InputError(
            f"Half of the electrodes lie {1000 * np.median(gaps):.0f} mm or more from the BEM's "
            f"scalp; {notices.REALIGN}."
        )
    if (lost := gaps > _SINGLE_GAPS[1]).any():
        raise InputError(
            f"Electrodes lie up to {1000 * gaps.max():.0f} mm from the BEM's scalp "
            f"({listed(names[lost])}); correct their positions, or mark them as bad."
        )
    if np.median(gaps) > _MEDIAN_GAPS[0]:
        return (notices.cap_off_bem_scalp(1000 * np.median(gaps)),)
    if (far := gaps > _SINGLE_GAPS[0]).any():
        return (notices.electrodes_moved_onto_scalp(names[far].tolist(), 1000 * gaps.max()),)
    return ()


def _doubts_of_coils(names: Array, depths: Array, in_the_brain: bool) -> Notices:
    if not (inside := depths > 0).any():
        return ()
    if in_the_brain or depths.max() > _COILS_IN_THE_SCALP:
        raise InputError(
            f"MEG sensors lie up to {1000 * depths.max():.0f} mm inside the BEM's head "
            f"({listed(names[inside])}); {notices.REALIGN}."
        )
    return (notices.coils_inside_bem(names[inside].tolist(), 1000 * depths.max()),)
