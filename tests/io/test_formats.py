"""Every kind of file that laboratories have, written by other programs where there are any."""

import shutil

import mne
import nibabel
import numpy as np
import pydicom
import pytest
from scipy.io import savemat

import megmrian
from megmrian.io.anatomy.mri import read_mri
from megmrian.io.identify import identify
from megmrian.io.matlab import read_variables
from megmrian.io.recordings.reading import read_recording
from megmrian.io.sensors.electrode_files import read_electrodes
from megmrian.io.sensors.electrodes import standard_positions
from megmrian.model.arrays import unit
from megmrian.model.errors import InputError
from megmrian.model.recording import ImportSettings
from megmrian.study.opening import open_setup
from tests import data, peers
from tests.data import real
from tests.io.samples import MICROVOLTS, NAMES
from tests.peers import mm


def samples_of(recording):
    return recording.read(np.arange(len(recording.sensors.names)))


def test_every_file_of_the_test_data_is_recognised():
    """But for meshes, bare matrices and MaxFilter's tables, and vendors' files, tested apart."""
    apart = (
        "skulls",
        "vendors",
        "maxfilter",
        "seizure",
        "sep256",
        "spikes-periodic",
        "spikes-temporal",
    )
    kinds = {}
    for path in real("").glob("*/**/*"):
        if path.is_file() and path.relative_to(real("")).parts[0] not in apart:
            kind, leader = identify(path)
            kinds.setdefault(kind, set()).add(leader)
    for path in kinds.pop("recording"):
        told = ImportSettings(unit="uV") if path.parent.name == "text" else ImportSettings()
        assert read_recording(path, import_settings=told).length > 1
    assert all(
        len(read_electrodes(path)) > 18 for path in kinds.pop("sensors") if path.suffix != ".mat"
    )
    counts = {kind: len(paths) for kind, paths in kinds.items()}
    singles = dict.fromkeys(("covariance", "transform", "fiducials", "dipoles"), 1)
    assert counts == {"mri": 5, "segmentation": 4, "triggers": 2, **singles}
    assert identify(real(data.SCALP)) == ("mri", real(data.T1))


def test_a_4d_set_opens_by_any_file_and_without_its_head_shape(tmp_path, refusal):
    folder = shutil.copytree(real(data.MAGNES).parent, tmp_path / "набор 4D")
    theirs = mne.io.read_raw_bti(folder / "c,rfDC", folder / "config", folder / "hs_file")
    for picked in (folder, folder / "config", folder / "hs_file"):
        np.testing.assert_array_equal(samples_of(read_recording(picked)), theirs.get_data())
    (folder / "hs_file").unlink()
    assert "lacks its hs_file" in " ".join(read_recording(folder).warnings)
    (folder / "config").unlink()
    assert "lacks its file config" in refusal("info", folder)


def test_a_missing_companion_is_named(tmp_path, refusal):
    shutil.copy(real(data.EEG_EVENTS), tmp_path)
    assert "eeglab_data.fdt is missing" in refusal("info", tmp_path / "eeglab_data.set")


def test_split_and_epoched_fif(tmp_path, command):
    raw = mne.io.read_raw_eeglab(real(data.EEG_EVENTS), preload=True)
    raw.save(tmp_path / "a_raw.fif", split_size="3MB")
    np.testing.assert_allclose(
        samples_of(read_recording(tmp_path / "a_raw.fif")), raw.get_data(), 1e-6
    )
    (tmp_path / "a_raw-1.fif").unlink()
    assert (
        "next part of a_raw.fif is missing" in read_recording(tmp_path / "a_raw.fif").warnings[-1]
    )
    epochs = mne.Epochs(raw, tmin=-0.25, tmax=0.75, baseline=None, event_repeated="drop")
    epochs.save(tmp_path / "a-epo.fif")
    ours = megmrian.average(tmp_path / "a-epo.fif", events="square", window=(-0.25, 0.75))
    np.testing.assert_allclose(ours.to_mne().data, epochs["square"].average().data, atol=1e-11)
    summary = command("tomography", tmp_path / "a-epo.fif", "--band", 10, 10.1)
    assert "pieces that do not continue" in " ".join(summary["warnings"])


def test_brainvision_by_any_of_its_files_with_its_gaps(tmp_path):
    MICROVOLTS.T.astype("<f4").tofile(tmp_path / "r.eeg")
    channels = "\n".join(f"Ch{n}={name},,1,µV" for n, name in enumerate(NAMES, 1))
    (tmp_path / "r.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        "DataFile=r.eeg\nMarkerFile=r.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        "NumberOfChannels=6\nSamplingInterval=4000\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        f"[Channel Infos]\n{channels}\n",
        "utf-8",
    )
    (tmp_path / "r.vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
        "Mk1=New Segment,,1,1,0\nMk2=Stimulus,S  1,51,1,0\nMk3=New Segment,,201,1,0\n"
    )
    for ending in ("vhdr", "eeg", "vmrk"):
        recording = read_recording(tmp_path / f"r.{ending}")
        np.testing.assert_allclose(samples_of(recording), 1e-6 * MICROVOLTS, 1e-6)
        assert (recording.rate, recording.joins, list(recording.events["Stimulus/S  1"])) == (
            250,
            (200,),
            [50],
        )


def cells(items):
    array = np.empty(len(items), object)
    for index, item in enumerate(items):
        array[index] = item
    return array


def test_fieldtrip_trials_and_averages_give_the_dipole_that_a_closed_form_planted(
    tmp_path, command
):
    """Sarvas's field for point coils, in FieldTrip's CTF frame: x to the nose, y to the left."""
    grad = read_variables(real(data.MAGNES_SENSORS))["bti148"]
    place, moment, centre = (
        np.array([0.02, 0.04, 0.07]),
        np.array([2e-8, -1e-8, 0]),
        np.array([0, 0, 0.04]),
    )
    r, r0 = grad["coilpos"] - centre, place - centre
    a, size = (
        np.linalg.norm(r - r0, axis=1, keepdims=True),
        np.linalg.norm(r, axis=1, keepdims=True),
    )
    along = np.sum((r - r0) * r, axis=1, keepdims=True)
    f = a * (size * a + along)
    slope = (a**2 / size + along / a + 2 * a + 2 * size) * r - (a + 2 * size + along / a) * r0
    cross = np.cross(moment, r0)
    field = (
        1e-7
        * grad["tra"]
        @ np.sum((f * cross - (r @ cross)[:, None] * slope) / f**2 * grad["coilori"], axis=1)
    )
    times = np.arange(-20, 80) / 200
    trial = np.outer(field, np.exp(-(((times - 0.1) / 0.03) ** 2)))
    grad = {key: cells(value) if isinstance(value, list) else value for key, value in grad.items()}
    shared = {"label": grad["label"], "grad": grad}
    savemat(
        tmp_path / "raw.mat",
        {
            "data": shared
            | {"trial": cells([trial] * 3), "time": cells([times] * 3), "fsample": 200}
        },
    )
    savemat(
        tmp_path / "avg.mat",
        {"timelock": shared | {"avg": trial, "time": times, "dof": 0 * trial + 3}},
    )
    savemat(tmp_path / "bare.mat", {"X": 1e15 * trial})
    assert command("info", tmp_path / "raw.mat")["events"] == {"trial": 3}
    np.save(tmp_path / "bare.npy", 1e15 * np.tile(trial, 2))
    bare = ["--rate", 200, "--unit", "fT", "--electrodes", real(data.MAGNES_SENSORS), "--time", 0.2]
    for name, flags in (
        ("raw.mat", ["--time", 0.1]),
        ("raw.mat", ["--time", 0.7, "--continuous"]),
        ("avg.mat", ["--time", 0.1]),
        ("bare.npy", bare),
    ):
        (found,) = command("fit", tmp_path / name, "--sphere", 0, 0, 40, *flags)["fits"][0][
            "dipoles"
        ]
        assert np.linalg.norm(np.array(found["position_mm"]) - [-40, 20, 70]) < 1, name
        np.testing.assert_allclose(found["moment_nam"], [10, 20, 0], atol=0.7)


def test_plain_matrices_ask_only_for_what_they_do_not_say(tmp_path, refusal):
    savemat(tmp_path / "a.mat", {"eeg": MICROVOLTS.T, "Fs": 250, "labels": cells(NAMES)})
    np.savez(tmp_path / "a.npz", data=MICROVOLTS, sfreq=250, ch_names=NAMES, unit="uV")
    np.save(tmp_path / "a.npy", MICROVOLTS.T)
    for name, told in (
        ("a.mat", ImportSettings(unit="µV")),
        ("a.npz", ImportSettings()),
        ("a.npy", ImportSettings(250, "uV")),
    ):
        recording = read_recording(tmp_path / name, import_settings=told)
        np.testing.assert_allclose(samples_of(recording), 1e-6 * MICROVOLTS)
        assert recording.rate == 250 and (name == "a.npy" or list(recording.sensors.names) == NAMES)
    assert "state its unit (--unit uV)." in refusal("info", tmp_path / "a.mat")
    assert "state its sampling rate (--rate HZ) or its unit" in refusal("info", tmp_path / "a.npy")
    np.save(tmp_path / "p.npy", np.array([{}], object))
    assert "cannot be read" in refusal("info", tmp_path / "p.npy")


def test_dicom_analyze_and_a_subjects_folder_show_the_same_head(tmp_path):
    image, folder = nibabel.load(real(data.T1)), tmp_path / "снимки"
    voxels, lps = np.asarray(image.dataobj), np.diag([-1, -1, 1, 1]) @ image.affine
    folder.mkdir()
    for name, index in enumerate(np.random.default_rng(0).permutation(voxels.shape[2])):
        plane = pydicom.Dataset()
        plane.set_pixel_data(voxels[:, ::2, index].astype(np.uint16), "MONOCHROME2", 16)
        plane.SOPClassUID, plane.SeriesInstanceUID = pydicom.uid.MRImageStorage, "1.2.3"
        plane.ImagePositionPatient = (lps @ [0, 0, index, 1])[:3].round(4).tolist()
        plane.ImageOrientationPatient = unit(lps[:3, [1, 0]].T).ravel().round(7).tolist()
        plane.PixelSpacing = (np.linalg.norm(lps[:3, :2], axis=0) * [1, 2]).round(4).tolist()
        plane.save_as(folder / f"IM{name}", enforce_file_format=True)
    (tmp_path / "bert/mri").mkdir(parents=True)
    shutil.copy(real(data.T1), tmp_path / "bert/mri")
    indices = np.argwhere(voxels[:, ::2] > 50)[::50] * [1, 2, 1]
    points = nibabel.affines.apply_affine(image.affine, indices) / 1000
    for picked in (folder, folder / "IM3", tmp_path / "bert"):
        assert identify(picked)[0] == "mri"
        np.testing.assert_array_equal(
            read_mri(picked).volume.nearest(points), voxels[tuple(indices.T)]
        )
    (folder / "IM5").unlink()
    with pytest.raises(InputError, match="some may be missing"):
        read_mri(folder)
    nibabel.save(nibabel.AnalyzeImage(voxels, image.affine), tmp_path / "old.hdr")
    assert "left and right may be swapped" in read_mri(tmp_path / "old.img").warnings[0]


def test_electrode_files_agree_with_mne_and_with_their_names():
    for name in ("electrodes/GSN-HydroCel-32.sfp", "eeg-events/eeglab_chan32.locs"):
        channel_set = mne.channels.read_custom_montage(real(name))
        if channel_set.get_positions()["nasion"] is not None:
            channel_set.apply_trans(mne.channels.compute_native_head_t(channel_set))
        theirs, ours = channel_set.get_positions()["ch_pos"], read_electrodes(real(name))
        np.testing.assert_allclose(
            unit(np.array([ours[n] for n in theirs])),
            unit(np.array(list(theirs.values()))),
            atol=1e-4,
        )
    cap = read_electrodes(real("electrodes/Standard-10-20-Cap19.ced"))
    rays = unit(standard_positions(list(cap)) - [0, 0.015, 0.045])
    assert np.sum(unit(np.array(list(cap.values()))) * rays, axis=1).min() > 0.9
    bids = read_electrodes(real("electrodes/sub-01_electrodes.tsv"))  # It says mm and holds metres.
    assert mm(bids["EEG002"], [-0.000436716, 0.112529, 0.0437836]) < 0.01


def test_active_shielding_opens_with_a_warning():
    evoked = peers.neuromag()
    evoked.info = mne.Info({**evoked.info, "maxshield": True})
    assert "active shielding" in " ".join(open_setup([evoked]).warnings)


def test_a_subjects_name_and_birthday_stay_out_of_what_is_written(tmp_path):
    from datetime import date

    from megmrian.study import setup_edits, storage
    from megmrian.study.study import Study

    raw = mne.io.read_raw_edf(real(data.EYES_CLOSED)).crop(0, 5)
    raw.info["subject_info"] = {"last_name": "Zzyzx", "birthday": date(1971, 2, 3)}
    raw.info["description"] = raw.info["experimenter"] = "Zzyzx"
    megmrian.make_tomogram(raw, band=(9, 10), grid=0.01).save(tmp_path)
    megmrian.average(raw, triggers=[2.0]).save(tmp_path / "a-ave.fif")
    storage.save_study(tmp_path / "s.megmrian", Study((setup_edits.begin(open_setup([raw])),)))
    assert not [path for path in tmp_path.iterdir() if b"Zzyzx" in path.read_bytes()]
    assert mne.io.read_info(tmp_path / "a-ave.fif")["subject_info"] is None


def test_old_electrode_names_match_new_ones_and_flat_positions_are_refused(tmp_path, refusal):
    cap = real("electrodes/Standard-10-20-Cap19.ced")
    assert len(open_setup([real(data.REST19)], electrodes=cap).channel_set.channels) == 19
    rows = (f"{name}\t{x}\t{y}\t0" for name, (x, y, _) in read_electrodes(cap).items())
    (tmp_path / "flat.tsv").write_text("\n".join(["name\tx\ty\tz", *rows]))
    assert "one plane" in refusal("fit", real(data.REST19), "--electrodes", tmp_path / "flat.tsv")


def test_mnes_own_forms_are_taken_and_a_single_trial_is_called_one():
    covariance, evoked = mne.read_cov(real(data.COVARIANCE)), peers.neuromag()
    by_object, by_file = (
        megmrian.fit_dipoles(source, time=0.09, bads=["MEG 2443"], **options).fits[0].goodness
        for source, options in (
            (evoked, {"noise_cov": covariance, "baseline": (-1, 0)}),
            (
                real(data.NEUROMAG),
                {"noise_cov": real(data.COVARIANCE), "baseline": (None, 0), "condition": 4},
            ),
        )
    )
    assert by_object == pytest.approx(by_file, abs=1e-4)
    assert "no average is fitted" in megmrian.fit_dipoles(real(data.CTF275), time=0.5).warnings[-1]
