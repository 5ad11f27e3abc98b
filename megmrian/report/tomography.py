"""What the report says of a tomogram: its rhythms, and its power by region and band."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from megmrian.head.standard_space import in_mni
from megmrian.model.bands import Band
from megmrian.model.region_words import row_names
from megmrian.model.tomogram import Tomogram
from megmrian.plots.slices import backdrop_of
from megmrian.regions.partition import BandTable
from megmrian.report import brain
from megmrian.report.clusters import COLOURS
from megmrian.report.dipoles import point
from megmrian.report.document import Block, Cell, Heading, Paragraph, Picture, Table, figures
from megmrian.report.figures import tomogram_figure
from megmrian.report.regions import region_blocks
from megmrian.runtime.progress import Progress
from megmrian.study.analysis import Analysis
from megmrian.study.regions.jobs import partition_in
from megmrian.study.regions.results import RegionsResult
from megmrian.study.tomography.rhythms import rhythm_rows
from megmrian.tomography.density import Density
from megmrian.tomography.judgement import trusted_share, unexplained_share
from megmrian.tomography.shares import about_shares
from megmrian.tomography.volumes import Kind, by_place, source_powers

_SIGMA = 0.0034
_IN_THE_SUMMARY, _MOST_LISTED = 5, 60
_KINDS = {"spectral": "the power at the sensors", "electrical": "the squared dipole moments"}
Row = Mapping[str, Any]


def _vector(row: Row, name: str) -> Any:
    return np.array([row[name.format(axis)] for axis in "xyz"])


def _band_title(band: Band, tomogram: Tomogram, analysed: bool) -> str:
    """A band that the tomogram covers in part is named by that part."""
    spectrum, (low, high) = tomogram.patterns.spectrum, tomogram.settings.band
    low, high = max(low, band.low), min(high, band.high, spectrum.origin.rate / 2)
    if not analysed or (low, high) == band[1:]:
        return f"{band.name}\n{band.low:g}–{band.high:g}\xa0Hz"
    return f"part of {band.name}\n{low:g}–{high:g}\xa0Hz"


class TomogramPart:
    def __init__(self, analysis: Analysis, tomogram: Tomogram) -> None:
        self._analysis, self._tomogram = analysis, tomogram
        self.partition = partition_in(analysis)
        self._rhythms = rhythm_rows(tomogram, analysis.own_labels)

    @cached_property
    def _strongest(self) -> dict[int, str]:
        """The colours of the summary's rhythms, by their numbers."""
        trusted = (row["rhythm"] for row in self._rhythms if row["trusted"])
        return dict(zip(trusted, COLOURS[:_IN_THE_SUMMARY], strict=False))

    def _picture(self, kind: Kind) -> Iterator[Picture]:
        tomogram, inside = self._tomogram, ~self._tomogram.sources.external
        if inside.any():
            density = Density(*by_place(tomogram, source_powers(tomogram, kind) * inside), _SIGMA)
            caption = (
                f"The {kind} tomogram, which sums {_KINDS[kind]}, through its peak and smoothed "
                "over 8 mm. L is the subject's left."
            )
            yield Picture(tomogram_figure(self._analysis.setup, density), caption)

    def _rhythm_table(self, rows: Sequence[Row], verdicts: bool) -> Table:
        return Table.of(
            [
                {
                    "Rhythm": Cell(
                        str(row["rhythm"]), False, self._strongest.get(row["rhythm"], "")
                    ),
                    "Region": row["region_in_words"] or "none named",
                    "Peak (Hz)": figures(row["peak_frequency_hz"], 2),
                    "Power (%)": figures(row["power_percent"]),
                    "Returns (mm)": figures(row["repeat_distance_mm"]),
                    "MRI (mm)": point(_vector(row, "mri_{}_mm") / 1000),
                }
                | ({"Verdict": row["doubt"] or "Trusted."} if verdicts else {})
                for row in rows
            ]
        )

    def _regions(self) -> Iterator[Block]:
        partition, bands = self.partition, self._analysis.bands
        table, electrical = (BandTable.of(partition, bands, k) for k in ("spectral", "electrical"))
        names = row_names(table.regions, partition.beside)
        names += ["all, spectral", "all, electrical"]
        values = table.stated(
            np.vstack([table.percent, table.band_percent, electrical.band_percent])
        )
        titles = [_band_title(b, self._tomogram, b.name not in table.not_analysed) for b in bands]
        rows: list[list[str | Cell]] = [
            [name, *(Cell(figures(value, 2), value > 1) for value in row)]
            for name, row in zip(names, values.tolist(), strict=True)
        ]
        yield Table(["% of power", *titles, *table.bands[len(bands) :]], rows)
        low, high = self._tomogram.settings.band
        yield Paragraph(
            f"Shares of all power from {low:g} to {high:g} Hz, by the regions of "
            f"{partition.segmentation.name}. The brain holds {table.brain_percent:.1f} %."
            + " A band with n/a was not analysed." * bool(table.not_analysed)
            + " A region in brackets overlaps others." * bool(partition.beside),
            "note",
        )
        if assumed := about_shares(self._tomogram):
            yield Paragraph(" ".join(assumed), "note")

    def summary(self) -> Iterator[Block]:
        yield from self._picture("spectral")
        trusted = sum(row["trusted"] for row in self._rhythms)
        share = 100 * trusted_share(self._tomogram)
        if self._strongest:
            yield self._rhythm_table(
                [r for r in self._rhythms if r["rhythm"] in self._strongest], False
            )
            yield Paragraph(
                f"Of {len(self._rhythms)} rhythms, {trusted} can be trusted, with {share:.0f} % "
                "of the sources' power; the strongest are listed. Each half of the recording finds "
                'a rhythm again within "Returns".',
                "note",
            )
        elif self._rhythms:
            yield Paragraph(f"None of the {len(self._rhythms)} rhythms can be trusted.", "warning")
        yield from self._regions()

    def _in_3d(self) -> Picture:
        to_mni, sets = in_mni(self._analysis.setup.anatomy).from_head, []
        for row in (row for row in self._rhythms if row["trusted"]):
            place = to_mni(_vector(row, "{}_mm")[None] / 1000)
            if colour := self._strongest.get(row["rhythm"]):
                direction = to_mni.turn(_vector(row, "direction_{}")[None])
                sets.append(brain.Spots(place, colour, direction, str(row["rhythm"])))
            else:
                sets.append(brain.Spots(place, "#0b6fb8"))
        caption = (
            "The trusted rhythms on a standard cortex, in MNI space. They show through it at any "
            "depth, and a view from the side shows those of that side."
        )
        return Picture(brain.brain_figure(sets), caption)

    def details(self, progress: Progress) -> Iterator[Block]:
        progress("Drawing the tomogram", 0.0)
        yield Heading("Tomogram", 3)
        yield from self._picture("electrical")
        yield Paragraph(
            f"{100 * unexplained_share(self._tomogram):.1f} % of the band is left unexplained."
        )
        if rows := self._rhythms:
            trusted = sum(row["trusted"] for row in rows)
            yield Heading(f"Rhythms: {trusted} trusted, {len(rows) - trusted} doubtful", 3)
            if trusted:
                yield self._in_3d()
            yield self._rhythm_table(rows[:_MOST_LISTED], True)
            if len(rows) > _MOST_LISTED:
                yield Paragraph(
                    f"These are the {_MOST_LISTED} strongest; rhythms.tsv lists all.", "note"
                )
        progress("Drawing the tomogram", 0.5)
        yield from region_blocks(
            RegionsResult(self.partition, self._analysis.bands),
            backdrop_of(self._analysis.setup.anatomy),
        )
