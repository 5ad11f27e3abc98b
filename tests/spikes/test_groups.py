"""Each group lies where it belongs, or says why it may not."""

from dataclasses import replace

import mne
import numpy as np
import pytest

import megmrian
from megmrian.cli.main import main
from megmrian.model.dipole import Dipole, Fit
from megmrian.study.spikes.groups import groups_of, loners_of
from tests import data, peers
from tests.cleaning import dirty
from tests.peers import mm
from tests.spikes import planted

LEFT, NEARBY = np.array([-0.052, 0.012, 0.048]), np.array([-0.045, -0.012, 0.066])
UP, FORWARD = np.array([0.15, 0, 1]), np.array([0.23, 1, 0])


@pytest.fixture(scope="module")
def meg():
    return dirty.evoked_meg(seconds=30, heart=0)


def in_meg(raw, places, directions, nam=150, **more):
    fields = peers.mne_fields(raw.info, places, 1e-9 * nam * np.array(directions))
    known = planted.plant(raw, slice(None), fields, np.array(places), **{"count": 10} | more)
    return known, megmrian.find_spikes(known.raw, like=known.examples, accept=np.ravel(known.times))


def members(known, result, group):
    return {known.source_at(c["time_s"]) for c in result.candidates if c["group"] == group.number}


@pytest.mark.parametrize(
    ("make", "most_mm"),
    [
        (lambda: planted.in_eeg(data.EYES_OPEN), 15),
        (lambda: planted.in_eeg(data.EYES_CLOSED), 15),
        (lambda: planted.in_eeg(data.REST19), 20),
        (planted.in_meg, 2),
    ],
    ids=["blinks", "alpha", "19 electrodes", "MEG"],
)
def test_two_sources_give_two_groups_where_they_belong(make, most_mm):
    known = make()
    result = megmrian.find_spikes(known.raw, like=known.examples)
    sources = [members(known, result, group) - {None} for group in result.groups]
    assert sorted(map(list, sources)) == [[0], [1]]
    for group, (source,) in zip(result.groups, sources, strict=True):
        error, radius = known.error_mm(group, result.dipoles.anatomy, source), 1e3 * group.radius
        assert len(group.spikes) >= 9 and error < min(most_mm, radius)
        assert radius < 20 or f"±{radius:.0f} mm only" in " ".join(result.warnings)


@pytest.mark.parametrize(("shift", "direction"), [(0, FORWARD), (np.array([0, -0.022, 0]), UP)])
def test_another_direction_or_a_place_nearby_is_another_group(meg, shift, direction):
    known, result = in_meg(meg, [LEFT, LEFT + shift], [UP, direction])
    assert sorted(list(members(known, result, g)) for g in result.groups) == [[0], [1]]


def test_spikes_that_wander_over_a_patch_are_found_and_stay_together(meg):
    places = LEFT + np.random.default_rng(0).normal(0, 0.003, (16, 3))
    fields = peers.mne_fields(meg.info, places, 1.5e-7 * np.tile(UP, (16, 1)))
    times = 1 + 1.7 * np.arange(16)
    courses = np.array([dirty.pulses(meg, [time], 0.014) for time in times])
    raw = mne.io.RawArray(meg.get_data() + fields.T @ courses, meg.info)
    (group,) = megmrian.find_spikes(raw, like=[1]).groups
    assert len(group.spikes) == 16 and mm(group.average.dipoles[0].position, LEFT) < 4


@pytest.mark.parametrize("nam", [40, 600])
def test_two_examples_of_one_source_give_one_group(meg, nam):
    _, result = in_meg(meg, [LEFT, LEFT], [UP, UP], nam)
    assert [len(group.spikes) for group in result.groups] == [20]


def test_the_flank_shows_where_a_spike_begins_and_says_that_it_spreads(meg):
    fields = peers.mne_fields(meg.info, [LEFT, NEARBY], 2e-7 * np.array([UP, UP]))
    times = np.arange(1, 29, 2.3)
    early, late = (dirty.pulses(meg, times + lag, 0.012) for lag in (-0.024, 0))
    raw = mne.io.RawArray(meg.get_data() + fields.T @ np.array([0.75 * early, late]), meg.info)
    (group,) = megmrian.find_spikes(raw, like=[1]).groups
    (at_peak,) = megmrian.find_spikes(raw, like=[1], flank=1).groups
    assert mm(group.average.dipoles[0].position, LEFT) < 4
    assert mm(at_peak.average.dipoles[0].position, LEFT) > 15
    assert any("spreads" in text for text in group.average.warnings)


def test_two_sources_at_once_and_few_spikes_are_warned_of(meg):
    places = np.array([LEFT, [0.05, 0, 0.06]])
    both = peers.mne_fields(meg.info, places, 1e-7 * np.array([1.5 * UP, FORWARD])).sum(axis=0)
    known = planted.plant(meg, slice(None), both[None], places, count=4)
    said = " ".join(megmrian.find_spikes(known.raw, like=known.examples, least_score=10).warnings)
    assert "several sources" in said and "4 spikes only" in said


def test_a_marked_heartbeat_passes_for_no_source():
    raw = dirty.evoked_meg(seconds=20)
    beats = raw.annotations.onset + 0.1
    unjudged = megmrian.find_spikes(raw, like=[beats[3]])
    assert not unjudged.groups
    assert all("a heartbeat" in each["falls_on"] for each in unjudged.candidates)
    forced = megmrian.find_spikes(raw, like=[beats[3]], accept=list(beats[:10]))
    assert forced.groups
    for group in forced.groups:
        assert any("fall on a heartbeat" in text for text in group.average.warnings)


@pytest.mark.parametrize("time", [11, 23, 37])
def test_marked_background_gives_no_group_without_a_warning(time):
    result = megmrian.find_spikes(planted.recorded(data.EYES_CLOSED), like=[time], least_score=3.5)
    assert len(result.candidates) > 1
    for group in result.groups:
        assert any("barely stand out" in text for text in group.average.warnings)


def test_the_command_saves_fits_whose_roles_give_the_groups_back(command, tmp_path, capsys):
    known, out = planted.in_eeg(data.EYES_CLOSED), tmp_path / "spikes.tsv"
    known.raw.save(file := tmp_path / "spikes_raw.fif")
    dropped = next(time for time in known.times[1] if time not in known.examples)
    printed = command("spikes", file, "--like", *known.examples, "--reject", dropped, "--out", out)
    assert [each["time_s"] for each in printed["candidates"] if not each["accepted"]] == [
        pytest.approx(dropped, abs=0.01)
    ]
    groups = groups_of(megmrian.open_dipoles(out))
    assert [len(group.spikes) for group in groups] == [g["spikes"] for g in printed["groups"]]
    assert len(groups) == 2
    assert main(["spikes", str(file), "--like", str(known.examples[1])]) == 0
    assert "scatter mm" in capsys.readouterr().out


def test_groups_are_read_from_roles_whatever_the_names():
    plain = Fit(0.0, (Dipole(LEFT, UP),), 0.9, (None,), name="group 2, spike 1")
    roles = [("single", None), ("spike", 2), ("spike", None), ("average", 2), ("spike", 1)]
    fits = [replace(plain, role=role, group=group) for role, group in roles]
    (group,) = groups_of(fits)
    assert (group.number, group.average, group.spikes) == (2, fits[3], (fits[1],))
    assert loners_of(fits) == (fits[2], fits[4])
