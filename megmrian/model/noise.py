"""Descriptions of the sensors' noise."""

from dataclasses import dataclass

from megmrian.model.arrays import Array

AD_HOC_LEVELS = {"mag": 20e-15, "grad": 5e-13, "eeg": 0.2e-6}
"""MNE's standard deviations, in T, T/m and V."""


@dataclass(frozen=True, eq=False)
class Covariance:
    """Of single trials."""

    name: str
    channel_names: tuple[str, ...]
    matrix: Array
    bads: frozenset[str] = frozenset()
