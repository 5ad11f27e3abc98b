"""The main window."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings, Qt, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QApplication, QDialog, QMainWindow, QMenu

from megmrian.gui.activity import menu as activity
from megmrian.gui.averaging import functions_menu as functions
from megmrian.gui.averaging import menu as averaging
from megmrian.gui.averaging import triggers_menu as triggers
from megmrian.gui.cleaning import menu as cleaning
from megmrian.gui.cleaning.watch import HealthWatch
from megmrian.gui.cohort import opening as cohort
from megmrian.gui.contrasts import menu as contrasts
from megmrian.gui.dipoles import menu as dipoles
from megmrian.gui.display import REMEMBERED, Display
from megmrian.gui.head import menu as head
from megmrian.gui.head import slices_menu as slices
from megmrian.gui.imaging import menu as imaging
from megmrian.gui.menus import help, options
from megmrian.gui.menus.bar import Menus
from megmrian.gui.menus.search import search_command
from megmrian.gui.menus.shown import with_subject_in_sight
from megmrian.gui.parts.double_clicks import DoubleClicks
from megmrian.gui.parts.maps import prepare_maps
from megmrian.gui.regions import menu as regions
from megmrian.gui.report import menu as sharing
from megmrian.gui.session import Session
from megmrian.gui.signals import masks_menu as masks
from megmrian.gui.signals import menu as traces
from megmrian.gui.signals import playback_menu as deck
from megmrian.gui.simulation import menu as simulation
from megmrian.gui.spectra import menu as spectrum
from megmrian.gui.spikes import menu as spikes
from megmrian.gui.status import ErrorBanner, Status
from megmrian.gui.study import menu as file
from megmrian.gui.study.opening import fill_recent, open_files
from megmrian.gui.study.quitting import Finishing, files_under_way
from megmrian.gui.study.recovery import Recovery
from megmrian.gui.study.saving import once_saved
from megmrian.gui.theme import apply_theme
from megmrian.gui.tomography import menu as tomography
from megmrian.gui.views.raster import prepare_curves
from megmrian.gui.workspaces import WORKSPACES, Workspaces
from megmrian.io.anatomy import template
from megmrian.io.bundled import resource
from megmrian.model.head import unit_sphere
from megmrian.study.setup import Setup

_MENUS = (
    dipoles,
    cleaning,
    spikes,
    tomography,
    regions,
    imaging,
    contrasts,
    cohort,
    activity,
    deck,
    masks,
    functions,
    triggers,
    averaging,
    simulation,
    spectrum,
    slices,
    head,
    options,
)
_AT_HAND = (
    "dipoles",
    "signals",
    "cleaning",
    "spikes",
    "averaging",
    "spectra",
    "tomography",
    "rhythms",
)
_TITLE_BAR = 40
_FITS = ["dipoles.guess", "dipoles.inverse", "dipoles.best_fit", "dipoles.live_fit"]


def _prepare(setup: Setup) -> None:
    prepare_curves()
    template.scalp()
    unit_sphere()
    prepare_maps(setup)


class MainWindow(QMainWindow):
    closing = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setWindowIcon(QIcon(str(resource("megmrian.svg"))))
        self.setAcceptDrops(True)
        self.setDockNestingEnabled(True)
        self.setAnimated(False)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.session = session = Session(self, _prepare)
        self._theme = ""
        session.changed.connect(self._refresh)  # First, so that panels meet the new theme.
        self.workspaces = Workspaces(self, session)
        commands = [command for menu in _MENUS for command in menu.COMMANDS]
        commands = [*traces.PROCESSING, *commands, *traces.DRAWING, *sharing.EDIT]
        commands += [*self.workspaces.commands(), search_command(lambda: self.menus.commands)]
        commands += help.COMMANDS
        self.menus: Menus = Menus(
            self, session, [*file.OPEN, *file.REST, *map(with_subject_in_sight, commands)]
        )
        self.recent = QMenu("Recent", self)
        self.recent.aboutToShow.connect(lambda: fill_recent(self.recent, session))
        session.menus["open.demo"].insertMenu(session.actions["open.demo"], self.recent)
        self.menus.add_toolbar(
            "Study",
            ["open.any", "study.save", "study.undo", "study.redo", "help.search"],
            with_text=False,
        )
        self.menus.add_toolbar("Workspaces", [f"workspace.{name}" for name in _AT_HAND], True)
        self.menus.add_toolbar("Fits", [None, *_FITS], with_text=True)
        self.workspaces.make_docks()
        DoubleClicks(session)
        self.status, self.error = Status(session), ErrorBanner(self, session)
        self.setStatusBar(self.status)

        self.recovery, self._health = Recovery(session), HealthWatch(session)
        self._finishing = Finishing(session, self.close)
        session.workspace_wanted.connect(self._reveal, Qt.ConnectionType.QueuedConnection)
        self._restore()

    def _reveal(self, name: str) -> None:
        """In an event of its own, so that a result and its workspace do not stall as one."""
        self.workspaces.reveal(name)

    def _restore(self) -> None:
        settings, usual = QSettings(), Display()
        self.resize(1366, 768)
        if isinstance(geometry := settings.value("geometry"), QByteArray):
            self.restoreGeometry(geometry)
        elif QApplication.platformName() != "offscreen":
            room = self.screen().availableSize()
            if room.width() <= self.width() or room.height() < self.height() + _TITLE_BAR:
                self.setWindowState(Qt.WindowState.WindowMaximized)
        defaults = {name: getattr(usual, name) for name in REMEMBERED}
        self.session.show(
            **{n: settings.value(f"display/{n}", v, type(v)) for n, v in defaults.items()}
        )

    def _refresh(self) -> None:
        study = self.session.study
        analysis = study.current
        recording = analysis.recording if analysis else None
        name = f"{recording.title}{' (simulated)' * recording.simulated} – " if recording else ""
        file = f"{self.session.path.stem}: " if self.session.path else ""
        person = "Another person" if analysis and analysis.guest else study.subject.label
        whose = f"{person} – " if person else ""
        self.setWindowTitle(f"{'• ' * self.session.unsaved}{whose}{file}{name}MEGMRIAn")
        if self.session.display.theme != self._theme:
            self._theme = self.session.display.theme
            apply_theme(self._theme)
            self.menus.tint_icons()

    def showEvent(self, event: QShowEvent) -> None:
        if not self.workspaces.current:  # Docks can be sized only once the window is.
            self.workspaces.switch(next(iter(WORKSPACES)))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.error.place()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        urls = [url for url in event.mimeData().urls() if url.isLocalFile()]
        open_files(self.session, [Path(url.toLocalFile()) for url in urls])

    def _leave(self) -> None:
        self.session.unsaved = False
        self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        if files_under_way(self.session):
            event.ignore()
            self._finishing.ask()
            return
        if self.session.unsaved:
            event.ignore()
            once_saved(self.session, self._leave)
            return
        settings = QSettings()
        settings.setValue("geometry", self.saveGeometry())
        for name in REMEMBERED:
            settings.setValue(f"display/{name}", getattr(self.session.display, name))
        self.workspaces.remember()
        settings.sync()
        # A job stops at its next step, which may be seconds away. A window would hang till then.
        self.session.jobs.cancel()
        for window in (self, *self.findChildren(QDialog), *self.workspaces.docks.values()):
            if window.isWindow() and (handle := window.windowHandle()):
                handle.hide()
        QApplication.sync()
        self.recovery.close()
        self.closing.emit()
        self.session.close()
