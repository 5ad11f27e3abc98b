"""The docks, and their arrangement in workspaces."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import QByteArray, QSettings, Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow

from megmrian.gui.menus.command import Command, always
from megmrian.gui.panels.dipole_table import DipoleTablePanel
from megmrian.gui.panels.fsi_analysis import FsiAnalysisPanel
from megmrian.gui.panels.meg_analysis import MegAnalysisPanel
from megmrian.gui.panels.meg_function import MegFunctionPanel
from megmrian.gui.panels.mri_analysis import MriAnalysisPanel
from megmrian.gui.panels.study_list import StudyPanel
from megmrian.gui.parts.panel import Panel
from megmrian.gui.session import Session

PANELS: dict[str, Callable[[Session], Panel]] = {
    "Study": StudyPanel,
    "MRI Analysis": MriAnalysisPanel,
    "MEG Analysis": MegAnalysisPanel,
    "MEG Function": MegFunctionPanel,
    "FSI Analysis": FsiAnalysisPanel,
    "Dipoles": DipoleTablePanel,
}


@dataclass(frozen=True)
class Workspace:
    icon: str
    docks: dict[str, int]
    """From top to bottom, with their shares of the height. The Study dock stands at the left."""


WORKSPACES = {
    "MRI Analysis": Workspace("head-outline", {"MRI Analysis": 86, "Dipoles": 14}),
    "MEG Analysis": Workspace("pulse", {"MEG Analysis": 100}),
    "MEG Function": Workspace("function-variant", {"MEG Function": 100}),
    "FSI Analysis": Workspace("chart-histogram", {"FSI Analysis": 100}),
}
_STUDY_WIDTH = 225
_LAYOUT_VERSION = 1


class Workspaces:
    """Each workspace remembers how its docks were left."""

    def __init__(self, window: QMainWindow, session: Session) -> None:
        self._window, self._session = window, session
        self.docks: dict[str, QDockWidget] = {}
        self.current = ""

    def make_docks(self) -> None:
        for name, make in PANELS.items():
            dock = self.docks[name] = QDockWidget(name, self._window)
            dock.setObjectName(name)
            dock.setWidget(make(self._session))
            dock.toggleViewAction().toggled.connect(self._session.changed)
            dock.hide()

    def commands(self) -> list[Command]:
        def workspace(number: int, name: str) -> Command:
            return Command(
                f"Window/{name}",
                f"The {name} workspace",
                lambda _: self.switch(name),
                always,
                f"Ctrl+{number}",
                WORKSPACES[name].icon,
                checked=lambda _: self.current == name,
            )

        def dock(name: str) -> Command:
            return Command(
                f"Window/Docks/{name}",
                "Show or hide this dock",
                lambda _: self.docks[name].setVisible(self.docks[name].isHidden()),
                always,
                checked=lambda _: name in self.docks and not self.docks[name].isHidden(),
                starts_group=name == "Study",
            )

        return [
            *(workspace(number, name) for number, name in enumerate(WORKSPACES, 1)),
            *map(dock, PANELS),
            Command(
                "Window/Reset layout", "Arrange all workspaces as at first", self._reset, always
            ),
        ]

    def remember(self) -> None:
        if self.current:
            QSettings().setValue(f"layout/{self.current}", self._window.saveState(_LAYOUT_VERSION))

    def switch(self, name: str) -> None:
        if name != self.current:
            self.remember()
            self.current = self._session.workspace = name
            stored = QSettings().value(f"layout/{name}")
            self._arrange(WORKSPACES[name])
            if isinstance(stored, QByteArray):
                self._window.restoreState(stored, _LAYOUT_VERSION)
        self._session.changed.emit()

    def _reset(self, session: Session) -> None:
        QSettings().remove("layout")
        self._arrange(WORKSPACES[self.current])

    def _arrange(self, workspace: Workspace) -> None:
        window, study = self._window, self.docks["Study"]
        for dock in self.docks.values():
            dock.setFloating(False)
            window.removeDockWidget(dock)
        for dock in self.docks.values():
            area = (
                Qt.DockWidgetArea.LeftDockWidgetArea
                if dock is study
                else Qt.DockWidgetArea.RightDockWidgetArea
            )
            window.addDockWidget(area, dock, Qt.Orientation.Vertical)
        shown = [self.docks[name] for name in workspace.docks]
        for dock in (study, *shown):
            dock.show()
        heights = [share * (window.height() - 90) // 100 for share in workspace.docks.values()]
        window.resizeDocks(shown, heights, Qt.Orientation.Vertical)
        widths = [_STUDY_WIDTH, window.width() - _STUDY_WIDTH]
        window.resizeDocks([study, shown[0]], widths, Qt.Orientation.Horizontal)
