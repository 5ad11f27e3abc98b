"""Dipole fitting and functional tomography for MEG and EEG. `__all__` is the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from megmrian.model.errors import InputError
from megmrian.released import forward_moved_modules
from megmrian.version import __version__

if TYPE_CHECKING:
    from megmrian.api import (
        average,
        classify,
        clean,
        coregister,
        describe,
        find_spikes,
        fit_dipoles,
        localise,
        make_contrast,
        make_dicom,
        make_function,
        make_head,
        make_image,
        make_patterns,
        make_regions,
        make_report,
        make_spectrum,
        make_tomogram,
        open_dipoles,
        open_spectrum,
        open_study,
        open_tomogram,
        run_batch,
        simulate,
    )

__all__ = [
    "InputError",
    "__version__",
    "average",
    "classify",
    "clean",
    "coregister",
    "describe",
    "find_spikes",
    "fit_dipoles",
    "localise",
    "make_contrast",
    "make_dicom",
    "make_function",
    "make_head",
    "make_image",
    "make_patterns",
    "make_regions",
    "make_report",
    "make_spectrum",
    "make_tomogram",
    "open_dipoles",
    "open_spectrum",
    "open_study",
    "open_tomogram",
    "run_batch",
    "simulate",
]


forward_moved_modules()


def __getattr__(name: str) -> Any:
    # Late, so that `megmrian --help` does not wait for the numerical libraries.
    if name in __all__:
        return getattr(import_module("megmrian.api"), name)
    raise AttributeError(f"module 'megmrian' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
