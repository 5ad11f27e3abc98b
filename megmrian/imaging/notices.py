"""What speaks against an image, and what was chosen for it."""

from collections.abc import Sequence

from megmrian.model.notices import Notice, as_notice, notice


def of_strongest_peak(phrase: str) -> Notice:
    """The sentence for a doubt about a place."""
    own = as_notice(phrase)
    return Notice(f"The strongest peak {phrase}.", own.code, own.level, own.subject)


@notice("peak_at_edge", "warning")
def peak_at_edge() -> str:
    """The image's strongest peak lies at its edge."""
    return "lies at the image's edge, so its source may lie beyond it or be an artifact"


@notice("peak_explains_little", "warning")
def peak_explains_little(percent: float) -> str:
    """A source at the image's strongest peak explains little of the field."""
    return (
        f"A source at the strongest peak explains only {percent:.0f} % of the field, "
        "so the peak may be noise, or lie between several sources."
    )


@notice("image_of_joined_trials", "warning")
def image_of_joined_trials(recording: str, count: int) -> str:
    """The times that were imaged count through trials that lie end to end."""
    return (
        f"{recording} holds {count} trials or pieces end to end, and "
        "times count from the first one's start; average them to image a response."
    )


@notice("image_of_epochs", "note")
def image_of_epochs(count: int) -> str:
    """An image of epochs shows their mean power, which is not the power of their average."""
    return (
        f"The image is the mean power of {count} trials, at times from each one's trigger; "
        "average them to image the response alone."
    )


@notice("image_offsets_subtracted", "note")
def image_offsets_subtracted() -> str:
    """The average had no baseline, so the time before the trigger served as one."""
    return "The channels' offsets, as they are before the trigger, were subtracted."


@notice("image_time_chosen", "note")
def image_time_chosen(time_s: float) -> str:
    """No time was given, so that of the strongest field is imaged."""
    return "The time is that of the strongest field."


@notice("image_band_chosen", "note")
def image_band_chosen(band_hz: Sequence[float]) -> str:
    """No band was given, so a broad one is imaged."""
    return "No band was given, so {:g} to {:g} Hz is imaged.".format(*band_hz)
