"""Keeps programs working that use a module, name or member of an earlier release.

Each gives a `DeprecationWarning` that names its successor. Our own code uses none of them.
"""

import sys
import warnings
from collections.abc import Callable, Sequence
from functools import partial, wraps
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any, TypeVar

T = TypeVar("T")

# For each released module that has lost names: the modules that hold them now.
MOVED = {
    "api.common": "study.given study.notes",
    "api.experiments": "api.activity api.simulation",
    "api.signals": "api.averaging api.spectra",
    "api.sources": "api.dipoles api.head",
    "api.tomography": "api.regions",
    "cohort.contrast": "cohort.notices",
    "forward.conductor": "forward.spheres",
    "forward.coregistration": "head.coregistration",
    "forward.montage": "forward.channel_set",
    "forward.placement": "head.placement",
    "forward.scalp": "head.scalp",
    "forward.shapes": "head.shapes",
    "io.archive": "io.results.archive",
    "io.array_recordings": "io.recordings.arrays",
    "io.coils": "io.sensors.coils",
    "io.ctf": "io.recordings.ctf",
    "io.devices": "io.sensors.devices",
    "io.dicom": "io.anatomy.dicom",
    "io.dipoles": "io.results.dipoles",
    "io.edf": "io.recordings.edf",
    "io.electrode_files": "io.sensors.electrode_files",
    "io.electrodes": "io.sensors.electrodes",
    "io.fieldtrip_sensors": "io.sensors.fieldtrip",
    "io.fif": "io.recordings.fif io.anatomy.coregistration io.sensors.covariance",
    "io.file_sets": "io.recordings.bti io.recordings.formats io.recordings.other",
    "io.from_mne": "io.recordings.from_mne",
    "io.functions": "io.events.functions",
    "io.kit": "io.recordings.kit",
    "io.label_names": "io.anatomy.label_names",
    "io.landmarks": "io.anatomy.coregistration",
    "io.matrices": "io.recordings.matrices",
    "io.mri": "io.anatomy.mri",
    "io.recordings": "io.recordings.reading io.recordings.formats",
    "io.references": "io.results.references",
    "io.scenarios": "io.results.scenarios",
    "io.segmentations": "io.anatomy.segmentations",
    "io.sensor_files": "io.sensors.positions",
    "io.spectra": "io.results.spectra",
    "io.template": "io.anatomy.template",
    "io.text_recordings": "io.recordings.text",
    "io.to_mne": "io.recordings.to_mne",
    "io.tomograms": "io.results.tomograms",
    "io.triggers": "io.events.triggers",
    "model.dipole": "model.dipole",
    "model.function": "model.function",
    "model.head": "forward.conductor",
    "model.recording": "model.recording",
    "model.regions": "model.regions",
    "model.sensors": "model.sensors",
    "signals.averaging": "averaging.trials",
    "signals.fourier": "spectra.fourier",
    "signals.functions": "averaging.functions",
    "signals.stimuli": "averaging.stimuli",
    "signals.triggers": "averaging.triggers",
    "study.activity_jobs": "study.activity.jobs",
    "study.activity_results": "study.activity.results",
    "study.archives": "study.tomography.saved",
    "study.average_jobs": "study.averaging.jobs",
    "study.channel_edits": "study.signals.edits",
    "study.dipole_edits": "study.dipoles.edits",
    "study.fit_jobs": "study.dipoles.jobs",
    "study.head_edits": "study.head.edits",
    "study.kept_edits": "study.dipoles.kept",
    "study.mapping": "study.signals.mapping",
    "study.opening": "study.accepted",
    "study.region_jobs": "regions.labels study.regions.jobs",
    "study.region_results": "study.tomography.results study.regions.results",
    "study.results": "study.tomography.results study.summaries study.signals.results "
    "study.dipoles.results study.head.results",
    "study.signal_results": "study.signals.results study.averaging.results study.spectra.results",
    "study.simulation_jobs": "study.simulation.jobs",
    "study.spectrum_edits": "study.spectra.edits",
    "study.spectrum_jobs": "study.spectra.jobs",
    "study.tomography_jobs": "study.tomography.jobs",
    "study.trigger_edits": "study.averaging.edits",
    "tomography.regions": "regions.partition",
}
RENAMED = {
    "Ball": "SphericalRoi",
    "Cut": "Threshold",
    "Head": "Conductor",
    "Montage": "ChannelSet",
    "Recipe": "FunctionDefinition",
    "Selection": "SensorType",
    "Source": "RecordingLike",
    "Template": "Average",
    "Ties": "Constraints",
    "Told": "ImportSettings",
    "UNTIED": "UNCONSTRAINED",
    "add_ball": "add_roi",
    "first_cut": "first_threshold",
    "lender": "donor_setup",
    "make_template": "make_average",
    "model_recipe": "model_definition",
    "present_cut": "present_threshold",
    "recipe_from": "definition_from",
    "template_recipe": "waveform_definition",
}


def _warn(old: str, new: str) -> None:
    warnings.warn(f"{old} is now {new}.", DeprecationWarning, stacklevel=3)


class FormerName:
    """A class's member under the name that it was released with."""

    def __init__(self, new: str) -> None:
        self.new = new

    def __set_name__(self, owner: type, name: str) -> None:
        self._old = f"{owner.__name__}.{name}"

    def __get__(self, instance: object, owner: type) -> Any:
        if instance is None:
            return self
        _warn(self._old, self.new)
        return getattr(instance, self.new)


def taking_in_order(names: str) -> Callable[[type[T]], type[T]]:
    """For a dataclass whose fields were released in another order than they have now."""
    order = names.split()

    def decorate(kind: Any) -> Any:
        by_name = kind.__init__

        @wraps(by_name)
        def in_order(self: object, *values: Any, **named: Any) -> None:
            by_name(self, **dict(zip(order[: len(values)], values, strict=True)), **named)

        kind.__init__ = in_order
        return kind

    return decorate


def _successor(module: str, name: str) -> Any:
    new = RENAMED.get(name, name)
    # `from package import module` asks here first, while our own modules are half imported.
    folders = vars(sys.modules[f"megmrian.{module}"]).get("__path__", [])
    is_ours = name.startswith("_") or PathFinder.find_spec(name, folders) is not None
    for place in () if is_ours else MOVED[module].split():
        if new in (held := vars(import_module(f"megmrian.{place}"))):
            _warn(f"megmrian.{module}.{name}", f"megmrian.{place}.{new}")
            return held[new]
    raise AttributeError(f"module 'megmrian.{module}' has no attribute '{name}'")


class _Forwarding(Loader):
    """Runs the module, if there still is one, and then answers for the names that it has lost."""

    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        if self._loader:
            self._loader.exec_module(module)
        vars(module)["__getattr__"] = partial(_successor, module.__name__.partition(".")[2])


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> Any:
        package, _, module = name.partition(".")
        if package != "megmrian" or module not in MOVED:
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None)
        spec.loader = _Forwarding(spec.loader)
        return spec


def forward_moved_modules() -> None:
    sys.meta_path.insert(0, _Finder())
