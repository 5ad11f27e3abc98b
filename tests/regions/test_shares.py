"""Shares that know how unsure a place is, on real recordings and on MNE's simulations."""

import re
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
import pytest
from scipy.io import loadmat

import megmrian
from megmrian.model.regions import LOBES, SphericalRoi
from megmrian.study.regions.jobs import partition_of
from megmrian.study.tomography.rhythms import rhythm_rows
from megmrian.tomography.judgement import doubts, unexplained_share
from megmrian.tomography.shares import about_shares, spread_powers
from tests import data
from tests.data import real
from tests.peers import mm
from tests.tomography import planted, rhythms

ALPHA = (8, 13)
POSTERIOR = [lobe for lobe in LOBES if lobe.startswith(("occipital", "parietal"))]


def percent_of(result, **options):
    percent = megmrian.make_regions(result, **options).percent
    return {region: sum(bands.values()) for region, bands in percent.items()}


def alpha_percent_of(result):
    alpha = {name: bands["alpha"] for name, bands in megmrian.make_regions(result).percent.items()}
    whole = sum(alpha.values()) - alpha["thalamus"]
    return {name: 100 * value / whole for name, value in alpha.items()}


def codes(notices):
    return {notice.code for notice in notices}


@pytest.fixture(scope="module")
def alpha():
    return megmrian.make_tomogram(real(data.EYES_CLOSED), band=ALPHA, grid=0.002)


def test_real_alpha_leaves_the_cerebellum_and_each_prior_can_be_dropped(alpha):
    likely = percent_of(alpha)
    assert likely["cerebellum"] < 10 and likely["other_brain"] < 8
    assert sum(likely[lobe] for lobe in POSTERIOR) > 60
    # It is 10 or 18 %, by the processor's rounding, where the likely share is 5.5 or 6.1 %.
    assert percent_of(alpha, shares="nearest")["cerebellum"] > 1.5 * likely["cerebellum"]
    assert percent_of(alpha, prior="grey")["cerebellum"] > 2 * likely["cerebellum"]
    assert percent_of(alpha, prior="none")["other_brain"] > 2 * likely["other_brain"]
    for prior, stated in ("cerebrum", 2), ("grey", 1), ("none", 0):
        notes = megmrian.make_regions(alpha, prior=prior).notes
        assert len(codes(notes) & {"prior_of_cerebrum", "prior_of_grey_matter"}) == stated


@pytest.mark.parametrize("parcels", [False, True])
def test_the_regions_add_up_to_the_recording(alpha, parcels):
    partition = partition_of(alpha.tomogram, parcels=parcels)
    whole = alpha.tomogram.patterns.spectrum.coefficients
    total = np.zeros_like(whole)
    for region in partition.covering:
        rows, own = partition.coefficients(region)
        total[rows] += own
    np.testing.assert_allclose(total, whole, atol=1e-4 * np.abs(whole).max())
    np.testing.assert_allclose(sum(map(partition.weights, partition.covering)), 1)


def test_parcels_add_up_to_their_lobe(alpha):
    lobes, parcels = percent_of(alpha), percent_of(alpha, parcels=True)
    assert len(parcels) == 116 + 3 and "brainstem" not in lobes
    own = [value for name, value in parcels.items() if name.startswith(("Cerebelum", "Vermis"))]
    assert sum(own) == pytest.approx(lobes["cerebellum"])


@pytest.mark.long
def test_freesurfers_brainstem_is_listed_beside_the_others(alpha):
    labels = real(data.APARC_MNI)
    regions = megmrian.make_regions(alpha, segmentation=labels)
    assert regions.partition.beside == ("thalamus", "brainstem")
    stem = sum(regions.percent["brainstem"].values())
    assert 0 < stem < sum(regions.percent["other_brain"].values())
    parcels = percent_of(alpha, segmentation=labels, parcels=True)
    assert parcels["Brain-Stem"] == pytest.approx(stem)


def test_the_map_holds_all_power_where_the_table_has_it(alpha):
    image, tomogram = alpha.to_nifti(), alpha.tomogram
    values = image.get_fdata()
    assert values.sum() == pytest.approx(tomogram.patterns.powers.sum(), rel=1e-4, abs=0)
    centre = np.array([-0.015, -0.085, 0.005])
    places = (np.argwhere(values) @ image.affine[:3, :3].T + image.affine[:3, 3]) / 1000
    in_map = values[values > 0][mm(places, centre) < 25].sum()
    ball = SphericalRoi("ball", tomogram.head_to_mri.inverse(centre), 0.025)
    in_table = partition_of(tomogram, rois=(ball, ball)).spectrum("ball").sum()
    assert in_map == pytest.approx(in_table, rel=0.05, abs=0) and in_map > 0.1 * values.sum()


def test_a_saved_tomogram_gives_the_same_table_and_an_old_one_the_nearest(alpha, tmp_path):
    alpha.save(tmp_path)
    opened = megmrian.open_tomogram(tmp_path)
    for options in {}, {"prior": "grey"}, {"shares": "nearest"}:
        assert percent_of(opened, **options) == percent_of(alpha, **options)
    old = megmrian.open_tomogram(Path(__file__).parents[1] / "stored/version-2/tomogram.h5")
    assert percent_of(old) == percent_of(old, shares="nearest")
    assert codes(old.notes) == {"shares_not_stored"}


def test_a_rhythm_that_the_cerebrum_explains_too_is_doubtful_and_says_where(alpha):
    below = [row for row in alpha.rhythms if "Cerebelum" in row["region"]]
    assert below and not any(row["trusted"] for row in below)
    rival = re.compile("A place in the left (occipital|temporal) lobe")
    assert any(rival.search(row["doubt"]) for row in below)
    assert sum(row["trusted"] for row in alpha.rhythms) >= 4


@pytest.mark.parametrize(
    "plant",
    [lambda: rhythms.in_meg(3, seconds=30), lambda: rhythms.in_real_eeg(seed=1)],
    ids=["MEG", "EEG"],
)
@pytest.mark.long(but=["EEG"])
def test_rhythms_simulated_in_the_true_head_stay_sharp(plant):
    known = plant()
    tomogram = megmrian.make_tomogram(known.raw, band=ALPHA, grid=0.002, **known.options).tomogram
    likely = rhythms.score(known, *spread_powers(tomogram, tomogram.patterns.powers))
    nearest = rhythms.score(known, tomogram.sources.positions, tomogram.patterns.powers)
    assert likely > 0.9 and likely == pytest.approx(nearest, abs=0.02)


@pytest.mark.long
@pytest.mark.parametrize("over_eeg", [False, True])
def test_a_true_rhythm_stays_in_its_structure_in_another_head(over_eeg):
    for seed, (region, places) in enumerate(planted.PLACES.items()):
        for place in places if region == "cerebellum" else places[:1]:
            raw, field = planted.planted("native", place, seed, over_eeg)
            result = megmrian.make_tomogram(raw, band=ALPHA, grid=0.002)
            kept = planted.kept_percent(result.tomogram, field, region)
            if region in ("thalamus", "other_brain"):
                # Under real EEG the split can break so deep a rhythm up, and must then doubt it.
                assert kept >= 30 or not result.rhythms[0]["trusted"], (region, place)
            else:
                assert kept >= (40 if region == "cerebellum" else 85), (region, place)


@pytest.mark.long
def test_the_alpha_of_a_cohort_is_posterior_and_steady():
    tables, folds = [], []
    for file in sorted(real("eeg-cohort").glob("*_1.edf")):
        raw = mne.io.read_raw_edf(file, preload=True)
        if raw.times[-1] < 120:
            continue
        minutes = (raw.copy().crop(start, start + 60) for start in (0, 60))
        first, second = (alpha_percent_of(megmrian.make_tomogram(m)) for m in minutes)
        tables += [first, second]
        folds += [np.exp(abs(np.log(first[lobe] / second[lobe]))) for lobe in LOBES]
    assert np.median(folds) <= 1.35 and np.mean(np.array(folds) > 3) <= 0.05
    cerebellum = [table["cerebellum"] for table in tables]
    assert np.mean(cerebellum) <= 10 and max(cerebellum) <= 20
    assert np.mean([sum(table[lobe] for lobe in POSTERIOR) for table in tables]) >= 40


@pytest.fixture(scope="module")
def seizure():
    electrodes = real("spikes-temporal/273_ele_ERD.xyz")
    names = [line.split()[-1] for line in electrodes.read_text().splitlines()]
    samples = np.vstack([loadmat(real(f"seizure/data{n}.mat"))["data"] for n in (1, 2, 3)])
    raw = mne.io.RawArray(1e-4 * samples.T, mne.create_info(names, 500, "eeg"))
    return megmrian.make_tomogram(raw, electrodes=electrodes, grid=0.002)


def test_three_seconds_of_a_seizure_lie_by_the_resection_and_are_not_trusted(seizure):
    strongest = seizure.rhythms[0]
    place = np.array([strongest[f"mni_{axis}_mm"] for axis in "xyz"])
    assert np.linalg.norm(place - (-37, -5, -29)) < 25
    assert "too short" in strongest["doubt"] and not any(r["trusted"] for r in seizure.rhythms)
    assert percent_of(seizure)["temporal_left"] > 50


def test_no_share_exceeds_the_whole_where_sources_cancel(seizure):
    patterns = seizure.tomogram.patterns
    cancelling = replace(seizure.tomogram, patterns=replace(patterns, powers=5 * patterns.powers))
    assert sum(row["power_percent"] for row in rhythm_rows(cancelling)) == pytest.approx(100)
    assert unexplained_share(cancelling) <= 1
    assert "sources_cancel" in codes(doubts(cancelling, True))
    assert "sources_cancel" not in codes(seizure.warnings + about_shares(seizure.tomogram))
