"""What may be wrong with the names of places."""

from megmrian.model.notices import notice


@notice("segmentation_taken_as_mni", "caution")
def segmentation_taken_as_mni(segmentation: str) -> str:
    """The segmentation does not state its space, and fits the template."""
    return f"{segmentation} is taken to be in MNI space."


@notice("segmentation_taken_as_own", "warning")
def segmentation_taken_as_own(segmentation: str, mri: str) -> str:
    """The segmentation fits both the subject's MRI and the template."""
    return f"{segmentation} is taken to belong to {mri}, but could be in MNI space."


@notice("atlas_placed_by_fiducials", "warning")
def atlas_placed_by_fiducials(segmentation: str, mri: str) -> str:
    """The MRI has no registration to MNI space, so the atlas lies only roughly on it."""
    return (
        f"{segmentation} is in MNI space and {mri} is not, so it is placed by the "
        "fiducials alone and may be 1 to 2 cm off; use this person's own segmentation."
    )


@notice("segmentation_of_another", "warning")
def segmentation_of_another(segmentation: str, mri: str) -> str:
    """The segmentation's white and grey matter do not show in the MRI."""
    return f"{segmentation} does not follow the tissues of {mri}: is it another's?"


@notice("not_comparable", "warning")
def not_comparable(cause: str) -> str:
    """The window cannot compare the two tomograms."""
    return cause
