"""One report for a whole cohort."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from megmrian.cohort import figures as pictures
from megmrian.cohort import tables
from megmrian.cohort.contrast import Contrast, good_seconds
from megmrian.cohort.group import RECORDINGS_TABLE, Group
from megmrian.cohort.maps import subjects_of
from megmrian.cohort.methods import heads_in_words, methods_of
from megmrian.cohort.peaks import significant
from megmrian.cohort.preparing import head_in_words
from megmrian.cohort.statistics import LEVEL
from megmrian.model.notices import fold
from megmrian.model.region_words import in_words
from megmrian.report.document import (
    NOT_AVAILABLE,
    Block,
    Bullets,
    Cell,
    Document,
    Facts,
    Heading,
    Paragraph,
    Picture,
    Table,
    figures,
)
from megmrian.report.wording import counted

_MOST_DRAWN = 30
_QUALITY = {
    "duration_s": ("Length s", 0),
    "bad_s": ("Bad s", 1),
    "channels": ("Channels", 0),
    "bad_channels": ("Bad", 0),
    "removed_components": ("Removed", 0),
    "scalp_distance_mm": ("Scalp mm", 1),
    "goodness": ("Goodness", 2),
    "unexplained_percent": ("Left %", 0),
    "brain_percent": ("Brain %", 0),
    "trials": ("Trials", 0),
}
_OF_QUALITY = (
    "Bad s and Bad count the seconds and the channels that are marked as bad, and Removed the "
    "components that cleaning took out. Scalp mm is the median distance of the digitised points "
    "from the MRI's scalp. Left % is the power that no source explains, and Brain % the power "
    "that was placed in the brain. A column that no recording has is not shown."
)


def _digits(value: float | None) -> str:
    return NOT_AVAILABLE if value is None else f"{value:.3g}" if value < 1000 else f"{value:.0f}"


def _p(value: float | None) -> str:
    return figures(value, 4 if value and value < 0.01 else 3)


def _place(values: Any) -> str:
    return ", ".join(figures(value, 0) for value in values)


def _summary(group: Group) -> Iterator[Block]:
    done, failed = len(group.results), len(group.failed)
    facts = {
        "Recordings": f"{done} done" + f", {failed} failed" * bool(failed),
        "Subjects": str(len(subjects_of(list(group.results)))),
        "Heads": heads_in_words(group),
        "Contrast": str(group.contrast or ""),
    }
    yield Facts({label: text for label, text in facts.items() if text})
    told = fold([*group.own_warnings, *group.recordings_warnings()])
    if told.shown:
        yield Bullets([each for kind in told.shown for each in kind.members], "warning")
    if told.folded:
        yield Paragraph(f'Besides, see {told.rest} under "Warnings and cautions".', "note")


def _contrast(contrast: Contrast) -> Iterator[Block]:
    yield Heading("The contrast by region and band")
    if contrast.findings:
        yield Paragraph(f"These differ significantly, with a corrected p of at most {LEVEL:g}.")
        rows = [
            {
                "Region": row["region_in_words"],
                "Band": row["band"],
                "Ratio": _digits(row["ratio"]),
                "95 % from": _digits(row["ratio_low"]),
                "to": _digits(row["ratio_high"]),
                "t": figures(row["t"]),
                "Corrected p": _p(row["p"]),
            }
            for row in contrast.findings
        ]
        yield Table.of(rows)
    else:
        yield Paragraph("No region differs significantly. That does not show that they are alike.")
    if contrast.notes:
        yield Bullets(contrast.notes, "note")
    cells: dict[str, dict[str, str | Cell]] = defaultdict(dict)
    for row in contrast.rows:
        cells[row["region"]][row["band"]] = Cell(_digits(row["ratio"]), row in contrast.findings)
    if len(cells) <= _MOST_DRAWN:
        caption = "{} over {}, with 95 % intervals. Significant ratios are orange."
        url = pictures.ratios_figure(contrast, list(cells))
        yield Picture(url, caption.format(*contrast.design.names))
    yield Table.of([{"Ratio": in_words(region), **own} for region, own in cells.items()])
    yield Paragraph("n/a: the band was not compared, or the region holds no power in it.", "note")


def _contrast_maps(group: Group) -> Iterator[Block]:
    assert group.maps and group.maps.sides
    yield Heading("The contrast in MNI space")
    rows = [
        {
            "Peak": peak["region_in_words"] or "unlabelled",
            "Band": peak["band"],
            "MNI mm": _place(peak["mni_mm"]),
            "Ratio": _digits(peak["ratio"]),
            "Corrected p": _p(peak["p"]),
        }
        for peak in group.peaks
    ]
    yield Table.of(rows) if rows else Paragraph("No voxel differs significantly.")
    for band, kinds in group.maps.bands.items():
        if "difference" in kinds:
            found = significant(kinds) if "p" in kinds else kinds["ratio"].data < 0
            line = "Green encloses what is significant." if found.any() else "None is significant."
            caption = "{}: red is more power with {}, and blue more with {}. "
            url = pictures.map_figure(kinds["difference"], "difference, × even", found)
            yield Picture(url, caption.format(band, *group.maps.sides) + line)


def _mean_percent(group: Group, region: str, band: str) -> float | None:
    results = group.results
    percent = {m: result.percent(region, band) for m, result in results.items()}
    means = [
        np.average([percent[m] for m in runs], 0, [good_seconds(results[m]) for m in runs])
        for runs in subjects_of([m for m in results if percent[m] is not None])
    ]
    return float(np.mean(means)) if means else None


def _mean_power(group: Group) -> Iterator[Block]:
    assert group.maps
    yield Heading("The mean power")
    yield Paragraph("In per cent of a recording's power, averaged over runs and then subjects.")
    table = next(iter(group.results.values())).regions["percent"]
    yield Table.of(
        [
            dict[str, str | Cell](Region=in_words(region))
            | {band: figures(_mean_percent(group, region, band)) for band in own}
            for region, own in table.items()
        ]
    )
    for band, kinds in group.maps.bands.items():
        caption = f"{band}: 1 is the band's power spread evenly over the brain."
        yield Picture(pictures.map_figure(kinds["power"], "power, × even"), caption)


def _dipoles(group: Group) -> Iterator[Block]:
    places, rows = defaultdict(list), list[Mapping[str, str | Cell]]()
    for row in tables.dipole_rows(group.results):
        name, mni = row["events"] or "", [row[f"mni_{axis}_mm"] for axis in "xyz"]
        places[name].append(mni)
        colour = pictures.COLOURS[list(places).index(name) % len(pictures.COLOURS)]
        rows.append(
            {
                "Recording": row["recording"],
                "Events": Cell(name, colour=colour),
                "Trials": figures(row["trials"], 0),
                "Time ms": figures(1000 * row["time_s"]),
                "Goodness": figures(row["goodness"], 2),
                "MNI mm": _place(mni),
                "± mm": figures(row["uncertainty_mm"]),
                "Region": row["region_in_words"],
            }
        )
    if rows:
        yield Heading("Dipoles")
        yield Picture(pictures.dipoles_figure(places), "All dipoles, projected on three slices.")
        yield Table.of(rows)


def _heads(group: Group) -> list[str]:
    alike = defaultdict(list)
    for member, result in group.results.items():
        electrodes = f"; electrodes: {name}" if (name := result.head["electrodes"]) else ""
        alike[head_in_words(result.head) + electrodes].append(member.name)
    if len(alike) == 1:
        return [f"All recordings: {head}." for head in alike]
    return [f"{', '.join(names)}: {head}." for head, names in alike.items()]


def _warnings(group: Group) -> Iterator[Block]:
    rows = [
        {"Level": kind.level, "Concerns": "the group", "What": str(each)}
        for kind in fold(group.own_warnings).folded
        for each in kind.members
    ]
    rows[:0] = [
        {
            "Level": kind.level,
            "Concerns": counted(len(kind.about), "recording"),
            "What": str(kind.line),
        }
        for kind in group.kinds
    ]
    if rows:
        yield Heading("Warnings and cautions", 3)
        yield Table.of(rows)
        yield Paragraph(f"{RECORDINGS_TABLE} has each recording's own in full.", "note")


def _recordings(group: Group) -> Iterator[Block]:
    yield Heading("The quality of each recording")
    rows = list(tables.recording_rows(group.members, group.results, group.failed))
    shown = [name for name in _QUALITY if any(row.get(name) is not None for row in rows)]
    counts = {member.name: len(fold(each.warnings).shown) for member, each in group.results.items()}
    yield Table.of(
        [
            {"Recording": row["recording"], "Head": row.get("head") or Cell("failed", bold=True)}
            | {_QUALITY[name][0]: figures(row.get(name), _QUALITY[name][1]) for name in shown}
            | {"Warnings": figures(counts.get(row["recording"]), 0)}
            for row in rows
        ]
    )
    yield Paragraph(_OF_QUALITY, "note")
    if group.results:
        yield from (Heading("Heads and electrodes", 3), Bullets(_heads(group)))
    yield from _warnings(group)
    if passed := [*group.passed_over.get("warnings", ()), *group.passed_over.get("notes", ())]:
        yield Heading("Passed over", 3)
        yield Bullets(passed, "note")


def cohort_report(group: Group) -> Document:
    blocks = list(_summary(group))
    if group.contrast:
        blocks += [*_contrast(group.contrast), *_contrast_maps(group)]
    if group.settings.get("dipoles"):
        blocks += _dipoles(group)
    if group.maps:
        blocks += _mean_power(group)
    blocks += _recordings(group)
    if group.results:
        blocks += [Heading("Methods"), *map(Paragraph, methods_of(group))]
    return Document("Cohort report", blocks)
