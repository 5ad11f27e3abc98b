"""What the readers of recordings have to say."""

from collections.abc import Sequence

from megmrian.model.errors import listed
from megmrian.model.notices import notice


@notice("no_head_position", "warning")
def no_head_position() -> str:
    """An MEG file does not say where the head was in the helmet."""
    return (
        "The file has no head position, so sources are placed relative to the helmet and "
        "cannot be trusted on an MRI."
    )


@notice("active_shielding", "warning")
def active_shielding() -> str:
    """The data were recorded with MEGIN's active shielding, which only MaxFilter corrects."""
    return (
        "Recorded with active shielding and not yet passed through MaxFilter: the fields, "
        "and so the sources, may be distorted."
    )


@notice("head_position_files_missing", "warning")
def head_position_files_missing(files: Sequence[str]) -> str:
    """A KIT recording lacks the files that give the head's position."""
    return f"The head position needs {listed(files)} beside the recording."


@notice("head_position_from_files", "note")
def head_position_from_files(files: Sequence[str]) -> str:
    """The head's position in a KIT recording was read from the files beside it."""
    return f"The head position is from {listed(files)}."


@notice("head_shape_file_missing", "caution")
def head_shape_file_missing() -> str:
    """A 4D recording lacks the file with its digitised head shape."""
    return "The set lacks its hs_file, so there is no head shape to fit a sphere or an MRI to."


@notice("electrode_names_file_missing", "warning")
def electrode_names_file_missing(file: str) -> str:
    """A Nihon Kohden recording lacks the file that says which electrode each input had."""
    return f"{file} is missing, so the electrodes have their inputs' usual names."


@notice("marker_file_missing", "caution")
def marker_file_missing(file: str) -> str:
    """A BrainVision recording lacks the file with its events and pauses."""
    return f"{file} is missing, so the events and any pauses are unknown."


@notice("next_part_missing", "warning")
def next_part_missing(file: str, duration_s: float) -> str:
    """A FIF recording was split into parts, and only the first could be read."""
    return f"The next part of {file} is missing, so it ends after {duration_s:.4g} s."


@notice("trials_end_to_end", "note")
def trials_end_to_end(trials: int, start_s: float, end_s: float) -> str:
    """A file of trials was opened as one recording, with a join between each two."""
    return f"{trials} trials of {start_s:.4g} to {end_s:.4g} s stand end to end."


@notice(
    "continuity_unknown",
    "caution",
    in_window={
        "If they do, give --continuous; if not, --no-continuous.": "If they do, import it again."
    },
)
def continuity_unknown(file: str, trials: int) -> str:
    """A CTF dataset does not show whether its trials are pieces of one continuous run."""
    return (
        f"{file} has no clock that tells whether its {trials} trials follow one another, so they "
        "are kept apart. If they do, give --continuous; if not, --no-continuous."
    )


@notice("not_continuous", "caution")
def not_continuous(file: str, gaps: int) -> str:
    """A recording was declared continuous, but its own clock shows pauses."""
    return f"{file} is not continuous, as was declared: its clock shows {gaps} gaps, and they stay."


@notice("events_in_pauses", "note")
def events_in_pauses(events: int) -> str:
    """Some events lie at times at which nothing was recorded."""
    return f"{events} events lie in pauses of the recording, and are left out."


@notice("end_trimmed", "note")
def end_trimmed(duration_s: float, filling: str) -> str:
    """The file ends in samples that only fill it, and they were left out."""
    return f"Trimmed {duration_s:.2f} s of {filling} from the end."


@notice("channels_without_samples", "caution")
def channels_without_samples(channels: Sequence[str]) -> str:
    """Channels that lack many of their samples were marked as bad."""
    return f"Marked as bad, since they hold NaN or empty cells for long: {listed(channels)}."


@notice("samples_missing", "caution")
def samples_missing(file: str, channels: Sequence[str], time_s: float, duration_s: float) -> str:
    """Stretches in which some channels have no numbers were marked as bad."""
    return (
        f"{file} has NaN or empty cells on {listed(channels, 3)}, first at {time_s:.6g} s. "
        f"These {duration_s:.3g} s are marked as bad."
    )


@notice("unit_assumed", "warning", in_window={"with --unit": "by importing it again"})
def unit_assumed(file: str, channels: Sequence[str], unit: str) -> str:
    """The file does not state its unit, so amplitudes and moments rest on a guess."""
    return (
        f"{file} states no unit that is known for {listed(channels, 3)}, so {unit} is assumed. "
        "Confirm or correct that with --unit."
    )


@notice(
    "unit_implausible",
    "warning",
    in_window={"Give the unit of its numbers with --unit": "Import it again with the unit"},
)
def unit_implausible(kind: str, size: float, si_unit: str, fitting_units: Sequence[str]) -> str:
    """In the unit that the file states, the signals are far too large or too small for a head."""
    fitting = " or ".join(fitting_units)
    remedy = f" Give the unit of its numbers with --unit {fitting}." if fitting else ""
    return (
        f"The {kind} channels vary by {size:.2g} {si_unit}, so the file's unit is probably wrong, "
        f"and the moments with it.{remedy}"
    )


@notice("given_unit_unused", "caution")
def given_unit_unused(file: str, unit: str) -> str:
    """A unit was given, but the file states its own for every channel."""
    return f"No channel of {file} is in {unit}; what the file states goes first."


@notice("gradient_unit_by_size", "note")
def gradient_unit_by_size(per: str) -> str:
    """The size of the gradiometers' values decided between T/m and T/cm."""
    return f"By their size, the gradiometers' values are per {per}."


@notice("given_rate_differs", "warning")
def given_rate_differs(file: str, stated_hz: float, given_hz: float) -> str:
    """The sampling rate that was given is not the one that the file suggests."""
    return f"{file} suggests {stated_hz:.5g} Hz, but {given_hz:g} Hz was given."


@notice("last_line_incomplete", "note")
def last_line_incomplete(line: int) -> str:
    """The last row of a text table is cut short, and was left out."""
    return f"Line {line} is incomplete, and was left out."


@notice("columns_without_numbers", "note")
def columns_without_numbers(columns: Sequence[str]) -> str:
    """Columns of a text table that hold words are not read as channels."""
    return f"Left out, as they hold no numbers: {listed(columns)}."


@notice("several_matrices", "note")
def several_matrices(matrices: Sequence[str]) -> str:
    """A MAT or NumPy file holds several matrices that could be the recording."""
    return f"Of the matrices {listed(matrices)}, the condition chooses one."


@notice("meg_sensors_unusable", "warning")
def meg_sensors_unusable(cause: str) -> str:
    """The MEG sensors in a FieldTrip file cannot be modelled, which rules out sources."""
    return f"No MEG sources can be found: {cause}."


@notice("sensor_frame_assumed", "warning")
def sensor_frame_assumed(file: str) -> str:
    """The MEG sensors in a FieldTrip file do not say which way their axes point."""
    return (
        f"The sensors in {file} do not name their frame, so the head frame of their system is "
        "assumed."
    )


@notice("own_electrodes_unusable", "warning")
def own_electrodes_unusable(file: str, cause: str) -> str:
    """The electrode positions in a FieldTrip file could not be used."""
    return f"The electrodes in {file} are not used: {cause}."


@notice("cleaning_record_lost", "warning")
def cleaning_record_lost() -> str:
    """A cleaned file no longer says what was removed, so the sources cannot allow for it."""
    return (
        "It was cleaned, but the record of that is damaged or names other channels, so sources "
        "may be misplaced; clean the original again."
    )
