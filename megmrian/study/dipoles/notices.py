"""What is said of the data that dipoles are fitted to."""

from collections.abc import Sequence

from megmrian.model.notices import notice


@notice("fit_in_bad_stretch", "warning")
def fit_in_bad_stretch() -> str:
    """The fitted time lies in a stretch that is marked as bad."""
    return "This time lies in a bad stretch."


@notice("field_is_zero", "warning")
def field_is_zero() -> str:
    """All channels are zero at this time, so it has no dipole."""
    return "The field is zero, so there is nothing to fit."


@notice("field_cannot_be_fitted", "warning")
def field_cannot_be_fitted(reason: str) -> str:
    """The mask has too few channels for the dipoles, or the field is zero or holds NaN."""
    return reason


@notice("fit_of_joined_trials", "warning")
def fit_of_joined_trials(recording: str, pieces: int) -> str:
    """A time was fitted in a recording whose trials stand end to end, and were not averaged."""
    return (
        f"{recording} holds {pieces} trials or pieces end to end, so a time counts from the first "
        "one's start, and no average is fitted."
    )


@notice("triggers_too_near_the_ends", "note")
def triggers_too_near_the_ends(triggers: int) -> str:
    """Some triggers were not fitted, because their windows reach beyond the recording."""
    return f"{triggers} triggers lie too near the ends of the recording."


@notice("field_of_a_pattern", "note")
def field_of_a_pattern(pattern: str) -> str:
    """The window shows a frequency, a rhythm, a cluster or a spike in place of a sample."""
    return f"This is the field of {pattern}. Move the time cursor to fit a sample."


@notice("dipoles_beyond_limits", "caution")
def dipoles_beyond_limits(dipoles: int) -> str:
    """Kept dipoles are missing from a report or an export, because they fail the table's limits."""
    return f"The limits leave out {dipoles} of the kept dipoles."


@notice("conditions_differ", "warning")
def conditions_differ(choices: Sequence[str]) -> str:
    """An average is compared with others that have another filter, noise or other choice."""
    return f"It differs from the others in its {', '.join(choices)}."
