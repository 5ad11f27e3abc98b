"""How much of its band a tomogram explains, and what speaks against it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from megmrian.model.notices import Notice
from megmrian.model.tomogram import Tomogram
from megmrian.tomography import notices
from megmrian.tomography.patterns import remainders
from megmrian.tomography.rhythms import SHORTEST, rhythms_of

_COHERENT, _ONE_DIPOLE = 0.9, 0.97
_MUCH = 0.4
_CANCELLING = 1.5


def whole_power(tomogram: Tomogram) -> float:
    """What a rhythm's share is of: the band's power, or the sources' where they cancel."""
    return max(tomogram.patterns.band_power, float(tomogram.patterns.powers.sum()))


def unexplained_share(tomogram: Tomogram) -> float:
    """Of the band's power: what is left when all oscillations are taken from the recording."""
    return min(float(remainders(tomogram.patterns).sum() / tomogram.patterns.band_power), 1.0)


def trusted_share(tomogram: Tomogram) -> float:
    """Of the sources' power: that of the rhythms which nothing speaks against."""
    trusted = sum(rhythm.power for rhythm in rhythms_of(tomogram) if not rhythm.doubt)
    return trusted / (float(tomogram.patterns.powers.sum()) or 1)


def doubts(tomogram: Tomogram, joint_is_possible: bool) -> Iterator[Notice]:
    patterns, sources = tomogram.patterns, tomogram.sources
    if (seconds := 1 / patterns.spectrum.step) < SHORTEST:
        yield notices.tomogram_too_brief(seconds)
    if patterns.components is not None:
        yield from _doubts_of_joint(tomogram)
        return
    if (explained := patterns.mean(np.maximum(sources.goodness, sources.external))) < 0.6:
        yield notices.dipoles_explain_little(100 * float(explained))
    mixed = (patterns.coherences < _COHERENT) & ~sources.external
    if tomogram.settings.split == "dipoles":
        mixed &= sources.goodness < _ONE_DIPOLE
    if (share := patterns.mean(mixed)) > _MUCH:
        yield notices.frequencies_shared(100 * float(share), joint_is_possible)


def _doubts_of_joint(tomogram: Tomogram) -> Iterator[Notice]:
    if not len(tomogram.patterns):
        yield notices.no_source_stands_out()
        return
    if (share := unexplained_share(tomogram)) > _MUCH:
        yield notices.power_unexplained(100 * share)
    if (times := whole_power(tomogram) / tomogram.patterns.band_power) > _CANCELLING:
        yield notices.sources_cancel(times)
    yield from _doubts_of_rhythms(tomogram)


def rejudged(tomogram: Tomogram) -> Tomogram:
    """After a change of its prior, on which the rhythms' doubts depend."""
    if not rhythms_of(tomogram):
        return tomogram
    others = (each for each in tomogram.warnings if not notices.rhythms_doubtful.describes(each))
    return replace(tomogram, warnings=(*_doubts_of_rhythms(tomogram), *others))


def _doubts_of_rhythms(tomogram: Tomogram) -> Iterator[Notice]:
    external = tomogram.patterns.mean(tomogram.sources.external)
    trusted = trusted_share(tomogram)
    if (share := 1 - external - trusted) > 0.5:
        yield notices.rhythms_doubtful(100 * share, any_trusted=trusted > 0)
