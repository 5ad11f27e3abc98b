"""What there is to say about a table of regions, a comparison and connectivity."""

from collections.abc import Sequence

from megmrian.model.notices import notice
from megmrian.model.region_words import in_words


@notice("power_of_band", "note")
def power_of_band(band_hz: Sequence[float]) -> str:
    """The shares are of the power in the tomogram's band, not of the whole spectrum."""
    low, high = band_hz
    return f"All power means {low:g} to {high:g} Hz."


@notice("region_without_sources", "warning")
def region_without_sources(region: str) -> str:
    """A region holds none of the tomogram's sources, so there is no signal to restore."""
    return f"No source lies in the region '{in_words(region)}', so its signal is zero."


@notice("compared_channels_differ", "warning")
def compared_channels_differ(channel_counts: Sequence[int]) -> str:
    """Two tomograms have different numbers of channels, which changes their ratio."""
    first, second = channel_counts
    return f"Power sums over channels, and the two have {first} and {second}."


@notice("compared_settings_differ", "warning")
def compared_settings_differ() -> str:
    """Two tomograms were not made alike, which changes their ratio."""
    return "The two tomograms were made with other bands or settings."


@notice("connectivity_of_papers_split", "warning")
def connectivity_of_papers_split() -> str:
    """Connectivity was measured on a split that cannot show most of it."""
    return (
        "The papers' split gives each frequency to two regions at most, which hides most "
        "connections; use the joint split."
    )


@notice("compared_apart", "warning")
def compared_apart(cause: str) -> str:
    """Two recordings cannot share their sources, so their ratio is far less sure."""
    return (
        "Each recording keeps its own sources, so even a tenfold ratio may be chance. They cannot "
        f"share any: {cause}"
    )
