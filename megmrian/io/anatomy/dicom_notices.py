"""What the reader of DICOM series has to say."""

from collections.abc import Sequence

from megmrian.model.errors import listed
from megmrian.model.notices import notice


@notice("dicom_several_series", "caution")
def several_series(folder: str, series: int) -> str:
    """A DICOM folder holds several series, of which the longest was taken."""
    return f"{folder} holds {series} series; the longest is used, unless you pick a slice."


@notice("dicom_has_marks", "warning")
def marked_series(folder: str) -> str:
    """The MRI is a series that was exported with dipoles drawn into it."""
    return f"{folder} has dipoles marked in it; its brightest spots are not anatomy."


@notice("dicom_files_unreadable", "caution")
def unreadable_slices(files: Sequence[str]) -> str:
    """Some files in a DICOM folder are damaged; the others make an even stack."""
    return f"These DICOM files cannot be read, and are left out: {listed(files)}."


@notice("dicom_several_images", "caution")
def several_images_of_slice(folder: str) -> str:
    """A DICOM series has several echoes or kinds of image at each place."""
    return f"{folder} has several images of each slice; the first of the magnitude is used."
