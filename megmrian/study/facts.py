"""What an analysis stands on and holds, in words, for the Study dock and the report."""

from collections import Counter
from collections.abc import Iterator

from megmrian.cleaning.health import known_findings
from megmrian.model.choices import differing
from megmrian.model.errors import listed
from megmrian.study.analysis import Analysis
from megmrian.study.cleaning.jobs import cleaning_notes
from megmrian.study.cleaning.warnings import of_channels
from megmrian.study.signals.preparing import recording_notes

WARNINGS, NOTES = "Warnings", "Notes"
"""The groups of facts that hold notices."""
Facts = Iterator[tuple[str, str]]


def _recording_facts(analysis: Analysis) -> Facts:
    setup, recording = analysis.setup, analysis.recording
    channel_set = setup.channel_set
    counts = Counter(channel_set.kinds[channel_set.selected].tolist())
    yield "Recording", "Simulated data" * recording.simulated
    yield "Recording", f"{recording.length / recording.rate:.4g} s at {recording.rate:.5g} Hz"
    yield "Recording", f"Average of {recording.trials} trials" * (recording.trials is not None)
    yield "Recording", ", ".join(f"{count} {kind}" for kind, count in counts.items()) + " in use"
    yield "Recording", f"Bad: {listed(sorted(recording.bads), 4)}" * bool(recording.bads)
    yield "Processing", "CTF compensation" * bool(len(recording.sensors.references))
    average_reference = channel_set.has_eeg and channel_set.placed
    vectors = len(channel_set.projectors) - average_reference
    yield "Processing", f"{vectors} SSP vectors" * (vectors > 0)
    yield "Processing", "Average reference" * average_reference
    yield "Processing", f"Filter: {setup.filter}" * bool(setup.filter)
    if setup.artifacts is not None:
        yield (
            "Processing",
            f"FilterMask keeps out {listed(sorted(setup.artifacts), 4) or 'nothing'}",
        )
    yield from (("Cleaning", text) for text in cleaning_notes(setup))
    if setup.baseline:
        yield "Processing", f"Baseline {recording.spelled(setup.baseline)}"


def _model_facts(analysis: Analysis) -> Facts:
    setup = analysis.setup
    if setup.no_sources_because:
        return
    anatomy = setup.anatomy
    yield "Head", anatomy.name if anatomy.own_mri else "Template (MNI), not the subject's own"
    yield "Head", "Co-registered by its transform" * (anatomy.placed_by == "transform")
    if analysis.segmentation:
        yield "Head", f"Regions from {analysis.segmentation.name}"
    size = 1 / anatomy.head_to_mri.magnification
    if anatomy.placed_by == "template" and (setup.scale_template or abs(size - 1) > 0.005):
        yield "Head", f"Scaled to the head: {100 * size:.0f} %"
    yield "Head", setup.head.description
    yield "Head", f"Noise: {setup.noise_name}"


def _result_facts(analysis: Analysis) -> Facts:
    count = len(analysis.dipoles)
    yield "Computed", f"{count} dipole{'s' * (count > 1)}" * (count > 0)
    if fits := analysis.trajectory:
        yield "Computed", f"Trajectory, {fits[0].time:.4g} to {fits[-1].time:.4g} s"
    yield "Computed", f"Kept fits: {len(analysis.kept)}" * bool(analysis.kept)
    if count := sum(bool(differing(fit.made_with, analysis.choices)) for fit in analysis.kept):
        yield "Computed", f"Of those, made with other data or choices: {count}"
    if activity := analysis.activity:
        yield "Computed", f"{len(activity.clusters)} kinds of activity"
    if function := analysis.function:
        yield "Computed", f"Function: {function.first.name}"
    if triggers := analysis.triggers:
        yield "Computed", f"Triggers: {len(triggers.active)}, from {triggers.source}"
    if spectrum := analysis.spectrum:
        yield "Computed", "Spectrum, {:.3g} to {:.4g} Hz".format(*spectrum.frequencies[[0, -1]])
    if tomogram := analysis.tomogram:
        band = "{:g} to {:g} Hz".format(*tomogram.settings.band)
        yield "Computed", f"Tomogram, {band}: {len(tomogram.patterns)} sources"
        head = "" if tomogram.made_with else tomogram.sources.head_description
        if head and head != analysis.setup.head.description:
            yield "Computed", f"It was made with another head: {head}"
        if (error := tomogram.median_error) is not None:
            yield "Computed", f"Half its power lies within {1000 * error:.1f} mm of a true source"
        if count := tomogram.sources.external.sum():
            yield "Computed", f"{count} sources come from the chest, and are not drawn"


def _facts(analysis: Analysis) -> Facts:
    setup, tomogram = analysis.setup, analysis.tomogram
    warnings = (
        setup.health.offset_warnings + setup.warnings + (tomogram.warnings if tomogram else ())
    )
    warnings += of_channels(setup, known_findings(setup.recording) or ())
    yield from ((WARNINGS, text) for text in dict.fromkeys(warnings + analysis.label_warnings))
    yield from _recording_facts(analysis)
    yield from _model_facts(analysis)
    yield from _result_facts(analysis)
    yield from ((NOTES, text) for text in recording_notes(setup))


def grouped_facts(analysis: Analysis) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for group, text in _facts(analysis):
        if text:
            groups.setdefault(group, []).append(text)
    return groups
