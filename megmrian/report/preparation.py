"""How the data were filtered, cleaned and modelled, in sentences, for results that may differ."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from megmrian.model.choices import Choices
from megmrian.model.dipole import Fit
from megmrian.model.errors import InputError
from megmrian.model.recording import Recording
from megmrian.model.tomogram import Tomogram
from megmrian.report.wording import counted, joined, sensors_in_words
from megmrian.signals.masks import as_text
from megmrian.spikes import background
from megmrian.study.analysis import Analysis
from megmrian.study.choices import is_ad_hoc, mask_of
from megmrian.study.cleaning.jobs import removed_in_words
from megmrian.study.setup_edits import other_condition
from megmrian.study.spikes.groups import is_of_spikes

Sentences = dict[str, str]
"""By the name of the choice."""
_MASKS_SPELLED, _MOST_NAMED = 160, 6


class Result(NamedTuple):
    name: str
    made_with: Choices
    what: Fit | Tomogram | None = None


def _lower(phrase: str) -> str:
    return phrase[:1].lower() + phrase[1:]


@lru_cache(maxsize=8)
def _condition(recording: Recording, name: str) -> str:
    with suppress(InputError, ValueError):
        if name != recording.condition:
            recording = other_condition(recording, recording.conditions.index(name))
        trials, times = counted(recording.trials or 1, "trial"), recording.spelled((None, None))
        return f'The condition was "{name}", an average of {trials} from {times}.'
    return f'The condition was "{name}".'


def _head(analysis: Analysis, words: str, is_present: bool) -> str:
    details = analysis.setup.head.details(analysis.setup.channel_set) if is_present else ""
    return f"The volume conductor was a {_lower(words)}{f': {details}' * bool(details)}."


def _noise(analysis: Analysis, fit: Fit, is_present: bool) -> str:
    """Of a choice that is no longer the present one, only its words are known."""
    setup, noise = analysis.setup, fit.made_with["noise"]
    of_spikes = is_of_spikes(fit) or bool(fit.pattern and fit.pattern.spikes)
    has_no_file = setup.covariance is None if is_present else is_ad_hoc(noise)
    if (of_spikes and has_no_file) or (is_present and _is_of_a_group(analysis)):
        return f"Fits were whitened with the noise covariance of {background.NAME}."
    if is_ad_hoc(noise):
        return "Fits assumed fixed noise levels (20 fT, 5 fT/cm and 0.2 µV), not measured ones."
    if not is_present:
        return f"Fits were weighted by the measured noise ({noise.words})."
    if setup.covariance is None:
        return f"Fits weighted each channel by its noise {noise.words}."
    return (
        f"Fits were whitened with the noise covariance {noise.words}, divided by the trials "
        "averaged."
    )


def _is_of_a_group(analysis: Analysis) -> bool:
    """A group's average that was opened by itself brings the background's noise along."""
    covariance = analysis.setup.covariance
    return covariance is not None and covariance.name == background.NAME


def _mask(analysis: Analysis, fit: Fit, words: str) -> str:
    mask = mask_of(fit, len(analysis.recording.sensors.names))
    assert mask is not None
    left_out = ", ".join(analysis.recording.sensors.named(np.flatnonzero(~mask)))
    which = f"without {left_out}"
    if len(which) > _MASKS_SPELLED:
        which = f"numbers {as_text(mask, analysis.setup.channel_set).replace(',', ', ')}"
    return f"A mask confined the fit to {words} ({which})."


def _channels(analysis: Analysis, words: str, is_present: bool) -> str:
    if not is_present:
        return f"The channels in use were {words}."
    channel_set, without = analysis.setup.channel_set, joined(sorted(analysis.setup.bads))
    counts = Counter(channel_set.kinds[channel_set.selected].tolist())
    bad = f"leaving out {without} as bad" if without else "and no channel was marked as bad"
    return f"The analysis used {sensors_in_words(analysis.recording.sensors, counts)}, {bad}."


def _of_choices(analysis: Analysis, result: Result) -> Sentences:
    made_with, present = result.made_with, analysis.choices
    words = {name: own.words if own.key else "" for name, own in made_with.items()}
    same = {
        name for name in made_with if name in present and made_with[name].key == present[name].key
    }
    said, no = {}, "No" if analysis.parent is None else "No further"
    if condition := words.get("condition"):
        said["condition"] = _condition(analysis.recording, condition)
    said["filter"] = f"{no} filter was applied in this analysis."
    if filters := words.get("filter"):
        harmonics = ", with its harmonics" if analysis.setup.filter.notch else ""
        if "filter" not in same:
            harmonics = "; a notch includes its harmonics"
        said["filter"] = (
            f"Zero-phase FIR filters of MNE's default design were applied ({filters}{harmonics})."
        )
    if isinstance(result.what, Fit) and not (is_of_spikes(result.what) or result.what.pattern):
        baseline = words.get("baseline")
        none = "No further" if analysis.recording.trials else no  # Its maker may have done it.
        said["baseline"] = (
            f"Each channel's mean from {baseline} was subtracted."
            if baseline
            else f"{none} baseline was subtracted in this analysis."
        )
    cleaning = words.get("cleaning")
    said["cleaning"] = f"{cleaning}." if cleaning else "No artifact components were removed."
    said["channels"] = _channels(analysis, words.get("channels", ""), "channels" in same)
    if result.what or analysis.activity:
        said["head"] = _head(analysis, words["head"], "head" in same)
    if isinstance(fit := result.what, Fit):
        said["noise"] = _noise(analysis, fit, "noise" in same)
        said["mask"] = (
            _mask(analysis, fit, words["mask"]) if words.get("mask") else "No mask was used."
        )
    return said


def _of_saved(tomogram: Tomogram) -> Sentences:
    """Its file keeps the channels and the head that it was made with, but not the filter."""
    origin, count = tomogram.patterns.spectrum.origin, np.count_nonzero(tomogram.patterns.weights)
    head = tomogram.sources.head_description or "sphere"
    return {
        "filter": "The tomogram was read from a file, which does not record its filters.",
        "cleaning": " ".join(removed_in_words(origin.sensors.removed)),
        "channels": f"It was made from {count} channels.",
        "head": f"The volume conductor was a {_lower(head)}.",
    }


def _sentences(analysis: Analysis, result: Result) -> Sentences:
    if "filter" in result.made_with:
        return _of_choices(analysis, result)
    if isinstance(result.what, Tomogram):
        return _of_saved(result.what)
    head = result.what.head if result.what else ""
    source = result.made_with["data"].key if "data" in result.made_with else "an older study"
    return {
        "unknown": f"The dipoles came from {source}, which does not record their filter, cleaning, "
        "noise or mask." + f" The volume conductor was a {_lower(head)}." * bool(head)
    }


def preparation(analysis: Analysis, results: Sequence[Result]) -> Iterator[list[str]]:
    """A paragraph for what all results share, and one for each set that has more of its own."""
    sets: dict[tuple[tuple[str, str], ...], list[str]] = {}
    known: dict[object, Sentences] = {}
    for result in results:
        fit = result.what if isinstance(result.what, Fit) else None
        kind = fit and (is_of_spikes(fit), fit.pattern and fit.pattern.spikes > 0, fit.head)
        if (key := (tuple(result.made_with.items()), kind or type(result.what))) not in known:
            known[key] = _sentences(analysis, result)
        sets.setdefault(tuple(known[key].items()), []).append(result.name)
    shared = [said for said in next(iter(sets)) if all(said in own for own in sets)]
    yield [text for _, text in shared]
    for own, names in sets.items():
        if texts := [text for name, text in own if (name, text) not in shared and text]:
            more = [f"{len(names) - _MOST_NAMED} more"] * (len(names) > _MOST_NAMED)
            yield [f"For {joined(names[:_MOST_NAMED] + more)}, the following held.", *texts]
