"""What classification hands to scripts."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from megmrian.io.files import PathLike, check_free, writing_folder
from megmrian.io.stored_notices import notices_cell
from megmrian.io.tables import write_table
from megmrian.model.activity import Activity
from megmrian.model.arguments import checked
from megmrian.model.arrays import Array
from megmrian.model.errors import listed
from megmrian.model.notices import Notices, as_notices, in_json
from megmrian.model.region_words import in_words
from megmrian.regions.labels import placed_labels
from megmrian.study.activity.jobs import commonest_regions
from megmrian.study.cleaning.warnings import faults_over
from megmrian.study.setup import Setup
from megmrian.study.summaries import Displayed, outline, rounded, said

FILE_NAMES = ("labels.tsv", "clusters.tsv")


@dataclass(frozen=True, eq=False)
class ActivityResult(Displayed):
    """A recording's samples, sorted into kinds of activity.

    Attributes
    ----------
    labels : array
        Each sample's cluster, from 1 for the quietest. It is 0 in bad stretches.
    times : array
        Of each sample, in seconds.
    activity : Activity
        Its `clusters` each have an `amplitude` in SI units, a `field`, a `fit` and a `dimension`.
    setup : Setup
        The recording and the head.
    notes : tuple of str
        What is good to know about the data.
    warnings : tuple of str
        What makes the recording or the head doubtful.
    seconds : dict
        How long it took to "read" and to "compute".

    Examples
    --------
    >>> megmrian.classify("rest.edf", clusters=2, band_pass=(8, 13))
    <ActivityResult: 2 kinds of activity in rest.edf
      Shares of the samples: ... %, ... %
      Features: ...>
    """

    activity: Activity
    setup: Setup
    notes: Notices = ()
    seconds: dict[str, float] = field(default_factory=dict)

    @property
    def labels(self) -> Array:
        """Each sample's cluster, from 1 for the quietest; 0 in bad stretches."""
        return self.activity.labels + 1

    @property
    def times(self) -> Array:
        return self.setup.recording.time_of(np.arange(len(self.labels)))

    def rows(self) -> list[dict[str, Any]]:
        """Return a dict for each cluster, with its dipole in mm, for a table."""
        anatomy, rows = self.setup.anatomy, []
        region_at = placed_labels(anatomy, None).name_at
        for number, cluster in enumerate(self.activity.clusters):
            fit = cluster.fit
            row: dict[str, Any] = {
                "cluster": number + 1,
                "samples": int(np.sum(self.activity.labels == number)),
                "stretches": len(self.activity.stretches(number)),
                "amplitude": cluster.amplitude,
            }
            position = fit.dipoles[0].position if fit else np.zeros(3)
            for name, point in (("{}_mm", position), ("mri_{}_mm", anatomy.head_to_mri(position))):
                row |= zip(
                    map(name.format, "xyz"), rounded(point, 1e3) if fit else [None] * 3, strict=True
                )
            warnings = (fit.warnings if fit else ()) + cluster.dimension.warnings
            shares = commonest_regions(cluster, region_at).items()
            row |= {
                "goodness": fit and fit.goodness,
                "region": fit and region_at(position),
                "sample_regions": ", ".join(
                    f"{name} {100 * share:.0f} %" for name, share in shares
                ),
                "correlation_dimension": cluster.dimension.value,
                "warnings": " ".join(warnings),
                "notices": in_json(warnings),
                "region_in_words": fit and in_words(region_at(position)),
                "sample_regions_in_words": ", ".join(
                    f"{in_words(name)} {100 * share:.0f} %" for name, share in shares
                ),
            }
            rows.append(row)
        return rows

    @property
    def warnings(self) -> Notices:
        setup = self.setup
        faults = faults_over(setup, (0, setup.recording.length), None)
        return setup.warnings + setup.health.offset_warnings + faults

    def to_dict(self) -> dict[str, Any]:
        """Return what `megmrian classify --json` prints."""
        return {
            "clusters": self.rows(),
            "features": self.activity.feature_names,
            "mri": self.setup.anatomy.name,
            "template": self.setup.anatomy.is_template,
            **said(self.warnings, self.notes),
            "seconds": self.seconds,
        }

    @checked
    def save(self, folder: PathLike, overwrite: bool = False) -> None:
        """Write labels.tsv and clusters.tsv.

        Parameters
        ----------
        folder : path
            It is made if need be.
        overwrite : bool
            Whether existing files may be replaced.
        """
        for name in FILE_NAMES:
            check_free(Path(folder, name), overwrite)
        rows = [row | {"notices": notices_cell(as_notices(row["notices"]))} for row in self.rows()]
        with writing_folder(Path(folder)) as staged:
            labels, clusters = (staged / name for name in FILE_NAMES)
            write_table(labels, {"time_s": self.times, "cluster": self.labels})
            write_table(clusters, {name: [row[name] for row in rows] for name in rows[0]})

    def plot(self) -> Any:
        """Draw each kind's dipole on the MRI, the times that belong to each, and their slopes.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it; elsewhere use its `savefig` or `show`.
        """
        from megmrian.plots.slices import backdrop_of
        from megmrian.plots.sources import activity_figure

        backdrop = backdrop_of(self.setup.anatomy)
        return activity_figure(backdrop, self.activity, self.setup.recording, self.warnings)

    def _table(self) -> list[dict[str, Any]]:
        shown = (
            "cluster",
            "samples",
            "x_mm",
            "y_mm",
            "z_mm",
            "goodness",
            "region_in_words",
            "warnings",
        )
        return [{name: row[name] for name in shown} for row in self.rows()]

    def __repr__(self) -> str:
        count = len(self.activity.clusters)
        shares = (f"{100 * np.mean(self.activity.labels == n):.0f} %" for n in range(count))
        return outline(
            self,
            f"{count} kinds of activity in {self.setup.recording.title}",
            f"Shares of the samples: {listed(shares)}",
            f"Features: {listed(self.activity.feature_names)}",
            warnings=self.warnings,
        )
