"""What may be wrong with a head model."""

from collections.abc import Sequence

from megmrian.model.errors import listed
from megmrian.model.notices import notice

REALIGN = "check the co-registration, and that the BEM is this subject's"
_BELONG = "check that the recording, the BEM and the transform belong together"


@notice("template_stands_in", "warning")
def template_stands_in(cause: str) -> str:
    """No head model could be made from the MRI, so the template's is used."""
    return f"The template head stands in for the subject's. {cause}"


@notice("sphere_stands_in", "warning")
def sphere_stands_in(cause: str) -> str:
    """No realistic head could be made, so a sphere is used."""
    return f"A sphere stands in for the head. {cause}"


@notice("spheres_apart", "warning")
def spheres_apart(distance_mm: float) -> str:
    """The electrodes and the MEG sensors do not surround the same head."""
    return (
        f"The electrodes' sphere lies {distance_mm:.0f} mm from MEG's, so they are not in "
        "one frame; give the electrodes with their fiducials."
    )


@notice("sphere_from_template", "caution", in_window={"--sphere": "a centre of your own"})
def sphere_from_template(has_head_shape: bool) -> str:
    """Too little of the head was digitised, so the sphere is that of the fitted template."""
    what = "head shape" if has_head_shape else "cap of electrodes"
    return (
        f"The {what} covers too little of the head, so the sphere is that of the template, "
        "placed on the digitised points; --sphere or an MRI gives a surer one."
    )


@notice("sphere_at_default", "warning")
def sphere_at_default(has_points: bool) -> str:
    """Nothing shows where this head's centre is, so the sphere stands at a usual place."""
    cause = "covers too little of the head" if has_points else "is missing"
    return f"The head shape {cause}, so the sphere stands at its default, (0, 0, 40) mm."


@notice("sphere_off_centre", "warning")
def sphere_off_centre(centre_mm: Sequence[float], distance_mm: float) -> str:
    """The centre that was given lies far from the head's."""
    place = "({:g}, {:g}, {:g}) mm".format(*centre_mm)
    return f"The sphere's centre {place} lies {distance_mm:.0f} mm from the head's."


@notice("head_through_helmet", "warning")
def head_through_helmet() -> str:
    """The head does not fit inside the MEG sensors."""
    return (
        "The head reaches through the helmet, so its position or its size is wrong; "
        "sources are kept inside the helmet."
    )


@notice("head_shape_off_bem_scalp", "warning")
def head_shape_off_bem_scalp(bem: str, distance_mm: float) -> str:
    """The digitised head shape does not lie on the BEM's scalp."""
    return f"The head shape lies {distance_mm:.0f} mm off the scalp of {bem}; {_BELONG}."


@notice("head_shape_off_bem_skull", "warning")
def head_shape_off_bem_skull(bem: str) -> str:
    """The digitised head shape does not lie around the inner skull of a BEM with one layer."""
    return f"The head shape does not follow the inner skull of {bem}; {_BELONG}."


@notice("bem_too_coarse", "warning")
def bem_too_coarse(edge_mm: float) -> str:
    """The BEM's triangles are too large for EEG."""
    return (
        f"With edges of {edge_mm:.0f} mm the BEM's inner skull is too coarse for EEG, "
        "so sources may be 5 mm off or more; make it with 2562 vertices (ico=4)."
    )


@notice("cap_off_bem_scalp", "warning")
def cap_off_bem_scalp(distance_mm: float) -> str:
    """Most electrodes lie far from the head model's scalp."""
    return (
        f"Half of the electrodes lie {distance_mm:.0f} mm or more from the BEM's scalp, so "
        f"sources may be as far off; {REALIGN}."
    )


@notice("electrodes_moved_onto_scalp", "warning")
def electrodes_moved_onto_scalp(channels: Sequence[str], distance_mm: float) -> str:
    """Some electrodes lay far from the head model's scalp, and were put on it."""
    return (
        f"Electrodes were moved up to {distance_mm:.0f} mm onto the BEM's scalp "
        f"({listed(channels)}); check their positions, or mark them as bad."
    )


@notice("coils_inside_bem", "warning")
def coils_inside_bem(channels: Sequence[str], depth_mm: float) -> str:
    """Some MEG sensors lie inside the head model's scalp."""
    return (
        f"MEG sensors lie up to {depth_mm:.0f} mm inside the BEM's head ({listed(channels)}), "
        f"so sources may be far off; {REALIGN}."
    )


# These are phrases that follow "The dipole" or "The strongest peak".


@notice("source_on_boundary", "warning")
def source_on_boundary() -> str:
    """A dipole or a peak was stopped by the boundary of the head model."""
    return "lies on the boundary of the head model, so its place is not a true fit"


@notice("source_too_shallow", "warning")
def source_too_shallow(depth_mm: float) -> str:
    """A dipole or a peak lies nearer to the scalp than the brain does."""
    return f"lies {depth_mm:.0f} mm under the scalp, shallower than any cortex"


@notice("source_near_centre", "warning")
def source_near_centre() -> str:
    """A dipole or a peak lies so near the sphere's centre that MEG cannot measure its moment."""
    return "lies near the sphere's centre, where MEG is blind and moments blow up"
