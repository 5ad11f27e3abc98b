"""Process › Spikes."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QTimer

from megmrian.gui.forms import Form, number
from megmrian.gui.menus.command import Command, a_head, a_recording, edit, having
from megmrian.gui.menus.shown import in_sight
from megmrian.gui.session import Session
from megmrian.model.readings import time_text
from megmrian.model.spikes import SpikeSettings, Verdict
from megmrian.runtime.progress import Progress
from megmrian.study.analysis import Analysis
from megmrian.study.spikes import edits as spike_edits
from megmrian.study.spikes.groups import single_spikes
from megmrian.study.spikes.jobs import unfit_because

_NEEDS = ("setup", "spikes", "masks")


def _continuous(session: Session) -> str:
    return a_recording(session) or unfit_because(session.analysis.setup)


_a_cursor = in_sight(
    {"signals", "spikes"}, "Go to Spikes, and click on one in the traces.", _continuous
)
_in_view = in_sight({"spikes"}, "Go to Spikes first.", _continuous)
_listed = having(lambda a: a.spikes.listed, "Mark a spike first.", _in_view)
_a_spike = having(spike_edits.spike_at, "There is no listed spike at the cursor.", _listed)
_some_open = having(lambda a: a.spikes.judged("open"), "No candidate is left open.", _listed)
_accepted = having(lambda a: a.spikes.judged("accepted"), "Mark or accept a spike first.", a_head)


def _an_example(session: Session) -> str:
    """While a job runs, the first mark may be on its way."""
    return _continuous(session) or "Mark a spike first." * (
        not (session.analysis.spikes.examples or session.jobs.busy)
    )


def _reveal(session: Session) -> None:
    if "spikes" not in session.showing:
        session.workspace_wanted.emit("spikes")


def _mark(session: Session) -> None:
    sample, key = session.analysis.sample, session.analysis.key
    time = time_text(session.analysis.recording, session.analysis.time)

    def work(analysis: Analysis, _: Progress) -> Analysis:
        return spike_edits.mark(analysis, sample)

    def done() -> None:
        now = session.study.current
        if now and (now.key, now.sample) == (key, sample) and (spike := spike_edits.spike_at(now)):
            session.look(lambda analysis: analysis.at_sample(spike.sample))
        _reveal(session)

    session.compute(f"Mark spike at {time}", work, _NEEDS, done)


def _find(session: Session) -> None:
    if session.study.current is None:
        return
    if session.jobs.busy and not session.analysis.spikes.examples:
        QTimer.singleShot(50, session, partial(_find, session))
        return

    def done() -> None:
        _reveal(session)
        if not session.analysis.spikes.judged("open"):
            session.informed.emit("Nothing new is like the examples; try a lower least score.")

    session.compute("Find spikes", spike_edits.find, _NEEDS, done, makes="candidates")


def _fit(session: Session) -> None:
    reveal = partial(session.workspace_wanted.emit, "spike_groups")
    session.compute("Fit spikes", spike_edits.fit, _NEEDS, reveal, makes="spikes")


def _ask_settings(session: Session) -> None:
    old = session.analysis.spikes.settings

    def apply(least_score: float, flank: float) -> None:
        new = SpikeSettings(least_score, flank / 100)

        def work(analysis: Analysis, progress: Progress) -> Analysis:
            analysis = replace(analysis, spikes=replace(analysis.spikes, settings=new))
            if new.least_score != old.least_score and analysis.spikes.examples:
                analysis = spike_edits.find(analysis, progress)
            refit = new.flank != old.flank and single_spikes(analysis.kept)
            return spike_edits.fit(analysis, progress) if refit else analysis

        session.compute("Spike settings", work, _NEEDS)

    Form(
        session.window,
        "Spikes",
        "A score tells how far a match stands out from the background; a lower limit finds weaker "
        "spikes, and more that are none. A spike is fitted where it has risen to this share of its "
        "height: earlier it has spread less, and later it is less noisy.",
        apply,
        least_score=("Least score", number(old.least_score, 3, 100, "", 1, 0.5)),
        flank=("Fit at", number(100 * old.flank, 20, 100, "%", 0, 10)),
    )


def _judging(name: str, verdict: Verdict, tip: str, shortcut: str, icon: str) -> Command:
    judge = partial(spike_edits.judge, verdict=verdict)
    id, path = f"spikes.{name.lower()}", f"Process/Spikes/{name}"
    return edit(id, path, tip, judge, _a_spike, shortcut=shortcut, icon=icon)


def _stepping(name: str, direction: int, shortcut: str, icon: str) -> Command:
    def run(session: Session) -> None:
        session.look(lambda analysis: spike_edits.step(analysis, direction))

    id, path = f"spikes.{name.lower()}", f"Process/Spikes/{name} spike"
    return Command(id, path, "Go there without judging", run, _listed, shortcut, icon)


# fmt: off
COMMANDS = [
    Command("spikes.mark", "Process/Spikes/Mark", "Take the spike at the cursor as an example",
            _mark, _a_cursor, "E", "map-marker-plus-outline"),
    Command("spikes.find", "Process/Spikes/Find alike", "List all that resembles the examples",
            _find, _an_example, "Shift+E", "magnify"),
    replace(_judging("Accept", "accepted", "It is a spike; go to the next", "Y", "check"),
            starts_group=True),
    _judging("Reject", "rejected", "It is no spike; go to the next", "D", "close"),
    edit("spikes.accept_rest", "Process/Spikes/Accept the rest",
         "All open candidates, but for those on a blink, a beat or a fault",
         spike_edits.accept_the_rest, _some_open, shortcut="Shift+Y", icon="check-all"),
    _stepping("Previous", -1, "Alt+Left", "chevron-left"),
    _stepping("Next", 1, "Alt+Right", "chevron-right"),
    Command("spikes.fit", "Process/Spikes/Fit and group",
            "Fit the accepted spikes on their rising flanks, and the average of each group",
            _fit, _accepted, "Shift+F", "scatter-plot-outline", starts_group=True),
    Command("spikes.settings", "Process/Spikes/Settings…", "The least score, and where to fit",
            _ask_settings, _continuous, icon="tune", starts_group=True),
    edit("spikes.clear", "Process/Spikes/Clear spikes", "Forget all spikes and their fits",
         spike_edits.clear, having(lambda a: a.spikes.listed, "There are no spikes.")),
]
# fmt: on
