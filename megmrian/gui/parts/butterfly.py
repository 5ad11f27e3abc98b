"""The channels that the dipoles are fitted to, over one another, with the time cursor."""

from dataclasses import replace

import numpy as np

from megmrian.gui.parts.maps import MISSING
from megmrian.gui.parts.sensitivity import rounded_up
from megmrian.gui.parts.timeline import follow_mouse, follow_wheel, show_timeline
from megmrian.gui.parts.trace_plot import Page, TracePlot
from megmrian.gui.session import Session
from megmrian.model.errors import listed
from megmrian.study.analysis import Analysis
from megmrian.study.signals.traces import MASK, montages_of


class Butterfly(TracePlot):
    """No montage changes it."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Butterfly")
        self._subject: object = None
        self._reaches: dict[str, float] = {}
        follow_mouse(self, session)
        follow_wheel(self, session)
        self.gained.connect(self._scale)
        self.stepped.connect(self._step)

    def _scale(self, factor: float) -> None:
        steps = -1 if factor > 1 else 1
        self._reaches = {kind: rounded_up(reach, steps) for kind, reach in self._reaches.items()}
        self._session.changed.emit()

    def _step(self, direction: int, far: bool) -> None:
        self._session.go_to_sample(self._session.analysis.sample + direction * (10 if far else 1))

    def refresh(self, analysis: Analysis) -> None:
        setup = analysis.setup
        if setup is not self._subject:
            self._subject, self._reaches = setup, {}
        montage = montages_of(setup)[MASK]
        bad = self.bad_rows(setup, montage)
        rows = np.flatnonzero(analysis.joint_mask[montage.channels] & ~bad)
        if setup.recording.absent:
            rows = rows[:0]
        display = replace(self._session.display.traces, as_recorded=False)
        page = Page(montage, rows, analysis.view, stacked=False)
        self._reaches = self._reaches | self.show_page(analysis, page, display, self._reaches)
        if setup.recording.absent:
            self.hint, self.caption = MISSING, ""
        bads = listed((montage.traces[row].label for row in np.flatnonzero(bad)), 3)
        self.title = "Butterfly" + f" without {bads} (bad)" * bool(bads)
        show_timeline(self, analysis)
