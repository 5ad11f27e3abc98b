"""What the report says of the kinds of activity."""

from collections.abc import Iterator

import numpy as np

from megmrian.model.activity import Activity
from megmrian.model.region_words import in_words
from megmrian.report.clusters import COLOURS
from megmrian.report.dipoles import point
from megmrian.report.document import NOT_AVAILABLE, Block, Cell, Heading, Picture, Table, figures
from megmrian.report.figures import clusters_figure
from megmrian.report.warnings import Warnings
from megmrian.study.activity.results import ActivityResult
from megmrian.study.analysis import Analysis


def add_warnings(analysis: Analysis, activity: Activity, warnings: Warnings) -> None:
    warnings.add("Kinds of activity", ActivityResult(activity, analysis.setup).warnings)
    for number, own in enumerate(activity.clusters, 1):
        warnings.add(
            f"Kind {number}", (own.fit.warnings if own.fit else ()) + own.dimension.warnings
        )


def blocks(analysis: Analysis, activity: Activity) -> Iterator[Block]:
    rows = []
    for row in ActivityResult(activity, analysis.setup).rows():
        place = [row[f"mri_{axis}_mm"] for axis in "xyz"]
        shown: dict[str, str | Cell] = {
            "Kind": Cell(str(row["cluster"]), False, COLOURS[(row["cluster"] - 1) % len(COLOURS)]),
            "Time (s)": figures(row["samples"] / analysis.recording.rate),
            "Stretches": str(row["stretches"]),
            "Region": in_words(row["region"]) or NOT_AVAILABLE,
            "MRI (mm)": NOT_AVAILABLE if None in place else point(np.array(place) / 1000),
            "Goodness (%)": figures(row["goodness"] and 100 * row["goodness"]),
            "Regions of its samples": row["sample_regions_in_words"],
            "Correlation dimension": figures(row["correlation_dimension"], 2),
        }
        rows.append(shown)
    yield Heading("Kinds of activity", 3)
    caption = "When each kind occurs, and the local slope that gives its correlation dimension."
    yield Picture(clusters_figure(activity, analysis.recording), caption)
    yield Table.of(rows)
