"""`megmrian classify`."""

from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import megmrian
from megmrian.cli.command import Command, Summary, saved
from megmrian.cli.flags import (
    Parser,
    add_options,
    given,
    output_flags,
)
from megmrian.cli.printing import point, print_facts, print_table
from megmrian.model.region_words import in_words
from megmrian.runtime.progress import Progress
from megmrian.study.activity.options import ActivityOptions
from megmrian.study.options import NOISE


def _classify_flags(parser: Parser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="several are joined")
    add_options(parser, ActivityOptions, without=[NOISE])
    output_flags(parser, "DIR", "write labels.tsv and clusters.tsv here")


def _classify(flags: Namespace, progress: Progress) -> Summary:
    from megmrian.io.files import check_free
    from megmrian.study.activity.results import FILE_NAMES

    for name in FILE_NAMES if flags.out else ():
        check_free(flags.out / name, flags.overwrite)
    result = megmrian.classify(flags.files, progress=progress, **given(flags, ActivityOptions))
    return saved(result, flags)


def _print_clusters(result: Mapping[str, Any]) -> None:
    rows = [
        [
            *(str(row[name]) for name in ("cluster", "samples", "stretches")),
            point([row[f"{axis}_mm"] for axis in "xyz"]) if row["goodness"] else "n/a",
            f"{row['goodness'] or 0:.3f}",
            in_words(row["region"]),
            f"{value:.2f}" if (value := row["correlation_dimension"]) else "no plateau",
        ]
        for row in result["clusters"]
    ]
    print_table(
        ["cluster", "samples", "stretches", "head mm", "goodness", "region", "dimension"], rows
    )
    doubts = {f"Warning [{row['cluster']}]": row["warnings"] for row in result["clusters"]}
    print_facts({"Features": ", ".join(result["features"])} | doubts, result)


COMMANDS = [
    Command(
        "classify",
        "sort the samples into kinds of activity",
        _classify_flags,
        _classify,
        _print_clusters,
    )
]
