"""What is said of a contrast."""

from collections.abc import Sequence

from megmrian.model.notices import notice


@notice("contrast_filters_differ", "caution")
def contrast_filters_differ(filters: Sequence[str]) -> str:
    """The recordings of a contrast were filtered differently."""
    return (
        f"The recordings have different filters ({'; '.join(filters)}), so a ratio near their "
        "edges compares the filters."
    )


@notice("contrast_trials_left_out", "note")
def contrast_trials_left_out(event: str, left_out: int, trials: int) -> str:
    """Some trials of a contrast do not hold its times whole."""
    return (
        f"{left_out} of the {trials} trials of '{event}' were left out, as they reach into a bad "
        "stretch or beyond the data."
    )


@notice("contrast_of_few", "caution")
def contrast_of_few(count: int, pieces: str) -> str:
    """A condition has so few trials or blocks that a contrast's test has little power."""
    return f"One condition has only {count} {pieces}, so even a true difference may get a large p."


@notice("contrast_of_recordings", "note")
def contrast_of_recordings() -> str:
    """A test of two recordings cannot tell the task from all else that changed between them."""
    return (
        "A small p says that these recordings differ, but not why: drowsiness and the electrodes' "
        "contact change with time too."
    )
