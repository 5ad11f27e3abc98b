"""MNE's measurement info as FIF holds it: with its names in ASCII, and as bytes in memory."""

import io
from collections.abc import Callable, Mapping
from copy import copy
from pathlib import Path

import mne

from megmrian.io.names import fif_channel, fif_text, from_fif, numbered, spelled
from megmrian.runtime.storage import temporary_folder

_SHORT_NAME = 15
"""The letters that FIF's record of a channel has room for."""


def names_in_fif(info: mne.Info) -> dict[str, str]:
    """Each channel's name in a file. Nearly every ASCII name stays as it is."""
    tables = [each["data"] for each in info["comps"]]
    compensated = {name for table in tables for name in (*table["row_names"], *table["col_names"])}
    names = {name: fif_channel(name) for name in info.ch_names}
    # MNE parts the names of a compensation table at colons, and does not guard those within one.
    names |= {name: names[name].replace(":", spelled(":")) for name in compensated & names.keys()}
    if _can_be_shortened(list(names.values())):
        return names
    return {
        name: numbered(n, own) if len(own) > _SHORT_NAME else own
        for n, (name, own) in enumerate(names.items())
    }


def _can_be_shortened(names: list[str]) -> bool:
    """MNE gives each long name a short one too, and runs out of those if many begin alike."""
    if len({name[:_SHORT_NAME] for name in names}) == len(names):
        return True
    try:
        header_bytes(mne.create_info(names, 1.0))
    except ValueError:
        return False
    return True


def _renamed(info: mne.Info, names: Mapping[str, str], respell: Callable[[str], str]) -> mne.Info:
    """The same object if nothing changes. `respell` is for the titles of its projectors."""
    changed = {old: new for old, new in names.items() if old != new}
    if not changed and all(respell(each["desc"]) == each["desc"] for each in info["projs"]):
        return info
    bads, info = [changed.get(name, name) for name in info["bads"]], info.copy()
    # MNE's copy shares these lists with the original, and MNE renames within them.
    for table in (each["data"] for each in (*info["projs"], *info["comps"])):
        table.update({key: copy(table.get(key)) for key in ("row_names", "col_names")})
    info["bads"] = []  # MNE would rename one twice, if its new name is another's old one.
    mne.rename_channels(info, changed, verbose="error")
    info["bads"] = bads
    for projector in info["projs"]:
        projector["desc"] = respell(projector["desc"])
    return info


def for_fif(info: mne.Info) -> mne.Info:
    return _renamed(info, names_in_fif(info), fif_text)


def with_own_names(info: mne.Info) -> mne.Info:
    """The reverse of `for_fif`."""
    names = {name: from_fif(name) for name in info.ch_names}
    return _renamed(info, names if len(set(names.values())) == len(names) else {}, from_fif)


class _KeptOpen(io.BytesIO):
    def close(self) -> None:
        """MNE closes what it has written to."""


def header_bytes(info: mne.Info) -> bytes:
    """What an -info.fif holds."""
    mne.io.write_info(held := _KeptOpen(), info, verbose="error")
    return held.getvalue()


def header_of(content: bytes) -> mne.Info:
    """In memory if it can be, so that a study opens even when the temporary folder is full."""
    try:
        from mne._fiff.meas_info import read_meas_info
        from mne._fiff.open import fiff_open
    except ImportError:  # MNE has moved these, and its public reader takes only a path.
        with temporary_folder() as folder:
            (path := Path(folder, "header-info.fif")).write_bytes(content)
            return mne.io.read_info(path, verbose="error")
    with mne.use_log_level("error"):
        file, tree, _ = fiff_open(io.BytesIO(content))
        return read_meas_info(file, tree)[0]
