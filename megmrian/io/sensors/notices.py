"""What there is to say about the positions of electrodes and sensors."""

from collections.abc import Sequence

from megmrian.model.errors import listed
from megmrian.model.notices import notice


@notice("standard_electrodes", "note")
def standard_electrodes() -> str:
    """The recording has no electrode positions, so those of the 10-05 system are used."""
    return "The electrodes stand at their standard 10-05 positions, not at measured ones."


@notice("standard_montage", "note")
def standard_montage(montage: str) -> str:
    """The electrodes stand where a standard montage puts them on the template head."""
    return f"The electrodes stand at the standard positions of {montage}, not at measured ones."


@notice("montage_of_other_size", "warning")
def montage_of_other_size(montage: str, electrodes: int, channels: int) -> str:
    """Caps of different sizes give the same numbers to electrodes at different places."""
    return (
        f"{montage} has {electrodes} numbered electrodes, but the recording has {channels} EEG "
        "channels; check that it is the montage of this cap."
    )


@notice("electrodes_turned", "note")
def electrodes_turned() -> str:
    """The recording's electrode positions were turned so that they agree with their names."""
    return "The file has its electrodes along other axes, which their names have set right."


@notice("electrodes_left_out", "note")
def electrodes_left_out(channels: Sequence[str]) -> str:
    """EEG channels without a place on the scalp take no part in finding sources."""
    return f"Left out, as not scalp electrodes with a known position: {listed(channels, 12)}."


@notice("electrodes_matched_by_number", "warning")
def electrodes_matched_by_number(file: str, channel: str, electrode: str) -> str:
    """The channels and the file's electrodes share their numbers, but not their names."""
    return (
        f"The channels were matched with {file} by number, such as {channel} with {electrode}; "
        "check that it is the file of this cap."
    )


@notice("electrodes_taken_in_order", "warning")
def electrodes_taken_in_order(file: str) -> str:
    """The channels have no names, so only their order matches them with the electrodes."""
    return f"The unnamed channels take the electrodes of {file} in order."


@notice("sensors_taken_in_order", "warning")
def sensors_taken_in_order(file: str) -> str:
    """Only their order matches the MEG channels with the file's sensors."""
    return f"No channel's name is in {file}, so its sensors are taken in order."


@notice("electrodes_in_inches", "caution")
def electrodes_in_inches(file: str) -> str:
    """The positions fit a head only if they are inches."""
    return f"By the head's size, {file} is in inches, and was read so."


@notice("landmarks_off_cap", "warning")
def landmarks_off_cap(file: str) -> str:
    """The ears and the nasion in a file of electrodes cannot be those of its cap."""
    return f"The landmarks of {file} do not fit its cap, so they are not used."


@notice("landmark_missing", "caution")
def landmark_missing(file: str, landmark: str) -> str:
    """A file of electrodes has only two of the three landmarks."""
    return f"The landmarks of {file} lack the {landmark}, so they are not used."


@notice("electrodes_mirrored_back", "warning")
def electrodes_mirrored_back(file: str) -> str:
    """The file has left and right exchanged, in its positions or in its names."""
    return (
        f"By their names the electrodes of {file} are mirrored, so they were mirrored back; "
        "check that the file's axes are at fault, and not its names."
    )


@notice("landmarks_mixed_up", "warning")
def landmarks_mixed_up(file: str) -> str:
    """The landmarks in a file of electrodes contradict the electrodes' names."""
    return (
        f"The ears and the nasion of {file} are mixed up, by the electrodes' names, so the names "
        "were followed."
    )


@notice("electrode_frame_by_names", "note")
def electrode_frame_by_names(file: str) -> str:
    """The names of the electrodes showed which way the file's axes point."""
    return f"The electrodes' names gave the frame of {file}."


def _nose_along_y(file: str) -> str:
    return (
        f"Nothing in {file} says where the nose is, so it is taken to lie along y; if it does "
        "not, add the rows LPA, NAS and RPA, or give x to the right, y forwards and z up."
    )


@notice("electrode_frame_assumed", "caution")
def electrode_frame_assumed(file: str) -> str:
    """A plain table of electrodes is taken to have x to the right, y forwards and z up."""
    return _nose_along_y(file)


@notice("electrode_frame_unknown", "warning")
def electrode_frame_unknown(file: str) -> str:
    """A file of electrodes names a frame that is not known, so the usual axes are assumed."""
    return _nose_along_y(file)
