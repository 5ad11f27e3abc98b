"""The realistic head of a recording: from the user's BEM, else from the T1, else the template."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from megmrian.forward import notices
from megmrian.forward.boundary_elements import BoundaryElements
from megmrian.head.checks import check_nested, mismatch_with_mri
from megmrian.head.memo import remembered
from megmrian.head.placement import fitted_template
from megmrian.head.shapes import without_face
from megmrian.head.t1.surfaces import surfaces_from_t1
from megmrian.io.anatomy import template
from megmrian.model.anatomy import Anatomy, Mri
from megmrian.model.bem import BemSurfaces
from megmrian.model.enclosure import Enclosure
from megmrian.model.errors import InputError
from megmrian.model.head import Basis
from megmrian.model.notices import Notices
from megmrian.model.sensors import Sensors
from megmrian.model.transform import Transform
from megmrian.runtime.progress import Progress, silent

_FEWEST_POINTS = 15
_OFF_THE_SCALP = 0.005
_SKULL_TO_SKIN = 0.005, 0.025


t1_surfaces = remembered(surfaces_from_t1)
"""Also a refusal is remembered, which the disk cache does not keep."""


@remembered
def from_mri(anatomy: Anatomy, *, progress: Progress = silent) -> BoundaryElements:
    assert anatomy.own_mri is not None
    surfaces = t1_surfaces(anatomy.own_mri, progress=progress).moved(anatomy.head_to_mri.inverse)
    # An MRI in MNI space that came without a transform is most likely not the subject's.
    own = anatomy.placed_by == "transform"
    description = f"Realistic head from {anatomy.name}"
    return BoundaryElements(surfaces, description, quick=True, basis="mri" if own else "template")


@remembered
def from_template(sensors: Sensors, *, progress: Progress = silent) -> BoundaryElements:
    fit = fitted_template(sensors)
    surfaces = replace(fit.surfaces, warnings=fit.warnings)
    description = f"Realistic template head, {fit.source}"
    return BoundaryElements(surfaces, description, quick=True, basis="template", cap=fit.electrodes)


@remembered
def _examined(bem: BemSurfaces, name: str, mri: Mri | None, *, progress: Progress) -> BemSurfaces:
    progress("Checking the surfaces", 0.0)
    check_nested(bem, name)
    doubts = mismatch_with_mri(bem.moved(mri.surface_to_scanner), mri) if mri else ()
    return replace(bem, warnings=bem.warnings + doubts)


@remembered
def from_bem(
    bem: BemSurfaces,
    name: str,
    trans: Transform | None,
    anatomy: Anatomy,
    sensors: Sensors,
    *,
    progress: Progress = silent,
) -> BoundaryElements:
    """The surfaces are in surface RAS. Only a standard head's can do without `trans`."""
    mri, own = anatomy.own_mri, trans is not None
    if trans is None:
        if not (anatomy.placed_by == "template" and (mri or _is_the_template(bem))):
            raise InputError(
                f"{name}: a BEM needs the -trans.fif that places the head in it, so give that too."
            )
        trans = anatomy.head_to_mri.then((mri or template.mri()).surface_to_scanner.inverse)
    placed = _examined(bem, name, mri, progress=progress).moved(trans.inverse)
    placed = replace(placed, warnings=placed.warnings + _misfit(placed, name, sensors))
    basis: Basis = "given" if own and not _is_the_template(bem) else "template"
    return BoundaryElements(placed, f"Realistic head from {name}", basis=basis)


def _is_the_template(bem: BemSurfaces) -> bool:
    return bool(KDTree(template.inner_skull()).query(bem.inner_skull.vertices)[0].mean() < 0.001)


def _misfit(bem: BemSurfaces, name: str, sensors: Sensors) -> Notices:
    """The digitised head shape shows a wrong transform, which MEG's sensors seldom do."""
    points = without_face(sensors.head_shape)
    if len(points) < _FEWEST_POINTS:
        return ()
    heights = -Enclosure(bem.surfaces[-1]).depth(points)
    if len(bem.surfaces) == 3:
        gap = float(np.median(np.abs(heights)))
        return (notices.head_shape_off_bem_scalp(name, 1000 * gap),) if gap > _OFF_THE_SCALP else ()
    low, high = np.quantile(heights, (0.1, 0.5))
    fits = low > _SKULL_TO_SKIN[0] and high < _SKULL_TO_SKIN[1]
    return () if fits else (notices.head_shape_off_bem_skull(name),)
