"""What a notice's button can do, and when that would help. `remedies.py` says which has which."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from megmrian.cleaning.health import known_findings
from megmrian.gui.cleaning.menu import accept, open_findings
from megmrian.gui.session import Session
from megmrian.gui.study.opening import open_known
from megmrian.gui.tomography.menu import run_tomography
from megmrian.io.identify import Kind
from megmrian.model.cleaning import Finding
from megmrian.model.notices import Notice, Notices
from megmrian.runtime.progress import Progress
from megmrian.study import setup_edits
from megmrian.study.analysis import Analysis
from megmrian.study.dipoles import edits as dipole_edits
from megmrian.study.signals.preparing import prepared
from megmrian.study.tomography.jobs import papers_split_used

_WITH_LIVE_DIPOLES = "dipoles", "signals", "spikes"


class Remedy(NamedTuple):
    id: str
    """It outlives any rewording of the label."""
    label: str
    run: Callable[[], object]


Offer = Callable[[Session, Notices], Remedy | None]
"""Given the notices of one kind that its button stands for. None where it would not help."""


def command(label: str, id: str) -> Offer:
    def offer(session: Session, notices: Notices) -> Remedy | None:
        action = session.actions[id]
        return Remedy(id, label, action.trigger) if action.isEnabled() else None

    return offer


def only_if(holds: Callable[[Analysis, Notice], object], offer: Offer) -> Offer:
    """`holds` is given the first of the notices."""
    return lambda s, notices: offer(s, notices) if holds(s.analysis, notices[0]) else None


def elsewhere(label: str, workspace: str) -> Offer:
    go = command(label, f"workspace.{workspace}")
    return lambda session, notices: None if session.workspace == workspace else go(session, notices)


def of_the_fit(offer: Offer) -> Offer:
    """Not for a cluster's or a group's dipole, which the Process menu does not move."""

    def narrowed(session: Session, notices: Notices) -> Remedy | None:
        fit = session.analysis.fit if session.workspace in _WITH_LIVE_DIPOLES else None
        own = tuple(each for each in notices if fit and each in fit.warnings)
        return offer(session, own) if own else None

    return narrowed


def remove_dipole(session: Session, notices: Notices) -> Remedy | None:
    """Of a pair, the second."""
    subject = notices[0].subject
    number = subject["pair"][-1] if "pair" in subject else subject["dipole"]
    if len(session.analysis.dipoles) < 2:
        return None

    def remove(analysis: Analysis) -> Analysis:
        return dipole_edits.remove(analysis.with_dipoles(analysis.dipoles, number - 1))

    label = f"Remove dipole {number}"
    return Remedy(f"remove_dipole.{number}", label, lambda: session.edit("Remove", remove))


def _channels_named(notice: Notice) -> list[str]:
    """Of a bridged pair, one is enough."""
    names = notice.subject["channels"]
    return names[-1:] if notice.subject.get("fault") == "bridged" else names


def mark_channels(session: Session, notices: Notices) -> Remedy | None:
    setup = session.analysis.setup
    named = {name for notice in notices for name in _channels_named(notice)}
    names = named.intersection(setup.recording.sensors.names) - setup.bads

    def mark(analysis: Analysis, progress: Progress) -> Analysis:
        marked = analysis.setup.with_bads(analysis.recording.bads | names)
        return setup_edits.with_setup(analysis, marked, progress)

    label = "Mark as bad" if len(names) == 1 else f"Mark {len(names)} as bad"
    remedy = Remedy("mark_channels", label, lambda: session.compute("Mark as bad", mark))
    return remedy if names else None


def filter_hum(session: Session, notices: Notices) -> Remedy | None:
    hertz = notices[0].subject["frequency_hz"]

    def notch(analysis: Analysis, progress: Progress) -> Analysis:
        choice = replace(analysis.setup.filter, notch=hertz)
        return setup_edits.set_filter(analysis, choice, progress)

    if session.analysis.setup.filter.notch == hertz:
        return None
    return Remedy("filter_hum", "Filter it out", lambda: session.compute("Filter", notch))


def open_cleaning(session: Session, notices: Notices) -> Remedy | None:
    """An average is cleaned in the recording that it was made from."""
    analysis = session.analysis
    source = session.study.find(analysis.parent) or analysis
    is_clean = known_findings(source.recording) is not None and not open_findings(source)
    if source.recording.trials is not None or is_clean:
        return None

    def go() -> None:
        session.switch_to(source.key)
        session.workspace_wanted.emit("cleaning")

    if source is not analysis:
        return Remedy("clean_source", "Clean its recording", go)
    return None if session.workspace == "cleaning" else Remedy("open_cleaning", "Open Cleaning", go)


def clean(label: str, remedy: str) -> Offer:
    """Accepts the health check's findings that have this remedy, and the notices' faults."""

    def meant(finding: Finding, notice: Notice) -> bool:
        fault = notice.subject.get("fault", finding.fault)
        return finding.remedy == remedy and finding.fault == fault

    def offer(session: Session, notices: Notices) -> Remedy | None:
        analysis = session.analysis
        findings = [
            each for each in open_findings(analysis) if any(meant(each, n) for n in notices)
        ]
        if findings:
            return Remedy(f"clean.{remedy}", label, lambda: accept(session, findings))
        if known_findings(analysis.recording) is not None and not analysis.parent:
            return None  # It has been dealt with since.
        return open_cleaning(session, notices)

    return offer


def prepare(session: Session, notices: Notices) -> Remedy | None:
    time = notices[0].subject["time_s"]

    def work(analysis: Analysis, progress: Progress) -> Analysis:
        mended = setup_edits.with_setup(analysis, prepared(analysis.setup), progress)
        if time is not None:
            mended = mended.at_sample(mended.recording.nearest_sample(time))
        return dipole_edits.best_fit(mended)

    return Remedy("prepare", "Mend it and fit again", lambda: session.compute("Prepare", work))


def split_jointly(session: Session, notices: Notices) -> Remedy | None:
    tomogram = session.analysis.tomogram
    if not (tomogram and session.actions["tomography.run"].isEnabled()):
        return None
    if any(map(papers_split_used.describes, tomogram.warnings)):  # It has been tried.
        return None
    settings = replace(tomogram.settings, split="joint")
    return Remedy("split_jointly", "Use the joint split", lambda: run_tomography(session, settings))


def make_tomogram_again(session: Session, notices: Notices) -> Remedy | None:
    tomogram = session.analysis.tomogram
    if not (tomogram and session.actions["tomography.run"].isEnabled()):
        return None
    settings = tomogram.settings
    return Remedy("tomogram_again", "Make it again", lambda: run_tomography(session, settings))


def show_all_sources(session: Session, notices: Notices) -> Remedy:
    everything = session.display.with_tomogram(band=None, least_goodness=0.0)
    return Remedy("show_all_sources", "Show all", lambda: session.show(tomogram=everything))


def import_again(session: Session, notices: Notices) -> Remedy | None:
    """Without the answers that were given, so that the reader asks again."""
    if not (path := session.analysis.recording.path):
        return None
    found: list[tuple[Kind, Path]] = [("recording", path)]
    return Remedy("import_again", "Import it again…", lambda: open_known(session, found, {}))
