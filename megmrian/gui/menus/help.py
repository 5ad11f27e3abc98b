"""The Help menu."""

from PySide6.QtCore import Qt, QUrl
from PySide6.QtWidgets import QDialog, QTextBrowser, QVBoxLayout

from megmrian.gui.menus.command import Command, always
from megmrian.gui.session import Session
from megmrian.io.bundled import resource
from megmrian.version import __version__

_ABOUT = f"""
## MEGMRIAn {__version__}

Dipole fitting on MRI slices and functional tomography, for MEG and EEG.

It rebuilds the system published by Ustinin, Sychev and Llinás (2013) and by Rykunov, Ustinin,
Polyanin, Sychev and Llinás (2016).

**This is research software, not a medical device.**
"""


def _page(session: Session, title: str, width: int, height: int) -> QTextBrowser:
    dialog, browser = QDialog(session.window), QTextBrowser(openExternalLinks=True)
    dialog.setWindowTitle(title)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    QVBoxLayout(dialog).addWidget(browser)
    dialog.resize(width, height)
    dialog.show()
    return browser


def _manual(session: Session) -> None:
    first = resource("docs") / "index.md"
    _page(session, "Manual", 1120, 680).setSource(QUrl.fromLocalFile(first))


def _shortcuts(session: Session) -> None:
    rows = [
        f"| `{action.shortcut().toString()}` | {path.replace('/', ' › ')} |"
        for path, action in session.actions.items()
        if not action.shortcut().isEmpty()
    ]
    _page(session, "Shortcuts", 420, 640).setMarkdown(
        "\n".join(["| Key | Entry |", "|-|-|", *rows])
    )


COMMANDS = [
    Command("Help/Manual", "How to use the program", _manual, always, "F1"),
    Command("Help/Shortcuts", "All the keys", _shortcuts, always),
    Command(
        "Help/About",
        "Version and sources",
        lambda s: _page(s, "About", 480, 240).setMarkdown(_ABOUT),
        always,
    ),
]
