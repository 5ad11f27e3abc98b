"""A command acts on what is shown: on a workspace's pattern, or on a cursor that is in sight."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from megmrian.gui.menus.command import Command, Need, a_head, a_recording, always
from megmrian.gui.session import Edit, Session
from megmrian.model.errors import InputError
from megmrian.study.analysis import Analysis
from megmrian.study.dipoles import patterns

OF_SAMPLES = ("signals", "averaging", "spikes", "cleaning", "conditions")
"""The workspaces that show the sample at the cursor, and never a pattern."""
_PATTERNS: dict[str, Callable[[Analysis, int], Analysis]] = {
    "spectra": lambda analysis, _: patterns.on_frequency(analysis),
    "activity": lambda analysis, _: patterns.on_cluster(analysis),
    "rhythms": patterns.on_rhythm,
}
_WITH_DIPOLES = {"dipoles", "signals", "averaging"}
_WITH_TIME = {*OF_SAMPLES, "dipoles", "activity", "dipole_courses"}
_NO_FIELD = "This workspace shows no field to fit; go to MRI Analysis."


@lru_cache(maxsize=1)
def _on_pattern(analysis: Analysis, workspace: str, rhythm: int) -> Analysis:
    return _PATTERNS[workspace](analysis, rhythm)


def shows_a_pattern(session: Session) -> bool:
    return session.workspace in _PATTERNS


def on_shown(session: Session, change: Edit = lambda analysis: analysis) -> Edit:
    """The change, once the dipoles are put to the workspace's pattern, if it has one."""
    workspace, rhythm = session.workspace, session.display.rhythm
    if not shows_a_pattern(session):
        return change
    return lambda analysis: change(_on_pattern(analysis, workspace, rhythm))


def shown(session: Session) -> Analysis | None:
    """What the dipoles' commands would start from."""
    return None if a_field(session) else on_shown(session)(session.analysis)


def with_shown_dipoles(session: Session) -> Analysis:
    """For an export: its live dipoles are the workspace's own, if that shows a pattern."""
    own = shown(session)
    return own if own and own.dipoles else session.analysis


def dipoles_to_export(session: Session) -> str:
    if reason := a_recording(session):
        return reason
    own = with_shown_dipoles(session)
    return "" if own.dipoles or own.trajectory or own.kept else "Fit a dipole first."


def a_field(session: Session) -> str:
    if reason := a_head(session):
        return reason
    try:
        on_shown(session)(session.analysis)
    except InputError as error:
        return str(error)
    return "" if shows_a_pattern(session) or session.showing & _WITH_DIPOLES else _NO_FIELD


def a_shown(test: Callable[[Analysis], object], otherwise: str) -> Need:
    return lambda s: a_field(s) or ("" if test(on_shown(s)(s.analysis)) else otherwise)


def in_sight(docks: set[str], otherwise: str, first: Need = always) -> Need:
    return lambda session: first(session) or ("" if session.showing & docks else otherwise)


_a_time_cursor = in_sight(_WITH_TIME, "This workspace shows no time cursor; go to MEG Analysis.")
_a_timeline = in_sight(
    {"signals", "dipoles", "cleaning"}, "This workspace shows no traces; go to MEG Analysis."
)
_a_spectrum = in_sight({"spectra"}, "Go to FSI Analysis, which shows what is picked.")
_a_cluster = in_sight({"activity", "signals"}, "Go to Activity, which shows the chosen cluster.")
_a_sample = in_sight(
    _WITH_DIPOLES, "This workspace shows no time to start from; go to MRI Analysis."
)
_SUBJECTS: dict[str, Need] = {
    "playback.": _a_time_cursor,
    "mask.": in_sight(
        {*_WITH_DIPOLES, "spectra", "conditions"}, "No mask is in sight; go to MEG Analysis."
    ),
    "annotations.next": _a_time_cursor,
    "annotations.previous": _a_time_cursor,
    "triggers.add": _a_time_cursor,
    "signals.mark_": _a_timeline,
    "spectra.restore": _a_spectrum,
    "spectra.clear_picks": _a_spectrum,
    "activity.keep_dipoles": _a_cluster,
    "activity.onsets_to_triggers": _a_cluster,
    "dipoles.trajectory": _a_sample,
    "function.projection": _a_sample,
    "function.corrcoef": _a_sample,
}
"""By how their ids begin: the commands whose subject only some workspaces show."""


def with_subject_in_sight(command: Command) -> Command:
    for start, need in _SUBJECTS.items():
        if command.id.startswith(start):
            return replace(command, needs=_both(command.needs, need))
    return command


def _both(first: Need, second: Need) -> Need:
    return lambda session: first(session) or second(session)
