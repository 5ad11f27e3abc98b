"""Dipoles: those at the cursor, the kept ones and the trajectory, as a table."""

from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtWidgets import QAbstractItemView, QGridLayout, QTableView, QToolButton

from megmrian.gui.dipoles.rows import ERROR_COLUMN, ORIGIN_COLUMN, DipoleRows
from megmrian.gui.forms import plain_label
from megmrian.gui.parts.panel_base import Lack, Panel, row_of, tool_button
from megmrian.gui.parts.region_names import RegionNames
from megmrian.gui.session import Session
from megmrian.model.dipole import Fit
from megmrian.study import setup_edits
from megmrian.study.analysis import Analysis
from megmrian.study.dipoles import edits as dipole_edits
from megmrian.study.dipoles import kept as kept_edits

_READ_AT_ONCE = 20
"""The average of more spikes is read in the background."""
_WIDEST = (
    "fit 00, Right Auditory",
    "-000.000 s",
    "head x mm",
    "-000.0",
    "-000.0",
    "± mm",
    "0000.0",
    "Goodness %",
    "95 % mm³",
    "000000",
    "Error mm",
    "other condition, mask",
    "Temporal_Sup_L, near",
)


class DipoleTablePanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.model, self.table = DipoleRows(), QTableView()
        self.count, self.discard = plain_label(), QToolButton(autoRaise=True)
        self.discard.setText("Discard")
        self._names = RegionNames(session, "Region names")
        table, header = self.table, self.table.horizontalHeader()
        table.setModel(self.model)
        table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        table.setEditTriggers(
            QAbstractItemView.EditTrigger.DoubleClicked
            | QAbstractItemView.EditTrigger.EditKeyPressed
        )
        table.setShowGrid(False)
        table.setWordWrap(False)
        table.setAlternatingRowColors(True)
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        header.setStretchLastSection(True)
        header.setHighlightSections(False)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        table.setSortingEnabled(True)
        header.moveSection(ORIGIN_COLUMN, 1)  # Beside the name, where no narrow window hides it
        self.model.modelReset.connect(self._size_columns)
        self.model.renamed.connect(self._rename)
        table.clicked.connect(self._go_to)
        self.discard.setToolTip("Take the selected rows out of the table. A spike is rejected too")
        self.discard.clicked.connect(self._discard)
        tools = QGridLayout()
        tools.setSpacing(0)
        for place, name in enumerate(("keep", "lock", "mirror", "limits")):
            tools.addWidget(tool_button(session, f"dipoles.{name}"), 0, place)
        tools.addWidget(self.discard, 1, 0, 1, 4)
        tools.addWidget(
            self.count, 2, 0, 1, 4, Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignHCenter
        )
        row = row_of(table, spacing=2, margin=0)
        row.addLayout(tools)
        self.body.addLayout(row)

    def _size_columns(self) -> None:
        for column, text in enumerate(_WIDEST):
            self.table.setColumnWidth(column, self.fontMetrics().horizontalAdvance(text) + 14)

    def _rename(self, fit: Fit, name: str) -> None:
        self.session.edit("Rename", lambda analysis: kept_edits.rename(analysis, fit, name))

    def _discard(self) -> None:
        rows = self.table.selectionModel().selectedRows()
        if fits := [self.model.rows[index.row()][0] for index in rows]:
            self.session.edit("Discard dipoles", lambda a: kept_edits.discard(a, fits))

    def _go_to(self, index: QModelIndex) -> None:
        fit, number = self.model.rows[index.row()]
        analysis = self.session.analysis
        if len(self.table.selectionModel().selectedRows()) > 1:
            return

        def go(now: Analysis) -> Analysis:
            return dipole_edits.go_to_fit(setup_edits.in_condition_of(now, fit), fit, number)

        def select() -> None:
            """The live dipoles' rows stand above it, and there may be more of them now."""
            if (fit, number) in self.model.rows:
                self.table.selectRow(self.model.rows.index((fit, number)))

        if fit is analysis.fit:
            self.session.look(lambda a: a.with_dipoles(a.dipoles, number))
        elif fit.condition not in ("", analysis.recording.condition):
            self.session.compute("Go to dipole", lambda a, _: go(a), then=select)
        elif len(fit.peaks) > _READ_AT_ONCE:
            self.session.compute("Go to dipole", lambda a, _: go(a), ("setup", "kept"), select)
        else:
            self.session.edit("Go to dipole", go)
            select()

    def without_recording(self) -> Lack:
        return "Dipoles will be listed here.", {}

    def lacks(self, analysis: Analysis) -> Lack | None:
        if analysis.setup.no_sources_because:
            return "Dipoles need sensor positions.", {}
        if not (analysis.dipoles or analysis.trajectory or analysis.kept):
            return "No dipole yet.", {"Find the best one": "dipoles.best_fit"}
        return None

    def refresh(self, analysis: Analysis) -> None:
        self.model.show_analysis(analysis, self.session.display.frame, self._names.of(analysis))
        self.table.setColumnHidden(ERROR_COLUMN, not analysis.recording.truth)
        total = sum(len(fit.dipoles) for fit in analysis.kept + analysis.trajectory)
        self.count.setText(f"{len(self.model.listed)} of {total}" * (total > 0))
        self.discard.setEnabled(total > 0)
        self.table.setColumnHidden(ORIGIN_COLUMN, not total)
