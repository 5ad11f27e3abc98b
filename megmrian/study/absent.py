"""The files of a study that are not where they were, or not as they were."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from megmrian.model.notices import notice


@dataclass(frozen=True, eq=False)
class AbsentFile:
    """An MRI or a segmentation that a study was opened without, and still refers to."""

    path: Path
    fingerprint: str
    names: Mapping[int, str] = field(default_factory=dict)
    """Of a segmentation's labels."""


@notice("recording_absent", "warning")
def recording_absent(file: str) -> str:
    """The study was opened without a recording's file."""
    return (
        f"The study was opened without {file}, so its stored results are shown, but nothing can "
        "be computed until it is located."
    )


@notice("mri_absent", "warning")
def mri_absent(file: str) -> str:
    """The study was opened without its MRI."""
    return (
        f"The study was opened without the MRI {file}, so the template stands in for it until it "
        "is located, and places are only roughly right on the slices."
    )


@notice("segmentation_absent", "warning")
def segmentation_absent(file: str) -> str:
    """The study was opened without its segmentation, or without the MRI that this lies on."""
    return f"The study was opened without {file} or its MRI, so the regions are those of AAL."


@notice("samples_from_study", "caution")
def samples_from_study(file: str) -> str:
    """A recording's file was lost while it was open, so its samples were saved in the study."""
    return f"{file} is missing or has changed, so the study's own copy of its samples is used."


@notice("recording_changed", "warning")
def recording_changed(file: str) -> str:
    """The user has accepted a recording that is not the one that the results came from."""
    return f"{file} has changed since these results were computed."


@notice("mri_changed", "warning")
def mri_changed(file: str) -> str:
    """The user has accepted an MRI that is not the one that the study was made with."""
    return f"{file} is not the MRI that was saved, so check the co-registration."


@notice("segmentation_changed", "caution")
def segmentation_changed(file: str) -> str:
    """The user has accepted a segmentation that is not the one that the study was made with."""
    return f"{file} has changed since the study was saved, so regions may differ."


def tells_of_absence(text: str) -> bool:
    """Such a notice is made anew whenever a study is opened, and so is never stored."""
    return recording_absent.describes(text) or samples_from_study.describes(text)
