"""What a report says of itself."""

from collections.abc import Sequence

from megmrian.model.errors import listed
from megmrian.model.notices import notice
from megmrian.plots.fonts import by_number
from megmrian.report.wording import counted


@notice("more_in_report", "caution")
def more_in_report(count: int) -> str:
    """The report lists further warnings, about single fits that do not stand for a cluster."""
    return f"The report lists {counted(count, 'more warning')}."


@notice("live_dipoles_left_out", "caution")
def live_dipoles_left_out(reason: str) -> str:
    """The dipoles at the cursor were fitted to something else, so they are no result."""
    return f"The dipoles at the cursor are left out, because {reason}."


@notice("kept_fits_not_chosen", "note")
def kept_fits_not_chosen(fits: int) -> str:
    """The user chose to leave some of a recording's kept fits out of the report."""
    return f"By choice, this report leaves out {counted(fits, 'kept fit')} of this recording."


@notice("other_people_left_out", "note")
def other_people_left_out(recordings: int) -> str:
    """The study holds recordings of other people, which a report holds only if they are chosen."""
    return f"The report leaves out {counted(recordings, 'recording')} of other people."


@notice("report_names_another_subject", "warning")
def report_names_another_subject(subject: str) -> str:
    """The name that was given for a report is not the name or the code of the study's subject."""
    return f"The report is headed {subject}, but the study names another subject."


@notice("recording_names_another", "warning")
def recording_names_another() -> str:
    """A recording's header holds another name than the one that heads the report."""
    return "The recording's own header names another person than this report does."


@notice("dipoles_from_files", "warning")
def dipoles_from_files(files: Sequence[str]) -> str:
    """A report holds dipoles that were read from a file, and so may be anybody's."""
    return (
        f"Dipoles were read from {listed(files)}, and nothing shows that they were fitted to this "
        "recording or this person."
    )


@notice("letters_without_font", "caution")
def letters_without_font(letter: str) -> str:
    """No installed font has some letters of a PDF report."""
    return (
        f"No font on this computer has some letters of the report, so the PDF gives their numbers, "
        f"such as {by_number(letter)}. Install a font for that script, or save as HTML."
    )
