"""What may be wrong with the names of places, and with sums over regions."""

from collections.abc import Sequence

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


@notice("region_silent", "warning")
def region_silent(region: str) -> str:
    """The region whose signal was restored holds no source."""
    return f"No source lies in {region}, so its signal is zero."


@notice("compared_channels_differ", "warning")
def compared_channels_differ(channel_counts: Sequence[int]) -> str:
    """Two tomograms that are compared have different numbers of channels."""
    return "Power sums over channels, and the two have {} and {}.".format(*channel_counts)


@notice("compared_settings_differ", "warning")
def compared_settings_differ() -> str:
    """Two tomograms that are compared were not made alike."""
    return "The two tomograms were made with other bands or settings."


@notice("not_comparable", "warning")
def not_comparable(cause: str) -> str:
    """The window cannot compare the two tomograms."""
    return cause


@notice("split_hides_connections", "warning")
def split_hides_connections() -> str:
    """Connectivity was computed from a tomogram with one of the papers' splits."""
    return (
        "The papers' split gives each frequency to two regions at most, which hides most "
        "connections; use the joint split."
    )
