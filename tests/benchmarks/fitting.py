"""Dipole fits beside `mne.fit_dipole`, on the same real data and noise model."""

from functools import partial
from time import perf_counter
from timeit import repeat

import mne
import numpy as np

import megmrian
from megmrian.runtime.parallel import cores
from megmrian.study.opening import open_setup
from tests import data, peers
from tests.benchmarks.common import show


def main():
    evoked = peers.neuromag().pick("meg").crop(-0.05, 0.37)
    window, count = (evoked.tmin, evoked.tmax), len(evoked.times)
    full = mne.read_cov(data.real(data.COVARIANCE))
    full["data"] /= evoked.nave
    models = {
        "diagonal": (mne.make_ad_hoc_cov(evoked.info), None),
        "full": (full, data.real(data.COVARIANCE)),
    }
    for name, (covariance, file) in models.items():
        job = partial(megmrian.fit_dipoles, evoked, window=window, sphere=peers.CENTRE)
        ours = job(noise_cov=file)  # Loads the kernels.
        own = np.median(repeat(partial(job, noise_cov=file), number=1, repeat=9))
        middle = perf_counter()
        theirs = mne.fit_dipole(evoked, covariance, mne.make_sphere_model(peers.CENTRE, None))[0]
        peer = perf_counter() - middle
        show(
            f"{count} samples, {name} noise, {cores()} cores",
            f"{1000 * own / count:.2f} ms each with all set-up, {peer / own:.0f} × MNE's speed",
        )
        gaps = np.array([fit.goodness for fit in ours.fits]) - theirs.gof / 100
        inside = open_setup([evoked]).head.bounds.level(theirs.pos) <= 1
        for where, some in (("inside", gaps[inside]), ("outside", gaps[~inside])):
            if len(some):
                lower = f"least {some.min():+.4f}; {np.sum(some < -0.002)} of {len(some)} < -0.002"
                show(f"Goodness less MNE's, where it is {where} the head", lower)


if __name__ == "__main__":
    main()
