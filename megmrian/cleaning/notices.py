"""The faults that a result holds, and what cleaning did about them.

A fault's `times_s` are the first few of its `count` stretches, or None if it lasts throughout.
"""

from collections.abc import Sequence

from megmrian.head.template.notices import electrodes_off_template
from megmrian.model.cleaning import CleaningMethod, Fault
from megmrian.model.errors import listed
from megmrian.model.notices import NoticeKind, as_notice, notice
from megmrian.signals.stretches import Times, spelled_times

_BRIEF = {
    "noisy": "There is noise",
    "flat": "The signal is flat",
    "clipped": "The signal is clipped",
    "jump": "The signal jumps",
    "muscle": "There are muscle bursts",
    "swing": "There are swings too large for a brain",
}
_NOT_FOUND = {"blinks": "No blinks were found", "heartbeat": "No heartbeat was found"}
_MARK_IT = "Mark it as bad (Cleaning, --clean channels)."
_REMOVE_BEATS = "Remove it (Cleaning, --clean heartbeat)."
_MOST_MARKED = 30


def channel_words(fault: Fault, channels: Sequence[str], when: str) -> str:
    if fault == "bridged":
        return f"{channels[1]} is bridged to {channels[0]} {when}."
    return f"{channels[0]} is {fault} {when}."


def stretch_words(fault: Fault, channels: Sequence[str], when: str) -> str:
    return f"{_BRIEF[fault]} on {listed(channels, 3)} {when}."


def blink_words(count: int, when: str) -> str:
    return f"There {f'are {count} blinks' if count > 1 else 'is a blink'}, {when}."


def hum_words(frequency_hz: float, channel_count: int) -> str:
    return f"There is mains hum at {frequency_hz:g} Hz on {channel_count} channels."


@notice("faulty_channel", "warning", in_window={", --clean channels": ""})
def faulty_channel(fault: Fault, channels: Sequence[str], times_s: Times, count: int) -> str:
    """A channel in use is noisy, flat, clipped or bridged to another for much of the time."""
    return f"{channel_words(fault, channels, spelled_times(times_s, count))} {_MARK_IT}"


@notice("faulty_stretch", "warning", in_window={", --clean stretches": ""})
def faulty_stretch(fault: Fault, channels: Sequence[str], times_s: Times, count: int) -> str:
    """The result takes in jumps, muscle bursts, swings or other brief faults."""
    found = stretch_words(fault, channels, spelled_times(times_s, count))
    return f"{found} Mark such stretches as bad (Cleaning, --clean stretches)."


@notice("blinks", "warning", in_window={", --clean blinks": ""})
def blinks(times_s: Times, count: int) -> str:
    """The result takes in blinks."""
    found = blink_words(count, spelled_times(times_s, count))
    return f"{found} Remove them (Cleaning, --clean blinks)."


@notice("mains_hum", "warning", in_window={", --notch": ""})
def mains_hum(frequency_hz: float, channel_count: int) -> str:
    """The result takes in the hum of the mains."""
    return f"{hum_words(frequency_hz, channel_count)} Filter it out (Cleaning, --notch)."


@notice("heartbeat_in_average", "warning", in_window={", --clean heartbeat": ""})
def heartbeat_in_average() -> str:
    """The heart beats in step with the triggers, so averaging does not remove its field."""
    return f"The heartbeat is locked to the triggers, so it stays in the average. {_REMOVE_BEATS}"


@notice("heartbeat_at_time", "warning", in_window={", --clean heartbeat": ""})
def heartbeat_at_time() -> str:
    """The heart's field is part of the field that was fitted."""
    return f"A heartbeat falls at this time. {_REMOVE_BEATS}"


def is_about_channels(text: str, channels: frozenset[str]) -> bool:
    """Whether it tells of a fault that leaving these channels out has mended."""
    said = as_notice(text)
    if faulty_channel.describes(said):  # Of a bridged pair, one is enough.
        return not channels.isdisjoint(said.subject["channels"])
    return electrodes_off_template.describes(said) and channels.issuperset(said.subject["channels"])


@notice("bad_stretches_taken_in", "warning")
def bad_stretches_taken_in() -> str:
    """The result takes in stretches that are marked as bad, as was asked."""
    return "The stretches that are marked as bad are taken in."


@notice("bad_stretches_left_out", "note")
def bad_stretches_left_out(duration_s: float) -> str:
    """Stretches that are marked as bad were left out."""
    return f"{duration_s:.3g} s are marked as bad, and stay out of averages and spectra."


@notice("channels_marked", "note")
def channels_marked(channels: Sequence[str]) -> str:
    """Cleaning marked faulty channels as bad."""
    return f"Marked as bad: {listed(channels, _MOST_MARKED)}."


@notice("no_faulty_channel", "note")
def no_faulty_channel() -> str:
    """Cleaning found no channel to mark."""
    return "No faulty channel was found."


@notice("stretches_marked", "note")
def stretches_marked(duration_s: float, times_s: Times, count: int) -> str:
    """Cleaning marked faulty stretches as bad."""
    return f"Marked as bad: {duration_s:.3g} s, {spelled_times(times_s, count)}."


@notice("no_faulty_stretch", "note")
def no_faulty_stretch() -> str:
    """Cleaning found no stretch to mark."""
    return "No faulty stretch was found."


@notice("modality_not_cleaned", "caution")
def modality_not_cleaned(modality: str, cause: str) -> str:
    """The MEG or the EEG, whichever is not analysed, could not be cleaned."""
    return f"The {modality.upper()} was not cleaned. {cause}"


@notice("channels_dependent", "note")
def channels_dependent(modality: str, channel_count: int, rank: int) -> str:
    """The channels hold fewer independent signals than there are channels."""
    return f"The {channel_count} {modality.upper()} channels hold {rank} independent signals."


@notice("artifact_not_found", "note")
def artifact_not_found(artifact: str, channels: Sequence[str]) -> str:
    """Blinks or the heartbeat were to be removed, but no component holds them."""
    beyond = f" beyond {listed(channels)}" if channels else ""
    return f"{_NOT_FOUND[artifact]}{beyond}, so nothing was removed for that."


@notice("ica_excludes_nothing", "caution")
def ica_excludes_nothing() -> str:
    """The ICA that was given marks no component for removal."""
    return "The ICA excludes no component, so nothing was removed."


@notice("components_removed", "note")
def components_removed(method: CleaningMethod, count: int, artifact: str) -> str:
    """ICA or SSP took components out of the data."""
    why = f" of {artifact}" if artifact else ", chosen by the user"
    return f"{method.upper()} removed {count} component{'s' if count > 1 else ''}{why}."


REMOVALS: tuple[NoticeKind[...], ...] = (
    channels_marked,
    stretches_marked,
    components_removed,
    artifact_not_found,
    ica_excludes_nothing,
    bad_stretches_left_out,
)
"""The notes that sum a cleaning up."""
