"""Connectivity between a tomogram's regions or rhythms, as a table and a picture."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from megmrian.io.files import PathLike, check_free, writing
from megmrian.io.tables import write_table
from megmrian.model.arguments import checked
from megmrian.model.arrays import Array
from megmrian.model.bands import Band, band_of
from megmrian.model.errors import InputError
from megmrian.model.fading import fading
from megmrian.model.notices import Notices
from megmrian.model.region_words import in_words
from megmrian.model.regions import OUTSIDE, UNASSIGNED
from megmrian.model.tomogram import Tomogram
from megmrian.regions.connectivity import Couplings, couplings, strongest_course
from megmrian.regions.partition import Partition
from megmrian.runtime.progress import Progress, silent
from megmrian.study.regions import notices
from megmrian.study.summaries import Displayed, outline, said
from megmrian.tomography.rhythms import coefficients_of, rhythms_of
from megmrian.tomography.shares import with_shares

Between = Literal["regions", "rhythms"]
MEASURES = {
    "coherence": "Coherence",
    "imaginary_coherence": "Imaginary coherence",
    "envelope_correlation": "Envelope correlation",
}
_COLUMNS = (
    *("band", "first", "second", *MEASURES, "p_imaginary", "p_envelope", "connected"),
    *("first_in_words", "second_in_words"),
)
_FEWEST_FREQUENCIES = 20
_MOST_RHYTHMS = 40


class Network(NamedTuple):
    """The regions or rhythms that have a signal in one band."""

    names: tuple[str, ...]
    couplings: Couplings

    def values(self, measure: str) -> Array:
        """A principal component's sign means nothing, so that of a coherency is dropped."""
        own = self.couplings
        if measure == "envelope_correlation":
            return own.envelope_correlation
        return np.abs(own.coherency if measure == "coherence" else own.coherency.imag)


@dataclass(frozen=True, eq=False)
class ConnectivityResult(Displayed):
    """How the signals of regions or rhythms go together, band by band.

    Attributes
    ----------
    rows : list of dict
        The rows of connectivity.tsv, one for each band and pair. Only "connected" says whether a
        pair is coupled beyond chance and leakage.
    networks : dict
        For each band, the `names` of what has a signal in it, and their `values(measure)` as a
        matrix.
    between : "regions" or "rhythms"
        What the names stand for.
    warnings : tuple of str
        Why the values may mislead.

    Examples
    --------
    >>> tomogram = megmrian.make_tomogram("rest.edf", band=(9, 11), grid=0.003)
    >>> megmrian.make_regions(tomogram).connectivity()
    <ConnectivityResult: ... pairs of regions, ... connected...>
    """

    networks: dict[str, Network]
    between: Between
    warnings: Notices = ()

    def connected(self, band: str) -> Array:
        """Tell which pairs are coupled beyond chance and leakage.

        Parameters
        ----------
        band : str
            One of the keys of `networks`.

        Returns
        -------
        array
            A matrix of booleans, in the order of that network's `names`.
        """
        pairs = sum(len(own.names) * (len(own.names) - 1) // 2 for own in self.networks.values())
        names, own = self.networks[band]
        return own.connected(pairs) & ~np.eye(len(names), dtype=bool)

    @property
    def rows(self) -> list[dict[str, Any]]:
        rows = []
        for band, network in self.networks.items():
            names, own = network
            matrices = [*map(network.values, MEASURES), own.p_imaginary, own.p_envelope]
            matrices.append(self.connected(band).astype(int))
            for pair in combinations(range(len(names)), 2):
                values = band, *(names[n] for n in pair), *(m[pair].item() for m in matrices)
                words = (in_words(names[n]) for n in pair)
                rows.append(dict(zip(_COLUMNS, (*values, *words), strict=True)))
        return rows

    def to_dict(self) -> dict[str, Any]:
        """Return what `megmrian regions --connectivity --json` adds."""
        return {"between": self.between, "pairs": self.rows, **said(self.warnings)}

    def figure(self) -> Any:
        """Return the same as `plot`."""
        return self.plot()

    @checked
    def save(self, file: PathLike, overwrite: bool = False) -> None:
        """Write the table, or the picture.

        Parameters
        ----------
        file : path
            A name that ends in .png gets the picture, and any other a tab-separated table.
        overwrite : bool
            Whether existing files may be replaced.
        """
        check_free(path := Path(file), overwrite)
        if path.suffix.lower() == ".png":
            with writing(path) as partial:
                self.plot().savefig(partial, format="png", dpi=110)
        else:
            rows = self.rows
            write_table(path, {name: [row[name] for row in rows] for name in _COLUMNS})

    def plot(self) -> Any:
        """Draw a matrix for each band and measure, with a dot on each connected pair.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it; elsewhere use its `savefig` or `show`.
        """
        from megmrian.plots.tables import Matrices, connectivity_figure

        bands = {
            band: Matrices(
                list(map(in_words, own.names)),
                {title: own.values(key) for key, title in MEASURES.items()},
                self.connected(band),
            )
            for band, own in self.networks.items()
        }
        return connectivity_figure(bands, self.warnings)

    def _table(self) -> list[dict[str, Any]]:
        return [row for row in self.rows if row["connected"]]

    def __repr__(self) -> str:
        found = [row for row in self.rows if row["connected"]]
        return outline(
            self,
            f"{len(self.rows)} pairs of {self.between}, {len(found)} connected",
            *(
                f"{row['band']}: {row['first_in_words']} with {row['second_in_words']}"
                for row in found[:3]
            ),
            warnings=self.warnings,
        )


def _signals_of_regions(partition: Partition) -> Iterator[tuple[str, Array, Array]]:
    """Each one's name, its rows of the spectrum, and its coefficients (row, channel).

    Each source counts for its own place alone: a share of it would be a perfect copy of its course.
    """
    partition = replace(partition, tomogram=with_shares(partition.tomogram, "nearest"))
    for region in partition.regions:
        if region not in (OUTSIDE, UNASSIGNED):
            rows, coefficients = partition.coefficients(region)
            yield region, rows, coefficients * partition.tomogram.patterns.weights


def _signals_of_rhythms(tomogram: Tomogram) -> Iterator[tuple[str, Array, Array]]:
    trusted = [(n, rhythm) for n, rhythm in enumerate(rhythms_of(tomogram), 1) if not rhythm.doubt]
    for number, rhythm in trusted[:_MOST_RHYTHMS]:
        coefficients = coefficients_of(tomogram, rhythm)
        yield f"rhythm_{number}", (rows := np.flatnonzero(coefficients)), coefficients[rows, None]


def connectivity_of(
    partition: Partition, bands: Sequence[Band], between: Between, progress: Progress = silent
) -> ConnectivityResult:
    tomogram = partition.tomogram
    places = band_of(tomogram.patterns.spectrum.frequencies, bands)
    courses: list[dict[str, Array]] = [{} for _ in bands]
    by_region = between == "regions"
    signals = _signals_of_regions(partition) if by_region else _signals_of_rhythms(tomogram)
    for name, rows, coefficients in signals:
        progress("Restoring signals", 0.0)
        for place, found in enumerate(courses):
            if np.count_nonzero(own := places[rows] == place) >= _FEWEST_FREQUENCIES:
                course = np.zeros(len(places), complex)
                course[rows[own]] = strongest_course(coefficients[own])
                found[name] = course[places == place]
    spectrum = tomogram.patterns.spectrum
    faded = spectrum.unfaded, fading(spectrum.faded_origin) if spectrum.faded else None
    networks = {
        band.name: Network(tuple(found), couplings(np.column_stack(list(found.values())), *faded))
        for band, found in zip(bands, courses, strict=True)
        if len(found) > 1
    }
    if not networks:
        raise InputError(
            f"Connectivity needs two {'regions' if by_region else 'trusted rhythms'} that each "
            f"have {_FEWEST_FREQUENCIES} frequencies of one band, and this tomogram has none."
        )
    warnings = partition.warnings if by_region else ()
    if tomogram.patterns.components is None:
        warnings += (notices.connectivity_of_papers_split(),)
    return ConnectivityResult(networks, between, warnings + tomogram.warnings)
