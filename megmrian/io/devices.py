"""Instruments to simulate with."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from megmrian.io import template
from megmrian.io.from_mne import SIMULATED_MARK, describe
from megmrian.model.transform import Transform

_TILT = np.radians(-6)
_CTF_TO_HEAD = Transform.of(
    np.array([[1, 0, 0], [0, np.cos(_TILT), -np.sin(_TILT)], [0, np.sin(_TILT), np.cos(_TILT)]]),
    np.array([0, 0.011, 0.064]),
)
"""Seats the template head about 2 cm from the nearest coils."""


def template_in_ctf275(name: str, rate: float, bads: Sequence[str] = ()) -> dict[str, Any]:
    """The fields of a simulated `Recording`: the helmet's channels, then a stimulus channel."""
    helmet = mne.channels.read_meg_canonical_info("ctf275", verbose="error")
    names = [channel.partition("-")[0] for channel in helmet.ch_names]
    info = mne.create_info([*names, "STIM"], rate, ["mag"] * len(names) + ["stim"])
    for channel, source in zip(info["chs"], helmet["chs"], strict=False):
        channel.update(loc=source["loc"], coil_type=source["coil_type"])
    info["dev_head_t"] = mne.Transform("meg", "head", _CTF_TO_HEAD.matrix)
    left, nasion, right = template.fiducials()
    shape = template.head_shape()
    info.set_montage(
        mne.channels.make_dig_montage(
            {}, nasion, left, right, shape[shape[:, 2] > -0.025], coord_frame="head"
        ),
        verbose="error",
    )
    info["description"] = SIMULATED_MARK
    info["bads"] = list(bads)
    return describe(info, name)
