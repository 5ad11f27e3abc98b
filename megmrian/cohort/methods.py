"""What a batch did, in sentences that can go into a paper."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import mne
import scipy

from megmrian.cohort import statistics
from megmrian.cohort.common_sources import JOINT, method_of
from megmrian.cohort.contrast import FLOOR, Contrast, is_at_sensors
from megmrian.cohort.group import Group
from megmrian.cohort.maps import mean_in_words
from megmrian.cohort.mni_grid import STEP
from megmrian.cohort.notices import contrast_shortened
from megmrian.cohort.preparing import GIVEN, OWN, TEMPLATE
from megmrian.contrasts.filters import METHOD_NAMES
from megmrian.model.errors import listed
from megmrian.version import __version__

_HEADS = {OWN: "the subject's own T1", TEMPLATE: "the template head", GIVEN: "one given head"}


def counted(values: Iterable[str]) -> str:
    """With the number of recordings that have each, unless all have the same."""
    counts = Counter(values).most_common()
    said = [f"{value} ({count} recording{'s' * (count > 1)})" for value, count in counts]
    return counts[0][0] if len(counts) == 1 else listed(said)


def heads_in_words(group: Group) -> str:
    return counted(_HEADS[result.head["head"]] for result in group.results.values())


def _preparation(group: Group) -> Iterator[str]:
    options, results = group.settings["tomogram"], group.results.values()
    yield (
        f"The recordings were analysed with MEGMRIAn {__version__}, MNE {mne.__version__} and "
        f"SciPy {scipy.__version__}."
    )
    low, high = options.get("band_pass") or (0, 0)
    filters = [
        f"a {side} pass at {edge:g} Hz" for side, edge in (("high", low), ("low", high)) if edge
    ]
    if notch := options.get("notch"):
        filters.append(f"notches at {notch:g} Hz and its harmonics")
    yield f"They were filtered with {listed(filters)}." if filters else "No filter was applied."
    if cleaned := [Path(each).name for each in options.get("clean") or ()]:
        method = f", with {(options.get('clean_method') or 'ica').upper()} for the components"
        method *= bool({"blinks", "heartbeat"} & {*cleaned})
        yield f"Cleaning was applied for {listed(cleaned)}{method}."
    kept = "taken in" if options.get("keep_bad") else "left out too"
    yield f"Bad channels were left out, and stretches marked as bad were {kept}."
    models = counted(each.quality["head_model"] for each in results if each.quality["head_model"])
    yield f"The sources were placed in {heads_in_words(group)}."
    yield f"Head model: {models}." * bool(models)


def _tomograms(group: Group) -> Iterator[str]:
    options, results = group.settings["tomogram"], list(group.results.values())
    band = "from {:g} to {:g} Hz".format(*options.get("band") or (0.3, 50))
    part = f"the first {s:g} s of " if (s := group.settings.get("duration")) else ""
    stored = results[0].regions
    if (method := method_of(group.settings)) == JOINT:
        yield (
            f"A functional tomogram was made of {part}each recording, {band}, on a grid of "
            f"{1000 * options.get('grid', 0.001):g} mm, with the split "
            f"{counted(each.quality['split'] for each in results)}."
        )
        if stored.get("shares") == "likely":
            yield (
                "Each source's power was shared among the places that could have made its field, "
                f"with the prior '{stored['prior']}'."
            )
    else:
        yield f"{METHOD_NAMES[method]} gave the power in the grey matter of {part}each recording."
    bands = (f"{n} ({p[0]:g} to {p[1]:g} Hz)" for n, p in stored["analysed_hz"].items() if p)
    yield f"Power was summed by region of {stored['segmentation']}, in {listed(bands, 30)}."
    if group.maps:
        yield f"For the maps it was brought to a grid of {1000 * STEP:g} mm in MNI space."
        yield mean_in_words(group.results, group.smoothing)


def _test(contrast: Contrast) -> Iterator[str]:
    paired, counts = contrast.design.paired, contrast.counts
    at_sensors = all(map(is_at_sensors, contrast.results.values()))
    taken = "taken for one channel and " if at_sensors else ""
    yield (
        f"The contrast was {contrast}. Power was {taken}averaged over a "
        f"subject's runs, and a region's counted as at least {100 * FLOOR:g} % of its band's. A "
        "ratio is one of geometric means."
    )
    if contrast.design.common:
        yield (
            "Each subject's spatial filters were made once, of both sides together, and each "
            "side's power was taken through them from Welch's cross-spectra."
        )
    for side, own in zip("AB", contrast.design.trials or (), strict=False):
        yield f"Side {side} was the time {_between(own.window)} after each event '{own.event}'."
    yield from filter(contrast_shortened.describes, contrast.design.notes)
    if min(counts) < 2:
        return
    total = statistics.arrangements(*counts, paired)
    tried = (
        f"all {total}" if total <= statistics.PERMUTATIONS else f"{statistics.PERMUTATIONS} random"
    )
    statistic, of = ("paired", "sign flips") if paired else ("Welch's", "permutations of subjects")
    of += ", and again with sign flips, of which the greater p was kept" * (not paired)
    yield (
        f"The logarithms were compared by {statistic} t, in a two-sided test with {tried} {of}. "
        "The p-values are corrected over all regions and bands by the maximum statistic, and the "
        "95 % intervals are Student's, without correction. The maps were tested in the same way, "
        "as a family of their own over all voxels and bands."
    )


def _between(times: Sequence[float | None]) -> str:
    first, last = (
        name if t is None else f"{t:g}"
        for t, name in zip(times, ("the start", "the end"), strict=True)
    )
    return f"from {first} to {last}" + ("" if times[1] is None else " s")


def _responses(group: Group) -> Iterator[str]:
    asked = group.settings["dipoles"]
    if asked["events"]:
        window = "from {:g} to {:g} s".format(*asked["window"])
        yield f"Each recording was averaged {window} around {listed(asked['events'], 30)}."
        limits = [f"{limit:g} ({kind})" for kind, limit in asked["reject"].items()]
        yield f"Trials over {listed(limits)} peak to peak, in SI units, were dropped." * bool(
            limits
        )
    if asked["baseline"]:
        yield f"The mean {_between(asked['baseline'])} was subtracted."
    if prepare := group.settings["tomogram"].get("prepare"):
        yield (
            "In each average, channels that were faulty before the trigger too were left out, and "
            "offsets that outweighed the signals were subtracted."
        )
    when = "at the response" if prepare and not asked["fit_window"] else "at the strongest field"
    if asked["time"] is not None:
        when = f"at {asked['time']:g} s"
    elif asked["fit_window"]:
        when += " between {:g} and {:g} s".format(*asked["fit_window"])
    noise = "ad hoc levels"
    if asked["noise_cov"]:
        noise = Path(asked["noise_cov"]).name
    elif asked["noise_baseline"]:
        noise = f"the variance {_between(asked['noise_baseline'])}"
    count = asked["dipoles"]
    dipoles = "One dipole was" if count == 1 else f"{count} dipoles were"
    yield f"{dipoles} fitted {when}, with the noise taken from {noise}."


def methods_of(group: Group) -> list[str]:
    """A paragraph for each step."""
    steps = [_preparation(group)]
    steps += [_tomograms(group)] * (group.settings["regions"] is not None)
    steps += [_test(group.contrast)] if group.contrast else []
    steps += [_responses(group)] * bool(group.settings.get("dipoles"))
    return [" ".join(filter(None, sentences)) for sentences in steps]
