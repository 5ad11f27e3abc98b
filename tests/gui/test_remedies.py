"""A warning's button takes the warning away."""

import inspect
import re

import numpy as np
from PySide6.QtCore import QPoint, QPointF, Qt, QUrl
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QPushButton

import megmrian
from megmrian.gui import remedies
from megmrian.gui.remedies import OFFERS, remedies_for
from megmrian.model.readings import goodness_text
from megmrian.model.released_sentences import SENTENCES
from megmrian.study.dipoles import edits as dipole_edits
from scripts.notice_table import all_kinds
from tests import data
from tests.data import real
from tests.gui.user import LEFT
from tests.model.test_released_notices import example_of


def use(user, strip, label):
    user.click(button := strip.buttons[label], button.rect().center())


_IN_THE_FILE = "The fault is in the file, and only another program or another file mends it."
_AS_ASKED = "It is the answer to what was asked; nothing is wrong that a command could change."
_WITHOUT_REMEDY = {
    "no_head_position": _IN_THE_FILE,
    "active_shielding": _IN_THE_FILE,
    "head_position_files_missing": _IN_THE_FILE,
    "electrode_names_file_missing": _IN_THE_FILE,
    "next_part_missing": _IN_THE_FILE,
    "cleaning_record_lost": _IN_THE_FILE,
    "tomogram_too_brief": "Only a longer recording helps.",
    "sources_cancel": "The activity is no sum of dipoles, which no setting changes.",
    "little_left_unmarked": "Taking bad stretches in would be worse.",
    "sensors_moved": "It comes from joining files, which the user must choose anew.",
    "other_person": "It comes from joining files, which the user must choose anew.",
    "recording_changed": "The user has accepted the file, and each result is made anew by itself.",
    "fit_in_bad_stretch": "Only the user knows which other time is of interest.",
    "field_is_zero": "Only the user knows which other time is of interest.",
    "field_cannot_be_fitted": "Its causes differ, and its sentence names the one at hand.",
    "group_not_one_dipole": "Open its average stands beside it, where dipoles can be added.",
    "conditions_differ": "Only the user knows which of the choices all should have.",
    "rhythm_doubtful": _AS_ASKED,
    "region_without_sources": _AS_ASKED,
    "not_comparable": _AS_ASKED,
    "compared_apart": "The recordings differ in their channels or rate, which no command mends.",
    "compared_channels_differ": "Only the user knows which recording should lose channels.",
}


def test_every_warning_has_a_remedy_or_a_reason_why_none_can_help():
    kinds = all_kinds()
    # Batches, reports and the question before a DICOM export have no buttons.
    elsewhere = "megmrian.cohort", "megmrian.report", "megmrian.study.dipoles.mark_notices"
    warnings = {
        code
        for code, kind in kinds.items()
        if (kind.level == "warning" or kind.warning_if)
        and not kind.wording.__module__.startswith(elsewhere)
    }
    assert set(OFFERS) <= set(kinds)
    assert warnings - set(OFFERS) == set(_WITHOUT_REMEDY)


def test_the_sentences_of_earlier_releases_get_buttons_that_exist(demo_user):
    session, source = demo_user.session, inspect.getsource(remedies)
    ids = re.findall(r'command\(".*?", "(.*?)"', source)
    ids += [f"workspace.{name}" for name in re.findall(r'elsewhere\(".*?", "(.*?)"', source)]
    assert len(ids) > 20 and set(ids) <= set(session.actions)
    offered = {
        sentence.code: [each.id for each in remedies_for(session, [str(example_of(sentence))])]
        for sentence in SENTENCES
    }
    assert offered["offsets_outweigh_signals"] == ["signals.baseline"]
    assert offered["mains_hum"] == ["filter_hum"]
    assert offered["faulty_channel"] == offered["poor_fit"] == []  # They are not of these data.


def _line(view, code):
    return next((line for line in view.lines if line.members[0].code == code), None)


def mend(user, view, code, remedy, **form):
    """Presses its button in the list that a click on the strip opens, and sees it go."""
    assert _line(view, code), [line.text for line in view.lines]
    user.click(view, QPointF(20, 8))
    QApplication.activePopupWidget().findChild(QPushButton, remedy).click()
    assert not (form and user.fill(**form))
    user.wait()
    assert not _line(view, code) and not user.error


def test_the_faults_of_a_recording_are_mended_by_their_buttons(user, tmp_path):
    scenario = {"device": "eeg32", "rate_hz": 200, "seconds": 30, "background_nam": 3}
    raw = megmrian.simulate(scenario).to_mne().load_data()
    times, eeg = raw.times, raw.copy().pick("eeg")
    forwards = np.array([each["loc"][1] for each in eeg.info["chs"]])[:, None]
    blinks = sum(np.exp(-(((times - time) / 0.08) ** 2)) for time in np.arange(2, 30, 2.5))
    faults = 200e-6 * np.exp((forwards - forwards.max()) / 0.025) * blinks + 1e4 * forwards * 1e-6
    faults += 1e-4 * forwards * np.sin(2 * np.pi * 50 * times)
    raw.apply_function(lambda x: x + faults, "eeg", channel_wise=False)
    raw.apply_function(lambda x: x + 5e-4 * (times > 13.2), "P3")
    raw.save(tmp_path / "faults_raw.fif")
    user.drop(tmp_path / "faults_raw.fif")
    session, strip = user.session, user.panel("dipoles").strip
    user.choose("workspace.dipoles")
    mend(user, strip, "offsets_outweigh_signals", "signals.baseline", first=0)
    for time, code, remedy in (
        (1, "mains_hum", "filter_hum"),
        (13.2, "faulty_stretch", "clean.stretches"),
        (7, "blinks", "clean.blinks"),
    ):
        session.go_to_sample(round(200 * time))
        user.choose("dipoles.best_fit")
        mend(user, strip, code, remedy)
    user.choose("cleaning.keep_bad")
    mend(user, strip, "bad_stretches_taken_in", "cleaning.keep_bad")


def test_the_doubts_about_a_tomogram_are_mended_by_their_buttons(user, tmp_path):
    sources = [
        {"position_mm": [x, y, 65], "course": "rhythm", "frequency_hz": 10}
        for x, y in ((40, -20), (-40, -20), (0, 45))
    ]
    scenario = {"device": "eeg32", "rate_hz": 64, "seconds": 30, "source": sources}
    megmrian.simulate(scenario).save(tmp_path / "shared_raw.fif")
    user.drop(tmp_path / "shared_raw.fif")
    user.choose("tomography.run", split="axes", grid=6)
    session, strip = user.session, user.panel("tomography").strip
    mend(user, strip, "frequencies_shared", "split_jointly")
    session.show(tomogram=session.display.with_tomogram(band=(30, 31)))
    mend(user, strip, "sources_all_hidden", "show_all_sources")


def test_an_electrode_far_from_the_scalp_is_mended_by_marking_it(user, tmp_path):
    raw = megmrian.simulate({"device": "eeg32", "rate_hz": 64, "seconds": 2}).to_mne()
    raw.info["chs"][raw.ch_names.index("Cz")]["loc"][2] += 0.03
    raw.info["description"] = None
    raw.save(tmp_path / "stray_raw.fif")
    user.drop(tmp_path / "stray_raw.fif")
    user.choose("workspace.dipoles")
    mend(user, user.panel("dipoles").strip, "electrodes_off_template", "mark_channels")
    assert user.analysis.recording.bads == {"Cz"}


def test_the_warnings_of_an_average_are_mended_by_their_buttons(user):
    user.drop(real(data.NEUROMAG), real(data.T1))
    user.choose("signals.channels", bads={"MEG 2443": False})
    strip = user.panel("dipoles").strip
    assert "yet in use" in strip.toolTip() and "--" not in strip.toolTip()

    for leave in (
        lambda popup: QTest.keyClick(popup, Qt.Key.Key_Escape),
        lambda popup: QTest.mouseClick(popup, LEFT, pos=QPoint(-50, -50)),
    ):
        user.click(strip, QPointF(20, 8))
        leave(QApplication.activePopupWidget())
        assert not QApplication.activePopupWidget()
    user.click(strip, QPointF(20, 8))
    popup = QApplication.activePopupWidget()
    next(each for each in popup.findChildren(QPushButton) if each.text() == "Mark as bad").click()
    user.wait()
    assert "MEG 2443" in user.analysis.recording.bads and not QApplication.activePopupWidget()
    assert ["not co-registered" in text for text in strip.warnings] == [True]
    assert list(strip.buttons) == ["Open a transform…", "Fit head shape"]
    use(user, strip, "Open a transform…")
    user.name_file(real(data.TRANS))
    assert not strip.warnings and not strip.buttons


def test_a_finding_is_dealt_with_from_the_study_dock(user, tmp_path):
    raw = megmrian.simulate({"device": "eeg64", "seconds": 12, "background_nam": 3}).to_mne()
    raw.load_data().apply_function(lambda x: x * (np.arange(len(x)) < 0.4 * len(x)), ["Cz", "O1"])
    raw.save(tmp_path / "flat_raw.fif")
    user.drop(tmp_path / "flat_raw.fif")
    facts = user.panel("study").facts

    def follow(label):
        facts.anchorClicked.emit(QUrl(facts.document().find(label).charFormat().anchorHref()))
        user.wait()

    assert facts.toPlainText().count("is flat") == 1 and "1 more of this" in facts.toPlainText()
    follow("Show each in full")
    assert "Cz is flat" in facts.toPlainText() and "O1 is flat" in facts.toPlainText()
    follow("Show less")
    follow("Mark 2 as bad")
    assert user.analysis.recording.bads == {"Cz", "O1"} and "is flat" not in facts.toPlainText()


def test_a_bad_fit_reads_the_same_everywhere_and_offers_a_better_one(demo_user):
    user, panel = demo_user, demo_user.panel("dipoles")
    for factor in (4, 40):
        user.session.edit(
            "Grow", lambda a, f=factor: dipole_edits.set_moment(a, f * a.dipole.moment)
        )
        goodness = user.analysis.fit.goodness
        text = f"{100 * goodness:.1f} %" if factor == 4 else "< -999 %"
        assert goodness < -1 and text == goodness_text(goodness)
        assert text in panel.goodness.text() and text in panel.maps.model.caption
        assert text.removesuffix(" %") in user.panel("dipole_table").model.cells(0)
    assert panel.time_bar.time.text() == panel.maps.measured.caption
    use(user, panel.strip, "Best fit")
    assert user.analysis.fit.goodness > 0.8 and not panel.strip.buttons
