"""`megmrian image`."""

from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import megmrian
from megmrian.cli.command import Command, Summary, saved
from megmrian.cli.flags import Parser, add_options, given, output_flags
from megmrian.cli.printing import point, print_facts, print_table
from megmrian.model.region_words import in_words
from megmrian.runtime.progress import Progress
from megmrian.study.imaging.options import ImageOptions

_MOST_SHOWN = 10


def _image_flags(parser: Parser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    add_options(parser, ImageOptions)
    output_flags(parser, "FILE", "save the image as .nii.gz or .nii")


def _image(flags: Namespace, progress: Progress) -> Summary:
    from megmrian.study.imaging.results import check_image_file

    if flags.out:
        check_image_file(flags.out, flags.overwrite)
    result = megmrian.make_image(flags.file, progress=progress, **given(flags, ImageOptions))
    return saved(result, flags)


def _print_image(result: Mapping[str, Any]) -> None:
    rows = [
        [
            f"{number}{'?' * bool(peak['doubt'])}",
            f"{peak['value']:.3g}",
            f"{peak['goodness']:.2f}",
            point(peak["position_mm"]),
            point(peak["mri_mm"]),
            in_words(peak["region"]),
        ]
        for number, peak in enumerate(result["peaks"][:_MOST_SHOWN], 1)
    ]
    print_table(["peak", "power", "goodness", "head mm", "MRI mm", "region"], rows)
    band, window = result["band_hz"], result["window_s"]
    facts = {
        "Power": f"by {result['method']}, in {result['unit']}",
        "Band": band and "{:g} to {:g} Hz".format(*band),
        "Time": "{:.5g} to {:.5g} s".format(*window) if window else f"{result['time_s']:.5g} s",
        "Noise": f"{result['noise']}, on {result['rank']} independent channels",
        "Regularisation": f"{result['regularisation']:.3g}",
    }
    print_facts(facts, result)


COMMANDS = [
    Command("image", "image sources by LCMV, DICS or eLORETA", _image_flags, _image, _print_image)
]
