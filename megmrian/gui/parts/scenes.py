"""An analysis as the scene that slices draw."""

from functools import lru_cache

import numpy as np
from PySide6.QtGui import QColor

from megmrian.gui.display import Display, TomogramDisplay
from megmrian.gui.views.colours import series_colour
from megmrian.gui.views.slice import Marker, Scene
from megmrian.io import template
from megmrian.model.anatomy import Surface
from megmrian.model.arrays import Array
from megmrian.model.dipole import Fit
from megmrian.model.head import Ellipsoid
from megmrian.model.tomogram import Tomogram
from megmrian.study.analysis import Analysis
from megmrian.study.setup import Setup
from megmrian.tomography.density import Density
from megmrian.tomography.volumes import source_powers

_SIGMAS_IN_FWHM = 2.355


def shown_sources(tomogram: Tomogram, display: TomogramDisplay) -> Array:
    low, high = display.band or (0, np.inf)
    frequencies = tomogram.patterns.frequencies
    good = tomogram.sources.goodness >= display.least_goodness
    return good & (frequencies >= low) & (frequencies <= high)


@lru_cache(maxsize=2)
def density_of(tomogram: Tomogram, display: TomogramDisplay) -> Density:
    shown = shown_sources(tomogram, display)
    sigma = max(display.smoothing, 1.5 * tomogram.settings.grid) / _SIGMAS_IN_FWHM
    powers = source_powers(tomogram, display.kind)
    return Density(tomogram.mri_positions[shown], powers[shown], sigma)


@lru_cache(maxsize=2)
def _outlines(setup: Setup, overlays: frozenset[str]) -> tuple[tuple[Surface, QColor], ...]:
    outlines = []
    if "scalp" in overlays and setup.anatomy.is_template:
        outlines.append((template.scalp(), QColor("#7d8590")))
    sphere = Ellipsoid.regular(setup.head.sphere.centre, setup.head.sphere.radius)
    for name, shape, colour in (
        ("sphere", sphere, "#56B4E9"),
        ("bounds", setup.head.bounds, "#D9CC30"),
    ):
        if name in overlays:
            mesh = shape.mesh()
            placed = Surface(setup.anatomy.head_to_mri(mesh.vertices), mesh.triangles)
            outlines.append((placed, QColor(colour)))
    return tuple(outlines)


@lru_cache(maxsize=1)
def _trail(fits: tuple[Fit, ...]) -> Array:
    return np.array([dipole.position for fit in fits for dipole in fit.dipoles]).reshape(-1, 3)


def scene_of(analysis: Analysis, display: Display, with_dipoles: bool = True) -> Scene:
    setup, overlays, tomogram = analysis.setup, display.overlays, analysis.tomogram
    anatomy = setup.anatomy
    to_mri = anatomy.head_to_mri
    markers = tuple(
        Marker(
            to_mri(dipole.position),
            to_mri.turn(dipole.moment),
            series_colour(i),
            i == analysis.active,
        )
        for i, dipole in enumerate(analysis.dipoles if with_dipoles else ())
    )
    with_tomogram = "tomogram" in overlays or not with_dipoles
    with_trail = with_dipoles and "trajectory" in overlays
    notices = ["template"] * anatomy.is_template + ["simulated"] * analysis.recording.simulated
    return Scene(
        setup.shown_mri.volume,
        to_mri(setup.head.bounds.centre),
        to_mri(analysis.place),
        markers,
        _outlines(setup, overlays),
        trail=to_mri(_trail(analysis.trajectory)) if with_trail else None,
        density=density_of(tomogram, display.tomogram) if tomogram and with_tomogram else None,
        threshold=display.tomogram.threshold,
        notice=", ".join(notices),
        alarm="Not co-registered" * (anatomy.placed_by == "nothing"),
    )
