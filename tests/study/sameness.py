"""Whether two studies, or any of their parts, hold the same."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass

import numpy as np

from megmrian.model.recording import Recording
from megmrian.model.spectrum import Spectrum


def assert_same(ours, theirs, where="study"):
    if isinstance(ours, Recording):
        everything = np.arange(len(ours.sensors.names))
        np.testing.assert_allclose(
            ours.read(everything), theirs.read(everything), 1e-6, err_msg=where
        )
        np.testing.assert_allclose(ours.sensors.positions, theirs.sensors.positions, atol=1e-7)
        for name in (
            "title",
            "rate",
            "start_time",
            "trials",
            "bads",
            "bad_stretches",
            "events",
            "joins",
            "notes",
            "truth",
        ):
            assert_same(getattr(ours, name), getattr(theirs, name), f"{where}.{name}")
    elif is_dataclass(ours):
        for field in fields(ours):
            if field.name != "path" and not (isinstance(ours, Spectrum) and field.name == "origin"):
                assert_same(
                    getattr(ours, field.name), getattr(theirs, field.name), f"{where}.{field.name}"
                )
    elif isinstance(ours, Mapping):
        assert_same(tuple(ours.items()), tuple(theirs.items()), where)
    elif isinstance(ours, tuple):
        for index, pair in enumerate(zip(ours, theirs, strict=True)):
            assert_same(*pair, f"{where}[{index}]")
    elif isinstance(ours, str):
        assert ours == theirs, where
    else:
        np.testing.assert_equal(ours, theirs, where)
