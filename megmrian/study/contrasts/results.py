"""What a contrast hands to scripts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from megmrian.contrasts.filters import METHOD_NAMES
from megmrian.contrasts.statistics import PERMUTATIONS, Tested
from megmrian.contrasts.time_frequency import TimeFrequency
from megmrian.head.standard_space import in_mni
from megmrian.io.anatomy.mri import to_nifti, write_volume
from megmrian.io.files import PathLike, check_free, writing_folder
from megmrian.io.tables import write_table
from megmrian.model.anatomy import Volume
from megmrian.model.arguments import checked
from megmrian.model.arrays import Array
from megmrian.model.errors import InputError
from megmrian.model.notices import Notices
from megmrian.model.region_words import in_words
from megmrian.runtime.progress import Progress, silent
from megmrian.study.contrasts import pictures
from megmrian.study.contrasts.common import Common, SourceChoices
from megmrian.study.contrasts.conditions import Cut
from megmrian.study.imaging.results import origin_of
from megmrian.study.summaries import Displayed, outline, rounded, said

TABLE_NAME, MAP_NAME, PICTURE_NAME = "contrast.tsv", "contrast.nii.gz", "contrast.png"
RHYTHMS_NAME = "contrast_rhythms.tsv"
LEVEL = 0.05
Row = dict[str, Any]
_COLUMNS_OF = {
    "interval": ("interval_low", "interval_high"),
    "band_hz": ("low_hz", "high_hz"),
    "position_mm": ("x_mm", "y_mm", "z_mm"),
    "mni_mm": ("mni_x_mm", "mni_y_mm", "mni_z_mm"),
}


def check_folder(folder: Path, overwrite: bool) -> None:
    for name in (TABLE_NAME, MAP_NAME, PICTURE_NAME, RHYTHMS_NAME):
        check_free(folder / name, overwrite)


def _numbers(powers: Array, tested: Tested, cell: int) -> Row:
    low, high, p = (float(each[cell]) for each in tested)
    first, second = powers.tolist()
    return {"ratio": first / second, "interval": [low, high], "p": p}


def _write_rows(path: Path, rows: Sequence[Row]) -> None:
    """Each number of a pair or a point gets a column, and the interval stands as text too."""
    columns: dict[str, Any] = {name: [row[name] for row in rows] for name in rows[0]}
    for name, parts in _COLUMNS_OF.items():
        if name in columns:
            columns |= dict(zip(parts, np.transpose(columns[name]), strict=True))
    columns["interval"] = ["{:.4g} to {:.4g}".format(*own) for own in columns["interval"]]
    write_table(
        path, {n: own for n, own in columns.items() if n == "interval" or n not in _COLUMNS_OF}
    )


@dataclass(frozen=True, eq=False)
class ContrastResult(Displayed):
    """One condition's power over another's, from sources that were found in both together.

    Attributes
    ----------
    rows : list of dict
        For each region and band: the "ratio", its 95 % "interval", and the corrected "p".
    rhythms : list of dict
        The same for each of the joint split's sources, with p corrected over all of these.
    clearest : dict
        The row or the rhythm with the smallest p.
    volumes : dict
        For each band, the ratio in the MRI's scanner RAS; 0 outside the grey matter.
    title : str
        The method and the two conditions.
    warnings : tuple of str
        Why the ratios or their places may be wrong.
    common : Common
        Its `powers` hold each condition's power `by_region` and `by_node`, and the `places`.
    cut : Cut
        The trials or the times that make up the conditions.
    choices : SourceChoices
        The method, the bands and the regions that were asked for.
    counts : tuple of int
        The trials or blocks of each condition, which the test has permuted.
    of_regions : Tested
        The arrays `low`, `high` and `p`, in the order of `rows`.
    of_rhythms : Tested
        The same for the joint split's `rhythms`.
    notes : tuple of str
        What is good to know about the data, and what was assumed.
    seconds : dict
        How long it took to "read" and to "compute".

    Examples
    --------
    >>> megmrian.make_contrast("rest.edf", against="rest.edf", band=(8, 13), method="eloreta")
    <ContrastResult: eLORETA, rest.edf over rest.edf
      0 of ... rows differ at a corrected p of 0.05
      ...
    """

    common: Common
    cut: Cut
    choices: SourceChoices
    counts: tuple[int, int]
    of_regions: Tested
    of_rhythms: Tested
    notes: Notices = ()
    seconds: dict[str, float] = field(default_factory=dict)

    @property
    def warnings(self) -> Notices:
        return self.common.warnings

    @property
    def title(self) -> str:
        return "{}, {} over {}".format(METHOD_NAMES[self.choices.method], *self.cut.names)

    @cached_property
    def rows(self) -> list[Row]:
        powers = self.common.powers
        both = powers.by_region.mean(axis=0)
        percent = 100 * both / both[: powers.places.covering].sum(axis=0)
        return [
            {"region": region, "band": band.name}
            | _numbers(powers.by_region[:, row, n], self.of_regions, row * len(powers.bands) + n)
            | {"power_percent": float(percent[row, n]), "region_in_words": in_words(region)}
            for row, region in enumerate(powers.places.regions)
            for n, band in enumerate(powers.bands)
        ]

    @cached_property
    def rhythms(self) -> list[Row]:
        powers, rows = self.common.powers, []
        to_mni = in_mni(self.common.setup.anatomy).from_head
        whole = powers.by_region[:, : powers.places.covering].sum(axis=(0, 1))
        for n, rhythm in enumerate(powers.rhythms):
            own, region = powers.by_rhythm[:, n], powers.places.labels.name_at(rhythm.position)
            rows.append(
                {"rhythm": rhythm.name, "band": powers.bands[rhythm.part.band].name}
                | _numbers(own, self.of_rhythms, n)
                | {
                    "power_percent": float(100 * own.sum() / whole[rhythm.part.band]),
                    "band_hz": list(rhythm.part.edges),
                    "position_mm": rounded(rhythm.position, 1e3),
                    "mni_mm": rounded(to_mni(rhythm.position), 1e3),
                    "region": region,
                    "region_in_words": in_words(region),
                }
            )
        return rows

    @property
    def clearest(self) -> Row:
        """Among equal p, that with the ratio furthest from 1."""
        return min(self.rows + self.rhythms, key=lambda row: (row["p"], -abs(np.log(row["ratio"]))))

    @cached_property
    def volumes(self) -> dict[str, Volume]:
        powers, to_mri = self.common.powers, self.common.setup.anatomy.head_to_mri
        found = powers.places.volumes(powers.by_node[0] / powers.by_node[1], to_mri)
        return {band.name: own for band, own in zip(powers.bands, found, strict=True)}

    def place_of(self, row: Row) -> Array:
        """Return a rhythm's place, or where a region's ratio is most extreme, in the head frame.

        Parameters
        ----------
        row : dict
            One of `rows` or of `rhythms`.
        """
        if "rhythm" in row:
            return np.array(row["position_mm"]) / 1e3
        powers = self.common.powers
        band = [band.name for band in powers.bands].index(row["band"])
        inside = powers.places.members[powers.places.regions.index(row["region"])]
        ratios = np.divide(*powers.by_node[:, inside, band])
        return powers.places.positions[inside][
            (np.argmax if row["ratio"] > 1 else np.argmin)(ratios)
        ]

    def _map(self) -> tuple[Volume, bool]:
        """With whether it lies in MNI space."""
        if (placed_by := self.common.setup.anatomy.placed_by) == "nothing":
            raise InputError("The MRI is not co-registered, so the map would not lie on it.")
        first, *others = volumes = list(self.volumes.values())
        data = np.stack([own.data for own in volumes], axis=-1) if others else first.data
        return Volume(data, first.voxel_to_mri), placed_by == "template"

    def to_nifti(self) -> Any:
        """Return the map as a `nibabel.Nifti1Image`. Several bands make a fourth axis."""
        return to_nifti(*self._map())

    @checked
    def time_frequency(self, region: str, progress: Progress = silent) -> TimeFrequency:
        """Compute a region's or a rhythm's ratio over time and frequency.

        Parameters
        ----------
        region : str
            A region of `rows`, or one of `rhythms`, such as "rhythm_3".
        progress : callable
            Called with a step's name and its completed share.

        Returns
        -------
        TimeFrequency
            Its `ratios` (frequency, time) are the first event's power over the second's at the
            same time; or else over the mean of the reference time, or of the other recordings.
        """
        return pictures.time_frequency(self.common.powers, self.cut, region, progress)

    def to_dict(self) -> dict[str, Any]:
        """Return what `megmrian contrast --json` prints, in seconds, Hz and mm."""
        setup, cut = self.common.setup, self.cut
        conditions = [
            {
                "name": name,
                "window_s": list(cut.trials[n].window) if cut.trials else None,
                "count": self.counts[n],
                "seconds": cut.segments.seconds(n),
            }
            for n, name in enumerate(cut.names)
        ]
        return {
            "method": self.choices.method,
            "conditions": conditions,
            "permuted": "trials" if cut.trials else "blocks",
            "permutations": PERMUTATIONS,
            "bands_hz": {band.name: [band.low, band.high] for band in self.common.powers.bands},
            "table": self.rows,
            "rhythms": self.rhythms,
            "segmentation": self.common.powers.places.labels.segmentation.name,
            "mri": setup.anatomy.name,
            "template": setup.anatomy.is_template,
            **origin_of(setup),
            **said(self.warnings, self.notes),
            "seconds": self.seconds,
        }

    @checked
    def save(self, folder: PathLike, overwrite: bool = False, region: str | None = None) -> None:
        """Write contrast.tsv, contrast.nii.gz, contrast.png and perhaps contrast_rhythms.tsv.

        Parameters
        ----------
        folder : path
            It is made if it is missing.
        overwrite : bool
            Whether existing files may be replaced.
        region : str or None
            The region or the rhythm that the picture shows. None means the clearest row's.
        """
        path = Path(folder)

        def stale() -> list[Path]:
            check_folder(path, overwrite)
            return [path / RHYTHMS_NAME]

        stale()
        volume, figure = self._map(), self.plot(region)
        with writing_folder(path, stale, last=TABLE_NAME) as staged:
            _write_rows(staged / TABLE_NAME, self.rows)
            if self.rhythms:
                _write_rows(staged / RHYTHMS_NAME, self.rhythms)
            write_volume(staged / MAP_NAME, *volume)
            figure.savefig(staged / PICTURE_NAME, facecolor="white")

    @checked
    def plot(self, region: str | None = None) -> Any:
        """Draw the map through a region or a rhythm, over that one's time-frequency picture.

        Parameters
        ----------
        region : str or None
            A region of `rows`, or one of `rhythms`. None means the clearest row's.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it; elsewhere use its `savefig` or `show`.
        """
        from megmrian.plots.contrasts import contrast_figure

        name = region or key_of(self.clearest)
        picture = self.time_frequency(name)
        own = (row for row in self.rows + self.rhythms if key_of(row) == name)
        row, anatomy = min(own, key=lambda row: row["p"]), self.common.setup.anatomy
        windows = {trials.window for trials in self.cut.trials or ()}
        return contrast_figure(
            self.title, described(row), anatomy, self.volumes[row["band"]], self.place_of(row),
            picture, windows, self.warnings,
        )  # fmt: skip

    def _table(self) -> list[Row]:
        return [
            {"region": row["region_in_words"], "band": row["band"], "ratio": row["ratio"]}
            | {"interval": interval_text(row), "p": row["p"]}
            for row in self.rows
        ]

    def __repr__(self) -> str:
        found = sum(row["p"] <= LEVEL for row in self.rows)
        return outline(
            self,
            self.title,
            f"{found} of {len(self.rows)} rows differ at a corrected p of {LEVEL:g}",
            f"Clearest: {described(self.clearest)}",
            f"Head: {self.common.setup.head.description}",
            f"MRI: {self.common.setup.anatomy.name}",
            warnings=self.warnings,
        )


def interval_text(row: Row) -> str:
    return "{:.2f} to {:.2f}".format(*row["interval"])


def key_of(row: Row) -> str:
    """What `time_frequency` calls the row's region or rhythm."""
    return str(row.get("rhythm", row["region"]))


def name_of(row: Row) -> str:
    """A region's or a rhythm's, for a person."""
    if "rhythm" not in row:
        return str(row["region_in_words"])
    parts = [row["rhythm"].replace("_", " "), "{:.3g} to {:.3g} Hz".format(*row["band_hz"])]
    return ", ".join(filter(None, [*parts, row["region_in_words"]]))


def described(row: Row) -> str:
    numbers = f"{row['ratio']:.2f} ({interval_text(row)}), p = {row['p']:.2g}"
    return f"{name_of(row)}, band {row['band']}: {numbers}"
