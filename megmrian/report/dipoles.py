"""What the report says of dipoles: the clusters, an event for each, and the table of all."""

import textwrap
from collections.abc import Iterator, Sequence

from megmrian.head.standard_space import in_mni
from megmrian.model.arrays import Array
from megmrian.model.dipole import Fit
from megmrian.model.readings import goodness_number, goodness_text
from megmrian.model.region_words import in_words
from megmrian.model.transform import IDENTITY
from megmrian.regions.labels import placed_labels
from megmrian.report import brain, slices
from megmrian.report.clusters import (
    FEW_FITS,
    LOOSE_COLOUR,
    Cluster,
    Gathered,
    Mark,
    places_of,
    side_of,
)
from megmrian.report.document import (
    Block,
    Bullets,
    Cell,
    Heading,
    Paragraph,
    Picture,
    Table,
    figures,
)
from megmrian.report.events import Event, Events
from megmrian.report.figures import event_figure, trajectory_figure
from megmrian.report.warnings import Warnings
from megmrian.report.wording import counted, joined
from megmrian.runtime.progress import Progress
from megmrian.spikes.notices import spike_fits_stale
from megmrian.spikes.sureness import WIDE
from megmrian.study.analysis import Analysis
from megmrian.study.dipoles.notices import dipoles_beyond_limits
from megmrian.study.spikes import edits as spike_edits
from megmrian.study.spikes.groups import is_of_spikes

_MOST_PICTURED, _MOST_LISTED, _MOST_SLICED = 24, 1000, 4
_MOST_NAMED = 6
_ASIDE_COLOUR = "#FFFFFF"


def millimetres(metres: float | None) -> str:
    return figures(None if metres is None else 1000 * metres)


def point(metres: Array) -> str:
    """It stays on one line."""
    return ",\xa0".join(map(millimetres, metres.tolist()))


def _region(analysis: Analysis, mark: Mark) -> str:
    labels = analysis.own_labels or placed_labels(analysis.setup.anatomy, None)
    name, own = in_words(labels.name_at(mark.dipole.position)), mark.uncertainty
    return "perhaps " * bool(own and own.radius > WIDE) + name if name else "none named"


def _radii(mark: Mark) -> dict[str, str]:
    own = mark.uncertainty
    return {
        "±\xa0in\xa0the head\xa0(mm)": millimetres(own.radius if own else None),
        "±\xa0on\xa0the MRI\xa0(mm)": millimetres(own.on_mri if own else None),
    }


def _when(fit: Fit) -> str:
    return fit.pattern.name if fit.pattern else f"{fit.time:.4f} s"


def add_warnings(analysis: Analysis, found: Gathered, warnings: Warnings) -> None:
    if any(is_of_spikes(mark.fit) for mark in found.marks) and spike_edits.fits_are_stale(analysis):
        warnings.add("", [spike_fits_stale()], urgent=True)
    if found.beyond_limits:
        warnings.add("", [dipoles_beyond_limits(found.beyond_limits)], urgent=True)
    for cluster in found.clusters:
        warnings.add(cluster.name, cluster.representative.warnings, urgent=True)
    named = {
        own.representative.fit for own in found.clusters if not own.representative.has_partners
    }
    for fit in (*(mark.fit for mark in found.marks), *found.aside):
        if fit not in named:
            warnings.add(fit.name, fit.warnings)
    for fit in analysis.trajectory:
        warnings.add(f"the trajectory at {fit.time:.4f} s", fit.warnings)


def _cluster_table(analysis: Analysis, found: Gathered, clusters: Sequence[Cluster]) -> Table:
    anatomy, rows = analysis.setup.anatomy, []
    named = any(own.representative.fit.renamed or not own.of_spikes for own in clusters)
    for cluster in clusters:
        mark = cluster.representative
        name = f"{cluster.name} ⚠" if mark.is_doubtful else cluster.name
        row: dict[str, str | Cell] = {
            "": Cell(name.replace(" ", "\xa0"), True, cluster.colour),
            "Side": side_of(mark, anatomy),
            "Region": _region(analysis, mark),
            "Count": str(len(cluster.members)),
            "Spread (mm)": millimetres(cluster.spread),
        }
        row |= _radii(mark)
        row["Goodness (%)"] = goodness_number(mark.fit.goodness)
        row["MRI (mm)"] = point(anatomy.head_to_mri(mark.dipole.position))
        if len(clusters) <= _MOST_NAMED and named:
            row["Fit"] = textwrap.shorten(mark.fit.name, 40, placeholder="…")
        rows.append(row)
    if found.loose:
        loose: dict[str, str | Cell] = dict.fromkeys(rows[0], "")
        rows.append(
            loose | {"": Cell("In\xa0none", False, LOOSE_COLOUR), "Count": str(len(found.loose))}
        )
    return Table.of(rows)


def _in_3d(analysis: Analysis, found: Gathered) -> Picture:
    to_mni = in_mni(analysis.setup.anatomy).from_head
    sets = [brain.Spots(to_mni(places_of(found.loose)), LOOSE_COLOUR)]
    for place, cluster in enumerate(found.clusters):
        sets.append(brain.Spots(to_mni(places_of(cluster.members)), cluster.colour))
        if place < slices.MOST_SLICED:
            dipole = cluster.representative.dipole
            arrow = to_mni(dipole.position[None]), cluster.colour, to_mni.turn(dipole.moment[None])
            sets.append(brain.Spots(*arrow, str(cluster.number)))
    caption = (
        "All dipoles on a standard cortex, in MNI space. They show through it at any depth, and a "
        "view from the side shows those of that side."
    )
    return Picture(brain.brain_figure(sets), caption)


def summary(analysis: Analysis, found: Gathered) -> Iterator[Block]:
    if not found.marks:
        return
    count, most = len(found.clusters), slices.MOST_SLICED
    if count:
        yield _cluster_table(analysis, found, found.clusters[:most])
    if count > most:
        yield Paragraph(f"These are the largest of {count} clusters; 3D shows all.", "warning")
    if count:
        yield Paragraph(
            "Each row tells of a representative dipole. Half of the others lie within the spread, "
            "which is no measure of the source's size. The uncertainty in the head is the "
            "radius that holds the source in 95 fits of 100; that on the MRI adds the error of "
            "the head's place there."
            + " ⚠ marks a representative with a warning."
            * any(own.representative.is_doubtful for own in found.clusters),
            "note",
        )
        caption = (
            "Slices through each representative, with its uncertainty in the head (solid circle) "
            "and on the MRI (dashed). Rings are its cluster's dipoles, projected onto the slice, "
            f"and any others within {1000 * slices.NEAR:g} mm of it."
        )
    else:
        yield Paragraph(
            f"There is no cluster among {counted(len(found.loose), 'dipole')}.", "warning"
        )
        caption = "All dipoles, projected onto slices through their middle."
    yield Picture(
        slices.summary_figure(analysis.setup, found), f"{caption} L is the subject's left."
    )
    yield _in_3d(analysis, found)


def _sentence(analysis: Analysis, mark: Mark) -> str:
    anatomy, position, own = analysis.setup.anatomy, mark.dipole.position, mark.uncertainty
    name = f"Dipole {mark.place + 1}: " * mark.has_partners
    on_mri = f" ± {millimetres(own.on_mri)}" if own and own.on_mri else ""
    in_head = f"; uncertainty in the head: {millimetres(own.radius)} mm" if own else ""
    return (
        f"{name}{figures(1e9 * mark.dipole.strength)} nAm at "
        f"({point(anatomy.head_to_mri(position))}){on_mri} mm on the MRI; "
        f"side: {side_of(mark, anatomy)}; region: {_region(analysis, mark)}{in_head}."
    )


def _event(
    analysis: Analysis, title: str, marks: Sequence[tuple[Mark, str]], event: Event | str
) -> Iterator[Block]:
    fit, shown = marks[0][0].fit, event if isinstance(event, Event) else None
    when = _when(fit)
    if is_of_spikes(fit):
        when = "On the rising flank" + (
            f", {figures(shown.time, 0)} ms from the peak" if shown else ""
        )
    said = [f"{when}, goodness {goodness_text(fit.goodness)}."]
    said += [_sentence(analysis, mark) for mark, _ in marks]
    if shown is None:
        said.append(f"Its traces and maps are left out, because {event}.")
    else:
        said += ["The red line marks the fit."] * (shown.traces is not None)
        masked = shown.traces is not None and shown.used.sum() < shown.setup.in_use().sum()
        said += ["Pale traces lay outside its mask."] * bool(masked)
        said += ["Its head model is gone, so it has no model map."] * (shown.modelled is None)
    yield Heading(title, 3)
    yield Picture(event_figure(analysis.setup, shown, marks[:_MOST_SLICED]), " ".join(said))
    if fit.warnings:
        yield Bullets(fit.warnings, "warning")


def _pictured(found: Gathered) -> dict[Fit, dict[Mark, Cluster | None]]:
    """The representatives' fits, the others too if they are few, and those that are not kept."""
    singles = list(dict.fromkeys(mark.fit for mark in found.marks if not is_of_spikes(mark.fit)))
    fits = [cluster.representative.fit for cluster in found.clusters]
    pictured: dict[Fit, dict[Mark, Cluster | None]] = {
        fit: {} for fit in fits + singles * (len(singles) <= FEW_FITS)
    }
    for mark in found.marks:
        if mark.fit in pictured:
            pictured[mark.fit][mark] = found.cluster_of.get(mark)
    unkept = {f: dict.fromkeys(Mark(f, n) for n in range(len(f.dipoles))) for f in found.aside}
    return pictured | unkept


def _events(analysis: Analysis, found: Gathered, progress: Progress) -> Iterator[Block]:
    pictured, events = list(_pictured(found).items()), Events(analysis, progress)
    for done, (fit, marks) in enumerate(pictured[:_MOST_PICTURED]):
        progress("Drawing events", done / min(len(pictured), _MOST_PICTURED))
        names = " and ".join(dict.fromkeys(own.name for own in marks.values() if own))
        is_unnamed = fit.role == "average" and fit.peaks and not fit.renamed
        name = f"average of {len(fit.peaks)}" if is_unnamed else fit.name
        title = f"{names or ('In no cluster' if fit.id else 'Not kept')}: {name}"
        coloured = [(mark, own.colour if own else _ASIDE_COLOUR) for mark, own in marks.items()]
        yield from _event(analysis, title, coloured, events.of(fit))
    if len(pictured) > _MOST_PICTURED:
        yield Paragraph(f"Of {len(pictured)} events, the first {_MOST_PICTURED} are pictured.")


def _table(analysis: Analysis, found: Gathered, warnings: Warnings) -> Iterator[Block]:
    anatomy, rows = analysis.setup.anatomy, []
    frames = {"Head": IDENTITY, "MRI": anatomy.head_to_mri}
    if anatomy.placed_by != "template":
        frames["MNI"] = in_mni(anatomy).from_head
    marks = [*found.marks, *(Mark(f, n) for f in found.aside for n in range(len(f.dipoles)))]
    for mark in marks[:_MOST_LISTED]:
        fit, position, own = mark.fit, mark.dipole.position, found.cluster_of.get(mark)
        name = fit.name + f", dipole {mark.place + 1}" * mark.has_partners
        volume, error = fit.confidence_volumes[mark.place], analysis.recording.errors_of(position)
        row: dict[str, str | Cell] = {
            "Fit": Cell(name, False, own.colour if own else LOOSE_COLOUR),
            "In": str(own.number) if own else "",
            "Time (s)": figures(None if fit.pattern else fit.time, 4),
            "Good. (%)": goodness_number(fit.goodness),
            "nAm": figures(1e9 * mark.dipole.strength),
            f"{joined(frames)} (mm)": "\n".join(point(to(position)) for to in frames.values()),
            "± (mm)": "\n".join(_radii(mark).values()),
            "95 % (mm³)": figures(volume and 1e9 * volume, 0),
        }
        if error is not None:
            row["Error (mm)"] = millimetres(float(error))
        rows.append(row | {"Region": _region(analysis, mark), "Warn.": warnings.numbers_of(fit)})
    yield Heading("All dipoles", 3)
    yield Paragraph(
        '"In" is the number of its group or cluster, ± its uncertainty in the head and below it '
        "that on the MRI, and 95 % its confidence volume, which counts noise alone. The last "
        "column gives the numbers of its warnings."
        + " The error is the distance to the nearest simulated source."
        * bool(analysis.recording.truth)
        + f" These are the first {_MOST_LISTED} of {len(marks)}; export the dipoles to see all."
        * (len(marks) > _MOST_LISTED),
        "note",
    )
    yield Table.of(rows)


def details(
    analysis: Analysis, found: Gathered, warnings: Warnings, progress: Progress
) -> Iterator[Block]:
    yield from _events(analysis, found, progress)
    if trail := [fit for fit in analysis.trajectory if fit.dipoles]:
        yield Heading("Trajectory", 3)
        yield Picture(trajectory_figure(trail), "The moment and the goodness of each sample's fit.")
    if found.marks or found.aside:
        yield from _table(analysis, found, warnings)
