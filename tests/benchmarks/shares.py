"""The table of regions on real alpha beside eLORETA's, and what a true rhythm keeps."""

from collections import defaultdict

import mne
import numpy as np

import megmrian
from megmrian.io.anatomy.segmentations import aal
from megmrian.model.regions import LOBES
from megmrian.tomography.shares import with_shares
from tests import data
from tests.benchmarks.common import show
from tests.tomography import planted
from tests.tomography.rhythms import BAND

POSTERIOR = [lobe for lobe in LOBES if lobe.startswith(("occipital", "parietal"))]
CHOICES = {"likely": {}, "prior grey": {"prior": "grey"}, "nearest": {"shares": "nearest"}}
COHORT = [f"eeg-cohort/Subject{number}_1.edf" for number in range(26, 36)]
PEOPLE = [data.EYES_CLOSED, "eeg-motor/S026R02.edf", data.REST19, *COHORT]


def by_eloreta(raw, to_mni):
    """Of the power in grey matter."""
    image, atlas = megmrian.make_image(raw, method="eloreta", band=BAND).image, aal()
    points = to_mni(image.positions)
    powers = image.values * (atlas.labels.nearest(points) > 0)
    sums = np.bincount(atlas.cells.nearest(points), powers, len(atlas.regions))
    return dict(zip(atlas.regions, 100 * sums / sums.sum(), strict=True))


def tables_of(raw):
    result, tables = megmrian.make_tomogram(raw, band=BAND), {}
    for name, options in CHOICES.items():
        percent = megmrian.make_regions(result, **options).percent
        tables[name] = {region: bands["alpha"] for region, bands in percent.items()}
    return tables | {"eLORETA": by_eloreta(raw, result.tomogram.head_to_mri)}


def real_alpha():
    wholes, folds = defaultdict(list), defaultdict(list)
    for file in PEOPLE:
        raw = mne.io.read_raw_edf(data.real(file), preload=True)
        for name, table in tables_of(raw).items():
            posterior = sum(table[lobe] for lobe in POSTERIOR)
            wholes[name].append((table["cerebellum"], table["other_brain"], posterior))
        if raw.times[-1] >= 120:
            first, second = (tables_of(raw.copy().crop(start, start + 60)) for start in (0, 60))
            for name in first:
                pairs = np.array([[t[name][lobe] for t in (first, second)] for lobe in LOBES])
                folds[name] += list(pairs.max(axis=1).clip(1e-9) / pairs.min(axis=1).clip(1e-9))
    for name, rows in wholes.items():
        cerebellum, other, posterior = np.transpose(rows)
        show(
            name,
            f"cerebellum {cerebellum.mean():.1f} % (most {cerebellum.max():.1f}), other_brain at "
            f"most {other.max():.1f} %, posterior {posterior.mean():.0f} % (least "
            f"{posterior.min():.0f}); between minutes {np.median(folds[name]):.2f}-fold, "
            f"{100 * np.mean(np.array(folds[name]) > 3):.1f} % over threefold",
        )


def true_rhythms(over_eeg):
    kept, seed = defaultdict(list), 100
    for head in ("native", "sample", "colin-spm"):
        for region, places in planted.PLACES.items():
            for place in places:
                raw, field = planted.planted(head, place, seed := seed + 1, over_eeg)
                result = megmrian.make_tomogram(raw, band=BAND)
                name = "a lobe" if region in LOBES else region
                for choice, options in CHOICES.items():
                    tomogram = with_shares(result.tomogram, **options)
                    kept[f"{name}, {choice}"].append(planted.kept_percent(tomogram, field, region))
    for name, values in kept.items():
        title = f"{name}, over {'real EEG' if over_eeg else 'white noise'}"
        show(title, f"keeps {np.mean(values):.0f} %: {np.round(values).astype(int)}")


if __name__ == "__main__":
    real_alpha()
    for over_eeg in (False, True):
        true_rhythms(over_eeg)
