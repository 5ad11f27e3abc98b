"""From the health check's findings to a setup that is rid of them."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, get_args

from megmrian.cleaning import health, notices
from megmrian.cleaning.components import Unmixer
from megmrian.cleaning.removal import modalities_of
from megmrian.io.sensors.components import ComponentsLike, read_components
from megmrian.model.cleaning import Cleaning, CleaningMethod, Finding, SpatialComponent, Target
from megmrian.model.errors import InputError
from megmrian.model.notices import Notice, Notices
from megmrian.model.recording import Recording
from megmrian.runtime.parallel import one_blas_thread
from megmrian.runtime.progress import Progress, silent
from megmrian.signals.stretches import covered, first_times, united
from megmrian.study.setup import Setup

TARGETS: tuple[Target, ...] = get_args(Target)
_SOUGHT = "blinks", "heartbeat"
_MARGIN = 0.1
"""Seconds that are marked on either side of a fault."""


def with_marks(recording: Recording, findings: Sequence[Finding]) -> Recording:
    """With the findings' channels or stretches marked as bad. Of a bridged pair, one is enough."""
    channels = {each.channels[-1] for each in findings if each.remedy == "channels"}
    margin, stretches = round(_MARGIN * recording.rate), list(recording.bad_stretches)
    for finding in (each for each in findings if each.remedy == "stretches"):
        stretches += [
            (max(start - margin, 0), min(stop + margin, recording.length))
            for start, stop in finding.stretches.tolist()
        ]
    marked = tuple((start, stop) for start, stop in united(stretches).tolist())
    return replace(recording, bads=recording.bads | channels, bad_stretches=marked)


def marked_by_health(
    recording: Recording, targets: Collection[str], progress: Progress = silent
) -> Recording:
    """For the targets "channels" and "stretches", with notes of what that came to."""
    if not {"channels", "stretches"} & set(targets):
        return recording
    findings = [
        each
        for each in health.check(recording, progress)
        if each.remedy in targets and not recording.bads >= set(each.channels)
    ]
    marked, notes = with_marks(recording, findings), []
    if "channels" in targets:
        names = [name for name in recording.sensors.names if name in marked.bads - recording.bads]
        notes.append(notices.channels_marked(names) if names else notices.no_faulty_channel())
    if "stretches" in targets:
        new = united(marked.bad_stretches)
        new = new[covered(new, recording.bad_stretches) < new[:, 1] - new[:, 0]]
        seconds = (new[:, 1] - new[:, 0]).sum() / recording.rate
        notes.append(
            notices.stretches_marked(seconds, first_times(recording, new), len(new))
            if len(new)
            else notices.no_faulty_stretch()
        )
    return replace(marked, notes=(*recording.notes, *notes))


def propose(
    setup: Setup,
    targets: Collection[str] = ("blinks", "heartbeat"),
    method: CleaningMethod = "ica",
    with_others: bool = True,
    progress: Progress = silent,
) -> Cleaning:
    """For MEG and EEG, whichever is analysed, since a saved recording holds both."""
    recording = replace(setup.recording, bads=setup.bads)
    if recording.trials is not None:
        raise InputError(
            f"{recording.name}: an average has too few samples for {method.upper()}; clean the "
            "recording that it was made from."
        )
    findings = health.check(recording, progress)
    events = [each for each in findings if each.remedy in _SOUGHT and each.remedy in targets]
    # Faults that the user has left in would pass for components.
    sound = with_marks(recording, [each for each in findings if each.remedy == "stretches"])
    if sum(stop - start for start, stop in sound.bad_stretches) < recording.length / 2:
        recording = sound
    components: list[SpatialComponent] = []
    notes = []
    for name, channel_set in modalities_of(recording).items():
        try:
            with one_blas_thread():  # Its matrices are small.
                unmixer = Unmixer(recording, channel_set, method, progress)
        except InputError as error:
            if name in setup.channel_set.modality:
                raise
            notes.append(notices.modality_not_cleaned(name, str(error)))
            continue
        progress("Finding components", 0.5)
        with one_blas_thread():
            components += unmixer.components(events, with_others)
        if unmixer.rank < (count := len(channel_set.channels)) - len(channel_set.operator):
            notes.append(notices.channels_dependent(name, count, unmixer.rank))
    for target in (name for name in _SOUGHT if name in targets):
        if not any(each.artifact == target for each in components):
            seen = [name for each in events if each.remedy == target for name in each.channels]
            notes.append(notices.artifact_not_found(target, seen))
    return Cleaning.proposed(sorted(components, key=lambda each: not each.artifact), tuple(notes))


def from_files(sources: Sequence[ComponentsLike], recording: Recording) -> Cleaning:
    components = [each for source in sources for each in read_components(source, recording)]
    excludes = any(each.artifact for each in components)
    return Cleaning.proposed(components, () if excludes else (notices.ica_excludes_nothing(),))


def sorted_out(asked: Any) -> tuple[list[str], list[ComponentsLike]]:
    """The option `clean`, as targets and as files or objects of MNE's."""
    items = list(asked) if isinstance(asked, list | tuple) else [asked] * bool(asked)
    words = [each for each in items if isinstance(each, str) and ".fif" not in each.lower()]
    if unknown := [word for word in words if word not in TARGETS]:
        raise InputError(
            f"Cannot clean '{unknown[0]}': give {', '.join(TARGETS)}, an -ica.fif or a -proj.fif."
        )
    return words, [each for each in items if not (isinstance(each, str) and each in words)]


def with_components(
    setup: Setup, asked: Any, method: CleaningMethod | None, progress: Progress = silent
) -> Setup:
    """Without those that the option `clean` names. The files' go first."""
    targets, files = sorted_out(asked)
    given = from_files(files, setup.recording) if files else None
    if not set(targets) & set(_SOUGHT):
        return replace(setup, cleaning=given) if given else setup
    own = propose(setup, targets, method or "ica", False, progress)
    if given:
        own = Cleaning.proposed([*given.removed, *own.removed], given.notes + own.notes)
    return replace(setup, cleaning=own)


def removed_in_words(components: Sequence[SpatialComponent]) -> list[Notice]:
    counts = Counter((each.method, each.artifact) for each in components)
    return [
        notices.components_removed(method, count, artifact)
        for (method, artifact), count in counts.items()
    ]


def cleaning_notes(setup: Setup) -> Notices:
    """What was taken out, now or before the recording was saved, and what was not found."""
    data = setup.data
    notes = [
        *removed_in_words(data.sensors.removed),
        *(setup.cleaning.notes if setup.cleaning else ()),
    ]
    if seconds := sum(stop - start for start, stop in data.bad_stretches) / data.rate:
        notes.append(notices.bad_stretches_left_out(seconds))
    return tuple(notes)
