"""MNE's standard montages, given by name."""

from pathlib import Path

import mne
import numpy as np
import pytest

from megmrian import InputError
from megmrian.io.anatomy import template
from megmrian.io.recordings.reading import read_recording
from megmrian.io.sensors.positions import with_sensors
from megmrian.model.arrays import lengths
from megmrian.model.transform import match_points
from tests.data import EYES_CLOSED, real

CAPS = [name for name in mne.channels.get_builtin_montages() if "artinis" not in name]


def recording_for(cap, count=None):
    names = mne.channels.make_standard_montage(cap).ch_names[:count]
    data = 1e-5 * np.random.default_rng(0).normal(size=(len(names), 20))
    return read_recording(mne.io.RawArray(data, mne.create_info(names, 100.0, "eeg")))


@pytest.mark.parametrize("cap", CAPS)
def test_each_cap_keeps_its_layout_and_sits_on_the_template(cap):
    recording = with_sensors(recording_for(cap), cap)
    sensors = recording.sensors
    assert sensors.standard_electrodes and sensors.placed.all() and not recording.warnings
    assert [note.code for note in recording.notes] == ["standard_montage"]
    gaps = lengths(sensors.electrodes[:, None] - template.head_shape()).min(axis=1)
    assert np.median(gaps) < 0.007 and gaps.max() < 0.016
    # In MNE's own head frame it faces the same way, and differs only as a head does from a ball.
    info = recording.header.copy().set_montage(cap)
    theirs = np.array([channel["loc"][:3] for channel in info["chs"]])
    matched = match_points(theirs, sensors.electrodes)
    assert np.median(lengths(matched(theirs) - sensors.electrodes)) < 0.017
    assert np.diag(matched.matrix)[:3].min() > 0.9 * matched.magnification


@pytest.mark.parametrize(
    ("cap", "pairs"),
    [
        ("biosemi128", "cz A1 pz A19 oz A23 fz C21 fpz C17 t7 D23 t8 B26 c3 D19 c4 B22"),
        ("GSN-HydroCel-257", "c3 E59 c4 E183 t7 E69 t8 E202 pz E101 o1 E116 o2 E150"),
    ],
)
def test_numbered_electrodes_lie_near_their_ten_twenty_counterparts(cap, pairs):
    sensors, words = with_sensors(recording_for(cap), cap).sensors, pairs.split()
    for site, name in zip(words[::2], words[1::2], strict=True):
        assert (
            lengths(sensors.positions[sensors.names.index(name)] - template.electrodes()[site])
            < 0.015
        )


@pytest.mark.parametrize("name", ["standard_1005", "biosemi64", "EASYCAP-m1"])
def test_a_cap_with_standard_names_gives_the_standard_places(name):
    recording = read_recording(real(EYES_CLOSED))
    placed = with_sensors(recording, name).sensors
    assert placed.placed.sum() >= 62
    assert np.allclose(placed.electrodes, recording.sensors.positions[placed.placed])


def test_a_near_miss_another_cap_and_another_size():
    recording = read_recording(real(EYES_CLOSED))
    with pytest.raises(InputError, match=r"nor a standard montage.*did you mean standard_1020"):
        with_sensors(recording, "standard-1020")
    with pytest.raises(InputError, match=r"lost\.elc: there is no such file\.$"):
        with_sensors(recording, "lost.elc")
    with pytest.raises(InputError, match="only 14 of the 64 EEG channels"):
        with_sensors(recording, "biosemi256")
    (doubt,) = with_sensors(recording_for("GSN-HydroCel-128"), "GSN-HydroCel-256").warnings
    assert (doubt.code, doubt.subject["channels"]) == ("montage_of_other_size", 128)


def test_a_file_of_that_name_goes_first(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    said = command("info", real(EYES_CLOSED), "--electrodes", "biosemi64")
    assert "standard_montage" in [each["code"] for each in said["notices"]]
    rows = (f"{name} {x} {y} {z}" for name, (x, y, z) in template.electrodes().items())
    Path("biosemi64").write_text("\n".join(["name x y z", *rows]))
    assert not with_sensors(
        read_recording(real(EYES_CLOSED)), "biosemi64"
    ).sensors.standard_electrodes
