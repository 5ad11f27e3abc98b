"""An MNE or nibabel object does what its file does, and a wrong argument is named."""

import inspect

import mne
import nibabel
import numpy as np
import pytest

import megmrian
from tests import data, peers
from tests.data import real
from tests.peers import mm


def printed(result):
    """Without what names its inputs."""
    summary = result.to_dict()
    for fit in summary["fits"]:
        del fit["made_with"]["noise"]
    return {
        key: summary[key] for key in summary.keys() - {"seconds", "mri", "notes", "segmentation"}
    }


def detached(file):
    """An image that knows no file."""
    image = nibabel.load(real(file))
    return type(image)(np.asarray(image.dataobj), image.affine)


@pytest.mark.parametrize("load", [lambda file: nibabel.load(real(file)), detached])
def test_an_image_a_transform_and_a_covariance(load):
    evoked, trans = peers.neuromag(), mne.read_trans(real(data.TRANS))
    files = {"mri": data.T1, "trans": data.TRANS, "noise_cov": data.COVARIANCE}
    by_file = megmrian.fit_dipoles(evoked, time=0.09, **{n: real(f) for n, f in files.items()})
    objects = {"mri": load(data.T1), "noise_cov": mne.read_cov(real(data.COVARIANCE))}
    assert printed(megmrian.fit_dipoles(evoked, time=0.09, trans=trans, **objects)) == printed(
        by_file
    )
    inverse = mne.transforms.invert_transform(trans)
    turned = megmrian.fit_dipoles(evoked, time=0.09, trans=inverse, **objects)
    assert turned.rows()[0]["mri_x_mm"] == pytest.approx(by_file.rows()[0]["mri_x_mm"], abs=1e-3)
    np.testing.assert_array_equal(evoked.data, peers.neuromag().data)


@pytest.mark.parametrize("name", ["biosemi64", "easycap-M1", "colin27_1005"])
def test_a_montage_puts_electrodes_where_mne_does(name):
    montage = mne.channels.make_standard_montage(name)
    info = mne.create_info(
        ["Fp1", "Fp2", "F7", "C3", "Cz", "C4", "T8", "P7", "O1", "O2"], 100, "eeg"
    )
    raw = mne.io.RawArray(1e-5 * np.random.default_rng(0).normal(size=(10, 100)), info)
    ours = megmrian.make_function(raw, "power", electrodes=montage).recording.sensors.positions
    assert raw.get_montage() is None
    theirs = [channel["loc"][:3] for channel in raw.set_montage(montage).info["chs"]]
    assert mm(ours, theirs).max() < 0.01


def test_fiducials_as_mnes_points_and_as_a_montage():
    points = mne.io.read_fiducials(real(data.FIDUCIALS))[0]
    montage = mne.channels.make_dig_montage(
        **dict(zip(("lpa", "nasion", "rpa"), (p["r"] for p in points), strict=True)),
        coord_frame="mri",
    )
    by_file, *others = (
        megmrian.coregister(peers.neuromag(), detached(data.T1), fiducials=each, refine=False)
        for each in (real(data.FIDUCIALS), points, montage)
    )
    for other in others:
        np.testing.assert_allclose(other.to_mne()["trans"], by_file.to_mne()["trans"], atol=1e-6)


@pytest.mark.parametrize("dated", [False, True])
def test_events_and_annotations_of_a_cropped_raw(dated):
    raw = mne.io.read_raw_eeglab(real(data.EEG_EVENTS), preload=True)
    raw.set_meas_date(1e9 if dated else None).crop(20.5)
    events = mne.events_from_annotations(raw, {"square": 1})[0]
    theirs = mne.Epochs(raw, events, tmin=-0.25, tmax=0.75, baseline=None).average()
    fresh = mne.Annotations((events[:, 0] - raw.first_samp) / raw.info["sfreq"], 0, "go")
    for given in (
        {"triggers": events},
        {"triggers": raw.annotations, "events": "square"},
        {"triggers": raw.annotations[raw.annotations.description == "square"]},
        {"triggers": fresh},
    ):
        ours = megmrian.average(raw, window=(-0.25, 0.75), **given)
        np.testing.assert_allclose(ours.to_mne().data, theirs.data, atol=1e-12)


def test_a_segmentation_with_its_names_and_mnes_dipoles():
    tomogram = megmrian.make_tomogram(real(data.EYES_CLOSED), band=(10, 10.5), grid=0.005)
    by_file, by_image = (
        megmrian.make_regions(tomogram, segmentation=each).percent
        for each in (real(data.APARC_MNI), detached(data.APARC_MNI))
    )
    assert by_image == by_file
    atlas = nibabel.load(real(data.AAL))
    sides = nibabel.Nifti1Image(
        ((np.asarray(atlas.dataobj) - 1) % 2 + 1) * (np.asarray(atlas.dataobj) > 0).astype("uint8"),
        atlas.affine,
    )
    named = megmrian.make_regions(tomogram, segmentation=sides, labels={1: "west", 2: "east"})
    assert min(named.percent[side]["alpha"] for side in ("west", "east")) > 5
    with pytest.raises(megmrian.InputError, match="no name was given for its labels 2"):
        megmrian.make_regions(tomogram, segmentation=sides, labels={1: "west"})
    theirs = mne.read_dipole(real(data.XFIT))
    np.testing.assert_array_equal(
        [f.dipoles[0].position for f in megmrian.open_dipoles(theirs)], theirs.pos
    )


def test_a_result_stands_for_its_recording_and_numpy_for_numbers():
    made = megmrian.simulate(
        {"device": "eeg19", "source": [{"position_mm": [20, 0, 70]}], "seconds": 1}
    )
    plain = megmrian.fit_dipoles(made.recording, window=(0.01, 0.02), bads=["Cz"], mirror=False)
    loose = megmrian.fit_dipoles(
        made, window=np.array([0.01, 0.02]), bads={"Cz"}, mirror=np.False_, dipoles=np.float64(1)
    )
    assert printed(loose) == printed(plain)


@pytest.mark.parametrize("name", [n for n in megmrian.__all__ if n.islower() and n[0] != "_"])
def test_every_argument_of_the_wrong_type_is_named(name):
    function = getattr(megmrian, name)
    parameters = inspect.signature(function).parameters
    needed = {n: "power" for n, p in parameters.items() if p.default is p.empty}
    needed |= {"like": [1.0]} if "like" in needed else {}
    for argument in parameters:
        with pytest.raises(
            megmrian.InputError, match=f"{name}: '(patterns|{argument})' must be"
        ) as told:
            function(**needed | {argument: object()})
        assert isinstance(told.value, TypeError) and "\n" not in str(told.value)


@pytest.mark.parametrize(
    ("arguments", "sentence"),
    [
        ({"time": "0.1"}, "'time' must be a number or None, not '0.1'."),
        ({"window": 0.1}, "'window' must be a pair (a number or None) or None, not 0.1."),
        ({"dipoles": 1.5}, "'dipoles' must be a whole number, not 1.5."),
        ({"trans": np.eye(4)}, "'trans' must be a path, an MNE Transform or None, not an array."),
        (
            {"mri": mne.Transform("head", "mri")},
            "a nibabel SpatialImage or None, not an MNE Transform",
        ),
        ({"bad": ["Cz"]}, "has no argument 'bad'; did you mean 'bads'?"),
        ({"locked": [(0, 0.04)]}, "Each position in 'locked' is three numbers"),
        ({"triggers": [[0, 1], [2]]}, "Triggers are a file, MNE's events, or a flat list"),
        ({"trans": mne.Transform("meg", "head")}, "MNE Transform: it maps MEG device to head"),
        ({"trans": mne.Transform("head", "mri")}, "MNE Transform: a transform needs the MRI"),
        ({"mri": nibabel.Nifti1Image(np.ones((9, 9)), np.eye(4))}, "an MRI is one 3D volume"),
        ({"electrodes": mne.channels.make_dig_montage()}, "fewer than four electrodes"),
    ],
)
def test_the_sentence_tells_what_was_wanted_and_what_came(arguments, sentence):
    with pytest.raises(megmrian.InputError) as told:
        megmrian.fit_dipoles(peers.neuromag(), **arguments)
    assert sentence in str(told.value)


def test_a_results_methods_name_their_arguments_too():
    spectrum = megmrian.make_spectrum(real(data.EYES_CLOSED), band=(9, 11))
    with pytest.raises(megmrian.InputError, match="restore: 'picks' must be a number or a pair"):
        spectrum.restore("alpha")
    with pytest.raises(megmrian.InputError, match="save: 'file' must be a path, not None"):
        spectrum.save(None)
