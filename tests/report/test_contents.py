"""A report or an export holds what is chosen, of whom it says, and no dipoles of other data."""

import re
from dataclasses import replace
from datetime import date

import pytest
from matplotlib.figure import Figure

import megmrian
from megmrian.dipoles.notices import dipole_vague
from megmrian.model.subject import Subject
from megmrian.report.document import Facts, Heading, Picture, Table, data_url
from megmrian.report.notices import live_dipoles_left_out, report_names_another_subject
from megmrian.report.page import report_of, write_report
from megmrian.report.warnings import Warnings
from megmrian.signals.filters import Filter
from megmrian.study import contents, setup_edits, storage
from megmrian.study.dipoles import edits, kept, live, making, to_mark
from megmrian.study.dipoles.dicom import mark_dipoles
from megmrian.study.study import Study
from tests.report.pages import pages_of

ANNA = Subject("P-017", "Anna Ek", date(1987, 3, 25), handedness="left")


@pytest.fixture(autouse=True)
def without_pictures(monkeypatch):
    """They take most of a report's time, and other tests look at them."""
    blank = data_url(Figure((1, 0.2)))
    for name in ("slices.summary_figure", "brain.brain_figure", "dipoles.event_figure"):
        monkeypatch.setattr(f"megmrian.report.{name}", lambda *_: blank)


@pytest.fixture(scope="module")
def live_fit(two_conditions):
    """Beside two kept fits."""
    return edits.best_fit(two_conditions.at_sample(two_conditions.sample + 6))


def names_in(study, chosen=None):
    return [fit.name for result in contents.results_in(study, chosen) for fit in result.fits]


def everything(sections):
    return {item.key for section in sections for item in section.items}


def test_beside_kept_fits_the_live_dipoles_are_held_only_if_chosen(live_fit):
    study, names = Study((live_fit,)), [fit.name for fit in live_fit.kept]
    chosen = everything(contents.for_report(study))
    assert names_in(study) == names and names_in(study, chosen) == [*names, "at the cursor"]
    assert names_in(Study((replace(live_fit, kept=()),))) == ["at the cursor"]
    assert len(to_mark.of_study(study)[0].fits) == 2
    text = str(report_of(study, chosen=chosen - {contents.Key(live_fit.key, "fit", 0)})[0].blocks)
    assert "Not kept: at the cursor" in text and "leaves out one kept fit" in text
    assert names[1] in text and names[0] not in text


def _discarded(analysis):
    analysis = kept.keep_live(analysis)
    return kept.discard(edits.go_to_fit(analysis, analysis.kept[0]), analysis.kept)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda a: setup_edits.choose_condition(a, 1), "another condition"),
        (lambda a: a.at_sample(a.sample + 1), "another time"),
        (lambda a: setup_edits.set_filter(a, Filter(high=40)), "change of the filter"),
        (_discarded, "discarded"),
    ],
)
def test_dipoles_of_something_else_are_never_printed_or_exported(
    live_fit, change, reason, tmp_path
):
    changed = change(replace(live_fit, kept=()))
    storage.save_study(tmp_path / "s.megmrian", Study((changed,)))
    for study in (Study((changed,)), storage.load_study(tmp_path / "s.megmrian")):
        chosen = everything(contents.for_report(study))
        assert live.standing(study.current) == "left over" and not names_in(study, chosen)
        assert not to_mark.of_study(study) and not kept.to_export(study.current)[0]
    document, warnings = report_of(study, chosen=chosen)
    (said,) = filter(live_dipoles_left_out.describes, warnings)
    assert reason in said and not any(isinstance(block, Picture) for block in document.blocks)
    assert names_in(Study((edits.best_fit(changed),))) == ["at the cursor"]


def test_the_live_dipoles_know_how_they_were_set(live_fit):
    moved = edits.move(live_fit, live_fit.dipole.position + 0.01)
    away = live_fit.at_sample(0)
    steps = {
        "best": [live_fit, edits.moment(live_fit), away.at_sample(live_fit.sample)],
        "fitted": [edits.inverse(moved), edits.toggle_lock(live_fit)],
        "placed": [moved, edits.guess(live_fit), edits.add(live_fit), edits.moment(away)],
        "left over": [away, edits.add(away), edits.remove(edits.add(away))],
    }
    for standing, analyses in steps.items():
        assert [live.standing(each) for each in analyses] == [standing] * len(analyses)
    assert names_in(Study((replace(moved, kept=()),))) == ["at the cursor, placed but not fitted"]


def test_the_window_and_a_request_give_one_fit(live_fit):
    request = making.Request(time=live_fit.time)
    (plain,) = making.fit(live_fit.setup, request).to_dict()["fits"]
    assert plain["made_with"]["filter"] == "none" and plain["condition"] == "Right Auditory"
    for analysis in (making.keep(live_fit, request), kept.keep_live(making.best_fit(live_fit))):
        (result,) = contents.results_in(Study((analysis,)))
        assert result.to_dict()["fits"][-1] | {"name": "", "id": None} == plain


def test_fixed_dipoles_have_one_uncertainty_in_rows_and_warnings(two_conditions):
    stretch = two_conditions.recording.stretch(-0.05, -0.02)
    fixed = edits.trajectory(two_conditions, stretch, "fixed")
    (radius,) = {fit.uncertainties[0].radius for fit in fixed.trajectory}
    for fit in fixed.trajectory:
        (vague,) = filter(dipole_vague.describes, fit.warnings)
        assert vague.subject["uncertainty_mm"] == round(1e3 * radius, 4)
        assert edits.go_to_fit(fixed, fit).fit.uncertainties[0].radius == radius


def test_a_caption_has_the_numbers_of_the_table(two_conditions):
    blocks = report_of(Study((two_conditions,)))[0].blocks
    table = next(block for block in blocks if isinstance(block, Table))
    captions = " ".join(block.caption for block in blocks if isinstance(block, Picture))
    for row, fit in zip(table.rows, two_conditions.kept, strict=True):
        own = fit.uncertainties[0]
        in_head, on_mri = f"{1e3 * own.radius:.1f}", f"{1e3 * own.on_mri:.1f}"
        assert list(row[5:7]) == [in_head, on_mri]
        assert re.search(rf"± {on_mri} mm on the MRI;[^±]* in the head: {in_head} mm", captions)


def test_a_kind_of_warning_has_one_number_however_many_fits_have_it(two_conditions):
    warnings = Warnings()
    fits = [replace(two_conditions.kept[0], warnings=(dipole_vague(30 + n),)) for n in range(50)]
    for number, fit in enumerate(fits):
        warnings.add(f"fit {number}", fit.warnings)
    rows = warnings.in_full().rows
    assert {warnings.numbers_of(fit) for fit in fits} == {"1"} and len(rows) == 9
    assert rows[0][2:] == ["fit 0", dipole_vague(30)] and "and 39 more" in rows[-1][2]


def test_the_subject_comes_from_the_study(two_conditions):
    study = Study((two_conditions,), subject=ANNA)

    def heading(**said):
        document, warnings = report_of(study, **said)
        doubted = any(map(report_names_another_subject.describes, warnings))
        first = document.whole[1]
        return first.texts if isinstance(first, Facts) and "Subject" in first.texts else {}, doubted

    whole = {"Subject": "Anna Ek (P-017)", "Born": "1987-03-25", "Handedness": "left"}
    assert heading() == (whole, False) and heading(anonymous=True) == ({}, False)
    assert heading(subject="P-017") == ({"Subject": "P-017"}, False)
    assert heading(subject="Patient B") == ({"Subject": "Patient B"}, True)


def test_another_person_is_held_only_if_chosen_and_never_under_the_subjects_name(
    two_conditions, tmp_path
):
    guest = replace(two_conditions, key="guest", guest=1)
    guest = kept.rename(guest, guest.kept[0], "theirs")
    study = Study((guest, replace(two_conditions, kept=())), subject=ANNA)
    assert not names_in(study) and not to_mark.of_study(study)
    headings = [each.text for each in report_of(study)[0].blocks if isinstance(each, Heading)]
    assert not [text for text in headings if "person" in text]

    chosen = everything(contents.for_report(study))
    write_report(tmp_path / "r.pdf", study, chosen=chosen)
    pages = pages_of(tmp_path / "r.pdf")
    assert "Anna Ek" in pages[0] and any("theirs" in page for page in pages)
    for page in pages:
        assert ("Anna Ek" in page) != ("Another person" in page)
        assert not ("Anna Ek" in page and "theirs" in page)
    alone = report_of(study, chosen={key for key in chosen if key.analysis == "guest"})[0]
    assert not alone.subject and not alone.details

    assert [each.analysis for each in to_mark.offered(study.updated(two_conditions), guest)] == [
        guest
    ]
    with pytest.raises(megmrian.InputError, match="several people"):
        mark_dipoles([to_mark.of_analysis(guest), to_mark.of_analysis(two_conditions)])


def test_a_study_without_its_recording_reports_its_kept_fits(live_fit, tmp_path):
    copy = tmp_path / "copy-ave.fif"
    copy.write_bytes(live_fit.recording.path.read_bytes())
    setup = replace(live_fit.setup, recording=replace(live_fit.recording, path=copy))
    storage.save_study(tmp_path / "s.megmrian", Study((replace(live_fit, setup=setup),)))
    copy.unlink()
    study = storage.load_study(tmp_path / "s.megmrian", without=True)
    assert study.current.fit is None
    assert names_in(study, everything(contents.for_report(study))) == names_in(Study((live_fit,)))
    assert "cannot be read again" in str(report_of(study)[0].blocks)
