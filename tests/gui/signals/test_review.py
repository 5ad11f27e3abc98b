"""Reading a clinical EEG: montages, sensitivity, pages, bad channels and annotations."""

import html
from dataclasses import replace

import mne
import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QPlainTextEdit

from megmrian.gui.window import MainWindow
from megmrian.study.storage import load_study
from tests import data
from tests.data import real
from tests.gui.user import CTRL, LEFT, PLAIN, RIGHT, SHIFT, pixels

Key = Qt.Key


@pytest.fixture
def reader(user):
    user.drop(real(data.REST19))
    user.choose("workspace.signals")
    return user


def pick(user, box, text):
    assert box.findText(text) >= 0, [box.itemText(n) for n in range(box.count())]
    box.setCurrentText(text)
    box.activated.emit(box.currentIndex())
    user.wait()


def listed(analysis):
    rate = analysis.recording.rate
    return [(name, at / rate, length / rate) for at, length, name in analysis.annotations][1:]


def test_eeg_opens_as_a_clinical_page_and_no_montage_touches_the_fit(reader):
    panel = reader.panel("signals")
    assert panel.plot.names.texts[:2] + panel.plot.names.texts[-2:] == [
        *("Fp1-F7", "F7-T3", "Cz-Pz", "ECG")
    ]
    assert np.ptp(panel.plot.x_range) == pytest.approx(10, abs=0.01)
    before, small, firsts = reader.session.study, panel.plot.area, []
    for _ in range(4):
        reader.press("M", CTRL)
        firsts.append(panel.plot.names.texts[0])
    assert firsts == ["F7-Fp1", "F7-avg", "F7-Cz", "F7"]
    reader.press(Key.Key_F11)
    large = panel.plot.area
    assert large.height() > 1.3 * small.height() and large.width() > 1200
    reader.press(Key.Key_F11)
    assert panel.plot.area == small and reader.session.study is before


def test_a_pulse_is_as_tall_as_the_sensitivity_and_the_scale_bar_say_and_negative_is_up(
    user, tmp_path
):
    volts = np.zeros((2, 3000))
    volts[0, 500:505] = -50e-6
    mne.io.RawArray(volts, mne.create_info(["X1", "X2"], 100, "eeg")).save(tmp_path / "x_raw.fif")
    user.drop(tmp_path / "x_raw.fif")
    user.choose("workspace.signals")
    user.choose("traces.stacked")
    panel = user.panel("signals")
    pick(user, panel.bar.sensitivity, "7 µV/mm")
    for _ in range(2):
        plot = panel.plot
        foot, (bar,) = plot.to_point(5.02, 0).toPoint(), plot.scale_bars.bars
        top, blue = int(plot.area.top()), pixels(plot)[:, foot.x(), 2]
        tall = foot.y() - top - np.flatnonzero(blue[top:] > 120)[0]
        assert bar.text == "50 µV" and tall == pytest.approx(bar.height, abs=2)
        assert tall == pytest.approx(50 / 7 * plot.physicalDpiY() / 25.4, abs=2)
        user.choose("traces.filling")


def test_the_sensitivity_and_the_timebase_stay_through_pages_filters_undo_and_files(reader):
    panel = reader.panel("signals")
    bar, plot = panel.bar, panel.plot
    pick(reader, bar.sensitivity, "10 µV/mm")
    reader.press("+")
    reader.choose("annotations.add", name="x")
    pick(reader, bar.timebase, "15 s/page")
    reader.choose("study.undo")
    reader.press(Key.Key_PageDown)
    reader.press(Key.Key_Right, SHIFT, plot)
    reader.press(Key.Key_PageUp)
    assert reader.analysis.view == (7500, 15000) and reader.analysis.sample == 7500
    reader.choose("signals.filter", low=1, high=30)
    reader.drop(real(data.EYES_CLOSED))
    reader.answer("Compare two people")
    reader.choose("workspace.signals")
    assert (bar.sensitivity.currentText(), bar.timebase.currentText()) == ("7 µV/mm", "15 s/page")
    assert reader.analysis.view == (0, 2400)
    reader.press("0")
    assert bar.sensitivity.currentData() > 7
    reader.wheel(plot, 1, CTRL)
    assert np.ptp(plot.x_range) == pytest.approx(10.5, abs=0.1)
    pick(reader, bar.montage, "EEG as recorded")
    first = plot.names.texts
    reader.press(Key.Key_Down, PLAIN, plot)
    assert not set(first) & set(plot.names.texts)


def test_a_click_on_either_half_of_a_name_marks_that_electrode_and_another_takes_it_back(reader):
    names = reader.panel("signals").plot.names
    for name in ("EEG F7", "EEG Fp1"):  # The second does not wait for the first.
        QTest.mouseClick(names, LEFT, PLAIN, names.place_of(name).toPoint())
    reader.wait()
    assert reader.analysis.recording.bads == {"EEG F7", "EEG Fp1"}
    assert len(reader.analysis.setup.channel_set.channels) == 17
    reader.click(names, names.place_of("EEG F7"))
    assert reader.analysis.recording.bads == {"EEG Fp1"}
    reader.choose("study.undo")
    assert len(reader.analysis.recording.bads) == 2


def test_an_own_montage_is_checked_edited_remembered_and_deleted(reader):
    def write(command, text, **values):
        reader.session.actions[command].trigger()
        reader.window.findChildren(QPlainTextEdit)[-1].setPlainText(text)
        complaint = reader.fill(**values)
        reader.wait()
        return complaint

    names = reader.panel("signals").plot.names
    assert "cannot show Xy" in write("montage.new", "Fp1-O1, Xy")
    assert "no other montage" in write("montage.new", "Fp1-O1", name="Mask")
    write("montage.new", "Fp1-O1", name="Long")
    write("montage.edit", "Fp1-O1, fp2-o2\nCz-avg", name="Longer")
    assert names.texts == ["Fp1-O1", "Fp2-O2", "Cz-avg", "ECG"]
    again = MainWindow()
    reader.qtbot.addWidget(again)
    assert [name for name, _ in again.session.display.traces.own_montages] == ["Longer"]
    reader.choose("montage.delete")
    assert names.texts[0] == "Fp1-F7"


def test_annotations_are_added_moved_named_stepped_through_undone_and_stored(reader, tmp_path):
    panel, setup = reader.panel("signals"), reader.analysis.setup
    plot, flags, table = panel.plot, panel.flags, panel.listing.table

    def on_flag(time):
        return QPointF(plot.to_point(time).x(), 8)

    assert "bad stretch" in reader.choose("annotations.add", name="Bad day")
    reader.session.go_to_sample(1500)
    reader.choose("annotations.add", name="Blink")
    reader.session.go_to_sample(60_000)
    reader.press("O", SHIFT)
    reader.press("[")
    reader.session.look(lambda a: replace(a.viewing(0, 5000), selection=(2500, 3500)))
    reader.choose("annotations.add", name="Run")
    made = [("Blink", 3, 0), ("Run", 5, 2), ("Blink", 120, 0)]
    assert listed(reader.analysis) == made

    reader.drag(flags, *map(on_flag, (3.1, 6, 9.1)))  # Past the other one
    reader.drag(flags, *map(on_flag, (7, 7.5, 8)))
    times = [row[1:] for row in listed(reader.analysis)[:2]]
    np.testing.assert_allclose(times, [(5, 3), (9, 0)], atol=0.02)
    reader.click(flags, on_flag(9.1), RIGHT)
    assert len(listed(reader.analysis)) == 2
    for _ in range(3):
        reader.choose("study.undo")
    assert listed(reader.analysis) == made

    reader.choose("annotations.list")
    panel.listing.search.setText("bli")
    model = table.model()
    reader.click(table.viewport(), table.visualRect(model.index(1, 2)).center())
    assert model.rowCount() == 2 and plot.x_range[0] < reader.analysis.time == 120
    model.setData(model.index(1, 0), "999")
    assert "lies outside" in reader.error
    model.setData(model.index(1, 0), "100,5")
    reader.choose("annotations.rename", name="Глаза")
    assert listed(reader.analysis) == [*made[:2], ("Глаза", 100.5, 0)]
    assert reader.analysis.setup is setup

    reader.choose_file("study.save", tmp_path / "s.megmrian")
    stored = load_study(tmp_path / "s.megmrian").current
    assert stored.recording.path and listed(stored) == listed(reader.analysis)

    reader.choose_file("export.recording", tmp_path / "r_raw.fif")
    theirs = mne.read_annotations(tmp_path / "r_raw.fif")[1:]
    assert list(
        zip(map(html.unescape, theirs.description), theirs.onset, theirs.duration, strict=True)
    ) == listed(stored)
    reader.choose("triggers.from_annotations", names={"Глаза (1)": True})
    assert reader.analysis.triggers.active.tolist() == [50_250]
    reader.drop(tmp_path / "r_raw.fif")
    assert listed(reader.analysis) == listed(stored)


def test_the_sample_shows_its_butterfly_and_all_its_kinds_of_channel_together(user):
    user.drop(real(data.NEUROMAG))
    butterfly = user.panel("dipoles").butterfly
    assert "MEG 2443" in butterfly.title and butterfly.curves[0].low.shape[1] == 305
    assert butterfly.cursor_at == user.analysis.time == pytest.approx(0.093, abs=0.002)
    user.click(butterfly, butterfly.to_point(0.2))
    assert user.analysis.time == pytest.approx(0.2, abs=0.004)
    user.choose("mask.left")
    assert butterfly.curves[0].low.shape[1] == user.analysis.capacity

    user.choose("workspace.signals")
    user.choose("traces.filling")
    panel = user.panel("signals")
    pick(user, panel.bar.montage, "Bipolar, transverse")
    pick(user, panel.bar.second, "with MEG, left occipital")
    pick(user, panel.bar.rows, "60 rows")
    units = [bar.text.split()[1] for bar in panel.plot.scale_bars.bars]
    assert units == ["µV", "fT/cm", "fT", "µV"] and panel.plot.names.texts[-1] == "EOG 061"
    user.choose("dipoles.best_fit")
    user.choose("workspace.signals")
    user.choose("traces.model")
    model = panel.plot.curves[-1]
    assert np.isfinite(model.low).all(axis=0).sum() == 36  # The model has no EEG.
