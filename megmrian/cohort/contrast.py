"""Two conditions compared by region and band, with the subject as the unit."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from megmrian.cohort import notices, statistics
from megmrian.cohort.common_sources import JOINT
from megmrian.cohort.derivatives import Result, Results
from megmrian.cohort.design import Design
from megmrian.cohort.members import Member
from megmrian.cohort.preparing import OWN
from megmrian.cohort.statistics import LEVEL
from megmrian.model.arrays import Array
from megmrian.model.errors import InputError, listed
from megmrian.model.notices import Notice, Notices
from megmrian.model.region_words import in_words
from megmrian.model.regions import OUTSIDE, UNASSIGNED

FLOOR = 1e-3
"""Of a band's power. A region often holds no source at all, and zero has no logarithm."""
_UNLIKE = 1.2
_WRONG_UNIT = 1000
"""Heads differ in power by a factor of 30 or so, and a wrong prefix makes a million."""
_FEW = 0.1
_UNLIKE_HEADS_PERCENT = 25


@dataclass(frozen=True, eq=False)
class Contrast:
    design: Design
    """With only the recordings that were compared."""
    results: Results
    """Theirs, which may be of their first seconds alone."""
    bands: tuple[str, ...]
    """Those that were compared."""
    rows: list[dict[str, Any]]
    notes: Notices
    warnings: Notices

    @property
    def counts(self) -> tuple[int, int]:
        return len(self.design.sides[0]), len(self.design.sides[1])

    @property
    def findings(self) -> list[dict[str, Any]]:
        return sorted(filter(_is_finding, self.rows), key=lambda row: -abs(row["t"]))

    def __str__(self) -> str:
        (a, b), (count_a, count_b) = self.design.names, self.counts
        if self.design.paired:
            return f"{a} over {b}, paired in {count_a} subject{'s' * (count_a > 1)}"
        return f"{a} over {b}, unpaired, with {count_a} and {count_b} subjects"


def good_seconds(result: Result) -> float:
    return float(result.quality["duration_s"] - result.quality["bad_s"])


def _powers(result: Result, regions: Sequence[str], bands: Sequence[str]) -> Array:
    percent = result.regions["percent"]
    shares = np.array([[percent[region][band] for band in bands] for region in regions])
    return shares / 100 * result.regions["power"]


def band_powers(result: Result, bands: Sequence[str]) -> Array:
    stored = result.regions
    covering = [region for region in stored["percent"] if region not in stored["overlapping"]]
    return _powers(result, covering, bands).sum(axis=0)


def is_at_sensors(result: Result) -> bool:
    """Whether its power is that of fields, as the joint split's is, and not that of sources."""
    return bool(result.regions.get("method", JOINT) == JOINT)


def _summed_channels(result: Result) -> int:
    return result.quality["channels"] if is_at_sensors(result) else 1


def by_subject(design: Design, results: Results, power: Callable[[Member], Array]) -> list[Array]:
    """For each side (subject, ...): the power for one channel, over the runs by their lengths."""

    def pooled(runs: Sequence[Member]) -> Array:
        powers = [power(member) / _summed_channels(results[member]) for member in runs]
        return np.average(powers, 0, [good_seconds(results[member]) for member in runs])

    return [np.array([pooled(runs) for runs in side.values()]) for side in design.sides]


def usual_powers(design: Design, results: Results, bands: Sequence[str]) -> Array:
    """(subject or 1, band, 1). It is blind to the sides, or permutations would not be valid."""
    a, b = by_subject(design, results, lambda member: band_powers(results[member], bands))
    usual = (a + b) / 2 if design.paired else np.median(np.vstack([a, b]), axis=0)[None]
    return np.maximum(usual, np.finfo(float).tiny)[..., None]


def in_one_unit(design: Design, results: Results) -> Design:
    """With the kind of sensors that keeps the most subjects."""
    design = design.only(results)
    kinds = {member: results[member].quality["sensors"] for member in design.members}
    choices = {
        kind: design.only({m for m in kinds if kinds[m] == kind}).complete()
        for kind in sorted(set(kinds.values()))
    }
    kind = max(choices, key=lambda kind: min(map(len, choices[kind].sides)), default="")
    if not (kind and all(choices[kind].sides)):
        whom = "subject has" if design.paired else "two subjects have"
        alike = f" from one kind of sensors ({listed(choices)} differ in unit)" * (len(choices) > 1)
        raise InputError(
            "There is no contrast, since no {} results for {} and {}{}.".format(
                whom, *design.names, alike
            )
        )
    if others := [member.name for member in kinds if kinds[member] != kind]:
        warnings = notices.contrast_other_sensors(kind, others), *choices[kind].warnings
        return replace(choices[kind], warnings=warnings)
    return choices[kind]


def _common_bands(results: Sequence[Result]) -> tuple[list[str], list[Notice]]:
    """Those of which all recordings have the same part, and a warning about any others."""
    parts = {
        band: {tuple(each.regions["analysed_hz"][band] or ()) for each in results}
        for band in results[0].regions["analysed_hz"]
    }
    unlike = [band for band, own in parts.items() if len(own) > 1]
    why = notices.contrast_bands_unlike(unlike)
    if not (bands := [band for band, own in parts.items() if len(own) == 1 and () not in own]):
        raise InputError(why if unlike else "There is no contrast: --band holds none of --bands.")
    return bands, [why] if unlike else []


def _too_few(design: Design) -> Iterator[Notice]:
    counts = len(design.sides[0]), len(design.sides[1])
    if min(counts) < 2:
        yield notices.contrast_untested(design.paired)
    elif (least := statistics.least_p(*counts, design.paired)) > LEVEL:
        yield notices.contrast_too_few_subjects(least, design.paired)
    elif not design.paired and max(counts) > 2 * min(counts):
        yield notices.contrast_groups_unequal(counts)


def grows_with_length(design: Design, results: Results) -> bool:
    """Whether a longer recording has more of its power placed, as one that is split alone has."""
    return not design.common and all(map(is_at_sensors, results.values()))


def common_length(design: Design, results: Results) -> int | None:
    """The seconds to cut recordings to, if one side's are longer.

    Power does not grow with length, but the share of it that the joint split can place does.
    """
    sides = [
        [np.mean([results[member].quality["duration_s"] for member in runs]) for runs in s.values()]
        for s in design.only(results).complete().sides
    ]
    if not (all(sides) and grows_with_length(design, results)):
        return None
    shorter, longer = sorted(sides, key=np.mean)
    return (
        max(round(np.median(shorter)), 1) if np.mean(longer) > _UNLIKE * np.mean(shorter) else None
    )


def _confounds(design: Design, results: Results) -> Iterator[Notice]:
    """What differs between the sides besides the condition."""

    def by_side(figure: Callable[[Result], float]) -> list[float]:
        return [
            float(np.mean([np.mean([figure(results[m]) for m in runs]) for runs in side.values()]))
            for side in design.sides
        ]

    seconds = by_side(good_seconds)
    if max(seconds) > _UNLIKE * min(seconds) and grows_with_length(design, results):
        shortest = min(results[member].quality["duration_s"] for member in design.members)
        yield notices.contrast_lengths_unlike(seconds, np.floor(shortest))
    channels = by_side(lambda result: result.quality["channels"])
    if max(channels) > (1 + _FEW) * min(channels):
        yield notices.contrast_channels_unlike(channels)
    own = by_side(lambda result: 100 * (result.head["head"] == OWN))
    if max(own) - min(own) > _UNLIKE_HEADS_PERCENT:
        yield notices.contrast_heads_unlike(own)


def _outliers(design: Design, results: Results, bands: Sequence[str]) -> Iterator[Notice]:
    powers = {member.name: band_powers(results[member], bands).sum() for member in design.members}
    usual = np.quantile(list(powers.values()), 0.5, method="lower")
    if odd := [n for n, p in powers.items() if max(p, usual) > _WRONG_UNIT * min(p, usual)]:
        yield notices.contrast_power_outlier(odd, _WRONG_UNIT)


def _notes(design: Design, results: Results) -> Iterator[Notice]:
    if any(len(runs) > 1 for side in design.sides for runs in side.values()):
        yield notices.contrast_runs_pooled()
    if len({_summed_channels(results[m]) for m in design.members}) > 1 and not design.common:
        yield notices.contrast_per_channel()
    seconds = [good_seconds(results[member]) for member in design.members]
    if max(seconds) > _UNLIKE * min(seconds) and grows_with_length(design, results):
        yield notices.contrast_lengths_vary(min(seconds), max(seconds))


def _is_finding(row: Mapping[str, Any]) -> bool:
    return row["p"] is not None and row["p"] <= LEVEL


def _of_no_place(rows: Sequence[Mapping[str, Any]]) -> Iterator[Notice]:
    found = {row["region"] for row in rows if _is_finding(row)}
    if UNASSIGNED in found:
        yield notices.contrast_in_unassigned(UNASSIGNED)
    if OUTSIDE in found:
        yield notices.contrast_outside_brain(OUTSIDE)


def _number(value: Any) -> float | None:
    return float(value) if np.isfinite(value) else None


def contrast_of(design: Design, results: Results) -> Contrast:
    design = in_one_unit(design, results)
    first = results[design.members[0]].regions
    bands, unlike = _common_bands([results[member] for member in design.members])
    tables = [results[member].regions["percent"] for member in design.members]
    regions = [region for region in first["percent"] if all(region in own for own in tables)]
    a, b = by_subject(design, results, lambda member: _powers(results[member], regions, bands).T)
    floor = FLOOR * usual_powers(design, results, bands)
    held = np.any(a > floor, axis=0) | np.any(b > floor, axis=0)
    a, b = (np.maximum(side, floor).reshape(len(side), -1) for side in (a, b))
    found, rows = statistics.compare(a, b, design.paired), []
    for place, region in enumerate(regions):
        for band, part in first["analysed_hz"].items():
            row = dict.fromkeys(("ratio", "ratio_low", "ratio_high", "p", "t", "low_hz", "high_hz"))
            if band in bands:
                cell = bands.index(band) * len(regions) + place
                figures = found.ratio, found.low, found.high, found.p, found.t
                row |= zip(row, (*(_number(each[cell]) for each in figures), *part), strict=True)
                if not held.flat[cell]:
                    row |= dict.fromkeys(("ratio", "ratio_low", "ratio_high", "t"))
            sides = {"a": design.names[0], "b": design.names[1]}
            counts = {"subjects_a": len(a), "subjects_b": len(b)}
            test = {"test": "paired" if design.paired else "unpaired"}
            words = {"region_in_words": in_words(region)}
            rows.append({"region": region, "band": band} | row | sides | counts | test | words)
    doubts = *_too_few(design), *_confounds(design, results), *_outliers(design, results, bands)
    notes = *design.notes, *_notes(design, results), *_of_no_place(rows)
    return Contrast(
        design, results, tuple(bands), rows, notes, (*design.warnings, *unlike, *doubts)
    )
