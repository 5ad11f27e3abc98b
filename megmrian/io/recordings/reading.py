"""The one way in for recordings."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Protocol, TypeAlias, runtime_checkable

import mne

from megmrian.io.files import PathLike, reading, refuse
from megmrian.io.recordings.formats import format_of, leading_file
from megmrian.io.recordings.from_mne import from_epochs, from_evoked, from_raw
from megmrian.io.recordings.missing import mended
from megmrian.io.recordings.provenance import with_provenance
from megmrian.io.recordings.subjects import subject_in
from megmrian.io.recordings.trials import declared_continuous
from megmrian.io.recordings.units import in_si_units
from megmrian.io.recordings.watching import Watch, WatchedSamples, needs_its_file
from megmrian.model.errors import InputError
from megmrian.model.recording import NOTHING_TOLD, ImportSettings, Recording


@runtime_checkable
class HoldsRecording(Protocol):
    """A result, such as an average."""

    @property
    def recording(self) -> Recording: ...


RecordingLike: TypeAlias = (
    PathLike | mne.io.BaseRaw | mne.Evoked | mne.BaseEpochs | Recording | HoldsRecording
)


def read_recording(
    source: RecordingLike,
    condition: str | None = None,
    import_settings: ImportSettings = NOTHING_TOLD,
) -> Recording:
    """Open a file or take over an MNE object. `condition` picks one of a file's averages."""
    if isinstance(source, Recording | HoldsRecording):
        recording = source if isinstance(source, Recording) else source.recording
        recording = declared_continuous(recording) if import_settings.continuous else recording
    elif isinstance(source, str | os.PathLike):
        recording = _read_file(leading_file(Path(source)), condition, import_settings)
    else:
        recording = _finished(in_si_units(_from_mne(source), import_settings), import_settings)
    own = recording.import_settings
    if import_settings.rate not in (None, own.rate) or import_settings.unit not in (None, own.unit):
        raise InputError(f"{recording.name}: it states its own rate and unit, so give neither.")
    if condition is not None and not recording.conditions and condition != recording.condition:
        raise InputError(f"{recording.name}: it has no conditions, so none named '{condition}'.")
    if import_settings in (NOTHING_TOLD, own):
        return recording
    return replace(recording, import_settings=import_settings)


def _from_mne(source: mne.io.BaseRaw | mne.Evoked | mne.BaseEpochs) -> Recording:
    if isinstance(source, mne.io.BaseRaw):
        return from_raw(source)
    return from_evoked(source) if isinstance(source, mne.Evoked) else from_epochs(source)


def _finished(
    recording: Recording, import_settings: ImportSettings, may_hold_nan: bool = True
) -> Recording:
    """In this order, since the joins around missing samples stay in any case."""
    recording = replace(with_provenance(recording), subject=subject_in(recording))
    return mended(
        declared_continuous(recording) if import_settings.continuous else recording, may_hold_nan
    )


def _read_file(path: Path, condition: str | None, import_settings: ImportSettings) -> Recording:
    known = {"condition": condition, "import_settings": import_settings}
    with reading(path, "a recording"):
        kind, watch = format_of(path), Watch(path)
        try:
            recording = kind.read(path, **{name: known[name] for name in kind.takes})
        except NotImplementedError as error:
            detail = f" ({str(error).rstrip('.')})" * bool(str(error))
            raise refuse(
                path, f"this variant of its format is not supported{detail}; export it as EDF"
            ) from error
        if "import_settings" not in kind.takes:
            recording = in_si_units(recording, import_settings)
        test = kind.may_hold_nan
        recording = _finished(recording, import_settings, test(path) if callable(test) else test)
        if needs_its_file(recording.samples):
            recording = replace(recording, samples=WatchedSamples(recording.samples, watch))
        watch.check()
        return replace(recording, fingerprint=watch.fingerprint)


def recordings_in(folder: Path) -> list[Path]:
    """The continuous recordings directly in a folder, by name."""

    def is_continuous(path: Path) -> bool:
        test = not path.name.startswith(".") and format_of(path).in_folders
        return test(path) if callable(test) else test

    with reading(folder, "a folder of recordings"):
        found = [path for path in sorted(folder.iterdir()) if is_continuous(path)]
    if not found:
        raise refuse(folder, "it holds no continuous recording, and subfolders are not searched")
    return found


def with_folders_opened(sources: Sequence[RecordingLike]) -> list[RecordingLike]:
    def opened(source: RecordingLike) -> Sequence[RecordingLike]:
        path = Path(source) if isinstance(source, str | os.PathLike) else None
        many = (
            path
            and path.is_dir()
            and path.suffix not in (".ds", ".mff")
            and leading_file(path) == path
        )
        return recordings_in(path) if path and many else [source]

    return [each for source in sources for each in opened(source)]
