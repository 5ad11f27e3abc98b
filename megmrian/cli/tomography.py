"""`megmrian tomography`."""

from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import megmrian
from megmrian.cli.command import Command, Summary
from megmrian.cli.flags import (
    Parser,
    add_options,
    given,
    output_flags,
)
from megmrian.cli.printing import point, print_facts, print_table
from megmrian.runtime.progress import Progress
from megmrian.study.options import NOISE
from megmrian.study.tomography.options import TomogramOptions

_MOST_SHOWN = 10


def _tomography_flags(parser: Parser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="several are joined")
    add_options(parser, TomogramOptions, without=[NOISE])
    output_flags(parser, "DIR", "write the tomography folder here")


def _tomography(flags: Namespace, progress: Progress) -> Summary:
    from megmrian.study.tomography import jobs as tomography_jobs

    if flags.out:
        tomography_jobs.check_folder(flags.out, flags.overwrite)
    result = megmrian.make_tomogram(flags.files, progress=progress, **given(flags, TomogramOptions))
    if flags.out:
        tomography_jobs.write_folder(flags.out, result.tomogram, flags.overwrite, progress)
    return result.to_dict() | {"out": str(flags.out) if flags.out else None}


def _print_tomography(result: Mapping[str, Any]) -> None:
    share, rhythms = result["near_centre_share"], result["rhythms"]
    if trusted := [row for row in rhythms if row["trusted"]]:
        rows = [
            [
                str(row["rhythm"]),
                f"{row['peak_frequency_hz']:.2f}",
                f"{row['power_percent']:.1f}",
                point([row[f"mri_{axis}_mm"] for axis in "xyz"]),
                "steady" if (gap := row["repeat_distance_mm"]) is None else f"{gap:.1f}",
                row["region_in_words"],
            ]
            for row in trusted[:_MOST_SHOWN]
        ]
        print_table(["rhythm", "Hz", "% of band", "MRI mm", "returns mm", "region"], rows)
    facts = {
        "Oscillations": f"{result['oscillations']} on {result['frequencies']} frequencies, "
        f"{result['frequency_step_hz']:.4g} Hz apart",
        "Mean goodness": f"{result['mean_goodness']:.3f}, weighted by power",
        "Centre of power": (centre := result["centre_of_power_mri_mm"])
        and f"{point(centre)} mm in the MRI",
        "Unexplained": f"{100 * result['unexplained_share']:.1f} % of the band's power",
        "Rhythms": rhythms
        and f"{len(trusted)} trusted, with {100 * result['trusted_share']:.0f} % of the sources' "
        f"power; {len(rhythms) - len(trusted)} doubtful",
        "Near the centre": share
        and f"{100 * share:.1f} % of the squared moments, left out of the electrical tomogram",
        "Median error": "median_error_mm" in result
        and f"{result['median_error_mm']:.1f} mm, by power",
        "From the chest": (external := result["external_share"])
        and f"{100 * external:.1f} % of the power, placed at the bottom of the neck",
    }
    print_facts(facts, result)


COMMANDS = [
    Command(
        "tomography",
        "find a source for every frequency of a band",
        _tomography_flags,
        _tomography,
        _print_tomography,
    )
]
