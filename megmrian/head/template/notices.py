"""What may be wrong with the digitised points, and with the template's fit to them."""

from collections.abc import Sequence
from typing import Literal

from megmrian.model.errors import listed
from megmrian.model.notices import notice

CapFault = Literal["upside down", "sideways"]
_CAP_FAULTS = {
    "upside down": "does not lie on top of the head",
    "sideways": "has its like halves in front and behind",
}
_ONLY_IF = "its coordinates hold only if x points right, y forwards and z up."


@notice("electrodes_unlike_names", "warning")
def electrodes_unlike_names(distance_mm: float) -> str:
    """However the cap is turned, its electrodes do not lie where their names belong."""
    return (
        f"The electrodes lie {distance_mm:.0f} mm from where their names put them, at best: "
        "their positions may be mirrored or mislabelled."
    )


@notice("electrodes_mirrored", "warning")
def electrodes_mirrored() -> str:
    """The electrodes with left names lie on the right."""
    return "By their names the electrodes are mirrored, so sources may be on the wrong side."


@notice("cap_axes_doubtful", "warning", in_window={"--electrodes": "positions"})
def cap_axes_doubtful(fault: CapFault) -> str:
    """The shape of the cap suggests that its file has other axes than the head frame."""
    return (
        f"The cap of electrodes {_CAP_FAULTS[fault]}, so its axes may be other than right, front "
        "and up; give --electrodes with those axes, or with the rows LPA, NAS and RPA."
    )


@notice("points_centred", "warning")
def points_centred(points: Literal["electrodes", "digitised points"]) -> str:
    """The positions have another origin than the head frame, so their axes are a guess."""
    return (
        f"The {points} are not in the head frame, so they were centred on the template; {_ONLY_IF}"
    )


@notice("points_turned", "warning")
def points_turned() -> str:
    """The positions have other axes than the head frame, and were turned to fit a head."""
    return (
        "The digitised points fit a head only when turned, so their axes are not those of the "
        "head frame; the template was turned with them, but give positions with x to the "
        "right, y forwards and z up, or with their fiducials."
    )


@notice("template_not_fitted", "warning")
def template_not_fitted() -> str:
    """Nothing was digitised that the template head could be fitted to."""
    return (
        "The recording has no head shape, electrodes or fiducials, so the template keeps its "
        "own size and place, which may be 2 cm off; give a T1 and its transform."
    )


@notice("head_of_a_child", "warning")
def head_of_a_child(fitted_to: str, size_percent: float) -> str:
    """The head is as small as a young child's, whose skull the template does not model."""
    return (
        f"By {fitted_to} the head has {size_percent:.0f} % of the template's size. A young "
        "child's skull is thinner and conducts better than the template's, which puts EEG sources "
        "too near the surface; if this is no child, check the unit of the positions."
    )


@notice("template_loosely_placed", "warning")
def template_loosely_placed(fitted_to: str, distance_mm: float) -> str:
    """The digitised points leave the template head room to move."""
    return (
        f"The template's place is known only to about {distance_mm:.0f} mm from "
        f"{fitted_to}; digitise the fiducials and points all over the scalp, or give a T1."
    )


@notice("points_off_template", "warning")
def points_off_template(
    points: Literal["head shape's points", "electrodes"], distance_mm: float
) -> str:
    """Many of the digitised points do not lie on the fitted template's scalp."""
    return (
        f"A quarter of the {points} lie {distance_mm:.0f} mm or more from the fitted "
        "template's scalp, so sources may be far off; check that all positions are of "
        "this head, in one frame and one unit."
    )


@notice("electrodes_off_template", "warning")
def electrodes_off_template(channels: Sequence[str], distance_mm: float) -> str:
    """Some electrodes lie far from the fitted template's scalp."""
    return (
        f"These electrodes lie up to {distance_mm:.0f} mm from the fitted template's scalp: "
        f"{listed(channels)}; correct their positions, or mark them as bad."
    )
