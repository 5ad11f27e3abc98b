"""A whole study in one file. docs/study-format.md describes the format."""

import json
from collections.abc import Container, Mapping
from contextlib import nullcontext
from pathlib import Path

import numpy as np

from megmrian.io.files import refuse
from megmrian.io.results import archive
from megmrian.runtime.progress import Progress, silent
from megmrian.signals.filters import filtered
from megmrian.study.admitting import sorted_by_person
from megmrian.study.storage.backups import keeping_previous
from megmrian.study.storage.migrations import FORMAT_VERSION, migrated
from megmrian.study.storage.schema import STUDY
from megmrian.study.storage.types import Store
from megmrian.study.study import Study

__all__ = ["FORMAT_VERSION", "load_study", "save_study"]
_FIRST_WITH_PEOPLE = 3


def save_study(
    path: Path, study: Study, progress: Progress = silent, keep_previous: bool = True
) -> None:
    """What the file held before stays beside it, under the ending `.bak`."""
    keys = [analysis.key for analysis in study.analyses]
    keeping = keeping_previous(path, keys) if keep_previous else nullcontext()
    with keeping, archive.creating(path, "study", FORMAT_VERSION) as file:
        store = Store(file.create_group("data"), path.absolute().parent, {}, progress)
        text = json.dumps(STUDY.store(study, store), allow_nan=False)
        file["study_json"] = np.frombuffer(text.encode(), np.uint8)


def load_study(
    path: Path,
    located: Mapping[str, Path] | None = None,
    progress: Progress = silent,
    without: Container[str] | bool = False,
) -> Study:
    """Nothing is written. A lost file raises `LostFileError`, which tells its stored path.

    By such paths, `located` says where files are now, and `without` which to do without. With
    True, the study opens with whatever there is.
    """
    with archive.opening(path, "study", FORMAT_VERSION) as file:
        document = json.loads(file["study_json"][()].tobytes())
        document = migrated(document, version := int(file.attrs["format_version"]))
        store = Store(file["data"], path.absolute().parent, located or {}, progress, without)
        study: Study = STUDY.load(document, store)
        if not 0 <= study.shown <= max(len(study.analyses) - 1, 0):
            raise refuse(path, "it is damaged, as it shows an analysis that it does not hold")
        for analysis in study.analyses:
            if not analysis.recording.absent:
                filtered(analysis.recording, analysis.setup.filter, progress)
            analysis.setup.checked(progress)
            _ = analysis.fit  # A damaged file fails here, not in the window.
    return sorted_by_person(study) if version < _FIRST_WITH_PEOPLE else study
