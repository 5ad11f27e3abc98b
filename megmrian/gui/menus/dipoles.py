"""The Dipole menu, and the fits of the Process menu."""

from megmrian.dipoles.plans import MOST_DIPOLES
from megmrian.gui.forms import Form, number
from megmrian.gui.menus.command import Command, a_dipole, a_head, edit, having, switch
from megmrian.gui.session import Session
from megmrian.study import dipole_edits


def _set_number(session: Session, count: int) -> None:
    session.edit("Number of dipoles", lambda analysis: dipole_edits.set_number(analysis, count))


def _number(count: int) -> Command:
    return Command(
        f"Dipole/Number/{count}",
        "New dipoles are guessed from what the others leave",
        lambda session: _set_number(session, count),
        a_head,
        checked=lambda s: s.study.current is not None and len(s.analysis.dipoles) == count,
    )


def _ask_number(session: Session) -> None:
    Form(
        session.window,
        "Number of dipoles",
        "All are fitted together. Each new one is guessed from what the others leave.",
        lambda count: _set_number(session, int(count)),
        count=("Dipoles", number(max(len(session.analysis.dipoles), 3), 1, MOST_DIPOLES, "", 0)),
    )


def _best_fit(session: Session) -> None:
    needs = ("setup", "masks", "sample")
    session.compute("Best fit", lambda analysis, _: dipole_edits.best_fit(analysis), needs)


def _ask_trajectory(session: Session) -> None:
    analysis = session.analysis
    recording = analysis.recording

    def start(first: float, last: float) -> None:
        stretch = recording.stretch(first, last)
        session.compute(
            "Trajectory",
            lambda now, progress: dipole_edits.trajectory(now, stretch, progress),
            ("setup", "masks"),
        )

    limits = (recording.start_time, recording.end_time, "s", 4, 0.005)
    Form(
        session.window,
        "Trajectory",
        "The best fit at each sample of a window, with the present number of dipoles and masks.",
        start,
        first=("From", number(analysis.time - 0.02, *limits)),
        last=("To", number(analysis.time + 0.02, *limits)),
    )


COMMANDS = [
    _number(1),
    _number(2),
    Command("Dipole/Number/More…", "Three or more", _ask_number, a_head),
    edit(
        "Dipole/Add",
        "Guess one more dipole from the residual",
        dipole_edits.add,
        a_head,
        shortcut="A",
        icon="plus-circle-outline",
    ),
    edit(
        "Dipole/Remove",
        "Remove the active dipole",
        dipole_edits.remove,
        a_dipole,
        shortcut="Del",
        icon="minus-circle-outline",
    ),
    Command(
        "Dipole/Next",
        "Make the next dipole active",
        lambda session: session.look(dipole_edits.next_dipole),
        having(lambda analysis: len(analysis.dipoles) > 1, "Add a second dipole first."),
        "N",
    ),
    edit(
        "Process/Guess",
        "A first estimate from the field's shape",
        dipole_edits.guess,
        a_head,
        shortcut="G",
        icon="lightbulb-outline",
    ),
    edit(
        "Process/Inverse",
        "Move the dipoles to the nearest optimum",
        dipole_edits.inverse,
        a_head,
        shortcut="I",
        icon="target",
    ),
    edit(
        "Process/Moment",
        "The best moments at these positions",
        dipole_edits.moment,
        a_dipole,
        shortcut="M",
        icon="compass-outline",
    ),
    edit(
        "Process/Strength",
        "The best sizes for these directions",
        dipole_edits.strength,
        a_dipole,
        shortcut="S",
        icon="arrow-expand",
    ),
    Command(
        "Process/Best fit",
        "Search the whole head",
        _best_fit,
        a_head,
        "F",
        "auto-fix",
        starts_group=True,
    ),
    Command("Process/Trajectory…", "Fit every sample of a window", _ask_trajectory, a_head),
    switch(
        "Process/Live fit",
        "Fit again whenever the time cursor moves",
        "live_fit",
        a_head,
        shortcut="L",
        icon="flash-outline",
    ),
]
