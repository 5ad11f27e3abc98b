"""Segmentations, partial spectra and `megmrian regions`."""

import mne
import nibabel
import numpy as np
import pytest

import megmrian
from megmrian.model.errors import InputError
from tests import data, peers
from tests.data import real
from tests.demo_truth import HEART_RATE

LOBES = [
    f"{lobe}_{side}"
    for lobe in ("frontal", "temporal", "parietal", "occipital")
    for side in ("left", "right")
]
COVERING = [*LOBES, "cerebellum", "diencephalon", "other_brain", "outside_brain", "unassigned"]
AS_THE_REFERENCE = {"band": (8, 13), "head_model": "layered"}


@pytest.fixture(scope="module")
def alpha(tmp_path_factory):
    """The folders of eyes closed and eyes open."""
    folders = [tmp_path_factory.mktemp(name) for name in ("closed", "open")]
    for file, folder in zip((data.EYES_CLOSED, data.EYES_OPEN), folders, strict=True):
        megmrian.make_tomogram(real(file), **AS_THE_REFERENCE, split="axes").save(folder)
    return folders


def share(summary, *lobes):
    return sum(
        sum(filter(None, row.values()))
        for name, row in summary["percent"].items()
        if name.startswith(lobes)
    )


@pytest.mark.parametrize("segmentation", [None, data.AAL, data.APARC_MNI])
@pytest.mark.long(but=["None", "colin"])
def test_eyes_closed_alpha_is_parietal_and_occipital_and_several_times_eyes_open(
    alpha, command, segmentation
):
    flags = ["--segmentation", real(segmentation)] if segmentation else []
    summary = command("regions", alpha[0], "--compare", alpha[1], "--apart", *flags)
    beside = ["thalamus", "brainstem"] if segmentation == data.APARC_MNI else ["thalamus"]
    assert list(summary["percent"]) == [*COVERING, *beside]
    assert share(summary, *COVERING) == pytest.approx(100)
    assert summary["brain_percent"] == pytest.approx(100 - share(summary, "outside", "unassigned"))
    assert share(summary, "parietal", "occipital") > 55 and share(summary, "frontal") < 3
    if segmentation != data.APARC_MNI:  # An independent calculation gave 63 %.
        assert share(summary, "parietal", "occipital") == pytest.approx(63, abs=3)
    assert min(summary["ratio"][lobe]["alpha"] for lobe in LOBES[4:]) > 4
    table = np.genfromtxt(alpha[0] / "regions.tsv", delimiter="\t", names=True, dtype=None)
    assert table["alpha"][4] == pytest.approx(summary["percent"]["parietal_left"]["alpha"])


def test_a_band_that_was_not_analysed_has_no_number(alpha, command):
    summary = command("regions", alpha[0], "--compare", alpha[1], "--ball", 0, 60, 20, 5)
    absent = ["delta", "theta", "beta1", "beta2", "gamma"]
    assert summary["not_analysed"] == absent
    for key in ("percent", "band_percent", "ratio"):
        assert {row[band] for row in summary[key].values() for band in absent} == {None}
    assert summary["percent"]["sphere_1"]["alpha"] == 0, "an analysed band's 0 is a finding"
    header, first, *_ = map(str.split, (alpha[0] / "regions.tsv").read_text().splitlines())
    assert [band for band, cell in zip(header, first, strict=True) if cell == "n/a"] == absent


def test_a_bands_edge_alone_is_no_analysis_of_it(demo):
    tomogram = megmrian.make_tomogram(demo.recording, band=(12, 13), grid=0.005, split="axes")
    regions = megmrian.make_regions(tomogram)
    assert regions.frequencies[-1] == pytest.approx(13) and "beta1" in regions.not_analysed
    assert sum(regions.percent[name]["alpha"] for name in COVERING) == pytest.approx(100)


def test_with_no_flags_real_alpha_is_in_the_brain_and_mostly_at_its_back():
    result = megmrian.make_tomogram(real(data.EYES_CLOSED), band=(8, 13))
    summary = megmrian.make_regions(result).to_dict()
    assert summary["brain_percent"] > 85
    tomogram = result.tomogram
    assert tomogram.patterns.mean(tomogram.mri_positions[:, 1] < -0.04) > 0.7  # The reference: 0.83


@pytest.mark.parametrize("split", ["axes", "dipoles"])
def test_the_regions_signals_add_up_to_the_band_limited_recording(demo, split):
    recording = demo.recording
    tomogram = megmrian.make_tomogram(recording, band=(8, 12), grid=0.003, split=split)
    regions, good = megmrian.make_regions(tomogram), tomogram.tomogram.patterns.spectrum.channels
    total = sum(regions.restore(name).recording.read(good) for name in COVERING)
    spectrum = np.fft.rfft(recording.read(good))
    spectrum[:, :960] = spectrum[:, 1441:] = 0
    band = np.fft.irfft(spectrum)
    assert np.abs(total - band).max() < 1e-6 * np.abs(band).max()
    assert share(regions.to_dict(), *COVERING) == pytest.approx(100)
    if split == "axes":
        power = sum(regions.spectrum(name).sum() for name in COVERING)
        assert power / (2 * np.mean(band**2, axis=1).sum()) == pytest.approx(1, abs=1e-6)


@pytest.mark.long
def test_the_demos_heartbeat_lands_outside_the_brain(demo):
    regions = megmrian.make_regions(megmrian.make_tomogram(demo.recording, band=(0.3, 14)))
    rows = regions.frequencies.searchsorted(HEART_RATE * np.arange(1, 13) - 1e-6)
    everywhere = sum(regions.spectrum(name) for name in COVERING)
    outside = (regions.spectrum("outside_brain") / everywhere)[rows]
    assert np.delete(outside, 8).min() > 0.9  # The ninth shares its frequency with alpha.
    assert min(regions.percent[f"occipital_{side}"]["alpha"] for side in ("left", "right")) > 15


def test_a_real_heartbeat_is_external_and_real_responses_and_deep_sources_are_not():
    auditory, visual = peers.neuromag("Left Auditory"), peers.neuromag("Right visual")
    beat = auditory.data[:, auditory.time_as_index([-0.072, 0.18, 0.288])].mean(axis=1)
    fields = np.array([beat, visual.data[:, visual.time_as_index(0.0916)[0]]])
    courses = np.cos(2 * np.pi * np.outer([10, 11], np.arange(600) / 600))
    raw = mne.io.RawArray(fields.T @ courses, visual.info)
    sources = megmrian.make_tomogram(raw, band=(9.5, 11.5), coherence=0).tomogram.sources
    assert sources.external.tolist() == [True, False]

    random, info = np.random.default_rng(1), peers.ctf275_info(600)
    deep = peers.CENTRE + peers.random_directions(random, 100) * random.uniform(
        0.003, 0.03, (100, 1)
    )
    fields = peers.mne_fields(info, deep, peers.tangential(random, deep))
    fields = fields / fields.std(axis=1, keepdims=True) + random.normal(0, 0.3, fields.shape)
    courses = np.cos(2 * np.pi * np.outer(np.arange(1, 101), np.arange(600) / 600))
    raw = mne.io.RawArray(1e-13 * fields.T @ courses, info)
    assert not megmrian.make_tomogram(
        raw, band=(1, 100), sphere=peers.CENTRE
    ).tomogram.sources.external.any()


def test_sources_planted_in_a_subjects_aseg_fall_in_their_regions(tmp_path, command, refusal):
    """Placed by MNE's and nibabel's own transforms."""
    image, info = nibabel.load(real(data.ASEG)), peers.neuromag().pick("mag").info
    labels, to_head = (
        np.asarray(image.dataobj),
        np.linalg.inv(mne.read_trans(real(data.TRANS))["trans"]),
    )
    middles = [np.median(np.argwhere(labels == label), axis=0) for label in (10, 47)]
    surface = nibabel.affines.apply_affine(image.header.get_vox2ras_tkr(), middles) / 1000
    positions = nibabel.affines.apply_affine(to_head, surface)
    fields = peers.mne_fields(
        info, positions, 1e-8 * peers.tangential(np.random.default_rng(0), positions)
    )
    courses = np.cos(2 * np.pi * np.outer([6, 10], np.arange(600) / 600))
    own = {"mri": real(data.T1), "trans": real(data.TRANS), "sphere": peers.CENTRE}
    megmrian.make_tomogram(mne.io.RawArray(fields.T @ courses, info), band=(5, 11), **own).save(
        tmp_path
    )

    summary = command("regions", tmp_path, "--segmentation", real(data.ASEG))
    percent, totals = summary["percent"], summary["band_percent"]["spectral"]
    assert percent["thalamus"]["theta"] == percent["diencephalon"]["theta"]
    assert percent["thalamus"]["theta"] == pytest.approx(totals["theta"])
    assert percent["cerebellum"]["alpha"] == pytest.approx(totals["alpha"])
    assert "frontal_left" not in percent and "has no lobes" in " ".join(summary["notes"])
    flags = ["--restore", "frontal_left", "--out", tmp_path / "x_raw.fif"]
    assert "gives no region" in refusal(
        "regions", tmp_path, "--segmentation", real(data.ASEG), *flags
    )
    by_the_atlas = command("regions", tmp_path)
    assert by_the_atlas["percent"]["cerebellum"]["alpha"] == pytest.approx(totals["alpha"])
    assert "fiducials" not in " ".join(by_the_atlas["warnings"])


def test_any_label_volume_with_a_table_and_a_sphere(alpha, tmp_path, command, refusal):
    labels = np.zeros((100, 100, 100), np.uint8)
    labels[:50, :30], labels[50:, :30] = 3, 7
    affine = np.array([[-2, 0, 0, 99], [0, 2, 0, -99], [0, 0, 2, -99], [0, 0, 0, 1.0]])
    image = nibabel.Nifti1Image(labels[:, :, 20:], affine + np.outer([0, 0, 40, 0], [0, 0, 0, 1]))
    image.set_sform(image.affine, "mni")
    nibabel.save(image, tmp_path / "own.nii.gz")
    flags = ["regions", alpha[0], "--segmentation", tmp_path / "own.nii.gz", "--bands", "a=8-13"]
    assert "give the table" in refusal(*flags)
    (tmp_path / "names.txt").write_text("3 back right\n7 back left\n")
    percent = command(*flags, "--labels", tmp_path / "names.txt", "--ball", 0, -20, 70, 20)[
        "percent"
    ]
    table = np.genfromtxt(alpha[0] / "sources.tsv", delimiter="\t", names=True)
    places = np.column_stack([table[f"{axis}_mm"] for axis in "xyz"])
    behind = (abs(table["mri_y_mm"] + 70) < 30) & (table["mri_z_mm"] > -60)
    right = table["power"][behind & (table["mri_x_mm"] > 0)].sum()
    for name, members in (
        ("back left", behind & (table["mri_x_mm"] < 0)),
        ("sphere_1", np.linalg.norm(places - [0, -20, 70], axis=1) <= 20.0001),
    ):
        ratio = percent[name]["a"] / percent["back right"]["a"]
        assert ratio == pytest.approx(table["power"][members].sum() / right)


def test_a_region_is_restored_to_fif_without_the_recording(alpha, tmp_path, command):
    out = tmp_path / "occipital_raw.fif"
    summary = command("regions", alpha[0], "--restore", "occipital_left", "--out", out)
    raw = mne.io.read_raw(out)
    power = 2 * np.mean(raw.get_data() ** 2, axis=1).sum()
    assert 100 * power / summary["power"] == pytest.approx(share(summary, "occipital_left"), 1e-5)
    assert (raw.info["sfreq"], len(raw.ch_names)) == (160, 64)


def test_the_steps_alone_give_the_whole_jobs_result(alpha):
    steps = megmrian.localise(megmrian.make_patterns(real(data.EYES_CLOSED), **AS_THE_REFERENCE))
    assert megmrian.make_regions(steps).percent == megmrian.make_regions(alpha[0]).percent
    with pytest.raises(InputError, match="no part of the head"):
        megmrian.make_regions(steps, spheres={"in mm": ((0, -20, 70), 0.02)})


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--segmentation", data.APARC_NATIVE], "not in MNI space"),
        (["--segmentation", data.COLIN], "give the table"),
        (["--bands", "a=8-13", "b=10-20"], "overlap"),
        (["--bands", "alpha"], "write it like"),
        (["--restore", "cerebellum"], "add --out"),
    ],
)
def test_bad_flags_name_their_cause(alpha, refusal, flags, cause):
    assert cause in refusal("regions", alpha[0], *(real(f) if "/" in f else f for f in flags))
