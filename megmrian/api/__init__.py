"""The jobs as functions. They take paths or MNE objects, and SI units."""

from megmrian.api.experiments import classify, simulate
from megmrian.api.signals import average, describe, make_function, make_spectrum, open_spectrum
from megmrian.api.sources import coregister, fit_dipoles, open_dipoles
from megmrian.api.tomography import (
    localise,
    make_patterns,
    make_regions,
    make_tomogram,
    open_tomogram,
)

__all__ = [
    "average",
    "classify",
    "coregister",
    "describe",
    "fit_dipoles",
    "localise",
    "make_function",
    "make_patterns",
    "make_regions",
    "make_spectrum",
    "make_tomogram",
    "open_dipoles",
    "open_spectrum",
    "open_tomogram",
    "simulate",
]
