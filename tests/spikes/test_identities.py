"""A fit is known by its id, role and group. Its name is a label, and its numbers are one set."""

from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
import pytest

import megmrian
from megmrian.dipoles.problem import goodness
from megmrian.report.clusters import gathered
from megmrian.spikes.notices import group_vague
from megmrian.study import setup_edits, storage
from megmrian.study.dipoles import edits, kept, live
from megmrian.study.dipoles.results import result_in
from megmrian.study.opening import open_setup
from megmrian.study.spikes import edits as spike_edits
from megmrian.study.spikes.groups import groups_of, loners_of
from megmrian.study.study import Study
from tests import stored

OLD = Path(stored.__file__).parent / "version-2-spikes"
"""Release 0.2.0 fitted a sample, and then six spikes on the left and four on the right."""
NAMES = ["spike 1 left temporal", "group 1, average of 3", "group 2, spike 1", "fit 2", "ЭКГ"]


@pytest.fixture(scope="module")
def fitted():
    """A kept sample and two groups, over noise that leaves their places vague."""
    raw = mne.io.read_raw_fif(OLD / "spikes_raw.fif")
    noise = np.random.default_rng(0).standard_normal((len(raw.copy().pick("eeg").ch_names), 1200))
    raw.load_data().apply_function(lambda x: x + 3e-6 * noise, "eeg", channel_wise=False)
    analysis = setup_edits.begin(open_setup([raw], sphere=(0, 0.01, 0.045)))
    analysis = kept.keep_live(edits.best_fit(analysis.at_sample(100)))
    for sample in (100, 200):
        analysis = spike_edits.mark(analysis, sample)
    analysis = spike_edits.fit(spike_edits.accept_the_rest(spike_edits.find(analysis)))
    assert sizes(analysis) == [6, 4]
    return analysis


def sizes(analysis):
    return [len(group.spikes) for group in groups_of(analysis.kept)]


def numbers(fit):
    (dipole,), (unsure,) = fit.dipoles, fit.uncertainties
    return (*dipole.position, fit.goodness, unsure.radius, unsure.on_mri, fit.warnings)


def all_but_names(analysis):
    clusters = [
        (own.representative.fit.id, len(own.members)) for own in gathered(analysis).clusters
    ]
    fits = [(fit.id, fit.role, fit.group, fit.peaks, numbers(fit)) for fit in analysis.kept]
    return fits, clusters, spike_edits.fits_are_stale(analysis)


@pytest.mark.parametrize("seed", range(2))
def test_renaming_anything_to_anything_changes_nothing_else(fitted, seed):
    renamed, random = fitted, np.random.default_rng(seed)
    for fit in fitted.kept:
        renamed = kept.rename(renamed, fit, random.choice(NAMES))
    for step in (lambda same: same, spike_edits.fit, spike_edits.clear):
        assert all_but_names(step(renamed)) == all_but_names(step(fitted))
    assert [fit.name for fit in spike_edits.fit(renamed).kept] == [f.name for f in renamed.kept]
    assert spike_edits.clear(renamed).kept == renamed.kept[:1]


def test_a_discarded_spike_stays_away_and_a_name_follows_its_group(fitted):
    left = groups_of(fitted.kept)[0]
    analysis = kept.rename(fitted, left.average, "left focus")
    analysis = kept.discard(edits.go_to_fit(analysis, left.spikes[0]), left.spikes[:2])
    assert spike_edits.fits_are_stale(analysis) and not analysis.dipoles
    again = spike_edits.fit(spike_edits.find(analysis))
    named = next(group for group in groups_of(again.kept) if group.average.id == left.average.id)
    assert named.average.name == "left focus" and named.average.peaks == left.average.peaks[2:]
    assert sizes(again) == [4, 4] and not spike_edits.fits_are_stale(again)

    # With half of its spikes it is another group, and the right one becomes the first.
    fewer = spike_edits.fit(kept.discard(analysis, left.spikes[2:3]))
    names = [group.average.name for group in groups_of(fewer.kept)]
    assert names == ["group 1, average of 4", "group 2, average of 3"]
    assert groups_of(fewer.kept)[0].average.id == groups_of(fitted.kept)[1].average.id


def test_no_two_fits_get_one_default_name_or_id(fitted):
    analysis = spike_edits.clear(fitted)
    for _ in range(2):
        analysis = kept.keep_live(analysis)
    gone = analysis.kept[-1]
    analysis = kept.discard(analysis, [analysis.kept[0], gone])
    twins = [replace(analysis.fit, name="trigger 1")] * 2
    fits = [*kept.keep(kept.keep_live(analysis), twins).kept, gone]
    assert len({fit.name for fit in fits}) == len({fit.id for fit in fits}) == 5


def test_groups_from_a_file_are_neither_mixed_with_the_own_nor_cleared(fitted, tmp_path):
    result_in(fitted, fitted.kept[1:]).save(tmp_path / "d.tsv")
    both = kept.add_from_file(fitted, megmrian.open_dipoles(tmp_path / "d.tsv"), "d.tsv")
    assert sizes(both) == sizes(spike_edits.fit(both)) == [6, 4, 6, 4]
    assert len({fit.id for fit in both.kept}) == len(both.kept)
    assert sizes(spike_edits.clear(both)) == [6, 4] and not spike_edits.fits_are_stale(both)


def test_going_to_a_spike_or_an_average_shows_its_own_field_and_numbers(fitted):
    for fit in fitted.kept[1:4]:
        there = edits.go_to_fit(fitted, fit)
        assert numbers(there.fit) == numbers(fit) == numbers(edits.best_fit(there).fit)
        afresh = goodness(there.problem.forward, there.measured, there.modelled)
        assert afresh == pytest.approx(fit.goodness, abs=1e-5)
        with pytest.raises(megmrian.InputError, match="kept already"):
            kept.keep_live(there)
    moved = edits.move(there, there.dipole.position + 0.005)
    assert moved.fit.goodness < fit.goodness and live.standing(moved) == "placed"


def test_an_opened_average_and_its_warning_have_the_groups_uncertainty(fitted, tmp_path):
    for group in groups_of(fitted.kept):
        opened = spike_edits.open_average(fitted, group)
        elsewhere = edits.best_fit(opened.at_sample(opened.sample + 1))
        back = edits.best_fit(elsewhere.at_sample(opened.sample))
        storage.save_study(tmp_path / "s.megmrian", Study((opened,)))
        reopened = storage.load_study(tmp_path / "s.megmrian").current
        for analysis in (opened, back, reopened):
            assert numbers(analysis.fit) == numbers(group.average)
        assert elsewhere.fit.goodness != group.average.goodness
        (vague,) = filter(group_vague.describes, group.average.warnings)
        assert vague.subject["uncertainty_mm"] == round(1e3 * group.radius, 4)


def test_a_study_of_version_2_gets_its_roles_although_fits_were_renamed():
    analysis = storage.load_study(OLD / "study.megmrian").current
    left, right = groups_of(analysis.kept)
    assert sizes(analysis) == [6, 4] and not loners_of(analysis.kept)
    assert (left.average.name, right.spikes[0].name) == ("left focus", "the clearest")
    assert left.average.peaks == (1, 3, 5, 7, 9, 11) and right.average.peaks == (2, 4, 6, 8)
    assert [fit.id for fit in analysis.kept] == list(range(1, 14))
    assert live.standing(analysis) == "left over" and len(analysis.trajectory) == 2
    there = edits.go_to_fit(analysis, left.average)
    afresh = goodness(there.problem.forward, there.measured, there.modelled)
    assert afresh == pytest.approx(left.average.goodness, abs=1e-4)
    assert [fit.name for fit in spike_edits.clear(analysis).kept] == ["spike 1 left temporal"]
    again = spike_edits.fit(analysis)
    assert [fit.name for fit in again.kept] == [fit.name for fit in analysis.kept]
