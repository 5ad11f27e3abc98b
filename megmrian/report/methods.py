"""The methods in sentences. Each result is described by the choices that it was made with."""

import platform
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from importlib.metadata import version

import numpy as np

from megmrian.head.coregistration import judge
from megmrian.head.standard_space import in_mni
from megmrian.model.activity import Activity
from megmrian.model.dipole import Fit, Limits
from megmrian.model.errors import listed
from megmrian.model.spikes import BASELINE
from megmrian.model.tomogram import Tomogram
from megmrian.report.clusters import Gathered
from megmrian.report.document import Block, Bullets, Paragraph
from megmrian.report.preparation import Result, preparation
from megmrian.report.wording import counted, joined, sensors_in_words
from megmrian.spikes import grouping
from megmrian.study.analysis import Analysis
from megmrian.study.spikes.groups import is_of_spikes, single_spikes
from megmrian.tomography.shares import about_shares
from megmrian.version import __version__

_LIBRARIES = {"mne": "MNE-Python", "numpy": "NumPy", "scipy": "SciPy", "numba": "Numba"}
_SPLITS = {
    "joint": "Neighbouring frequencies were explained together by dipoles with free positions and "
    "moments (the joint split), and dipoles with like places and fields were joined into rhythms.",
    "axes": "Each frequency was taken as one oscillation, or below a coherence of {:g} as two, "
    "along the axes of its ellipse.",
    "dipoles": "Each frequency was split into the oscillations of two dipoles where a pair "
    "explained it, and else taken as one, or below a coherence of {:g} as two.",
}


def _paragraph(sentences: Iterable[str]) -> Iterator[Block]:
    if text := " ".join(filter(None, sentences)):
        yield Paragraph(text)


def _recording(analysis: Analysis) -> Iterator[str]:
    recording, channel_set = analysis.recording, analysis.setup.channel_set
    sensors = sensors_in_words(recording.sensors, Counter(recording.sensors.kinds.tolist()))
    extent = f"a continuous recording of {recording.duration:.4g} s"
    if len(recording.conditions) > 1:
        extent = f"averages of {len(recording.conditions)} conditions"
    elif recording.trials is not None:
        name = f' ("{recording.condition}")' * bool(recording.condition)
        times = recording.spelled((None, None))
        extent = f"an average of {counted(recording.trials, 'trial')}{name} from {times}"
    made = "simulated" if recording.simulated else "sampled"
    yield f"The data were {extent}, {made} at {recording.rate:.5g} Hz with {sensors}."
    low, high = recording.filtered_to
    if edges := [f"{side} {hz:g} Hz" for side, hz in (("above", low), ("below", high)) if hz]:
        yield f"They came from data that had been filtered to the band {' and '.join(edges)}."
    if analysis.parent is not None:
        yield (
            "They were made from another recording of the study; a notch or a baseline used in "
            "making them is not recorded."
        )
    if len(recording.sensors.references):
        yield "CTF's compensation was applied."
    referenced = channel_set.has_eeg and channel_set.placed
    if (vectors := len(channel_set.projectors) - referenced) > 0:
        yield f"Signal-space projection took out {counted(vectors, 'vector')}."
    yield "The EEG was referred to its average." * bool(referenced)
    if seconds := sum(b - a for a, b in analysis.setup.data.bad_stretches) / recording.rate:
        yield f"In all, {seconds:.3g} s were marked as bad, and kept out of averages and spectra."


def coregistration_error(analysis: Analysis) -> str:
    """Empty without the subject's own MRI."""
    setup = analysis.setup
    if not (setup.mri and setup.trans) or setup.no_sources_because:
        return ""
    sensors, to_mri = analysis.recording.sensors, setup.anatomy.head_to_mri
    distances = judge(sensors, setup.mri, to_mri, analysis.fiducials).distances
    return f"{1000 * np.median(distances):.1f} mm" if len(distances) else "unknown"


def _anatomy(analysis: Analysis, error: str) -> Iterator[str]:
    setup, anatomy = analysis.setup, analysis.setup.anatomy
    if setup.channel_set.has_eeg and analysis.recording.sensors.standard_electrodes:
        yield "The electrodes were not digitised, and stood at their standard positions."
    if error == "unknown":
        yield (
            f"The head was co-registered to the MRI {anatomy.name}. The error of that is unknown, "
            "for want of a head shape or a scalp."
        )
    elif error:
        yield (
            f"The head was co-registered to the MRI {anatomy.name}, with a median distance of "
            f"{error} between the digitised points and the scalp."
        )
        if not in_mni(anatomy).doubts:
            yield "MNI coordinates come from an affine registration of that MRI to ICBM152."
    else:
        shown = (
            "the ICBM152 template"
            if anatomy.is_template
            else f"{anatomy.name}, taken to be in MNI space"
        )
        size = 1 / anatomy.head_to_mri.magnification
        scaled = f", scaled to {100 * size:.0f} % to fit the head" * bool(abs(size - 1) > 0.005)
        yield f"No MRI was co-registered, so sources are shown on {shown}{scaled}."
    labels = (
        analysis.segmentation.name
        if analysis.own_labels and analysis.segmentation
        else "the AAL atlas"
    )
    yield f"Regions were named after {labels}."
    yield (
        "Head coordinates run to the right ear, to the nasion and upwards, and MRI coordinates are "
        "the scanner's RAS."
    )


def _spikes(analysis: Analysis, fits: Sequence[Fit]) -> Iterator[str]:
    spikes, settings = analysis.spikes, analysis.spikes.settings
    if spikes.listed:
        accepted, rejected, left = (len(spikes.judged(v)) for v in ("accepted", "rejected", "open"))
        yield (
            f"Spikes were sought by their likeness in space and time to "
            f"{counted(len(spikes.examples), 'marked example')}, with a least score of "
            f"{settings.least_score:g}. Of {len(spikes.listed)} listed events, {accepted} were "
            f"accepted, {rejected} rejected and {left} left unjudged."
        )
    yield (
        f"One dipole was fitted to each of {counted(len(single_spikes(fits)), 'spike')}, on its "
        "mean field from the rising flank to the peak, less the mean from "
        f"{-1000 * BASELINE[0]:g} to {-1000 * BASELINE[1]:g} ms before the peak."
    )
    share = f", at {100 * settings.flank:g} % of its height" * bool(spikes.listed)
    yield (
        "Spikes were grouped while the noise could not tell their dipoles' fields apart, and such "
        f"sets were joined within {1000 * grouping.SAME_PLACE:g} mm and "
        f"{np.degrees(grouping.SAME_DIRECTION):.0f}°. Each group of at least {grouping.FEWEST} "
        f"spikes was averaged, and the average was fitted on its rising flank{share}."
    )


def _limits(limits: Limits) -> str:
    parts = (
        ("a goodness of at least {:g} %", limits.least_goodness, 100),
        ("a confidence volume of at most {:g} mm³", limits.most_volume, 1e9),
        ("a moment of at least {:g} nAm", limits.least_moment, 1e9),
        ("a moment of at most {:g} nAm", limits.most_moment, 1e9),
    )
    said = [words.format(factor * value) for words, value, factor in parts if value]
    said += ["no warning"] * limits.without_warnings
    return f"Only dipoles with {joined(said)} are reported." * bool(said)


def _dipoles(analysis: Analysis, found: Gathered, fits: Sequence[Fit]) -> Iterator[str]:
    if any(map(is_of_spikes, fits)):
        yield from _spikes(analysis, analysis.kept)
    if others := [fit for fit in fits if not is_of_spikes(fit)]:
        counts = " or ".join(map(str, sorted({len(fit.dipoles) for fit in others})))
        patterns = [fit.pattern.name for fit in others if fit.pattern]
        times = len(others) - len(patterns)
        fields = [f"the field at {'each of ' * (times > 1)}{counted(times, 'time point')}"] * bool(
            times
        )
        fields += [f"the field pattern of {listed(patterns, 4)}"] * bool(patterns)
        dipoles = (
            "One equivalent current dipole was"
            if counts == "1"
            else f"Sets of {counts} equivalent current dipoles were"
        )
        yield f"{dipoles} fitted to {' and to '.join(fields)}, by weighted least squares."
        if any(len(own.members) > 1 for own in found.clusters if not own.of_spikes):
            yield (
                "Dipoles were clustered by place, with average linkage at "
                f"{1000 * grouping.SAME_PLACE:g} mm. A cluster is represented by the best fit "
                "among the half nearest to its middle."
            )
    if trail := analysis.trajectory:
        times_covered = f"{trail[0].time:.4g} to {trail[-1].time:.4g} s"
        yield f"A trajectory of {counted(len(trail), 'fit')} covered {times_covered}."
    yield _limits(analysis.limits) * bool(analysis.kept)
    yield (
        "Goodness is the share of the whitened field's power that the dipoles explain. The "
        "uncertainty is the radius expected to hold the source in 95 % of fits, given the noise, "
        "the errors of the head model and those of unmeasured electrode positions."
    )


def _tomography(analysis: Analysis, tomogram: Tomogram) -> Iterator[str]:
    settings, spectrum = tomogram.settings, tomogram.patterns.spectrum
    yield (
        "For functional tomography (Llinás and others, 2015, doi:10.3389/fnins.2015.00373), "
        f"{spectrum.origin.duration:.4g} s of data were Fourier-transformed in one piece, which "
        f"gave {len(spectrum.frequencies)} frequencies from {spectrum.frequencies[0]:.4g} to "
        f"{spectrum.frequencies[-1]:.4g} Hz."
    )
    yield _SPLITS[settings.split].format(settings.coherence)
    search = "" if settings.split == "joint" else f", by the {settings.search} search"
    yield (
        f"Each oscillation was placed on a grid of {1000 * settings.grid:g} mm{search}, and the "
        "power was summed by region and band."
    )
    yield from about_shares(tomogram)
    if count := int(tomogram.sources.external.sum()):
        yield f"Of the oscillations, {count} came from the chest and are not drawn."
    if (error := tomogram.median_error) is not None:
        yield f"Half of the power lay within {1000 * error:.1f} mm of a simulated source."


def _activity(activity: Activity) -> Iterator[str]:
    settings = activity.settings
    yield (
        f"The samples were sorted into {counted(len(activity.clusters), 'kind')} of activity by "
        f"k-means (seed {settings.seed}), on the envelopes of three spherical harmonics of the "
        f"field ({', '.join(activity.feature_names)}). Those were chosen among degrees 1 to "
        f'{settings.degree} by the criterion "{settings.criterion}", and denoised up to '
        f"{settings.smoothing:g} s. One dipole was fitted to each kind's main pattern."
    )


def _results(analysis: Analysis, fits: Sequence[Fit]) -> list[Result]:
    results = [Result(f'"{fit.name}"', fit.made_with, fit) for fit in fits]
    if tomogram := analysis.tomogram:
        results.append(Result("the tomogram", tomogram.made_with, tomogram))
    if analysis.activity or not results:
        results.append(Result("the kinds of activity", analysis.choices))
    return results


def methods(
    analysis: Analysis, found: Gathered, error: str, notes: Sequence[str]
) -> Iterator[Block]:
    fits = [*dict.fromkeys(mark.fit for mark in found.marks), *found.aside]
    yield from _paragraph(_recording(analysis))
    for sentences in preparation(analysis, _results(analysis, fits)):
        yield from _paragraph(sentences)
    if fits or analysis.tomogram or analysis.activity:
        yield from _paragraph(_anatomy(analysis, error))
    if fits:
        yield from _paragraph(_dipoles(analysis, found, fits))
    if analysis.tomogram:
        yield from _paragraph(_tomography(analysis, analysis.tomogram))
    if analysis.activity:
        yield from _paragraph(_activity(analysis.activity))
    if notes:
        yield Bullets(notes, "note")


def software() -> Paragraph:
    libraries = joined(f"{name} {version(package)}" for package, name in _LIBRARIES.items())
    return Paragraph(
        f"This report was made with MEGMRIAn {__version__}, on Python {platform.python_version()} "
        f"with {libraries}."
    )
