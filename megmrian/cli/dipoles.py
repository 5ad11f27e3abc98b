"""`megmrian fit`."""

from argparse import Namespace
from collections.abc import Mapping, Sequence
from math import hypot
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
from megmrian.study.dipoles.options import FitOptions


def _fit_flags(parser: Parser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    add_options(parser, FitOptions)
    parser.set_defaults(dipoles=None)  # The function knows that --mirror makes it 2.
    output_flags(parser, "FILE", "save as .tsv, .json, .dip or .bdip")


def _fit(flags: Namespace, progress: Progress) -> Summary:
    from megmrian.study.dipoles.results import check_fit_file

    if flags.out:
        check_fit_file(flags.out, flags.overwrite)
    result = megmrian.fit_dipoles(flags.file, progress=progress, **given(flags, FitOptions))
    return saved(result, flags)


def _print_fits(result: Mapping[str, Any]) -> None:
    from megmrian.model.notices import as_notices, fold

    def of_fit(fit: Mapping[str, Any]) -> Sequence[Any]:
        notices, when = as_notices(fit["notices"]), fit["name"] or f"{fit['time_s']:.4f} s"
        return [each.about(when) for each in notices] if len(result["fits"]) > 1 else notices

    kinds = fold(each for fit in result["fits"] for each in of_fit(fit)).groups
    marks = {(kind.code, kind.level): f"[{number}]" for number, kind in enumerate(kinds, 1)}
    rows = [
        [
            f"{fit['time_s']:.4f}",
            f"{fit['goodness']:.3f}",
            point(dipole["position_mm"]),
            "n/a" if (radius := dipole["uncertainty_mm"]) is None else f"{radius:.1f}",
            point(dipole["mri_mm"]),
            f"{hypot(*dipole['moment_nam']):.1f}",
            "n/a" if (volume := dipole["confidence_volume_mm3"]) is None else f"{volume:.1f}",
            in_words(dipole["region"]),
            *([f"{dipole['error_mm']:.1f}"] if "error_mm" in dipole else []),
            "".join(dict.fromkeys(marks[each["code"], each["level"]] for each in fit["notices"])),
        ]
        for fit in result["fits"]
        for dipole in fit["dipoles"]
    ]
    header = ["time s", "goodness", "head mm", "+/- mm", "MRI mm", "nAm", "95 % mm3", "region"]
    header.append("error mm")
    print_table([*header[: len(rows[0]) - 1 if rows else -1], ""], rows)
    legend = {
        f"{each.level.capitalize()} {marks[each.code, each.level]}": each.line for each in kinds
    }
    print_facts(legend, result)


def _general(result: Summary) -> Summary:
    """The fits' own notices stand under their table."""
    general = {*result["warnings"], *result["notes"]}
    return result | {"notices": [each for each in result["notices"] if each["text"] in general]}


COMMANDS = [Command("fit", "fit current dipoles", _fit_flags, _fit, _print_fits, _general)]
