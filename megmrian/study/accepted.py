"""What Python may give in place of a file. The declarations of options name these in quotes."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import mne

from megmrian.io.anatomy.mri import ImageLike
from megmrian.io.files import PathLike
from megmrian.io.recordings.reading import RecordingLike
from megmrian.io.sensors.components import ComponentsLike

__all__ = ["ImageLike", "PathLike", "RecordingLike"]

BemLike: TypeAlias = PathLike | Mapping[str, Any] | Sequence[Mapping[str, Any]]
CleaningLike: TypeAlias = ComponentsLike | Sequence[ComponentsLike]
CovarianceLike: TypeAlias = PathLike | mne.Covariance
ElectrodesLike: TypeAlias = PathLike | mne.channels.DigMontage
LabelsLike: TypeAlias = PathLike | Mapping[int, str]
PathsLike: TypeAlias = PathLike | Sequence[PathLike]
TransformLike: TypeAlias = PathLike | mne.Transform
TriggersLike: TypeAlias = PathLike | mne.Annotations | Sequence[float] | Sequence[Sequence[float]]
RecordingsLike: TypeAlias = RecordingLike | Sequence[RecordingLike]
