"""What may be wrong with the signals as they are read."""

from collections.abc import Sequence

from megmrian.model.errors import listed
from megmrian.model.notices import notice


@notice("outlying_channels", "warning", in_window={", --bads": ""})
def outlying_channels(channels: Sequence[str]) -> str:
    """Channels in use are flat, or far noisier than their neighbours."""
    return (
        f"Flat or far noisier than their neighbours, yet in use: {listed(channels)}. Mark them "
        "as bad (Options › Channels, --bads)."
    )


@notice("offsets_outweigh_signals", "warning", in_window={", --baseline": ""})
def offsets_outweigh_signals() -> str:
    """Without a baseline, a fit explains the channels' offsets and not the brain's field."""
    return (
        "The channels' offsets outweigh their signals: set a baseline before fitting "
        "(Options › Baseline, --baseline)."
    )


@notice("filter_too_long", "warning")
def filter_too_long(length_s: float) -> str:
    """The filter needs more data than there are."""
    return f"The filter is {length_s:.3g} s long, more than the data, and distorts them."


@notice("sensors_moved", "warning")
def sensors_moved(recording: str, first: str, distance_mm: float) -> str:
    """The head lay elsewhere among the sensors in one of the recordings that were joined."""
    return (
        f"The sensors of {recording} lie up to {distance_mm:.0f} mm from those of "
        f"{first}, whose positions are used."
    )
