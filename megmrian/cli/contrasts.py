"""`megmrian contrast`."""

from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import megmrian
from megmrian.cli.command import Command, Summary
from megmrian.cli.flags import Parser, add_options, given, output_flags
from megmrian.cli.printing import print_facts, print_table
from megmrian.model.errors import InputError
from megmrian.runtime.progress import Progress
from megmrian.study.contrasts.options import ContrastOptions

_MOST_ROWS, _MOST_RHYTHMS = 30, 5


def _contrast_flags(parser: Parser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="one person's runs")
    add_options(parser, ContrastOptions)
    parser.add_argument(
        "--picture",
        metavar="NAME",
        help="the region or the rhythm that contrast.png shows over time and frequency (that of "
        "the clearest row)",
    )
    output_flags(parser, "DIR", "write contrast.tsv, contrast.nii.gz and contrast.png here")


def _contrast(flags: Namespace, progress: Progress) -> Summary:
    from megmrian.study.contrasts.results import check_folder

    if flags.out:
        check_folder(flags.out, flags.overwrite)
    elif flags.picture:
        raise InputError("--picture chooses what is written, so give --out too.")
    result = megmrian.make_contrast(flags.files, progress=progress, **given(flags, ContrastOptions))
    if flags.out:
        result.save(flags.out, flags.overwrite, flags.picture)
    return result.to_dict() | {"out": str(flags.out) if flags.out else None}


def _print_contrast(result: Mapping[str, Any]) -> None:
    from megmrian.study.contrasts.results import LEVEL, interval_text, name_of

    def clearest(rows: list[Any], most: int) -> list[Any]:
        return sorted(rows, key=lambda row: row["p"])[:most] if len(rows) > most else rows

    table = clearest(result["table"], _MOST_ROWS)
    rhythms = clearest([row for row in result["rhythms"] if row["p"] <= LEVEL], _MOST_RHYTHMS)
    rows = [
        [name_of(row), row["band"], f"{row['ratio']:.2f}", interval_text(row), f"{row['p']:.2g}"]
        for row in table + rhythms
    ]
    print_table(["region", "band", "ratio", "95 % interval", "corrected p"], rows)
    first, second = result["conditions"]
    some = len(table) < len(result["table"])
    facts = {
        "Shown": some and f"the {len(table)} clearest of {len(result['table'])} rows",
        "Ratio": f"{first['name']} over {second['name']}, by {result['method']}",
        "Test": f"permutations of {first['count']} and {second['count']} {result['permuted']}",
    }
    print_facts(facts, result)


COMMANDS = [
    Command(
        "contrast",
        "compare the power of two events, times or recordings",
        _contrast_flags,
        _contrast,
        _print_contrast,
    )
]
