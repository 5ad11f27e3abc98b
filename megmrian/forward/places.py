"""What speaks against a source at some place in a head model."""

from typing import Literal

PlaceFault = Literal["boundary", "shallow", "blind", "edge"]
ON_THE_BOUNDARY = "lies on the boundary of the head model, so its place is not a true fit"
_PHRASES = {
    "boundary": ON_THE_BOUNDARY,
    "shallow": "lies {depth_mm:.0f} mm under the scalp, shallower than any cortex",
    "blind": "lies near the sphere's centre, where MEG is blind and moments blow up",
    "edge": "lies at the image's edge, so its source may lie beyond it or be an artifact",
}


def phrase_of(fault: PlaceFault, depth_mm: float | None = None) -> str:
    """As it follows "The dipole"."""
    return _PHRASES[fault].format(depth_mm=depth_mm)


class PlaceDoubt(str):
    """A fault's phrase, with its data. It is empty if there is no fault."""

    fault: PlaceFault | None = None
    depth_mm: float | None = None

    @staticmethod
    def of(fault: PlaceFault, depth_mm: float | None = None) -> "PlaceDoubt":
        doubt = PlaceDoubt(phrase_of(fault, depth_mm))
        doubt.fault, doubt.depth_mm = fault, depth_mm
        return doubt


NO_DOUBT = PlaceDoubt()
