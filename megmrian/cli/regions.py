"""`megmrian regions`."""

from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Final

import megmrian
from megmrian.cli.command import Command, Summary, check_fif_out
from megmrian.cli.flags import (
    Parser,
    add_options,
    given,
    numbers,
    output_flags,
)
from megmrian.cli.printing import print_facts, print_table
from megmrian.model.errors import InputError
from megmrian.model.region_words import row_names
from megmrian.runtime.progress import Progress
from megmrian.study.regions.options import RegionOptions

_TABLE = "regions.tsv"
_MEASURES = ("coherence", "imaginary_coherence", "envelope_correlation")
_PICTURES: Final = ("spectra", "bands", "ratios", "masks")


def _regions_flags(parser: Parser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="gets regions.tsv")
    add_options(parser, RegionOptions)
    numbers(
        parser, "--roi --ball", "X Y Z R", "a spherical region: head frame, mm", action="append"
    )
    parser.add_argument("--compare", type=Path, metavar="DIR", help="power over that of another")
    parser.add_argument(
        "--apart", action="store_true", help="compare each tomogram's own sources, not common ones"
    )
    parser.add_argument("--restore", metavar="REGION", help="write this region's signal to --out")
    parser.add_argument(
        "--connectivity", action="store_true", help="write connectivity.tsv and connectivity.png"
    )
    parser.add_argument(
        "--between", choices=("regions", "rhythms"), help="whose connectivity (default: regions)"
    )
    parser.add_argument(
        "--figures", action="store_true", help="write the spectra, bands, ratios and masks as PNG"
    )
    output_flags(parser, "X_raw.fif", "the restored signal; without --restore, the table")


def _regions(flags: Namespace, progress: Progress) -> Summary:
    from megmrian.io.files import writing_folder
    from megmrian.model.notices import as_notices
    from megmrian.study.summaries import said

    if flags.apart and not flags.compare:
        raise InputError("--apart needs --compare.")
    if flags.restore:
        if not flags.out:
            raise InputError("--restore needs a file for the signal: add --out NAME_raw.fif.")
        check_fif_out(flags)
    spheres = {
        f"sphere_{number}": ([mm / 1000 for mm in roi[:3]], roi[3] / 1000)
        for number, roi in enumerate(flags.roi or (), 1)
    }
    options = given(flags, RegionOptions)
    result = megmrian.make_regions(flags.folder, spheres=spheres, **options)
    summary, warnings, connectivity = result.to_dict(), result.warnings, None
    options |= {"shares": result.partition.tomogram.settings.shares, "prior": summary["prior"]}
    other = flags.compare and megmrian.make_regions(flags.compare, spheres=spheres, **options)
    if other:
        compared = result.compare(other, flags.apart, progress)
        summary |= {"ratio": compared["ratio"], "sources": compared["sources"]}
        warnings += compared["warnings"]
    if flags.connectivity or flags.between:
        connectivity = result.connectivity(flags.between or "regions", progress)
        summary["connectivity"] = connectivity.to_dict()
        warnings += connectivity.warnings
    folder = flags.folder if flags.folder.is_dir() else flags.folder.parent
    table = flags.out if flags.out and not flags.restore else folder / _TABLE
    if flags.restore:
        signal = result.restore(flags.restore, progress)
        signal.save(flags.out, flags.overwrite)
        warnings += signal.recording.warnings
    elif flags.out:
        result.save(flags.out, flags.overwrite)
    if connectivity or flags.figures or table is not flags.out:
        # They follow from the folder's own files, so replacing them loses nothing.
        with writing_folder(folder) as staged:
            if table is not flags.out:
                result.save(staged / _TABLE)
            if connectivity:
                connectivity.save(staged / "connectivity.tsv")
                connectivity.save(staged / "connectivity.png")
            for what in _PICTURES if flags.figures else ():
                figure = result.plot(what, other if what == "spectra" else None)
                figure.savefig(staged / f"regions_{what}.png", dpi=110)
    written = {"table": str(table), "out": str(flags.out or table)}
    return summary | said(as_notices(warnings), result.notes) | written


def _print_regions(result: Mapping[str, Any]) -> None:
    def rows(table: Mapping[str, Any]) -> list[list[str]]:
        return [
            [name, *("n/a" if value is None else f"{value:.2f}" for value in row.values())]
            for name, row in zip(
                row_names(table, result["overlapping"]), table.values(), strict=True
            )
        ]

    bands = list(result["band_percent"]["spectral"])
    print_table(["% of all power", *bands], rows(result["percent"]))
    print_table(["% by band", *bands], rows(result["band_percent"]))
    peaks = {
        name: {"peak Hz": own["peak_hz"], "exponent": own["exponent"]}
        | {"theta/beta": own["theta_over_beta"]}
        for name, own in result["peaks"].items()
    }
    print_table(["spectrum", "peak Hz", "1/f exponent", "theta/beta"], rows(peaks))
    if any(own["exponent"] is not None for own in peaks.values()):
        above = {name: own["above_percent"] for name, own in result["peaks"].items()}
        print_table(["% above 1/f", *result["bands_hz"]], rows(above))
    if "ratio" in result:
        print_table(["power over the other's", *bands], rows(result["ratio"]))
    facts = {"In the brain": f"{result['brain_percent']:.1f} %", "Regions": result["segmentation"]}
    if "connectivity" in result:
        pairs = result["connectivity"]["pairs"]
        found = [
            [pair["band"], pair["first_in_words"], pair["second_in_words"]]
            + [f"{pair[measure]:.2f}" for measure in _MEASURES]
            for pair in pairs
            if pair["connected"]
        ]
        if found:
            print_table(["band", "connected", "with", "coherence", "imaginary", "envelope"], found)
        facts["Connected"] = f"{len(found)} of {len(pairs)} pairs; see connectivity.tsv"
    print_facts(facts, result)


COMMANDS = [
    Command(
        "regions",
        "divide a tomogram's power among the brain's regions",
        _regions_flags,
        _regions,
        _print_regions,
    )
]
