"""Sources on an MRI: dipoles, groups of spikes, kinds of activity, tomograms and images."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from megmrian.imaging.image import Image
from megmrian.model.activity import Activity
from megmrian.model.arrays import Array
from megmrian.model.dipole import Fit, dipole_name
from megmrian.model.recording import Recording
from megmrian.model.tomogram import Tomogram
from megmrian.model.transform import Transform
from megmrian.plots import slices
from megmrian.plots.sheet import Sheet, as_text, say, sheet
from megmrian.plots.slices import PLANES, Backdrop, Overlay
from megmrian.plots.spectra import draw_oscillations
from megmrian.plots.style import CURSOR, LOOSE_COLOUR, colour_of
from megmrian.tomography.density import Density
from megmrian.tomography.volumes import Kind, by_place, source_powers

SMOOTHING = 0.008 / 2.355
"""The sigma of a tomogram's picture, whose Gaussians are 8 mm wide at half their height."""
MOST_ROWS = 6
ROW_INCHES = 3.3


class Focus(NamedTuple):
    """A dipole to slice through, with the others that belong to it."""

    name: str
    fit: Fit
    place: int
    colour: str
    others: Sequence[Array] = ()
    """Their positions in the head frame."""

    @property
    def caption(self) -> str:
        own = self.fit.uncertainties[self.place]
        sure = f" ± {1000 * own.radius:.0f} mm" if own else ""
        dipole = f"{self.fit.dipoles[self.place]}{sure} in the head frame"
        rings = f"; rings: {len(self.others)} more, projected" if len(self.others) else ""
        return f"{self.name}: {dipole}, goodness {100 * self.fit.goodness:.1f} %{rings}"


def three_slices(
    row: Any, backdrop: Backdrop, point: Array, caption: str, overlay: Overlay | None = None
) -> Array:
    """Through a point in scanner RAS. Returns the panes."""
    panes = row.subplots(1, len(PLANES))
    for pane, plane in zip(panes, PLANES, strict=True):
        drawn = slices.draw_slice(pane, plane, backdrop, point, overlay)
    if overlay is not None:
        row.colorbar(drawn, ax=panes, label="% of the peak", shrink=0.85)
    text, plain = as_text(caption, 9, 140)
    row.suptitle(text, **plain)
    return np.asarray(panes)


def _foci_sheet(
    title: str, backdrop: Backdrop, foci: Sequence[Focus], below: float, warnings: Iterable[str]
) -> tuple[Sheet, Any]:
    """With a free row of so many inches at the bottom, if that is more than 0."""
    shown, to_mri = foci[:MOST_ROWS], backdrop.head_to_mri
    if len(shown) < len(foci):
        title += f" (the first {len(shown)} of {len(foci)})"
    heights = [ROW_INCHES] * len(shown) or [0.5]
    figure, rows = sheet(
        f"{title}; MRI: {backdrop.name}", heights + ([below] if below else []), warnings
    )
    if not shown:
        say(rows[0], "There is no dipole.")
    for row, focus in zip(rows, shown, strict=False):
        dipole, own = focus.fit.dipoles[focus.place], focus.fit.uncertainties[focus.place]
        panes = three_slices(row, backdrop, to_mri(dipole.position), focus.caption)
        for pane, plane in zip(panes, PLANES, strict=True):
            slices.draw_rings(pane, plane, to_mri(np.reshape(focus.others, (-1, 3))), focus.colour)
            slices.draw_dipole(pane, plane, to_mri, dipole, own, focus.colour)
    return figure, rows[-1]


def _foci_of(fit: Fit, others: Sequence[Fit] = (), name: str = "") -> list[Focus]:
    name = name or fit.name or (fit.pattern.name if fit.pattern else f"{fit.time:.4f} s")
    count = len(fit.dipoles)
    return [
        Focus(
            f"{name}, {dipole_name(n, count).lower()}" if count > 1 else name,
            fit,
            n,
            colour_of(n),
            [each.dipoles[n].position for each in others if n < len(each.dipoles)],
        )
        for n in range(count)
    ]


def draw_trajectory(sizes: Any, goodness: Any, fits: Sequence[Fit], style: str = "-") -> None:
    times, count = [fit.time for fit in fits], max(len(fit.dipoles) for fit in fits)
    for n in range(count):
        moments = [1e9 * fit.dipoles[n].strength if fit.dipoles[n:] else np.nan for fit in fits]
        sizes.plot(times, moments, style, color=colour_of(n), label=f"Dipole {n + 1}")
    goodness.plot(times, [100 * fit.goodness for fit in fits], style)
    if count > 1:
        sizes.legend(fontsize=8)
    sizes.set(xlabel="Time (s)", ylabel="Moment (nAm)")
    goodness.set(xlabel="Time (s)", ylabel="Goodness (%)", ylim=(0, 100))


def fits_figure(
    title: str, backdrop: Backdrop, fits: Sequence[Fit], warnings: Iterable[str]
) -> Sheet:
    """Groups of spikes by their averages, a few named fits each by itself, else the best of all."""
    fits = [fit for fit in fits if fit.dipoles]
    if averages := [fit for fit in fits if fit.role == "average"]:
        title += ", by group"
        return _foci_sheet(title, backdrop, _foci_of_groups(averages, fits), 0, warnings)[0]
    if len({fit.name for fit in fits}) == len(fits) <= MOST_ROWS:
        foci = [focus for fit in fits for focus in _foci_of(fit)]
        return _foci_sheet(title, backdrop, foci, 0, warnings)[0]
    best = max(fits, key=lambda fit: fit.goodness)
    others = [fit for fit in fits if fit is not best]
    foci = _foci_of(best, others, f"The best, at {best.time:.4f} s")
    figure, row = _foci_sheet(title, backdrop, foci, 2, warnings)
    panes, in_time = row.subplots(1, 2), sorted(fits, key=lambda fit: fit.time)
    draw_trajectory(panes[0], panes[1], in_time, "." if best.name else "-")
    for pane in panes:
        pane.axvline(best.time, color=CURSOR, lw=0.9)
    return figure


def _foci_of_groups(averages: Sequence[Fit], fits: Sequence[Fit]) -> list[Focus]:
    def focus(average: Fit) -> Focus:
        own = (fit for fit in fits if fit.role == "spike" and fit.group == average.group)
        places, number = [fit.dipoles[0].position for fit in own], average.group or 1
        return Focus(f"Group {number}", average, 0, colour_of(number - 1), places)

    return [focus(average) for average in averages]


def spikes_figure(
    title: str,
    backdrop: Backdrop,
    fits: Sequence[Fit],
    candidates: Sequence[dict[str, Any]],
    warnings: Iterable[str],
) -> Sheet:
    """Each group's average among its spikes, and when they came."""
    fits = [fit for fit in fits if fit.dipoles]
    foci = _foci_of_groups([fit for fit in fits if fit.role == "average"], fits)
    if fits and not foci:
        best = max(fits, key=lambda fit: fit.goodness)
        foci = _foci_of(best, [fit for fit in fits if fit is not best], "The best, in no group")
    figure, row = _foci_sheet(title, backdrop, foci, 1.9, warnings)
    pane, kinds = row.subplots(), dict[tuple[str, str, str], list[Any]]()
    for each in candidates:
        if not each["accepted"]:
            kind = "Not accepted", "x", LOOSE_COLOUR
        elif each["group"]:
            kind = f"Group {each['group']}", "o", colour_of(each["group"] - 1)
        else:
            kind = "In no group", "o", LOOSE_COLOUR
        kinds.setdefault(kind, []).append((each["time_s"], each["score"]))
    for (label, marker, colour), points in sorted(kinds.items()):
        times, scores = np.array(points, float).T
        pane.plot(times, scores, marker, color=colour, ms=4, label=label)
        for time in times[~np.isfinite(scores)]:
            pane.axvline(time, color=colour, lw=0.8)
    if kinds:
        pane.legend(fontsize=8, loc="upper left", bbox_to_anchor=(1, 1), ncols=1 + len(kinds) // 7)
    pane.set(xlabel="Time (s); a line marks an example, which has no score", ylabel="Score")
    return figure


def draw_clusters(pane: Any, activity: Activity, recording: Recording) -> None:
    count = len(activity.clusters)
    for number in range(count):
        starts, stops = recording.time_of(activity.stretches(number)).T
        bars = np.column_stack([starts, stops - starts])
        pane.broken_barh(bars, (number + 0.6, 0.8), color=colour_of(number), lw=0)
    pane.set(xlabel="Time (s)", ylabel="Kind", yticks=range(1, count + 1), xmargin=0)


def draw_slopes(pane: Any, activity: Activity) -> None:
    """Each kind's local slope in the highest embedding. A plateau gives its dimension."""
    for number, cluster in enumerate(activity.clusters):
        found, colour = cluster.dimension, colour_of(number)
        result = f"{found.value:.2f}" if found.value else "no plateau"
        pane.plot(found.log_radii, found.slopes[-1], color=colour, label=f"{number + 1}: {result}")
        if found.value:
            pane.axhline(found.value, color=colour, ls=":", lw=0.8)
    pane.set(xlabel="Log radius", ylabel="Local slope", ylim=(0, None))
    beside = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
    pane.legend(title="Dimension", fontsize=8, ncols=1 + len(activity.clusters) // 7, **beside)


def activity_figure(
    backdrop: Backdrop, activity: Activity, recording: Recording, warnings: Iterable[str]
) -> Sheet:
    foci = [
        Focus(f"Kind {number + 1}", cluster.fit, 0, colour_of(number))
        for number, cluster in enumerate(activity.clusters)
        if cluster.fit
    ]
    below = max(0.8 + 0.25 * len(activity.clusters), 2)
    figure, row = _foci_sheet(recording.title, backdrop, foci, below, warnings)
    times, slopes = row.subplots(1, 2, width_ratios=(2, 1))
    draw_clusters(times, activity, recording)
    draw_slopes(slopes, activity)
    return figure


def tomogram_figure(
    backdrop: Backdrop, tomogram: Tomogram, kind: Kind, warnings: Iterable[str]
) -> Sheet:
    title = f"{tomogram}; MRI: {backdrop.name}"
    figure, (above, below) = sheet(title, [ROW_INCHES, 2], warnings)
    powers = source_powers(tomogram, kind) * ~tomogram.sources.external
    if powers.any():
        places, sums = by_place(tomogram, powers)
        shown = backdrop.head_to_mri(tomogram.head_to_mri.inverse(places))
        density = Density(shown, sums, SMOOTHING)
        caption = f"The {kind} tomogram, through its peak and smoothed over 8 mm"
        three_slices(above, backdrop, density.peak[0], caption, density.plane)
    else:
        say(above, "No source lies in the head.")
    draw_oscillations(below.subplots(), tomogram.patterns, tomogram.sources.goodness, "Goodness")
    return figure


def _shares_of(image: Image, to_its_mri: Transform) -> Overlay:
    def shares(axes: tuple[int, int, int], xs: Array, ys: Array, level: float) -> Array:
        across, up = np.meshgrid(xs, ys)
        points = np.stack([across, up, np.full_like(up, level)], axis=-1)[..., np.argsort(axes)]
        return image.volume.nearest(to_its_mri(points)) / (image.values.max() or 1)

    return shares


def image_figure(
    title: str, backdrop: Backdrop, image: Image, head_to_mri: Transform, warnings: Iterable[str]
) -> Sheet:
    """`head_to_mri` is the one that the image's volume was made with."""
    figure, (row,) = sheet(f"{title}; MRI: {backdrop.name}", [ROW_INCHES], warnings)
    peaks = backdrop.head_to_mri(np.array([peak.position for peak in image.peaks]))
    caption = f"Through the strongest peak, of {image.peaks[0].value:.3g} {image.settings.unit}"
    overlay = _shares_of(image, backdrop.head_to_mri.inverse.then(head_to_mri))
    panes = three_slices(
        row, backdrop, peaks[0], f"{caption}; rings: the peaks near each slice", overlay
    )
    for pane, plane in zip(panes, PLANES, strict=True):
        slices.draw_rings(pane, plane, slices.near_slice(peaks, plane, peaks[0]), colour_of(1))
    return figure
