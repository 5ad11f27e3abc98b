"""What every result tells of the data that it was made from."""

from megmrian.model.notices import Notices, as_notices, notice
from megmrian.study.cleaning.jobs import cleaning_notes
from megmrian.study.setup import Setup
from megmrian.study.signals.preparing import recording_notes


@notice("simulated_data", "note")
def simulated_data() -> str:
    """The recording was made by a simulation, and not measured."""
    return "These data are simulated."


def notes_of(setup: Setup) -> Notices:
    simulated = [simulated_data()] if setup.recording.simulated else []
    return as_notices([*simulated, *recording_notes(setup), *cleaning_notes(setup)], "note")


@notice("first_condition_taken", "note")
def first_condition_taken(condition: str, action: str) -> str:
    """The file holds several averages, and none was asked for."""
    return f"{action} '{condition}', the first of the file's conditions."


def first_condition(setup: Setup, asked: str | int | None, action: str) -> Notices:
    recording = setup.recording
    if asked is None and len(recording.conditions) > 1:
        return (first_condition_taken(recording.condition, action),)
    return ()
