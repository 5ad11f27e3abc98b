"""MNE's ICA solutions and SSP vectors, as components of a recording."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Protocol, TypeAlias, runtime_checkable

import mne
import numpy as np

from megmrian.io.files import PathLike, reading, refuse
from megmrian.io.names import from_fif
from megmrian.model.arrays import Array
from megmrian.model.cleaning import SpatialComponent
from megmrian.model.errors import listed
from megmrian.model.recording import Recording
from megmrian.model.sensors import Sensors, plain_name


@runtime_checkable
class Ica(Protocol):
    """MNE's ICA. Naming its class would load half of SciPy for every command."""

    def get_components(self) -> Array: ...


ComponentsLike: TypeAlias = PathLike | Ica | mne.Projection


def _spread(values: Array, names: Sequence[str], sensors: Sensors, path: Path) -> Array:
    names = list(map(from_fif, names))
    index = {plain_name(name): n for n, name in enumerate(sensors.names)}
    if missing := [name for name in names if plain_name(name) not in index]:
        raise refuse(path, f"it was made for other channels; the recording lacks {listed(missing)}")
    spread = np.zeros((len(values), len(sensors.names)))
    spread[:, [index[plain_name(name)] for name in names]] = values
    return spread


def _of_ica(ica: Any, recording: Recording, path: Path) -> list[SpatialComponent]:
    if ica.current_fit == "unfitted":
        raise refuse(path, "it has not been fitted")
    grades = {info.compensation_grade or 0 for info in (ica.info, recording.header)}
    if len(grades) > 1 and "mag" in ica.get_channel_types():
        raise refuse(path, "it was made at another grade of CTF's compensation")
    count, scale = len(ica.ch_names), ica.pre_whitener_
    probe = mne.io.RawArray(np.eye(count, count + 1), ica.info, verbose="error")
    sources = ica.get_sources(probe).get_data()
    colouring = np.diag(scale[:, 0]) if scale.shape[1] == 1 else np.linalg.pinv(scale, 1e-10)
    patterns, filters = (
        _spread(values, ica.ch_names, recording.sensors, path)
        for values in ((colouring @ ica.get_components()).T, sources[:, :-1] - sources[:, -1:])
    )
    return [
        SpatialComponent(
            pattern,
            filter,
            "ica",
            path.name * (n in ica.exclude),
            f"It is component {n} of {path.name}{', which excludes it' * (n in ica.exclude)}.",
        )
        for n, (pattern, filter) in enumerate(zip(patterns, filters, strict=True))
    ]


def _of_projectors(
    projectors: Sequence[Any], sensors: Sensors, path: Path
) -> list[SpatialComponent]:
    if not projectors:
        raise refuse(path, "it holds neither an ICA nor SSP vectors")
    return [
        SpatialComponent(vector, vector, "ssp", path.name, f"It is '{own['desc']}' of {path.name}.")
        for own in projectors
        if own["kind"] != mne.io.constants.FIFF.FIFFV_PROJ_ITEM_EEG_AVREF
        for vector in _spread(own["data"]["data"], own["data"]["col_names"], sensors, path)
    ]


def read_components(source: ComponentsLike, recording: Recording) -> list[SpatialComponent]:
    """From an -ica.fif or a -proj.fif, whatever its name."""
    if isinstance(source, Ica):
        return _of_ica(source, recording, Path("MNE ICA"))
    if isinstance(source, mne.Projection):
        return _of_projectors([source], recording.sensors, Path("MNE Projection"))
    with reading(path := Path(source), "an ICA or SSP vectors"), mne.use_log_level("error"):
        if mne.what(path) == "ica":
            return _of_ica(mne.preprocessing.read_ica(path), recording, path)
        return _of_projectors(mne.read_proj(path), recording.sensors, path)
