"""What may be wrong with an MRI, and with the head's place in it."""

from typing import Literal

from megmrian.model.notices import notice

Layer = Literal["inner skull", "scalp"]
_TISSUES = {"inner skull": "brain", "scalp": "skin"}
_BELONG = "check that the recording, the MRI and the transform belong together."
_SAME_MRI = "check that the model was made from this MRI, and is in its frame."


@notice("mri_not_coregistered", "warning")
def mri_not_coregistered(mri: str) -> str:
    """Nothing says where the head lies in the MRI, so places on it are a guess."""
    return f"{mri} is not co-registered: open its -trans.fif, or Tools › Co-registration."


@notice("transform_without_mri", "caution")
def transform_without_mri() -> str:
    """A transform was given without its MRI, so sources are shown on the template."""
    return "The co-registration waits for its MRI; until then the template is shown."


@notice("head_outside_mri", "warning")
def head_outside_mri(mri: str) -> str:
    """The transform puts the head where the MRI is empty."""
    return f"The transform puts the head outside {mri}: {_BELONG}"


@notice("transform_unchecked", "caution")
def transform_unchecked(mri: str) -> str:
    """Without a head shape, a wrong transform would go unnoticed."""
    return f"Without a head shape, nothing shows that {mri} and its transform fit here."


@notice("mri_tilted", "warning", in_window={"give --mri": "open"})
def mri_tilted(mri: str, angle_deg: float, upright: bool) -> str:
    """The MRI is oblique, and the transform may have been made for it or for an upright copy."""
    way = "an upright copy" if upright else "the tilted volume"
    return (
        f"{mri} is tilted by {angle_deg:.0f}°, and the transform is taken to be made for {way}; "
        "to be sure, give --mri the T1.mgz that it was made with."
    )


@notice("head_turned_over", "warning")
def head_turned_over(mri: str) -> str:
    """The co-registration has the head upside down or back to front."""
    return (
        f"The head is turned over in {mri}: left and right are swapped, in the "
        "fiducials or in the MRI's header."
    )


@notice("head_shape_off_mri_scalp", "warning")
def head_shape_off_mri_scalp(distance_mm: float) -> str:
    """The digitised head shape does not lie on the MRI's scalp."""
    return f"The head shape lies {distance_mm:.0f} mm off the MRI's scalp: {_BELONG}"


@notice("fiducials_apart", "warning")
def fiducials_apart(fiducial: str, distance_mm: float) -> str:
    """A fiducial on the MRI lies far from the digitised one."""
    return f"The MRI's {fiducial} lies {distance_mm:.0f} mm from the digitised one."


@notice("fiducials_off_scalp", "warning")
def fiducials_off_scalp(mri: str, distance_mm: float) -> str:
    """The MRI's fiducials do not lie on its scalp."""
    return (
        f"The fiducials lie {distance_mm:.0f} mm from the scalp of {mri}: they must be in its "
        "scanner RAS, not in voxels or surface RAS."
    )


@notice("mri_through_sensors", "warning")
def mri_through_sensors() -> str:
    """The co-registration puts MEG sensors inside the MRI's head."""
    return "The MRI's head reaches through the sensors, so the co-registration is wrong."


@notice("only_fiducials_matched", "caution")
def only_fiducials_matched(mri: str, has_scalp: bool) -> str:
    """The co-registration could not be refined by the head shape."""
    lack = "the recording has no head shape" if has_scalp else f"{mri} shows no scalp"
    return f"Only the fiducials were matched, as {lack}."


@notice("head_fits_mirror_image", "warning")
def head_fits_mirror_image(mri: str) -> str:
    """The head shape fits the MRI better with left and right swapped."""
    return f"The head fits the mirror image of {mri} better: its sides may be swapped."


@notice("mni_by_scalp", "warning")
def mni_by_scalp(cause: str) -> str:
    """The MRI's brain could not be matched to the template's, so MNI coordinates are rough."""
    return f"MNI coordinates and atlas regions may be 1 to 2 cm off. {cause}"


@notice("mni_match_poor", "warning")
def mni_match_poor(mri: str, correlation: float) -> str:
    """The MRI's brain matches the template's poorly."""
    return (
        f"The brain in {mri} matches the template's poorly (correlation {correlation:.2f}), "
        "so MNI coordinates and regions may be wrong; check that it is a T1, the right way up."
    )


@notice("mri_axes_doubtful", "warning")
def mri_axes_doubtful(mri: str, angle_deg: float) -> str:
    """By the MRI's header, the head lay in the scanner as nobody does."""
    return (
        f"The head in {mri} is turned by {angle_deg:.0f}°, so its header may give the wrong "
        "axes, and left and right may be swapped; convert the scan again from its DICOM files."
    )


@notice("mri_lacks_brain", "warning")
def mri_lacks_brain(mri: str, percent: float) -> str:
    """The scan leaves out part of the brain."""
    return (
        f"{mri} lacks {percent:.0f} % of the brain, so MNI coordinates are "
        "less sure; give a scan of the whole head."
    )


@notice("mri_lacks_scalp", "caution")
def mri_lacks_scalp(mri: str, percent: float, side: str) -> str:
    """The scan leaves out a little of the scalp, which the template fills in."""
    return (
        f"{mri} lacks {percent:.0f} % of the scalp, mostly at the {side} of the head, so the "
        "template's shape stands in there and EEG sources nearby are less sure; a scan of the "
        "whole head avoids this."
    )


@notice("brain_outline_unusual", "warning")
def brain_outline_unusual(mri: str, side: str) -> str:
    """The brain that was found in the MRI has an outline that healthy brains do not have."""
    return (
        f"The brain found in {mri} has an unusual outline at the {side} of the "
        "head, from a lesion or a poor scan; check the surfaces on the slices."
    )


@notice("bem_misses_brain", "warning")
def bem_misses_brain(mri: str) -> str:
    """The BEM's inner skull does not hold the MRI's brain."""
    return f"The model's inner skull misses the brain in {mri}: {_SAME_MRI}"


@notice("bem_shifted", "warning")
def bem_shifted(mri: str, layer: Layer, distance_mm: float) -> str:
    """A surface of the BEM is shifted from its place in the MRI."""
    return (
        f"The model's {layer} is shifted by about {distance_mm:.0f} mm from the "
        f"{_TISSUES[layer]} in {mri}: {_SAME_MRI}"
    )


@notice("bem_misshapen", "warning")
def bem_misshapen(mri: str, layer: Layer, distance_mm: float) -> str:
    """A surface of the BEM has another size or shape than in the MRI."""
    return (
        f"The model's {layer} lies up to {distance_mm:.0f} mm off the {_TISSUES[layer]} "
        f"in {mri}: {_SAME_MRI}"
    )


@notice("bem_off_mri_scalp", "warning")
def bem_off_mri_scalp(mri: str) -> str:
    """The BEM does not follow the scalp of an MRI that is no T1."""
    return f"The model does not follow the scalp in {mri}: {_SAME_MRI}"


@notice("bem_unchecked", "caution")
def bem_unchecked(mri: str) -> str:
    """The MRI shows nothing that the BEM could be compared with."""
    return f"{mri} shows neither a T1's brain nor a scalp, so the model is unchecked."
