"""Sorting a setup's samples into kinds of activity, and describing each kind."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from megmrian.activity import clustering, harmonics
from megmrian.activity.dimension import correlation_dimension
from megmrian.dipoles.fitting import automatic
from megmrian.dipoles.notices import distant_source
from megmrian.dipoles.patterns import assess_pattern
from megmrian.model.activity import Activity, ActivitySettings, Cluster
from megmrian.model.arrays import Array
from megmrian.model.dipole import FieldPattern
from megmrian.model.errors import InputError
from megmrian.model.function import Triggers
from megmrian.runtime.parallel import map_blocks
from megmrian.runtime.progress import Progress, silent
from megmrian.signals.stretches import good_stretches
from megmrian.study.analysis import Analysis
from megmrian.study.choices import choices_of
from megmrian.study.dipoles import jobs as fit_jobs
from megmrian.study.dipoles.finishing import finished
from megmrian.study.setup import Setup

_MOST_KEPT = 40_000
"""Samples whose whole field is kept, for the clusters' patterns."""
_MOST_DRAWN = 5000
_FITS_A_CLUSTER = 60


def _expanded_channels(setup: Setup) -> Array:
    """A planar gradiometer's sign depends on how it is turned, so it samples no one field."""
    channel_set = setup.channel_set
    used = channel_set.selected & (channel_set.kinds == "mag")
    if not used.any():  # Potentials are another field, so they never share an expansion with MEG.
        used = channel_set.selected & (channel_set.kinds == "eeg")
    if not used.any():
        raise InputError(
            "Harmonics need magnetometers, axial gradiometers or EEG, not planar ones."
        )
    return used


def _read(setup: Setup, expansion: Array, stride: int, progress: Progress) -> tuple[Array, Array]:
    """All samples' coefficients, and every so-manyth field. Each piece loses its own offsets."""
    data, channel_set = setup.data, setup.channel_set

    def one(part: slice) -> tuple[Array, Array]:
        fields = channel_set.read(data, part.start, part.stop)
        if not np.isfinite(fields.sum()):
            raise InputError(f"{data.name}: it has NaN samples; mark those channels as bad.")
        return fields @ expansion, fields[-part.start % stride :: stride].copy()

    parts = map_blocks(one, data.length, data.piece_length, progress, "Spherical harmonics")
    coefficients, fields = map(np.concatenate, zip(*parts, strict=True))
    for start, stop in data.bad_stretches:  # They would reach into the envelopes beside them.
        coefficients[start:stop] = 0
    for start, stop in good_stretches(data).tolist():
        coefficients[start:stop] -= coefficients[start:stop].mean(axis=0)
        if len(own := fields[-(-start // stride) : -(-stop // stride)]):
            own -= own.mean(axis=0)
    return coefficients.astype(np.float32), fields


def _features(
    coefficients: Array, rate: float, usable: Array, settings: ActivitySettings
) -> tuple[Array, list[str]]:
    every, names = harmonics.magnitudes(clustering.envelopes(coefficients), settings.degree)
    window = settings.smoothing * rate
    # Judged on block means, or the swing within each cycle would count as information.
    size = int(np.clip(window, 1, max(usable.sum() // 30, 1)))
    good = every[usable]
    blocks = (
        good[: len(good) // size * size].reshape(-1, size, good.shape[1]).mean(axis=1, dtype=float)
    )
    chosen = clustering.most_informative(blocks, settings.criterion)
    smooth = [clustering.denoised(every[:, column].copy(), window) for column in chosen]
    return np.column_stack(smooth), [names[column] for column in chosen]


def _main_pattern(covariance: Array, weights: Array) -> Array:
    """As a field of its RMS size. It is found on the weighted channels, and given on all."""
    powers, axes = np.linalg.eigh(covariance * np.outer(weights, weights))
    field = covariance @ (weights * axes[:, -1]) / np.sqrt(powers[-1] if powers[-1] > 0 else np.inf)
    return field * np.sign(field[np.abs(field * weights).argmax()])


def classify(setup: Setup, settings: ActivitySettings, progress: Progress = silent) -> Activity:
    data, channel_set, used = setup.data, setup.channel_set, _expanded_channels(setup)
    expansion = np.zeros((len(used), len(harmonics.orders(settings.degree))))
    rays = channel_set.positions[used] - setup.head.centre
    expansion[used] = harmonics.expansion(rays, settings.degree) / channel_set.levels[used, None]
    usable = np.ones(data.length, dtype=bool)
    for start, stop in data.bad_stretches:
        usable[start:stop] = False
    if usable.sum() < max(settings.clusters, 2):
        raise InputError(f"{settings.clusters} clusters cannot be made of {usable.sum()} samples.")
    stride = 1 + data.length // _MOST_KEPT
    coefficients, fields = _read(setup, expansion, stride, progress)
    progress("Clustering", 0.0)
    features, names = _features(coefficients, data.rate, usable, settings)
    try:
        labels = clustering.k_means(features, usable, settings.clusters, settings.seed)
    except InputError as error:
        raise InputError(f"{data.name}: {error}") from None

    def covariance_of(label: int) -> Array:
        own = fields[labels[::stride] == label]
        if not len(own):  # So brief that the stride passed over it
            own = setup.field(int(np.argmax(labels == label)))[None]
        return own.T @ own / len(own)

    covariances = [covariance_of(label) for label in range(settings.clusters)]
    amplitudes = np.sqrt([np.diag(each)[used].mean() for each in covariances])
    order = np.argsort(amplitudes, kind="stable")
    labels = np.append(np.argsort(order), -1).astype(np.int8)[labels]
    problem, weights = setup.problem(), setup.in_use() / channel_set.levels
    choices = choices_of(setup)

    def describe(part: slice) -> Cluster:
        number, label = part.start, order[part.start]
        own = np.flatnonzero(labels == number)
        field = _main_pattern(covariances[label] - covariances[order[0]] * (number > 0), weights)
        course = coefficients[own] @ (field @ expansion).astype(np.float32)
        # The strongest sample of each of several equal parts
        runs = np.array_split(np.arange(len(own)), min(_FITS_A_CLUSTER, len(own)))
        peaks = own[[run[np.abs(course[run]).argmax()] for run in runs]]
        time = data.time_of(int(own[np.abs(course).argmax()]))
        fit = None
        if field.any():  # As the window judges it: a sample's noise is not a pattern's.
            pattern = FieldPattern(f"cluster {number + 1}", field)
            found = assess_pattern(problem, pattern, automatic(problem, field))
            (fit,) = finished(setup, [replace(found, time=time)], choices)
        gapped = own + np.searchsorted(data.joins, own, side="right")
        dimension = correlation_dimension(course.astype(float), gapped, settings.seed)
        fits = tuple(
            replace(each, name=f"cluster {number + 1}")
            for each in fit_jobs.fit_samples(setup, peaks)
        )
        return Cluster(float(amplitudes[label]), field, fit, fits, dimension)

    _ = problem.scan, problem.noise
    clusters = map_blocks(describe, settings.clusters, 1, progress, "Describing the clusters")
    drawn = np.flatnonzero(usable)[:: 1 + int(usable.sum()) // _MOST_DRAWN]
    return Activity(settings, labels, tuple(names), features[drawn], labels[drawn], tuple(clusters))


def commonest_regions(cluster: Cluster, region_at: Callable[[Array], str]) -> dict[str, float]:
    """The three that hold most of the dipoles at the cluster's samples, with their shares."""
    names = [
        "beyond the head"
        if any(map(distant_source.describes, fit.warnings))
        else region_at(dipole.position) or "unlabelled"
        for fit in cluster.sample_fits
        for dipole in fit.dipoles
    ]
    return {name: count / len(names) for name, count in Counter(names).most_common(3)}


def choose_cluster(analysis: Analysis, number: int) -> Analysis:
    """Its longest stretch becomes the selected range, and the slices go to its dipole."""
    activity = analysis.activity
    assert activity is not None
    stretches, fit = activity.stretches(number), activity.clusters[number].fit
    start, stop = stretches[np.diff(stretches).argmax()].tolist()
    place = fit.dipoles[0].position if fit else analysis.place
    chosen = replace(analysis, cluster=number, selection=(start, stop), place=place)
    return chosen.at_sample((start + stop) // 2)


def onsets_to_triggers(analysis: Analysis, least_duration: float) -> Analysis:
    assert analysis.activity is not None and analysis.cluster is not None
    starts, stops = analysis.activity.stretches(analysis.cluster).T
    onsets = starts[(stops - starts >= least_duration * analysis.recording.rate) & (starts > 0)]
    if not len(onsets):
        raise InputError(
            f"No stretch of cluster {analysis.cluster + 1} lasts {least_duration:g} s."
        )
    return replace(
        analysis, triggers=Triggers.at(onsets, f"onsets of cluster {analysis.cluster + 1}")
    )
