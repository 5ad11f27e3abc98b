"""The part of the step to version 3 that concerns fits. It works on plain JSON data.

Version 2 told a spike's fit and its group by its name, so names are read here one last time.
"""

import re
from bisect import bisect
from collections import Counter
from typing import Any

Node = dict[str, Any]
_PLAIN = {"id": 0, "role": "single", "group": None, "peaks_s": [], "flank_s": None}
_OF_SPIKES = re.compile(r"(?:group (?P<group>\d+), )?(?:spike \d+|average of (?P<count>\d+))\b")
_OF_A_TRIGGER = re.compile(r"trigger \d+(, .*)?")
_OTHER_DEFAULT = re.compile(r"(fit|cluster|trigger) \d+|")
_BACKGROUND = "the background between spikes"
_NEVER_OF_SPIKES = ("ad hoc levels", "variance from ")
_RISE = 0.061
"""A spike was fitted at most so many seconds from its peak."""


def _pattern(pattern: Node | None) -> Node | None:
    return pattern and pattern | {"spikes": 0}


def _plain(fit: Node) -> Node:
    return fit | _PLAIN | {"renamed": False, "pattern": _pattern(fit["pattern"])}


def _noise(fit: Node) -> str:
    return str(fit["made_with"].get("noise", {}).get("words", ""))


def _by_name(fit: Node, has_spikes: bool) -> Node:
    """Spikes were fitted with the background's noise or the user's, which outweighs a name."""
    fit, name = _plain(fit), fit["name"]
    possible = len(fit["dipoles"]) == 1 and not _noise(fit).startswith(_NEVER_OF_SPIKES)
    possible = possible and not fit["pattern"] and (has_spikes or "data" in fit["made_with"])
    named = _OF_SPIKES.match(name)
    if possible and named and (named["group"] or not named["count"]):
        group = int(named["group"]) if named["group"] else None
        role = "average" if named["count"] else "spike"
        return fit | {"role": role, "group": group, "renamed": named.end() < len(name)}
    own = name.removesuffix(f", {fit['condition']}")
    default = own == fit["pattern"]["name"] if fit["pattern"] else _OTHER_DEFAULT.fullmatch(own)
    role = "trigger" if _OF_A_TRIGGER.fullmatch(name) else "single"
    return fit | {"role": role, "renamed": not default}


def _stated_size(average: Node) -> int | None:
    named = _OF_SPIKES.match(average["name"])
    return int(named["count"]) if named and named["count"] else None


def _leading(groups: set[int]) -> int:
    """How many of the numbers 1, 2, 3 and so on are among them, without a gap."""
    return next(count for count in range(len(groups) + 1) if count + 1 not in groups)


def _recover_renamed(fits: list[Node]) -> None:
    """Those that lost their role with their name. Averages stood before the spikes, by number."""
    own = [fit for fit in fits if _noise(fit) == _BACKGROUND and not fit["pattern"]]
    first = next((n for n, fit in enumerate(own) if fit["role"] == "spike"), None)
    if first is None:
        return
    averages = {fit["group"]: fit for fit in own if fit["role"] == "average"}
    lacking = {fit["group"] for fit in own if fit["group"]} - averages.keys()
    # A renamed average of an earlier fit stayed in front of them all, and stays a single fit.
    named = next(n for n, fit in enumerate(own) if fit["role"] != "single")
    unnamed = [fit for fit in own[max(named - _leading(lacking), 0) :] if fit["role"] == "single"]
    for group in sorted(lacking):
        if unnamed and any(fit is unnamed[0] for fit in own[:first]):
            unnamed.pop(0).update(role="average", group=group)
    for fit in unnamed:
        fit["role"] = "spike"
    strays = [fit for fit in own if fit["role"] == "spike" and not _OF_SPIKES.match(fit["name"])]
    short = {
        group: size - len(_members(own, group))
        for group, average in averages.items()
        if (size := _stated_size(average)) and size > len(_members(own, group))
    }
    if list(short.values()) == [len(strays)]:
        for fit in strays:
            fit["group"] = next(iter(short))


def _members(fits: list[Node], group: int) -> list[Node]:
    return [fit for fit in fits if fit["role"] == "spike" and fit["group"] == group]


def _nearest(peaks: list[float], time: float) -> float:
    place = bisect(peaks, time)
    return min(peaks[max(place - 1, 0) : place + 1], key=lambda peak: abs(peak - time))


def _drop_pretenders(fits: list[Node], peaks: list[float]) -> None:
    """The user may have named any fit like a spike. A real one lies at a spike, as its only fit."""
    own = [fit for fit in fits if fit["role"] == "spike" and "data" not in fit["made_with"]]
    counts = Counter(_nearest(peaks, fit["time_s"]) for fit in own)
    for fit in own:
        peak = _nearest(peaks, fit["time_s"])
        doubtful = counts[peak] > 1 or abs(fit["time_s"] - peak) > _RISE
        if doubtful and fit["renamed"] and not fit["group"]:
            fit["role"] = "single"


def _find_peaks(fits: list[Node], peaks: list[float]) -> None:
    """An average gets its peaks only if none of its spikes was discarded."""
    own = [fit for fit in fits if fit["role"] in ("spike", "average")]
    own = [fit for fit in own if "data" not in fit["made_with"]]
    for fit in own:
        peak = _nearest(peaks, fit["time_s"])
        if abs(lag := fit["time_s"] - peak) < _RISE:
            fit["flank_s"] = [lag, lag]
            fit["peaks_s"] = [peak] if fit["role"] == "spike" else []
    for fit in own:
        if fit["role"] == "average" and fit["flank_s"]:
            found = [peak for each in _members(own, fit["group"]) for peak in each["peaks_s"]]
            fit["peaks_s"] = found if _stated_size(fit) in (None, len(found)) else []


def _kept(analysis: Node) -> list[Node]:
    rate = analysis["setup"]["recording"]["rate_hz"]
    peaks = [spike["peak_sample"] / rate for spike in analysis["spikes"]["listed"]]
    fits = [_by_name(fit, bool(peaks)) for fit in analysis["kept_fits"]]
    if peaks:
        _drop_pretenders(fits, peaks)
        _recover_renamed(fits)
        _find_peaks(fits, peaks)
    return [fit | {"id": number} for number, fit in enumerate(fits, 1)]


def _cluster(cluster: Node) -> Node:
    fit, samples = cluster["fit"], cluster["sample_fits"]
    return cluster | {"fit": fit and _plain(fit), "sample_fits": list(map(_plain, samples))}


def with_fits_of_version_3(analysis: Node) -> Node:
    activity = analysis["activity"]
    origin: Node = {"step": "unknown", "dipoles": [], "sample": 0, "pattern": None, "fit": None}
    origin |= {"constraints": analysis["constraints"], "made_with": {}}
    return analysis | {
        "dipoles_origin": origin if analysis["dipoles"] else None,
        "fitted_pattern": _pattern(analysis["fitted_pattern"]),
        "last_fit_id": len(analysis["kept_fits"]),
        "group_fit": None,
        "kept_fits": _kept(analysis),
        "trajectory": list(map(_plain, analysis["trajectory"])),
        "activity": activity and activity | {"clusters": list(map(_cluster, activity["clusters"]))},
    }
