"""The choices of a setup as its results record them, and whether they are still the present."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from megmrian.model.arrays import Array
from megmrian.model.choices import Choice, Choices, differing
from megmrian.model.dipole import Fit
from megmrian.model.errors import listed
from megmrian.model.notices import Notices, notice
from megmrian.study.cleaning.jobs import removed_in_words
from megmrian.study.setup import Setup

OTHER_CHOICES = "was made with other choices than the present"
_RESULTS = {
    "fit": "This fit",
    "spikes": "The fit of the spikes",
    "cluster": "The cluster's fit",
    "tomogram": "The tomogram",
}
_NONE = Choice("none", "")


def _digest(*inputs: object) -> str:
    """Of what a study stores exactly, so that it is the same after reopening, on any machine."""
    digest = hashlib.sha256()
    for each in inputs:
        plain = each.encode() if isinstance(each, str) else np.asarray(each, "<f8").tobytes()
        digest.update(plain + b"|")
    return digest.hexdigest()[:12]


def _in_words(words: str) -> Choice:
    return Choice(words, words) if words else _NONE


def _cleaning(setup: Setup) -> Choice:
    removed = setup.data.sensors.removed
    words = "; ".join(text.rstrip(".") for text in removed_in_words(removed))
    return Choice(words, _digest(*(each.pattern for each in removed))) if removed else _NONE


def _channels(setup: Setup) -> Choice:
    channel_set, bads = setup.channel_set, sorted(setup.bads)
    counts = Counter(channel_set.kinds[channel_set.selected].tolist())
    words = ", ".join(f"{count} {kind}" for kind, count in counts.items())
    key = _digest(channel_set.channels, channel_set.selected)
    return Choice(words + f", without {listed(bads, 3)}" * bool(bads), key)


def _noise(setup: Setup) -> Choice:
    given = setup.covariance.matrix if setup.covariance else setup.noise_baseline
    return Choice(setup.noise_name, _digest(given))


def is_ad_hoc(noise: Choice) -> bool:
    """Whether neither a covariance nor a baseline was given for it."""
    return noise.key == _digest(None)


def _head(setup: Setup) -> Choice:
    if setup.no_sources_because:
        return _NONE
    head, bounds, sensors = setup.head, setup.ellipsoid, setup.recording.sensors
    inputs: list[object] = [head.description, setup.sphere]
    inputs += [bounds.centre, bounds.semi_axes] if bounds else []
    if head.basis != "sphere":
        inputs += [setup.trans and setup.trans.matrix, setup.scale_template]
        inputs += [surface.vertices for surface in setup.bem.surfaces] if setup.bem else []
    if setup.channel_set.has_eeg:
        inputs.append(np.nan_to_num(sensors.positions[sensors.of_kind("eeg")]))
    return Choice(head.description, _digest(*inputs))


@lru_cache(maxsize=8)
def _shared(setup: Setup) -> Choices:
    recording = setup.recording
    several = len(recording.conditions) > 1
    return ({"condition": _in_words(recording.condition)} if several else {}) | {
        "filter": _in_words(str(setup.filter)),
        "baseline": _in_words(recording.spelled(setup.baseline) if setup.baseline else ""),
        "cleaning": _cleaning(setup),
        "channels": _channels(setup),
        "noise": _noise(setup),
        "head": _head(setup),
    }


def _mask(setup: Setup, mask: Array | None) -> Choice:
    """Its key lists the channels that it leaves out, so that it can be put back."""
    channel_set, used = setup.channel_set, setup.in_use(mask)
    left_out = np.zeros(len(setup.recording.sensors.names), bool)
    left_out[channel_set.channels[channel_set.selected & ~used]] = True
    if not left_out.any():
        return Choice("all channels", "")
    words = f"{used.sum()} of {channel_set.selected.sum()} channels"
    return Choice(words, np.packbits(left_out).tobytes().hex())


def mask_of(fit: Fit, count: int) -> Array | None:
    """Over so many channels; None if the fit does not know it."""
    if "mask" not in fit.made_with:
        return None
    packed = np.frombuffer(bytes.fromhex(fit.made_with["mask"].key).ljust(count, b"\0"), np.uint8)
    return np.unpackbits(packed, count=count) == 0


def choices_of(setup: Setup, mask: Array | None = None) -> Choices:
    return {**_shared(setup), "mask": _mask(setup, mask)}


def choices_of_tomogram(setup: Setup) -> Choices:
    """Those that can change one."""
    return {name: own for name, own in _shared(setup).items() if name not in ("noise", "baseline")}


def stamped(fits: Iterable[Fit], choices: Choices) -> tuple[Fit, ...]:
    """Those that know already what made them stay as they are."""
    return tuple(fit if fit.made_with else replace(fit, made_with=choices) for fit in fits)


@notice("other_choices", "warning")
def other_choices(result: str, choices: Mapping[str, str]) -> str:
    """A result was made with another filter, head or other choice than is in use now."""
    theirs = "; ".join(f"{name}: {words}" for name, words in choices.items())
    return f"{_RESULTS.get(result, result)} {OTHER_CHOICES} ({theirs})."


def outdated(what: str, then: Choices, now: Choices, but: Iterable[str] = ()) -> Notices:
    """A warning, if the "fit", "spikes", "cluster" or "tomogram" had other choices than now."""
    theirs = {name: then[name].words for name in differing(then, now) if name not in but}
    return (other_choices(what, theirs),) if theirs else ()
