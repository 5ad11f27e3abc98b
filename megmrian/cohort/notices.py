"""What a batch has to say of its recordings, of their heads, and of a contrast between them."""

from collections.abc import Sequence

from megmrian.model.errors import listed
from megmrian.model.notices import notice
from megmrian.model.region_words import in_words

_MOST_SUBJECTS = 12
EQUAL_LENGTHS = "So that the sides are equally long"


def _subjects(subjects: Sequence[str]) -> str:
    return listed((f"sub-{subject}" for subject in subjects), _MOST_SUBJECTS)


@notice("recording_failed", "warning")
def recording_failed(recording: str, cause: str) -> str:
    """A recording of a batch gave no result, and is in none of the group's."""
    return cause


@notice("passed_over", "warning")
def passed_over(names: Sequence[str], reason: str) -> str:
    """A batch left out something that may be a recording."""
    return f"Passed over {listed(names, _MOST_SUBJECTS)}: {reason}."


@notice("passed_over_as_expected", "note")
def passed_over_as_expected(names: Sequence[str], reason: str) -> str:
    """A batch left out something that is no recording of a head, such as an empty room."""
    return str(passed_over(names, reason))


@notice("one_head_for_all", "warning")
def one_head_for_all() -> str:
    """Several recordings were given the same MRI or BEM."""
    return "All recordings were placed on one MRI, which is right only if they are of one person."


@notice("bids_channels_unknown", "caution")
def bids_channels_unknown(table: str, channels: Sequence[str]) -> str:
    """A channels.tsv leaves out channels that its recording does not have."""
    return f"{table} lists channels that the recording lacks: {listed(channels)}."


@notice("shorter_than_duration", "caution")
def shorter_than_duration(duration_s: float) -> str:
    """A recording is shorter than the part that a batch takes of each."""
    return f"It lasts only {duration_s:.4g} s, which is less than --duration."


@notice("not_averaged", "warning")
def not_averaged(events: str, cause: str) -> str:
    """A recording of a batch lacks the events that it was to be averaged around."""
    return f"Not averaged, as {cause}"


@notice("none_averaged", "warning")
def none_averaged(events: Sequence[str], cause: str) -> str:
    """No recording of a batch has these events."""
    return f"No recording was averaged around {listed(events)}. {cause}"


@notice("head_file_unreadable", "caution")
def head_file_unreadable(cause: str) -> str:
    """A subject's T1, landmarks or transform could not be used."""
    return f"Not used for the head: {cause}"


@notice("head_placement_rejected", "caution")
def head_placement_rejected(placed_by: str, mri: str, doubt: str) -> str:
    """One way to place a subject's head in the T1 was doubtful, so another was taken."""
    return f"Not used for the head: {placed_by} with {mri}. {doubt}"


@notice("placed_by_head_shape_alone", "warning")
def placed_by_head_shape_alone() -> str:
    """A subject's T1 came without landmarks or a transform."""
    return (
        "The T1 has no landmarks or transform, so the head shape alone placed it, which "
        "may be 1 cm off; check the co-registration in the window."
    )


@notice("transform_without_t1", "caution")
def transform_without_t1() -> str:
    """A subject has a co-registration, but not the MRI that it leads to."""
    return "There is a transform but no T1, so the template head is used."


@notice("own_t1_unused", "warning")
def own_t1_unused(readable: bool) -> str:
    """A subject has a T1, but it cannot be read, or nothing places the head in it."""
    unplaced = "no transform, landmarks or head shape place the head in it"
    lack = unplaced if readable else "it cannot be read"
    return f"The template head is used although there is a T1, because {lack}."


@notice("contrast_impossible", "warning")
def contrast_impossible(cause: str) -> str:
    """The recordings that were finished allow no contrast."""
    return cause


@notice("contrast_pools_tasks", "warning")
def contrast_pools_tasks(side: str, tasks: Sequence[str]) -> str:
    """One side of a contrast holds recordings of several tasks."""
    return (
        f"{side} pools the tasks {listed(tasks)}; to compare one of them, write "
        f"{side},task={tasks[-1]}."
    )


@notice("contrast_lacks_pairs", "warning")
def contrast_lacks_pairs(side: str, subjects: Sequence[str]) -> str:
    """Subjects who have only one side were left out of a paired contrast."""
    return f"Left out of the pairs, for want of a result with {side}: {_subjects(subjects)}."


@notice("contrast_lacks_subjects", "warning")
def contrast_lacks_subjects(recordings: Sequence[str]) -> str:
    """Recordings whose names tell no subject were left out of a contrast."""
    return f"Left out of the contrast, as no sub- names them: {listed(recordings)}."


@notice("contrast_lacks_labels", "warning")
def contrast_lacks_labels(keys: Sequence[str], recordings: Sequence[str]) -> str:
    """Recordings were left out of a contrast, since nothing tells their side."""
    return f"Left out of the contrast, for want of a {' or '.join(keys)}: {listed(recordings)}."


@notice("on_neither_side", "note")
def on_neither_side(recordings: Sequence[str]) -> str:
    """Recordings belong to neither side of a contrast."""
    return f"On neither side of the contrast: {listed(recordings)}."


@notice("on_both_sides", "warning")
def on_both_sides(subjects: Sequence[str]) -> str:
    """Subjects who have both sides were left out of an unpaired contrast."""
    return f"Left out of the unpaired contrast, as they have both sides: {_subjects(subjects)}."


@notice("contrast_other_sensors", "warning")
def contrast_other_sensors(sensors: str, recordings: Sequence[str]) -> str:
    """Recordings were left out of a contrast, since their power has another unit."""
    return (
        f"Left out of the contrast, as their power is not that of {sensors} sensors: "
        f"{listed(recordings)}."
    )


@notice("contrast_bands_unlike", "warning")
def contrast_bands_unlike(bands: Sequence[str]) -> str:
    """Bands were not compared, since the recordings hold different parts of them."""
    return (
        "Not compared, as the recordings' rates or lengths gave them different parts of it: "
        f"{listed(bands)}. Give a --band that all of them have."
    )


def _needed(paired: bool) -> str:
    return "6 pairs" if paired else "4 subjects on each side"


@notice("contrast_untested", "warning")
def contrast_untested(paired: bool) -> str:
    """A side of a contrast has one subject, so nothing was tested."""
    return (
        f"With one subject on a side there are ratios, but no test; that needs {_needed(paired)}."
    )


@notice("contrast_too_few_subjects", "warning")
def contrast_too_few_subjects(least_p: float, paired: bool) -> str:
    """A contrast has so few subjects that no effect could be significant."""
    return (
        f"With so few subjects no p can be below {least_p:.2g}, so nothing can be significant, "
        f"however large the effect; that needs at least {_needed(paired)}."
    )


@notice("contrast_groups_unequal", "caution")
def contrast_groups_unequal(subjects: Sequence[int]) -> str:
    """One group of an unpaired contrast is much the larger."""
    return (
        "One group is over twice as large as the other. If the smaller one also varies more, "
        "the p-values are too small."
    )


@notice("contrast_lengths_unlike", "warning")
def contrast_lengths_unlike(good_s: Sequence[float], shortest_s: float) -> str:
    """The recordings of one side of a contrast are longer."""
    return (
        f"The sides' recordings hold {good_s[0]:.0f} s and {good_s[1]:.0f} s on average of good "
        "data. A longer one has more of its power placed, which can pass for an effect; check "
        f"with --duration {shortest_s:.0f}."
    )


@notice("contrast_channels_unlike", "warning")
def contrast_channels_unlike(counts: Sequence[float]) -> str:
    """The recordings of one side of a contrast have more good channels."""
    return (
        f"The sides' recordings have {counts[0]:.0f} and {counts[1]:.0f} channels on average, and "
        "so see the regions differently, which can pass for an effect."
    )


@notice("contrast_heads_unlike", "warning")
def contrast_heads_unlike(own_percent: Sequence[float]) -> str:
    """One side of a contrast has more of the subjects' own MRIs."""
    return (
        f"{own_percent[0]:.0f} % of one side and {own_percent[1]:.0f} % of the other have their "
        "own head, which can pass for an effect; check with --template-head."
    )


@notice("contrast_power_outlier", "warning")
def contrast_power_outlier(recordings: Sequence[str], factor: int) -> str:
    """A recording's power is so far from the others' that its unit may be wrong."""
    return (
        f"The power of {listed(recordings)} is over {factor} times above or below that of the "
        "others, so a file's unit may be wrong."
    )


@notice("contrast_shortened", "note")
def contrast_shortened(duration_s: int) -> str:
    """The longer recordings were cut short for a contrast."""
    return f"{EQUAL_LENGTHS}, the contrast is of the first {duration_s} s of each recording."


@notice("contrast_apart", "warning")
def contrast_apart(subject: str, cause: str) -> str:
    """A subject's recordings cannot share their sources, so no subject's do."""
    return (
        "Each recording keeps its own sources, which makes the ratios far less sure, since those "
        f"of {subject} cannot share any: {cause}"
    )


@notice("contrast_lost_subject", "warning")
def contrast_lost_subject(subject: str, cause: str) -> str:
    """A subject's two sides could not be compared, so the contrast is of the others."""
    return f"{subject} is left out of the contrast: {cause}"


@notice("contrast_runs_pooled", "note")
def contrast_runs_pooled() -> str:
    """A subject has several recordings on one side of a contrast."""
    return "A subject's recordings on one side were averaged by length, and count as one."


@notice("contrast_per_channel", "note")
def contrast_per_channel() -> str:
    """The power of each recording was divided by its number of good channels."""
    return "The recordings differ in their good channels, so power is compared for one channel."


@notice("contrast_lengths_vary", "note")
def contrast_lengths_vary(least_s: float, most_s: float) -> str:
    """The recordings of a contrast differ in how much good data they hold."""
    return f"The recordings hold from {least_s:.0f} to {most_s:.0f} s of good data."


@notice("contrast_in_unassigned", "note")
def contrast_in_unassigned(region: str) -> str:
    """The sides differ in the power that no source explains."""
    return (
        f"'{region}' is no place, but the power that no source explains. It grows with "
        "noise, and with any rhythm that grows."
    )


@notice("contrast_outside_brain", "caution")
def contrast_outside_brain(region: str) -> str:
    """The sides differ in the power that lies outside the brain."""
    return f"The power {in_words(region)} differs, and so may the eyes, muscles or heartbeat."
