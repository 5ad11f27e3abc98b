"""A cohort's recordings, and where each one's derivatives go."""

import hashlib
import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from megmrian.cohort.folders import in_bids, in_folder, is_folder_of_recordings
from megmrian.cohort.head_files import NO_HEAD_FILES, HeadFiles, head_files_of
from megmrian.cohort.lists import read_list
from megmrian.cohort.names import as_label
from megmrian.cohort.omissions import Omission
from megmrian.cohort.sidecars import sidecars_of
from megmrian.io import bids
from megmrian.io.files import refuse
from megmrian.io.recordings.formats import leading_file
from megmrian.model.errors import InputError

_LONGEST_LABEL = 80


@dataclass(frozen=True)
class Member:
    path: Path
    stem: Path
    """Of its derivatives, within the output folder."""
    channels: Path | None = None
    """BIDS sidecars."""
    electrodes: Path | None = None
    events: Path | None = None
    head_files: HeadFiles = NO_HEAD_FILES

    @property
    def name(self) -> str:
        return self.stem.name

    @property
    def named(self) -> Path:
        """The file or folder whose name has the BIDS entities."""
        return _named_part(self.path)


def _named_part(path: Path) -> Path:
    """4D's files have fixed names, so BIDS names their folder."""
    return path.parent if path.parent.name.endswith("_meg") and not bids.entities(path) else path


def _in_dataset(path: Path, root: Path) -> Member:
    named = _named_part(path)
    stem = named.relative_to(root).with_name(named.name.partition(".")[0])
    return Member(path, stem, *sidecars_of(named), head_files_of(named))


def _loose(given: Path) -> Member:
    path = Path(os.path.realpath(given))
    if os.path.islink(given) and path.name != given.name:  # As git-annex keeps files, each apart
        path = given.parent.resolve() / given.name
    label = as_label(path.name.partition(".")[0].removeprefix("sub-"), _LONGEST_LABEL)
    # Laboratories give every subject's file one name, so the whole path must tell them apart.
    label += hashlib.sha256(bytes(path)).hexdigest()[:6]
    named = _named_part(path)
    return Member(path, Path(f"sub-{label}/sub-{label}"), *sidecars_of(named), head_files_of(named))


def _found_in(source: Path) -> Iterator[Member | Omission]:
    if not os.path.exists(source):  # Its own turn will say so.
        yield _loose(source)
        return
    if not is_folder_of_recordings(source):
        yield _loose(leading_file(source))
        return
    root = source.resolve()
    is_bids = (root / "dataset_description.json").is_file()
    found = list(in_bids(root) if is_bids else in_folder(root))
    if all(isinstance(each, Omission) for each in found):
        lack = (
            "this BIDS folder holds no MEG or EEG recording"
            if is_bids
            else "it holds no continuous recording, and subfolders are searched only in a BIDS "
            "folder, which has a dataset_description.json"
        )
        raise refuse(source, lack)
    for each in found:
        if isinstance(each, Omission):
            yield each
        else:
            yield _in_dataset(each, root) if is_bids else _loose(each)


def find_members(
    sources: Sequence[Path],
    lists: Sequence[Path] = (),
    pass_over: Callable[[Omission], None] = lambda _: None,
) -> list[Member]:
    """Sources are recordings, folders of them, or BIDS folders. Each recording counts once."""
    members: dict[Path, Member] = {}
    for source in (*sources, *(each for file in lists for each in read_list(file))):
        for each in _found_in(source) if isinstance(source, Path) else [source]:
            if isinstance(each, Omission):
                pass_over(each)
            else:
                members.setdefault(each.path, each)
    for name, count in Counter(member.stem.name for member in members.values()).items():
        if count > 1:
            raise InputError(f"{count} recordings are named {name}; give each set its own --out.")
    return list(members.values())
