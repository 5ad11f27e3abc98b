"""Files that other programs and instruments wrote, against what those programs meant."""

import gzip
import shutil
import struct
from pathlib import Path

import edfio
import hdf5storage
import mne
import nibabel
import numpy as np
import pydicom
import pytest
from mne.io.constants import FIFF
from scipy.io import savemat

import megmrian
from megmrian.io.anatomy.mri import read_mri
from megmrian.io.identify import identify
from megmrian.io.recordings.reading import read_recording
from megmrian.io.results.references import fingerprint
from megmrian.model.errors import InputError
from tests import data, peers
from tests.data import real
from tests.io.test_formats import MICROVOLTS, NAMES, cells, samples_of
from tests.peers import CENTRE, mm

PLACE, MOMENT = np.array([-0.03, 0.01, 0.08]), np.array([0, 3e-8, -0.75e-8])


def test_bdf_with_biosemis_status_word(tmp_path, command):
    """The upper bits of that word say how the amplifier is, and are no events."""
    codes = np.zeros(300)
    codes[50:55] = codes[150:155] = 7
    codes[200:205] = 129
    status = codes - 2**23 + 2**20 + 2**16 * (np.arange(300) < 10)
    whole = (-(2**23), 2**23 - 1)
    signals = [
        edfio.BdfSignal(row, 100, label=name, physical_dimension="uV")
        for name, row in zip(NAMES, MICROVOLTS, strict=True)
    ]
    edfio.Bdf([*signals, edfio.BdfSignal(status, 100, label="Status", physical_range=whole)]).write(
        tmp_path / "r.bdf"
    )
    ours = samples_of(read_recording(tmp_path / "r.bdf"))
    np.testing.assert_allclose(ours[:6], 1e-6 * MICROVOLTS, atol=2e-11)
    assert command("info", tmp_path / "r.bdf")["events"] == {"7": 2, "129": 1}


def test_eeglab_epochs_count_once_whatever_else_happens_in_them(tmp_path):
    raw = mne.io.read_raw_eeglab(real(data.EEG_EVENTS), preload=True)
    epochs = mne.Epochs(raw, event_id="square", tmin=-0.25, tmax=0.75, baseline=None, preload=True)
    epochs.export(tmp_path / "e.set")
    ours = megmrian.average(tmp_path / "e.set", events="square", window=(-0.25, 0.75))
    assert ours.trials == 80
    np.testing.assert_allclose(ours.to_mne().data, epochs.average().data, atol=1e-11)


@pytest.fixture(scope="module")
def third_order():
    """The real CTF 151 as FieldTrip holds it after G3BR, with a field that MNE computed."""
    info = mne.io.read_raw_ctf(real(data.CTF151), clean_names=True).info
    (table,) = (each["data"] for each in info["comps"] if each["kind"] == 3)
    own = [
        info.ch_names[index] for index in mne.pick_types(info, meg=True, ref_meg=False, exclude=())
    ]
    labels, to_head, coils = own + table["col_names"], info["dev_head_t"]["trans"], []
    for row, label in enumerate(labels):
        channel = info["chs"][info.ch_names.index(label)]
        middle, x, _, z = channel["loc"].reshape(4, 3) @ to_head[:3, :3].T
        shifts = {
            FIFF.FIFFV_COIL_CTF_GRAD: [0 * z, 0.05 * z],
            FIFF.FIFFV_COIL_CTF_REF_MAG: [0 * z],
            FIFF.FIFFV_COIL_CTF_REF_GRAD: [0 * z, 0.0786 * z],
            FIFF.FIFFV_COIL_CTF_OFFDIAG_REF_GRAD: [0.0393 * x, -0.0393 * x],
        }[int(channel["coil_type"]) & 0xFFFF]
        coils += [(row, middle + to_head[:3, 3] + s, z * (-1) ** n) for n, s in enumerate(shifts)]
    rows, places, normals = map(np.array, zip(*coils, strict=True))
    tra = np.eye(len(labels))[:, rows]
    tra[: len(own)] -= table["data"][list(map(table["row_names"].index, own))] @ tra[len(own) :]
    to_ctf = np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1.0]])
    grad = {
        "label": cells(labels),
        "chantype": cells(["meggrad"] * len(own) + ["refgrad"] * len(table["col_names"])),
        "coilpos": 100 * places @ to_ctf.T,
        "coilori": normals @ to_ctf.T,
        "tra": tra,
        "balance": {"current": "G3BR"},
    } | {"unit": "cm", "type": "ctf151", "coordsys": "ctf"}
    names, times = [*own, "UPPT001", "SCLK01"], np.arange(200) / 100
    trial = np.outer([*peers.mne_fields(info, PLACE, MOMENT)[0], 0, 0], np.cos(20 * np.pi * times))
    trial[-2, 50:60], trial[-1] = 4, times
    header = {"label": cells(names[-2:]), "chantype": cells(["trigger", "clock"])}
    parts = {"label": cells(names), "trial": cells([trial] * 2), "time": cells([times] * 2)}
    return parts | {"fsample": 100.0, "grad": grad, "hdr": header}


@pytest.mark.parametrize("version", ["7", "7.3"])
def test_balanced_fieldtrip_data_give_mnes_dipole(third_order, version, tmp_path):
    path = tmp_path / "data.mat"
    if version == "7":
        savemat(path, {"data": third_order})
    else:
        hdf5storage.savemat(str(path), {"data": third_order}, store_python_metadata=False)
    about = megmrian.describe(path)
    assert (about.channels["mag"], about.channels["misc"], about.events) == (
        151,
        1,
        {"4": 2, "trial": 2},
    )
    megmrian.average(path, events="4", window=(0, 0.1)).save(tmp_path / "a-ave.fif")
    first, second = megmrian.fit_dipoles(path, time=0, sphere=CENTRE).fits
    (mean,) = megmrian.fit_dipoles(tmp_path / "a-ave.fif", time=0, sphere=CENTRE).fits
    for fit in (first, second, mean):
        assert mm(fit.dipoles[0].position, PLACE) < 0.2 and fit.goodness > 0.99999
        np.testing.assert_allclose(fit.dipoles[0].moment, MOMENT, atol=2e-10)


@pytest.mark.parametrize(
    ("change", "cause"),
    [(lambda grad: {"tra": grad["tra"] + 0.01}, "ICA"), (lambda _: {"coordsys": "dewar"}, "dewar")],
)
def test_sensors_without_a_model_rule_out_sources_alone(third_order, change, cause, tmp_path):
    grad = third_order["grad"] | change(third_order["grad"])
    savemat(path := tmp_path / "data.mat", {"data": third_order | {"grad": grad}})
    about = megmrian.describe(path)
    assert about.channels["mag"] == 151 and cause in about.warnings[0]
    with pytest.raises(InputError, match="no positions"):
        megmrian.fit_dipoles(path, time=0)


def test_kits_head_position_comes_from_its_three_companions(tmp_path):
    """The real export is taken apart into the files that it was made of."""
    whole, content = read_recording(real(data.KIT)), bytearray(real(data.KIT).read_bytes())
    start, _, _, count = struct.unpack_from("<4i", content, 16 * 26)
    points = np.frombuffer(bytes(content), [("name", "S8"), ("at", "<f8", 3)], count, start)
    (tmp_path / "markers.mrk").write_bytes(content)
    struct.pack_into("<i", content, 16 * 26 + 12, 0)
    (path := tmp_path / "run.con").write_bytes(content)
    assert "needs run.elp, run.hsp beside" in read_recording(path).warnings[-1]

    named = {point["name"].lower(): point["at"] for point in points}
    order = [b"fidnz", b"fidt9", b"fidt10", *(b"hpi_%d" % n for n in range(1, 6))]
    lines = ["{:.7f}\t{:.7f}\t{:.7f}".format(*named[name]) for name in order]
    (tmp_path / "run.elp").write_text("\n".join(lines))
    shape = ["{:.7f}\t{:.7f}\t{:.7f}".format(*p["at"]) for p in points if not p["name"]]
    landmarks = ["//position of fiducials", *(f"%F\t{line}" for line in lines[:3])]
    (tmp_path / "run.hsp").write_text("\n".join([*landmarks, "//", f"{len(shape)}\t3", *shape]))
    ours, coils = read_recording(tmp_path / "run.hsp"), whole.sensors.of_kind("mag")
    assert mm(ours.sensors.positions[coils], whole.sensors.positions[coils]).max() < 0.01
    assert "markers.mrk" in ours.notes[-1] and not ours.warnings
    shutil.copy(path, tmp_path / "another subject.con")
    assert "needs run.mrk beside" in read_recording(path).warnings[-1]


@pytest.mark.filterwarnings("ignore:The DICOM readers")
def test_a_scanners_enhanced_dicom_lies_where_nibabel_puts_it(tmp_path):
    from nibabel.nicom.dicomwrappers import wrapper_from_data

    with gzip.open(
        Path(nibabel.__file__).parent / "nicom/tests/data/philips_mprage.dcm.gz"
    ) as file:
        scan = pydicom.dcmread(file)
    # Its pixels were blanked before it was shared.
    random = np.random.default_rng(0)
    scan.PixelData = random.integers(4000, size=len(scan.PixelData) // 2, dtype="<u2").tobytes()
    (folder := tmp_path / "DICOM/ST1/SE1").mkdir(parents=True)
    scan.save_as(folder / "IM1")
    theirs = wrapper_from_data(scan)
    indices = random.integers(theirs.image_shape, size=(500, 3))
    points = nibabel.affines.apply_affine(np.diag([-1, -1, 1, 1]) @ theirs.affine, indices) / 1000
    assert identify(tmp_path) == ("mri", tmp_path)
    slope = (
        scan.PerFrameFunctionalGroupsSequence[0].PixelValueTransformationSequence[0].RescaleSlope
    )
    values = slope * theirs.get_unscaled_data()[tuple(indices.T)]
    np.testing.assert_allclose(read_mri(tmp_path).volume.nearest(points), values, 1e-6)


def test_one_changed_sample_changes_the_fingerprint(tmp_path):
    content, seen = bytearray(real(data.REST19).read_bytes()), set()
    for number, place in enumerate(np.random.default_rng(0).integers(len(content), size=12)):
        content[place] ^= 1
        (path := tmp_path / f"{number}.edf").write_bytes(content)
        seen.add(fingerprint(path))
    assert len(seen) == 12
