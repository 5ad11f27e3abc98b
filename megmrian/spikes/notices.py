"""What is said of a group of spikes, and of all groups together."""

from megmrian.model.notices import notice

FAULTS = {
    "blinks": "a blink",
    "heartbeat": "a heartbeat",
    "muscle": "a muscle burst",
    "jump": "a jump",
    "swing": "a large swing",
    "noisy": "noise",
    "flat": "a flat signal",
    "clipped": "a clipped signal",
}
"""By the health check's name for it: what a spike falls on."""


@notice("group_vague", "warning")
def group_vague(uncertainty_mm: float, by_noise: bool) -> str:
    """A group's uncertainty is too wide to name its gyrus."""
    remedy = "More spikes or sensors" if by_noise else "The subject's MRI and sensor positions"
    return f"Its place is known to ±{uncertainty_mm:.0f} mm only. {remedy} would help."


@notice("group_of_few_spikes", "warning")
def group_of_few_spikes(spikes: int) -> str:
    """A group has so few spikes that they may be alike by chance."""
    return f"It rests on {spikes} spikes only, which may be alike by chance."


@notice("group_not_one_dipole", "warning")
def group_not_one_dipole(unexplained_percent: float) -> str:
    """One dipole leaves more of a group's average unexplained than noise accounts for."""
    return (
        f"One dipole leaves {unexplained_percent:.0f} % of the average beyond its noise: there may "
        "be several sources or a wide one, and the dipole may lie between or under them."
    )


@notice("spike_spreads", "caution")
def spike_spreads(distance_mm: float) -> str:
    """The dipole of a group's average moves between the rising flank and the peak."""
    return f"The dipole moves {distance_mm:.0f} mm by the peak, so the spike spreads."


@notice("group_may_mix_sources", "warning")
def group_may_mix_sources(spikes: int) -> str:
    """Many spikes of a group lie further from its average's dipole than noise explains."""
    return f"{spikes} of its spikes lie further away than noise explains; it may mix sources."


@notice("spikes_barely_stand_out", "warning")
def spikes_barely_stand_out(median_score: float) -> str:
    """The spikes of a group score little more than the background does."""
    return (
        "Its spikes barely stand out, and may be background that resembles the example. Then "
        "their average only repeats it, and is less sure than it looks."
    )


@notice("spikes_on_a_fault", "warning")
def spikes_on_a_fault(count: int, spikes: int, fault: str) -> str:
    """Many spikes of a group fall on blinks, heartbeats or another fault of the recording."""
    return (
        f"{count} of its {spikes} spikes fall on {FAULTS[fault]}, so it may be no brain "
        "source. Reject them, or remove the cause in Cleaning."
    )


@notice("spike_fits_stale", "warning")
def spike_fits_stale() -> str:
    """Spikes were accepted or rejected after the groups were fitted."""
    return "Other spikes are accepted now than were fitted; fit them again."


@notice("no_spike_group", "warning")
def no_spike_group(fewest: int) -> str:
    """Too few spikes are alike to make a group."""
    return f"No {fewest} spikes share a place and a direction, so there is no group to trust."
