"""The previous version of a study, which is kept beside it when it is saved over."""

import json
import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from megmrian.io.files import partial_for, refuse
from megmrian.io.identify import BACKUP_ENDING
from megmrian.io.results import archive
from megmrian.model.errors import InputError
from megmrian.study.storage.migrations import FORMAT_VERSION

_LONGEST_NAME = 240
"""Bytes, which leaves room for a number and the ending within the usual 255."""


def _is_earlier_state(path: Path, analyses: Collection[str]) -> bool:
    """Whether the file holds any of these analyses, in the present format."""
    with suppress(InputError), archive.opening(path, "study", FORMAT_VERSION) as file:
        if file.attrs["format_version"] == FORMAT_VERSION:
            held = [each["id"] for each in json.loads(file["study_json"][()].tobytes())["analyses"]]
            return not held or any(key in analyses for key in held)
    return False


def _backup_for(path: Path, previous: Path, analyses: Collection[str]) -> Path:
    """Each save replaces the last one's backup, but never that of anything else.

    So another study that had this name, or the file of an earlier release, gets a number.
    """
    name = path.name
    while len(os.fsencode(name)) > _LONGEST_NAME:
        name = name[1:]
    numbered = (path.with_name(f"{name}.{number}{BACKUP_ENDING}") for number in count(1))
    free = next(each for each in numbered if not each.exists())
    if not _is_earlier_state(previous, analyses):
        return free
    usual = path.with_name(name + BACKUP_ENDING)
    if usual.exists() and not _is_earlier_state(usual, analyses):
        usual.rename(free)
    return usual


@contextmanager
def keeping_previous(path: Path, analyses: Collection[str]) -> Iterator[None]:
    """If writing `path` fails, neither it nor its backup changes."""
    if not path.is_file():
        yield
        return
    copy = partial_for(path.with_name(f"previous-{path.name[-40:]}"))
    try:
        try:
            copy.unlink(missing_ok=True)
            try:
                os.link(path, copy)
            except OSError:  # A memory stick or a share may have no links.
                shutil.copyfile(path, copy)
        except OSError as error:
            cause = error.strerror or error
            raise refuse(path, f"its previous version cannot be kept ({cause})") from error
        yield
        with suppress(OSError):  # The study itself is saved.
            copy.replace(_backup_for(path, copy, analyses))
    finally:
        with suppress(OSError):
            copy.unlink()
