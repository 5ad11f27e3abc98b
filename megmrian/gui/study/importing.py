"""The dialogs that ask for what a file does not say, and only for that."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from PySide6.QtWidgets import QPushButton, QTableWidgetItem, QWidget

from megmrian.gui.forms import Form, ask_path, choice, number
from megmrian.gui.parts.panel_base import row_table
from megmrian.io.events.placing import AmbiguousTriggersError
from megmrian.io.recordings.matrices import IncompleteError, Matrix
from megmrian.io.recordings.notices import continuity_unknown, unit_assumed, unit_implausible
from megmrian.io.recordings.units import UNITS
from megmrian.io.sensors.electrodes import standard_positions
from megmrian.model.errors import InputError, listed
from megmrian.model.notices import Notice, as_notices
from megmrian.model.recording import Recording
from megmrian.study.opening import Options

_ROWS, _COLUMNS = 6, 40
_UNITS = {name.replace("u", "µ"): name for name in UNITS}
_TRIGGERS = {
    "trigger_unit": ("Unit", {"Seconds": "s", "Milliseconds": "ms", "Samples": "samples"}),
    "trigger_origin": (
        "They count",
        {
            "As the window does, from the first sample": "recording",
            "By the acquisition's clock, with any pauses": "acquisition",
        },
    ),
}


class AssumedError(InputError):
    """A command goes on with a warning here, but the window can ask."""

    def __init__(self, recording: Recording) -> None:
        super().__init__(f"{recording.name} leaves open: {', '.join(recording.assumed)}.")
        self.recording = recording


def _preview(matrix: Matrix) -> QWidget:
    table, names = row_table(), matrix.labels[:_COLUMNS]
    table.setColumnCount(len(names))
    table.setRowCount(min(matrix.data.shape[1], _ROWS))
    table.setHorizontalHeaderLabels(names)
    for row in range(table.rowCount()):
        for column in range(len(names)):
            table.setItem(row, column, QTableWidgetItem(f"{matrix.data[column, row]:.6g}"))
    table.resizeColumnsToContents()
    table.setFixedHeight((_ROWS + 3) * (table.fontMetrics().height() + 2))
    return table


def ask_import(parent: QWidget, lack: IncompleteError, use: Callable[[Options], None]) -> None:
    matrix, options = lack.matrix, Options()
    fields: dict[str, tuple[str, QWidget]] = {"preview": ("", _preview(matrix))}
    if "rate" in lack.missing:
        fields["rate"] = ("Sampling rate", number(0, 0, 1e6, "Hz", 3, 50))
    if "unit" in lack.missing:
        fields["unit"] = ("Unit", choice({"Choose…": None} | _UNITS))
    if (standard_positions(matrix.labels)[:, 0] < 1).sum() < len(matrix.labels) / 2:
        button = QPushButton("None: no sources, but all else works…")
        fields["sensors"] = ("Sensor positions", button)

        def choose(paths: list[Path]) -> None:
            options["electrodes"] = paths[0]
            button.setText(paths[0].name.replace("&", "&&"))

        button.clicked.connect(
            lambda: ask_path(button, "Sensor positions", "All files (*)", choose)
        )

    def apply(rate: float | None = None, unit: str | None = None, **_: object) -> None:
        if ("rate" in fields and not rate) or ("unit" in fields and not unit):
            raise InputError(f"Give the {' and the '.join(lack.missing)}; the file does not say.")
        use(Options(**options, rate=rate, unit=unit))

    rate = f" at {matrix.rate:g} Hz" if matrix.rate else ""
    about = "{}: {} channels of {} samples{}.".format(matrix.path.name, *matrix.data.shape, rate)
    Form(parent, "Import", about, apply, **fields).setMinimumWidth(640)


def _question(doubt: Notice) -> str:
    """What a reader's warning leaves open, without the advice that this form makes needless."""
    subject = doubt.subject
    if continuity_unknown.describes(doubt):
        return f"No clock tells whether its {subject['trials']} trials follow one another."
    if unit_assumed.describes(doubt):
        channels = listed(subject["channels"], 3)
        return f"It states no known unit for {channels}, so {subject['unit']} is assumed."
    if unit_implausible.describes(doubt):
        size = f"{subject['size']:.2g} {subject['si_unit']}"
        return f"The {subject['kind']} channels vary by {size}, so its unit is probably wrong."
    return ""


def ask_assumed(parent: QWidget, recording: Recording, use: Callable[[Options], None]) -> None:
    fields: dict[str, tuple[str, QWidget]] = {}
    if "continuous" in recording.assumed:
        answers = {"Are separate": False, "Follow one another without a gap": True}
        fields["continuous"] = ("The trials", choice(answers))
    if "unit" in recording.assumed:
        fields["unit"] = ("Unit of the file's numbers", choice({"Leave as it is": None} | _UNITS))
    about = " ".join(filter(None, map(_question, as_notices(recording.warnings))))

    def apply(**answers: Any) -> None:
        use(cast(Options, {name: value for name, value in answers.items() if value is not None}))

    Form(parent, f"Import {recording.name}", about, apply, **fields).setMinimumWidth(520)


def ask_trigger_times(
    parent: QWidget, error: InputError, recording: Recording, use: Callable[[Recording], None]
) -> None:
    """`use` gets the recording with the answer among its import settings. Other errors go on."""
    if not isinstance(error, AmbiguousTriggersError):
        raise error
    label, answers = _TRIGGERS[error.setting]

    def apply(**answer: Any) -> None:
        if None in answer.values():
            raise InputError("Choose one; the file does not say.")
        use(replace(recording, import_settings=replace(recording.import_settings, **answer)))

    fields = {error.setting: (label, choice({"Choose…": None} | answers))}
    Form(parent, "Triggers", error.question, apply, **fields).setMinimumWidth(520)
