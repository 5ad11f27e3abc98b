"""`tomogram.h5` and `sources.tsv`. docs/files.md gives the layout."""

from pathlib import Path

import h5py
import numpy as np

from megmrian.io.files import PathLike, finish_interrupted
from megmrian.io.names import from_utf8, utf8_text
from megmrian.io.results.archive import (
    creating,
    load_spectrum,
    load_warnings,
    opening,
    store_array,
    store_spectrum,
    store_warnings,
)
from megmrian.io.tables import write_table
from megmrian.model.head import Ellipsoid, Sphere
from megmrian.model.tomogram import (
    Components,
    Likelihoods,
    Patterns,
    Sources,
    Tomogram,
    TomographySettings,
)
from megmrian.model.transform import Transform

FORMAT_VERSION = 3
"""Earlier versions lack what is read with `get` below."""
ARCHIVE_NAME = "tomogram.h5"
_PATTERN_ARRAYS = ("weights", "rows", "unmixing", "phases", "coherences", "powers")
_COMPONENT_ARRAYS = (
    *("fields", "goodness", "returns", "prominences", "on_edge", "distant"),
    *("of_oscillation", "remainders"),
)
_LIKELIHOOD_ARRAYS = ("nodes", "tolerances", "counts", "columns", "misfits")
_SOURCE_ARRAYS = ("positions", "moments", "goodness", "external")


def write_archive(path: Path, tomogram: Tomogram) -> None:
    settings, sources = tomogram.settings, tomogram.sources
    with creating(path, "tomogram", FORMAT_VERSION) as file:
        file.attrs.update(mri=utf8_text(tomogram.mri_name), in_mni=tomogram.in_mni)
        store_warnings(file, tomogram.warnings)
        file["head_to_mri"] = tomogram.head_to_mri.matrix
        if tomogram.head_to_mni:
            file["head_to_mni"] = tomogram.head_to_mni.matrix
        file.create_group("settings").attrs.update(
            band_hz=settings.band,
            grid_m=settings.grid,
            coherence=settings.coherence,
            split=settings.split,
            search=settings.search,
            shares=settings.shares,
            prior=settings.prior,
        )
        store_spectrum(file.create_group("spectrum"), tomogram.patterns.spectrum)
        for name in _PATTERN_ARRAYS:
            store_array(file, f"patterns/{name}", np.asarray(getattr(tomogram.patterns, name)))
        for name in _COMPONENT_ARRAYS if tomogram.patterns.components else ():
            store_array(
                file, f"components/{name}", np.asarray(getattr(tomogram.patterns.components, name))
            )
        for name in _SOURCE_ARRAYS:
            store_array(file, f"sources/{name}", getattr(sources, name))
        file["sources"].attrs.update(
            sphere_centre=sources.sphere.centre,
            sphere_radius=sources.sphere.radius,
            sphere_source=utf8_text(sources.sphere.source),
            bounds=sources.bounds.table,
            head_model=sources.head_model or "",
            head_description=utf8_text(sources.head_description),
            blind_centre=sources.blind_centre,
        )
        if sources.extracranial is not None:
            file["sources/extracranial"] = sources.extracranial
        if found := tomogram.likelihoods:
            for name in _LIKELIHOOD_ARRAYS:
                store_array(file, f"likelihoods/{name}", getattr(found, name))
            file["likelihoods"].attrs["spacing_m"] = found.spacing


def _likelihoods_in(group: h5py.Group | None) -> Likelihoods | None:
    if group is None:
        return None
    arrays = {name: group[name][()] for name in _LIKELIHOOD_ARRAYS}
    return Likelihoods(spacing=float(group.attrs["spacing_m"]), **arrays)


def read_tomogram(file_or_folder: PathLike) -> Tomogram:
    path = Path(file_or_folder)
    finish_interrupted(path if path.is_dir() else path.parent)
    with opening(
        path / ARCHIVE_NAME if path.is_dir() else path, "tomogram", FORMAT_VERSION
    ) as file:
        settings, head = file["settings"].attrs, file["sources"].attrs
        outside, to_mni = file.get("sources/extracranial"), file.get("head_to_mni")
        low, high = map(float, settings["band_hz"])
        return Tomogram(
            TomographySettings(
                (low, high),
                float(settings["grid_m"]),
                float(settings["coherence"]),
                settings["split"],
                settings["search"],
                settings.get("shares", "likely"),
                settings.get("prior", "cerebrum"),
            ),
            Patterns(
                load_spectrum(file["spectrum"]),
                **{name: file[f"patterns/{name}"][()] for name in _PATTERN_ARRAYS},
                components=Components(**{name: joint[name][()] for name in _COMPONENT_ARRAYS})
                if (joint := file.get("components")) is not None
                else None,
            ),
            Sources(
                sphere=Sphere(
                    head["sphere_centre"],
                    float(head["sphere_radius"]),
                    from_utf8(head["sphere_source"]),
                ),
                bounds=Ellipsoid(head["bounds"][0], head["bounds"][1:]),
                head_model=head["head_model"] or None,
                head_description=from_utf8(head.get("head_description", "")),
                blind_centre=bool(head.get("blind_centre", False)),
                extracranial=None if outside is None else outside[()],
                **{name: file[f"sources/{name}"][()] for name in _SOURCE_ARRAYS},
            ),
            Transform(file["head_to_mri"][()]),
            from_utf8(file.attrs["mri"]),
            bool(file.attrs["in_mni"]),
            load_warnings(file),
            None if to_mni is None else Transform(to_mni[()]),
            likelihoods=_likelihoods_in(file.get("likelihoods")),
        )


def write_sources(path: Path, tomogram: Tomogram) -> None:
    patterns, sources = tomogram.patterns, tomogram.sources
    columns = {
        "frequency_hz": patterns.frequencies,
        "power": patterns.powers,
        "phase_rad": patterns.phases,
        "coherence": patterns.coherences,
        "goodness": sources.goodness,
    }
    for name, vectors in (
        ("{}_mm", 1e3 * sources.positions),
        ("q{}_nam", 1e9 * sources.moments),
        ("mri_{}_mm", 1e3 * tomogram.mri_positions),
    ):
        columns |= {name.format(axis): vectors[:, i] for i, axis in enumerate("xyz")}
    flags = {"near_centre": sources.near_centre, "external": sources.external}
    if sources.extracranial is not None:
        flags["extracranial"] = sources.extracranial
    columns |= {name: flag.astype(int) for name, flag in flags.items()}
    if tomogram.head_to_mni:
        in_mni = 1e3 * tomogram.head_to_mni(sources.positions)
        columns |= {f"mni_{axis}_mm": in_mni[:, i] for i, axis in enumerate("xyz")}
    write_table(path, columns)
