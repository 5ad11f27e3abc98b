"""The docks, and their arrangement in workspaces."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

from PySide6.QtCore import QByteArray, QSettings, Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow, QStyle, QWidget

from megmrian.gui.activity.panel import ActivityPanel
from megmrian.gui.averaging.panel import MegFunctionPanel
from megmrian.gui.cleaning.panel import CleaningPanel
from megmrian.gui.cohort.panel import GroupMapsPanel
from megmrian.gui.contrasts.panel import ContrastPanel
from megmrian.gui.dipoles.conditions.panel import ConditionsPanel
from megmrian.gui.dipoles.courses_panel import TimeCoursesPanel
from megmrian.gui.dipoles.panel import MriAnalysisPanel
from megmrian.gui.dipoles.table_panel import DipoleTablePanel
from megmrian.gui.head.panel import CoregistrationPanel
from megmrian.gui.head.space_panel import Head3dPanel
from megmrian.gui.imaging.panel import ImagingPanel
from megmrian.gui.menus.command import Command, always
from megmrian.gui.menus.shown import OF_SAMPLES
from megmrian.gui.menus.usual_names import with_usual_name
from megmrian.gui.regions.connectivity_panel import ConnectivityPanel
from megmrian.gui.regions.panel import RegionsPanel
from megmrian.gui.session import Session
from megmrian.gui.signals.panel import MegAnalysisPanel
from megmrian.gui.simulation.panel import SimulationPanel
from megmrian.gui.spectra.panel import FsiAnalysisPanel
from megmrian.gui.spikes.groups_panel import SpikeGroupsPanel
from megmrian.gui.spikes.panel import SpikesPanel
from megmrian.gui.study.panel import StudyPanel
from megmrian.gui.study_width import StudyWidth
from megmrian.gui.tomography.panel import TomographyPanel
from megmrian.gui.tomography.rhythms_panel import RhythmsPanel

PANELS: dict[str, tuple[str, Callable[[Session], QWidget]]] = {
    "study": ("Study", StudyPanel),
    "dipoles": ("MRI Analysis", MriAnalysisPanel),
    "signals": ("MEG Analysis", MegAnalysisPanel),
    "averaging": ("MEG Function", MegFunctionPanel),
    "spectra": ("FSI Analysis", FsiAnalysisPanel),
    "tomography": ("Tomography", TomographyPanel),
    "rhythms": ("Rhythms", RhythmsPanel),
    "connectivity": ("Connectivity", ConnectivityPanel),
    "cleaning": ("Cleaning", CleaningPanel),
    "space": ("3D", Head3dPanel),
    "regions": ("Regions", RegionsPanel),
    "activity": ("Activity", ActivityPanel),
    "simulation": ("Simulation", SimulationPanel),
    "head": ("Co-registration", CoregistrationPanel),
    "imaging": ("Imaging", ImagingPanel),
    "contrasts": ("Contrast", ContrastPanel),
    "spikes": ("Spikes", SpikesPanel),
    "spike_groups": ("Spike groups", SpikeGroupsPanel),
    "conditions": ("Conditions", ConditionsPanel),
    "group_maps": ("Group maps", GroupMapsPanel),
    "dipole_courses": ("Time courses", TimeCoursesPanel),
    "dipole_table": ("Dipoles", DipoleTablePanel),
}
"""By id: the title and the class. A workspace has the id and the title of its main panel."""


@dataclass(frozen=True)
class Workspace:
    icon: str
    docks: dict[str, int]
    """From top to bottom, with their shares of the height. The Study dock stands at the left."""
    beside: dict[str, int] = field(default_factory=dict)
    """A second column, at the right."""
    with_study: bool = True


WORKSPACES = {
    "dipoles": Workspace("head-outline", {"dipoles": 83, "dipole_table": 17}),
    "signals": Workspace("pulse", {"signals": 100}),
    "averaging": Workspace("function-variant", {"averaging": 100}),
    "spectra": Workspace("chart-histogram", {"spectra": 100}),
    "tomography": Workspace("brain", {"tomography": 100}, {"space": 38, "regions": 62}),
    "activity": Workspace("scatter-plot", {"activity": 100}),
    "simulation": Workspace("flask-outline", {"simulation": 100}),
    "head": Workspace("head-check-outline", {"head": 100}, {"space": 100}),
    "cleaning": Workspace("broom", {"cleaning": 100}),
    "rhythms": Workspace("sine-wave", {"rhythms": 100}),
    "imaging": Workspace("blur", {"imaging": 100}),
    "spikes": Workspace("chart-bell-curve", {"signals": 100}, {"spikes": 100}, with_study=False),
    "spike_groups": Workspace("scatter-plot-outline", {"spike_groups": 100}, with_study=False),
    "conditions": Workspace("compare", {"conditions": 100}, with_study=False),
    "group_maps": Workspace("account-group-outline", {"group_maps": 100}, with_study=False),
    "contrasts": Workspace("contrast-circle", {"contrasts": 100}),
}
_STUDY_WIDTH, _BESIDE_WIDTH = 225, 470
_LOW = ("dipole_courses", "dipole_table")
_ACROSS = Qt.Orientation.Horizontal
_LAYOUT_VERSION = 1


class Workspaces:
    """Each workspace remembers how its docks were left."""

    def __init__(self, window: QMainWindow, session: Session) -> None:
        self._window, self._session = window, session
        self.docks: dict[str, QDockWidget] = {}
        self.current, self._arranging = "", False
        self._layouts: dict[str, QByteArray] = {}
        self._left_at: dict[QDockWidget, int] = {}

    def make_docks(self) -> None:
        for name, (title, make) in PANELS.items():
            dock = self.docks[name] = QDockWidget(with_usual_name(title), self._window)
            dock.setObjectName(name)
            dock.setWidget(make(self._session))
            dock.toggleViewAction().toggled.connect(self._dock_toggled)
            dock.hide()
        self._study_width = StudyWidth(self._window, self.docks["study"])

    def _note_docks(self) -> None:
        self._session.showing = frozenset(n for n, d in self.docks.items() if not d.isHidden())

    def _dock_toggled(self) -> None:
        if self._session.signalsBlocked():  # It is closed, and the docks are being destroyed.
            return
        self._note_docks()
        if not self._arranging:  # Else every panel would refresh once for each dock.
            self._session.changed.emit()

    def _toggle(self, dock: QDockWidget) -> None:
        """A low dock takes its room from the main one, and gives it back, so others stand still."""
        main, showing = self.docks[self.current], dock.isHidden()
        low = [self.docks[name] for name in _LOW]
        heights = {each: each.height() for each in (main, *low) if not each.isHidden()}
        dock.setVisible(showing)
        dock.raise_()
        if dock in low and main in heights and not dock.isFloating():
            gap = self._window.style().pixelMetric(QStyle.PixelMetric.PM_DockWidgetSeparatorExtent)
            if showing:
                heights[dock] = self._left_at.get(dock, self._window.height() // 6)
                heights[main] -= heights[dock] + gap
            else:
                self._left_at[dock] = heights.pop(dock)
                heights[main] += self._left_at[dock] + gap
            self._window.resizeDocks([*heights], [*heights.values()], Qt.Orientation.Vertical)

    def commands(self) -> list[Command]:
        def workspace(number: int, name: str) -> Command:
            return Command(
                f"workspace.{name}",
                f"Window/{PANELS[name][0]}",
                f"The {PANELS[name][0]} workspace",
                lambda _: self.switch(name),
                always,
                f"Ctrl+{number % 10}" * (number <= 10),
                WORKSPACES[name].icon,
                checked=lambda _: self.current == name,
            )

        def dock(name: str) -> Command:
            return Command(
                f"dock.{name}",
                f"Window/Docks/{PANELS[name][0]}",
                "Show or hide this dock",
                lambda _: self._toggle(self.docks[name]),
                always,
                checked=lambda _: name in self.docks and not self.docks[name].isHidden(),
                starts_group=name == "study",
            )

        return [
            *(workspace(number, name) for number, name in enumerate(WORKSPACES, 1)),
            *map(dock, PANELS),
            Command(
                "window.reset_layout",
                "Window/Reset layout",
                "Arrange all workspaces as at first",
                self._reset,
                always,
            ),
        ]

    def _note_layout(self) -> None:
        if self.current:
            self._layouts[self.current] = self._window.saveState(_LAYOUT_VERSION)

    def remember(self) -> None:
        """For the next start. Writing at each switch would make that stall."""
        self._note_layout()
        self._study_width.remember()
        settings = QSettings()
        for name, layout in self._layouts.items():
            settings.setValue(f"layout/{name}", layout)

    def _restore(self) -> None:
        self._window.setUpdatesEnabled(False)  # Panels then wait with refreshing.
        stored = self._layouts.get(self.current) or QSettings().value(f"layout/{self.current}")
        self._arranging = self._study_width.arranging = True
        self._arrange(WORKSPACES[self.current])
        if isinstance(stored, QByteArray):
            self._window.restoreState(stored, _LAYOUT_VERSION)
        self._study_width.apply()
        self._arranging = self._study_width.arranging = False
        self._note_docks()
        self._window.setUpdatesEnabled(True)

    def switch(self, name: str) -> None:
        if name != self.current:
            self._note_layout()
            self.current = self._session.workspace = name
            self._restore()
            analysis = self._session.study.current
            if analysis and analysis.pattern and name in OF_SAMPLES:
                self._session.look(lambda a: a.at_sample(a.sample))
                return
            if name == "dipoles" and self._session.study.current:
                # Spectra and tomograms take the slices away from the dipole.
                self._session.look(lambda a: a.with_dipoles(a.dipoles))
                return
        self._session.changed.emit()

    def reveal(self, name: str) -> None:
        """A workspace; or else a dock, beside those that show."""
        if name in WORKSPACES:
            self.switch(name)
        elif self.docks[name].isHidden():
            self._toggle(self.docks[name])
        else:
            self.docks[name].raise_()

    def _reset(self, session: Session) -> None:
        QSettings().remove("layout")
        self._layouts.clear()
        self._study_width.chosen = 0
        self._restore()
        session.changed.emit()

    def _arrange(self, workspace: Workspace) -> None:
        window, study = self._window, self.docks["study"]
        for dock in self.docks.values():
            if dock.isFloating():  # Else Qt would show it anew, and its panel would refresh.
                dock.setFloating(False)
            window.removeDockWidget(dock)
        columns = [
            [self.docks[name] for name in c] for c in (workspace.docks, workspace.beside) if c
        ]
        tops = [column[0] for column in columns]
        window.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, study)
        for top in tops:
            window.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, top, _ACROSS)
        shown = [dock for column in columns for dock in column]
        hidden = [name for name, dock in self.docks.items() if dock not in (study, *shown)]
        columns[0] += [self.docks[name] for name in hidden if name in _LOW]
        for column in columns:
            for upper, lower in pairwise(column):
                window.splitDockWidget(upper, lower, Qt.Orientation.Vertical)
        # Two large docks above each other would not fit a small screen.
        for name in (name for name in hidden if name not in _LOW):
            window.tabifyDockWidget(tops[0], self.docks[name])
        for dock in (*[study] * workspace.with_study, *shown):
            dock.show()
        shares = (workspace.docks | workspace.beside).values()
        heights = [share * (window.height() - 90) // 100 for share in shares]
        window.resizeDocks(shown, heights, Qt.Orientation.Vertical)
        beside = [max(_BESIDE_WIDTH, window.width() // 3)] * (len(tops) - 1)
        left = _STUDY_WIDTH * workspace.with_study
        widths = [_STUDY_WIDTH, window.width() - left - sum(beside), *beside]
        window.resizeDocks([study, *tops], widths, _ACROSS)
