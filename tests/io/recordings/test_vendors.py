"""Files whose endings clash, whose sets were renamed, or whose headers say too little."""

import struct

import edfio
import mne
import numpy as np
import pytest

import megmrian
from megmrian.io.identify import identify
from megmrian.io.recordings.reading import read_recording, recordings_in
from megmrian.model.recording import ImportSettings
from tests.data import real
from tests.io.recordings.writers import everything, noise, write_brainvision
from tests.io.samples import MICROVOLTS, NAMES, RECORDINGS


def test_ants_cnt_equals_its_brainvision_twin():
    ours, twin = (read_recording(real(f"vendors/ant/test-ref.{end}")) for end in ("cnt", "vhdr"))
    assert (ours.sensors.names, ours.rate) == (twin.sensors.names, twin.rate)
    np.testing.assert_allclose(everything(ours), everything(twin), atol=1e-8)


@pytest.mark.parametrize("claimed", [0, 3070])
def test_neuroscans_samples_may_have_16_or_32_bits(tmp_path, claimed):
    source = real("vendors/scan41_short.cnt")
    short, content, start = read_recording(source), source.read_bytes(), 900 + 75 * 128
    assert (len(short.sensors.names), short.length) == (128, 3070)
    assert "no standard position" in short.sensors.no_electrodes_because
    wide = np.frombuffer(content, "<i2", 128 * 3070, start).astype("<i4").tobytes()
    head = bytearray(content[:start])
    struct.pack_into("<i", head, 864, claimed)
    struct.pack_into("<i", head, 886, start + len(wide))
    (tmp_path / "wide.cnt").write_bytes(head + wide + b"\2" + bytes(8))
    np.testing.assert_array_equal(
        everything(read_recording(tmp_path / "wide.cnt")), everything(short)
    )


def test_the_averages_of_an_mff_are_conditions_that_begin_before_their_event():
    path = real("vendors/test_egi_evoked.mff")
    for theirs, start in zip(mne.read_evokeds_mff(path), (-0.012, -0.004), strict=True):
        ours = read_recording(path / "signal1.bin", theirs.comment)
        assert (ours.trials, ours.start_time, ours.bads) == (3, start, set(theirs.info["bads"]))
        np.testing.assert_array_equal(everything(ours), theirs.data)


@pytest.mark.parametrize("name", ["r.edf", "r.rec", "r"])
def test_a_bdf_is_one_under_any_name(tmp_path, name):
    signal = edfio.BdfSignal(MICROVOLTS[0], 100, label="Cz", physical_dimension="uV")
    edfio.Bdf([signal]).write(tmp_path / name)
    assert identify(tmp_path / name)[0] == "recording"
    ours = everything(read_recording(tmp_path / name))
    np.testing.assert_allclose(ours, 1e-6 * MICROVOLTS[:1], atol=1e-10)


def test_sets_that_share_an_ending_lie_in_one_folder(tmp_path):
    paths = [RECORDINGS[name](tmp_path).path for name in ("Persyst", "Curry", "Nihon Kohden")]
    paths += [RECORDINGS[name](tmp_path).path for name in ("Neuroscan", "ANT", "Nicolet")]
    (tmp_path / "r.dat").rename(tmp_path / "other.dat")
    paths[0].write_text(paths[0].read_text().replace("r.dat", "other.dat"))
    np.savetxt(tmp_path / "table.dat", MICROVOLTS.T, header=" ".join(NAMES))
    assert recordings_in(tmp_path) == sorted([*paths, tmp_path / "test-ref.vhdr"])
    for member, leader in (("other.dat", "r.lay"), ("R.PNT", "R.EEG"), ("R.21E", "R.EEG")):
        assert identify(tmp_path / member) == ("recording", tmp_path / leader)
    assert megmrian.describe(tmp_path / "R.PNT").channels == {"eeg": 6}
    table = read_recording(tmp_path / "table.dat", None, ImportSettings(100, "uV"))
    assert list(table.sensors.names) == NAMES


def test_a_brainvision_set_may_be_renamed_or_lack_its_markers(tmp_path):
    write_brainvision(
        tmp_path / "old.vhdr", {"Cz": noise(1, 99, 9)[0]}, markers=["Stimulus,S 1,5,1"]
    )
    for file in list(tmp_path.iterdir()):
        file.rename(file.with_stem("new"))
    assert megmrian.describe(tmp_path / "new.eeg").events == {"Stimulus/S 1": 1}
    (tmp_path / "new.vmrk").unlink()
    assert "old.vmrk is missing" in megmrian.describe(tmp_path / "new.vhdr").warnings[0]


@pytest.mark.parametrize(
    ("kind", "lost", "opened"),
    [
        ("BrainVision", ".vhdr", ".eeg"),
        ("BrainVision", ".eeg", ".vhdr"),
        ("Persyst", ".lay", ".dat"),
        ("Persyst", ".dat", ".lay"),
        ("Curry", ".dap", ".dat"),
        ("Curry", ".rs3", ".dat"),
        ("Nicolet", ".head", ".data"),
        ("Nihon Kohden", ".EEG", ".PNT"),
    ],
)
def test_a_set_that_lacks_a_file_is_not_called_damaged(kind, lost, opened, tmp_path, refusal):
    path = RECORDINGS[kind](tmp_path).path
    path.with_suffix(lost).unlink()
    message = refusal("info", path.with_suffix(opened)).replace(str(tmp_path), "")
    assert lost in message and "damaged" not in message


def test_a_variant_that_cannot_be_read_is_not_called_damaged(tmp_path, refusal):
    path = RECORDINGS["EGI"](tmp_path).path
    path.write_bytes(b"\0\0\0\5" + path.read_bytes()[4:])
    assert "this variant of its format is not supported" in refusal("info", path)


def test_every_vendors_file_opens_also_a_fif_whose_links_lead_backwards():
    for path in [*real("vendors").glob("*.*"), *real("vendors/ant").iterdir()]:
        told = ImportSettings(unit="uV" if "cell-array" in path.name else None)
        assert identify(path)[0] == "recording" and read_recording(path, None, told).length > 1
    path = real("vendors/testdata.nedf")
    piece = read_recording(path).read(np.arange(32), 1003, 2001)
    np.testing.assert_allclose(piece, mne.io.read_raw(path).get_data()[:32, 1003:2001])
    path = real("vendors/test_bin_raw.fif")
    np.testing.assert_array_equal(everything(read_recording(path)), mne.io.Raw(path).get_data())
