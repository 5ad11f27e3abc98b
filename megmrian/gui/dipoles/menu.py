"""The Dipole menu, and the fits of the Process menu."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from megmrian.dipoles.plans import MOST_DIPOLES, Motion
from megmrian.gui.dipoles.conditions import menu as conditions
from megmrian.gui.forms import Form, choice, number, or_else, tick
from megmrian.gui.menus.command import (
    Command,
    Need,
    a_head,
    edit,
    having,
    some_triggers,
    switch,
)
from megmrian.gui.menus.shown import a_field, a_shown, on_shown, shown, shows_a_pattern
from megmrian.gui.session import Edit, Session
from megmrian.model.dipole import Constraints, Limits
from megmrian.study.analysis import Analysis
from megmrian.study.dipoles import edits as dipole_edits
from megmrian.study.dipoles import kept as kept_edits
from megmrian.study.dipoles import making

_MOTIONS = {
    "Moving: a fit at each sample": "moving",
    "Rotating: one place, any direction": "rotating",
    "Fixed: one place and one axis": "fixed",
}


_a_dipole = a_shown(lambda analysis: analysis.dipoles, "Place a dipole first.")


def _fitting(id: str, path: str, tip: str, change: Edit, needs: Need, **more: Any) -> Command:
    """A quick edit of the dipoles on the field that is shown."""
    label = path.rpartition("/")[2]
    return Command(id, path, tip, lambda s: s.edit(label, on_shown(s, change)), needs, **more)


def _is(test: Callable[[Analysis], bool]) -> Callable[[Session], bool]:
    return lambda session: (analysis := shown(session)) is not None and test(analysis)


def _set_number(session: Session, count: int) -> None:
    change = on_shown(session, lambda analysis: dipole_edits.set_number(analysis, count))
    session.edit("Number of dipoles", change)


def _keep(session: Session) -> None:
    if session.workspace == "conditions":
        conditions.keep_all(session)
        return
    count = len(session.analysis.kept)
    session.edit("Keep", on_shown(session, kept_edits.keep_live))
    if shows_a_pattern(session) and (new := session.analysis.kept[count:]):
        session.informed.emit(f"Kept {new[0].name}. MRI Analysis lists it among the dipoles.")


def _number(count: int) -> Command:
    return Command(
        f"dipoles.number_{count}",
        f"Dipole/Number/{count}",
        "New dipoles are guessed from what the others leave",
        lambda session: _set_number(session, count),
        a_field,
        checked=_is(lambda analysis: len(analysis.dipoles) == count),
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
    needs = ("setup", "masks", "sample", "constraints", "pattern", "frequency", "cluster")
    fit = on_shown(session, making.best_fit)
    session.compute("Best fit", lambda analysis, _: fit(analysis), needs)


def _ask_trajectory(session: Session) -> None:
    analysis = session.analysis
    recording = analysis.recording

    def start(first: float, last: float, motion: Motion) -> None:
        stretch = recording.stretch(first, last)
        session.compute(
            "Trajectory",
            lambda now, progress: dipole_edits.trajectory(now, stretch, motion, progress),
            ("setup", "masks", "constraints"),
            lambda: session.workspace_wanted.emit("dipole_courses"),
            makes="trajectory",
        )

    usual = analysis.time - 0.02, analysis.time + 0.02
    if analysis.selection:
        usual = (
            recording.time_of(analysis.selection[0]),
            recording.time_of(analysis.selection[1] - 1),
        )
    limits = (recording.start_time, recording.end_time, "s", 4, 0.005)
    Form(
        session.window,
        "Trajectory",
        "The best fit over a window, with the present number of dipoles, masks and locks.",
        start,
        first=("From", number(usual[0], *limits)),
        last=("To", number(usual[1], *limits)),
        motion=("Dipoles", choice(_MOTIONS)),
    )


def _ask_triggers(session: Session) -> None:
    def start(first: float, last: float) -> None:
        session.compute(
            "Fit at every trigger",
            lambda now, progress: kept_edits.fit_triggers(now, (first, last), progress),
            ("setup", "masks", "triggers"),
            lambda: session.workspace_wanted.emit("dipoles"),
        )

    Form(
        session.window,
        "Fit at every trigger",
        "At the strongest field between these times from each trigger. The fits are kept.",
        start,
        first=("From", number(0, -100, 100, "s", 3, 0.01)),
        last=("To", number(0, -100, 100, "s", 3, 0.01)),
    )


def _ask_limits(session: Session) -> None:
    now = session.analysis.limits
    boxes = (
        number(100 * (now.least_goodness or 0), 0, 100, "%"),
        number(1e9 * (now.most_volume or 0), 0, 1e7, "mm³", 1, 100),
        *(number(1e9 * (size or 0), 0, 1e5, "nAm") for size in (now.least_moment, now.most_moment)),
    )
    for box in boxes:
        or_else(box, "any")

    def apply(goodness: float, volume: float, least: float, most: float, clean: bool) -> None:
        sizes = [value / 1e9 or None for value in (volume, least, most)]
        limits = Limits(goodness / 100 or None, sizes[0], sizes[1], sizes[2], clean)
        session.edit("Limits", lambda analysis: replace(analysis, limits=limits))

    Form(
        session.window,
        "Limits",
        "Kept dipoles and trajectories are listed, drawn and exported only within these.",
        apply,
        goodness=("Goodness, at least", boxes[0]),
        volume=("Confidence volume, at most", boxes[1]),
        least=("Moment, at least", boxes[2]),
        most=("Moment, at most", boxes[3]),
        clean=("", tick("Only those without a warning", now.without_warnings)),
    )


def _active_is(test: Callable[[Constraints, int], bool]) -> Callable[[Session], bool]:
    return _is(lambda analysis: test(analysis.constraints, analysis.active))


COMMANDS = [
    _number(1),
    _number(2),
    Command("dipoles.number", "Dipole/Number/More…", "Three or more", _ask_number, a_field),
    _fitting(
        "dipoles.add",
        "Dipole/Add",
        "Guess one more dipole from the residual",
        dipole_edits.add,
        a_field,
        shortcut="A",
        icon="plus-circle-outline",
    ),
    _fitting(
        "dipoles.remove",
        "Dipole/Remove",
        "Remove the active dipole",
        dipole_edits.remove,
        _a_dipole,
        shortcut="Del",
        icon="minus-circle-outline",
    ),
    Command(
        "dipoles.next",
        "Dipole/Next",
        "Make the next dipole active",
        lambda session: session.look(on_shown(session, dipole_edits.next_dipole)),
        a_shown(lambda analysis: len(analysis.dipoles) > 1, "Add a second dipole first."),
        "N",
    ),
    _fitting(
        "dipoles.lock",
        "Dipole/Lock",
        "Hold the active dipole where it is; its moment stays free",
        dipole_edits.toggle_lock,
        _a_dipole,
        shortcut="Ctrl+L",
        icon="lock-outline",
        checked=_active_is(Constraints.is_locked),
        starts_group=True,
    ),
    _fitting(
        "dipoles.mirror",
        "Dipole/Mirror",
        "Pair the active dipole with its image across the midline",
        dipole_edits.toggle_mirror,
        _a_dipole,
        icon="flip-horizontal",
        checked=_active_is(lambda constraints, active: constraints.partner(active) is not None),
    ),
    Command(
        "dipoles.keep",
        "Dipole/Keep",
        "Put the dipoles that are shown into the table for good",
        _keep,
        lambda s: conditions.some_fits(s) if s.workspace == "conditions" else _a_dipole(s),
        shortcut="K",
        icon="pin-outline",
        starts_group=True,
    ),
    edit(
        "dipoles.keep_trajectory",
        "Dipole/Keep the trajectory",
        "Its dipoles within the limits",
        lambda a: replace(
            kept_edits.keep(a, kept_edits.within(a.trajectory, a.limits)), trajectory=()
        ),
        having(lambda analysis: analysis.trajectory, "Run Process › Trajectory first."),
    ),
    Command(
        "dipoles.limits", "Dipole/Limits…", "Filter the table", _ask_limits, icon="filter-outline"
    ),
    _fitting(
        "dipoles.guess",
        "Process/Guess",
        "A first estimate from the field's shape",
        dipole_edits.guess,
        a_field,
        shortcut="G",
        icon="lightbulb-outline",
    ),
    _fitting(
        "dipoles.inverse",
        "Process/Inverse",
        "Move the dipoles to the nearest optimum",
        dipole_edits.inverse,
        a_field,
        shortcut="I",
        icon="target",
    ),
    _fitting(
        "dipoles.inverse_alone",
        "Process/Inverse of the active dipole",
        "On its own mask, to what the others leave: one dipole after another",
        dipole_edits.fit_alone,
        _a_dipole,
        shortcut="Shift+I",
    ),
    _fitting(
        "dipoles.moment",
        "Process/Moment",
        "The best moments at these positions",
        dipole_edits.moment,
        _a_dipole,
        shortcut="M",
        icon="compass-outline",
    ),
    _fitting(
        "dipoles.strength",
        "Process/Strength",
        "The best sizes for these directions",
        dipole_edits.strength,
        _a_dipole,
        shortcut="S",
        icon="arrow-expand",
    ),
    Command(
        "dipoles.best_fit",
        "Process/Best fit",
        "Search the whole head",
        _best_fit,
        a_field,
        "F",
        "auto-fix",
        starts_group=True,
    ),
    Command(
        "dipoles.trajectory",
        "Process/Trajectory…",
        "Moving or fixed dipoles over a window",
        _ask_trajectory,
        a_head,
    ),
    Command(
        "dipoles.fit_triggers",
        "Process/Fit at every trigger…",
        "One kept fit for each",
        _ask_triggers,
        lambda session: a_head(session) or some_triggers(session),
    ),
    switch(
        "dipoles.live_fit",
        "Process/Live fit",
        "Fit again whenever the time cursor moves",
        "live_fit",
        a_head,
        shortcut="L",
        icon="flash-outline",
    ),
]
