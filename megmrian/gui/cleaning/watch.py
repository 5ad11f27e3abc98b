"""The health check, which runs by itself on each recording that is shown."""

from dataclasses import replace

from PySide6.QtCore import QObject

from megmrian.cleaning import health
from megmrian.gui.session import Session
from megmrian.study.cleaning.warnings import still_open


def check_health(session: Session) -> None:
    recording = session.analysis.recording

    def done(findings: health.Findings) -> None:
        analysis = session.study.current
        if analysis and analysis.recording.samples is recording.samples:
            session.look(replace)  # Its fit is judged anew.
            if count := len(list(still_open(analysis.setup, findings))):
                things = f"{count} things" if count > 1 else "something"
                session.informed.emit(f"The health check found {things}; see Cleaning.")

    session.jobs.run("Checking health", lambda progress: health.check(recording, progress), done)


class HealthWatch(QObject):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._begun: object = None
        session.changed.connect(self._follow)

    def _follow(self) -> None:
        analysis = self._session.study.current
        if analysis is None or analysis.recording.samples is self._begun:
            return
        self._begun, recording = analysis.recording.samples, analysis.recording
        # In the narrow band of a restored signal, sound channels seem faulty.
        restored = recording.trials is None and recording.path is None and recording.condition
        if not (restored or recording.absent) and health.known_findings(recording) is None:
            check_health(self._session)
