"""What the project's own HDF5 files share: the format's name and version, and a spectrum."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np

from megmrian.io.files import reading, refuse, writing
from megmrian.io.limits import check_hdf5
from megmrian.io.names import from_utf8, utf8_text
from megmrian.io.recordings.fif_header import header_bytes, header_of, with_own_names
from megmrian.io.recordings.from_mne import describe
from megmrian.io.recordings.provenance import with_provenance
from megmrian.io.recordings.to_mne import to_fif_info
from megmrian.io.results.hdf5_disk import PatientFile
from megmrian.io.stored_notices import stored_notices
from megmrian.model.arrays import Array
from megmrian.model.notices import Notices, in_json
from megmrian.model.recording import InMemory, Recording
from megmrian.model.spectrum import Spectrum
from megmrian.runtime.parallel import blocks
from megmrian.version import __version__

_BYTES_AT_ONCE = 1 << 22
_disk: ContextVar[PatientFile | None] = ContextVar("disk", default=None)
"""What this thread is writing to."""


@contextmanager
def creating(path: Path, kind: str, version: int) -> Iterator[h5py.File]:
    """Write large arrays with `store_array`, or call `check_room` between their pieces."""
    with writing(path) as partial, PatientFile(partial) as disk:
        outer = _disk.set(disk)
        try:
            with h5py.File(disk, "w") as file:
                file.attrs.update(
                    format=f"megmrian-{kind}", format_version=version, program_version=__version__
                )
                yield file
        finally:
            _disk.reset(outer)
        disk.check()


def check_room() -> None:
    """Within `creating`: stop if the disk is full, as the rest would pile up in memory."""
    if (disk := _disk.get()) is not None:
        disk.check()


@contextmanager
def opening(path: Path, kind: str, newest: int) -> Iterator[h5py.File]:
    with reading(path, f"a {kind}"), h5py.File(path, "r") as file:
        if file.attrs.get("format") != f"megmrian-{kind}":
            raise refuse(path, f"it is not a {kind} of MEGMRIAn")
        if (version := file.attrs["format_version"]) > newest:
            raise refuse(
                path,
                f"it has version {version} of the {kind} format and was written by the newer "
                f"MEGMRIAn {file.attrs['program_version']}, so upgrade",
            )
        check_hdf5(path, file)
        yield file


def kind_of(path: Path) -> str:
    with reading(path, "a file of MEGMRIAn"), h5py.File(path, "r") as file:
        return str(file.attrs.get("format", "")).removeprefix("megmrian-")


def store_array(group: h5py.Group, name: str, array: Array) -> None:
    """In pieces, because h5py holds the GIL and would stall the window."""
    dataset = group.create_dataset(name, array.shape, array.dtype)
    if array.ndim == 0:
        dataset[()] = array
    elif array.size:
        for part in blocks(len(array), 1 + _BYTES_AT_ONCE * len(array) // array.nbytes):
            dataset[part] = array[part]
            check_room()


def store_warnings(group: h5py.Group, warnings: Notices) -> None:
    group.attrs.update(warnings=json.dumps(warnings), notices=json.dumps(in_json(warnings)))


def load_warnings(group: h5py.Group) -> Notices:
    keys = (key for key in ("warnings", "notices") if key in group.attrs)
    return stored_notices({key: json.loads(group.attrs[key]) for key in keys})


def store_origin(group: h5py.Group, origin: Recording) -> None:
    """A recording's channels, rate and length, without its samples or its subject's name."""
    group["header_fif"] = np.frombuffer(header_bytes(to_fif_info(origin)), np.uint8)
    group.attrs.update(
        recording=utf8_text(origin.title),
        rate_hz=origin.rate,
        samples=origin.length,
        start_time_s=origin.start_time,
        trials=origin.trials or 0,
        standard_electrodes=origin.sensors.standard_electrodes,
    )


def load_origin(group: h5py.Group) -> Recording:
    stored = group.attrs
    header = with_own_names(header_of(group["header_fif"][()].tobytes()))
    description = describe(header, from_utf8(stored["recording"]))
    standard = bool(stored["standard_electrodes"])
    description["sensors"] = replace(description["sensors"], standard_electrodes=standard)
    description["rate"] = float(stored["rate_hz"])  # FIF holds it in single precision only.
    origin = Recording(
        samples=InMemory(np.empty((0, 0))),
        length=int(stored["samples"]),
        start_time=float(stored["start_time_s"]),
        trials=int(stored["trials"]) or None,
        **description,
    )
    return with_provenance(origin)


def store_spectrum(group: h5py.Group, spectrum: Spectrum) -> None:
    store_origin(group, spectrum.origin)
    store_array(group, "coefficients", spectrum.coefficients)
    group["channels"] = spectrum.channels
    group.attrs["first"] = spectrum.first
    store_warnings(group, spectrum.warnings)
    if spectrum.faded:
        group["faded_samples"] = np.array(spectrum.faded)


def load_spectrum(group: h5py.Group) -> Spectrum:
    arrays = group["coefficients"][()], group["channels"][()]
    warnings = load_warnings(group)
    faded = tuple((int(start), int(stop)) for start, stop in group.get("faded_samples", ()))
    return Spectrum(load_origin(group), *arrays, int(group.attrs["first"]), warnings, faded)
