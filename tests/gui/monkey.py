"""Seeded random actions in the real window: python -m tests.gui.monkey SEED COUNT FOLDER."""

import random
import sys
from pathlib import Path

from PySide6.QtCore import QPointF, QSettings, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QComboBox,
    QDialog,
    QDoubleSpinBox,
    QListWidget,
)

import megmrian
from megmrian.gui.application import make_application
from megmrian.gui.forms import Form
from megmrian.gui.views.canvas import Canvas
from megmrian.gui.views.plot import Plot
from megmrian.gui.window import MainWindow
from tests.benchmarks.browsing import Watch
from tests.gui.user import CTRL, LEFT, PLAIN, RIGHT, SHIFT, User

SOURCES = [{"position_mm": [40, -20, 70]}, {"position_mm": [-45, 15, 60], "course": "evoked"}]
KEYS = (Qt.Key.Key_Left, Qt.Key.Key_Right)


def fill_at_random(form, chance):
    for name, widget in form.fields.items():
        if isinstance(widget, QListWidget):
            widget.item(chance.randrange(widget.count())).setCheckState(Qt.CheckState.Checked)
        elif name in ("search", "grid") or chance.random() < 0.6:  # Those two can take minutes.
            continue
        elif isinstance(widget, QDoubleSpinBox):
            widget.stepBy(chance.randint(-4, 4))
        elif isinstance(widget, QComboBox):
            widget.setCurrentIndex(chance.randrange(widget.count()))
        elif isinstance(widget, QCheckBox):
            widget.toggle()
    form.accept()


FILES_AND_PAGES = (
    "help",
    "open",
    "export",
    "report",
    "dock",
    "simulation.from",
    "study.new",
    "study.save",
    "study.close",
    "study.quit",
)
OFTEN = (
    "study",
    "copy",
    "signals.mark",
    "signals.select",
    "workspace",
    "window",
    "spectra.transform",
    "tomography",
    "activity.classify",
)


def use_a_menu(user, chance):
    actions = {path: each for path, each in user.session.actions.items() if each.isEnabled()}
    paths = [p for p in actions if not p.startswith(FILES_AND_PAGES)]
    paths += [p for p in paths if p.startswith(OFTEN)] * 2
    actions[chance.choice(paths)].trigger()
    for _ in range(2):
        for dialog in user.window.findChildren(QDialog):
            if dialog.isVisible() and isinstance(dialog, Form):
                fill_at_random(dialog, chance)
            dialog.reject()
        if chance.random() < 0.1:
            user.session.jobs.cancel()
        user.wait()
    user.session.show(playing=False)


def use_the_mouse(user, chance):
    views = [v for kind in (Canvas, Plot) for v in user.window.findChildren(kind) if v.isVisible()]
    if not views:
        return
    view, keys = chance.choice(views), chance.choice([PLAIN, PLAIN, SHIFT, CTRL])
    points = [
        QPointF(chance.uniform(1, view.width()), chance.uniform(1, view.height())) for _ in range(3)
    ]
    chance.choice(
        [
            lambda: user.click(view, points[0], chance.choice([LEFT, RIGHT]), keys),
            lambda: user.drag(view, *points, modifier=keys),
            lambda: user.wheel(view, chance.randint(-9, 9), keys, points[0]),
            lambda: QTest.keyClick(view, chance.choice(KEYS), keys),
        ]
    )()


def main(seed, count, folder):
    application = make_application()
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(folder))
    chance, window = random.Random(seed), MainWindow()
    scenario = {"device": ("eeg64", "ctf151", "neuromag")[seed % 3], "seconds": 6, "rate_hz": 200}
    megmrian.simulate(scenario | {"source": SOURCES}).save(folder / "small_raw.fif", overwrite=True)
    window.show()
    user = User(window, Watch())
    for _ in range(count):
        if user.session.study.current is None:
            user.drop(folder / "small_raw.fif")
        chance.choice([use_a_menu, use_the_mouse])(user, chance)
        QApplication.processEvents()
    user.wait()
    window.recovery.autosave()
    window.recovery.writing.result()
    user.session.unsaved = False
    window.close()
    application.quit()
    print(f"{count} actions")


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), Path(sys.argv[3]))
