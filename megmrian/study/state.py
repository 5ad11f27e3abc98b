"""What the states of all features share: each says what a new setup takes from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from megmrian.study.setup import Setup

Fields = dict[str, Any]
_OF_THE_MRI = ("mri", "trans", "scale_template", "coregistration_warnings", "files")
"""The fields of a setup that move a dipole only through the head that is made from them."""


@dataclass(frozen=True, eq=False)
class SetupChange:
    old: Setup
    new: Setup

    @property
    def same_mri(self) -> bool:
        return self.new.mri is self.old.mri

    @property
    def same_samples(self) -> bool:
        """As they were recorded. Another condition of the same file has other ones."""
        return self.new.recording.samples is self.old.recording.samples

    @cached_property
    def same_signal(self) -> bool:
        """After the filter, the choice of channels and all that is projected out of them."""
        old, new = self.old.channel_set, self.new.channel_set
        return (
            self.same_samples
            and self.new.filter == self.old.filter
            and np.array_equal(new.channels, old.channels)
            and new.operator.equals(old.operator)
        )

    @property
    def same_fields(self) -> bool:
        """At each sample, on the channels in use."""
        same_baseline = self.new.baseline == self.old.baseline
        return self.same_signal and same_baseline and self.new.sensor_type == self.old.sensor_type

    @property
    def same_spectrum(self) -> bool:
        return self.same_signal and self.new.data.bad_stretches == self.old.data.bad_stretches

    @property
    def same_fits(self) -> bool:
        old, new = self.old, self.new
        names = (name for name in new.__dataclass_fields__ if name not in _OF_THE_MRI)
        if any(getattr(old, name) is not getattr(new, name) for name in names):
            return False
        return bool(new.no_sources_because) or new.head.basis == "sphere" or new.head is old.head


class FeatureState:
    """The part of an analysis that one feature keeps, as a frozen dataclass."""

    def after(self, change: SetupChange) -> Fields:
        """The new values of those of its fields that do not hold under the new setup."""
        return {}
