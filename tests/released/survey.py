"""Describes the program's interface as plain data.

`python -m tests.released.survey FILE`, run in a checkout of a release, records that release.
"""

import argparse
import csv
import inspect
import io
import json
import re
import sys
import tempfile
import typing
from contextlib import chdir, redirect_stdout
from dataclasses import fields, is_dataclass
from functools import cached_property
from pathlib import Path
from unittest import mock

import megmrian
from megmrian.cli.main import main
from megmrian.model.scenario import PlannedSource, Scenario
from tests import data
from tests.data import real

# A setup leads to the whole engine; its own members are held, and what they lead to is not.
LAST_OF_ITS_LINE = {"Setup"}
SCENARIO = """device = "eeg32"
rate_hz = 128
seconds = 12
[[source]]
position_mm = [25, -30, 75]
frequency_hz = 10
[[source]]
position_mm = [-45, 15, 55]
course = "evoked"
moment_nam = 120
"""
# Each names the choices that its pinned numbers rest on, so that a corrected default moves none.
RUNS = {
    "simulate": "simulate scenario.toml --out made_raw.fif",
    "info": "info {CTF151}",
    "fit ctf": "fit {CTF151} --time 0.044 --baseline -1 0 --sphere 0 0 40 --out ctf.tsv",
    "fit neuromag": "fit {NEUROMAG} --condition 4 --time 0.0916 --baseline -1 0 --bads MEG2443 "
    "--noise-cov {COVARIANCE} --mri {T1} --trans {TRANS}",
    "average": "average {EEG_EVENTS} --events square --window -0.25 0.75 --baseline -1 0 "
    "--out square-ave.fif",
    "fit eeg": "fit square-ave.fif --time 0.43 --head-model layered",
    "fit uniform": "fit made_raw.fif --time 1.1 --dipoles 2 --head-model uniform --out made.tsv",
    "coregister": "coregister {NEUROMAG} --mri {T1} --out made-trans.fif",
    "tomography": "tomography {EYES_CLOSED} --band 9 11 --grid 3 --split axes "
    "--head-model layered --out alpha",
    "tomography simulated": "tomography made_raw.fif --band 9 11 --grid 2 --split dipoles "
    "--head-model layered",
    "regions": "regions alpha --compare alpha --ball 0 -40 60 25",
    "classify": "classify made_raw.fif --clusters 2 --degree 3 --head-model layered --out kinds",
    "report": "report square-ave.fif --head-model layered --out report.html",
    "batch": "batch made_raw.fif --band 9 11 --grid 5 --split axes --head-model layered --out all",
    "clean": "clean {EYES_OPEN} --clean channels stretches --out clean_raw.fif",
    "fit window": "fit square-ave.fif --window 0.42 0.44 --motion fixed --head-model layered "
    "--noise-baseline -1 0 --out window.json",
    "spikes": "spikes made_raw.fif --like 1.1 --head-model layered --out spikes.tsv",
    "tomography joint": "tomography made_raw.fif --band 8 13 --grid 4 --split joint "
    "--head-model layered --out joint",
    "connectivity": "regions alpha --connectivity",
    "image": "image made_raw.fif --method dics --band 8 13 --grid 10 --head-model layered "
    "--out image.nii.gz",
    "dicom": "dicom ctf.tsv --mri {T1} --trans {TRANS} --out marked",
}


def plain(value):
    return json.loads(json.dumps(value, default=lambda each: getattr(each, "__name__", "object")))


def arguments_of(function):
    found = {}
    for place, (name, each) in enumerate(inspect.signature(function).parameters.items()):
        if each.kind is each.VAR_KEYWORD:
            for options in typing.get_args(each.annotation):
                found |= {option: {"default": None} for option in options.__annotations__}
        else:
            found[name] = {} if each.kind is each.KEYWORD_ONLY else {"place": place}
            if each.default is not each.empty:
                found[name]["default"] = plain(each.default)
    return found


def our_classes(hint):
    if inspect.isclass(hint) and hint.__module__.startswith("megmrian"):
        return [hint]
    return [each for part in typing.get_args(hint) for each in our_classes(part)]


def returned(function):
    return our_classes(typing.get_type_hints(function).get("return"))


def members_of(kind):
    """Each member's arguments, and the classes that it leads to."""
    hints = typing.get_type_hints(kind)
    found = {name: ({}, our_classes(hint)) for name, hint in hints.items()}
    for name in dir(kind):
        member = inspect.getattr_static(kind, name)
        if isinstance(member, property | cached_property):
            found[name] = {}, returned(getattr(member, "func", None) or member.fget)
        elif inspect.isfunction(member) or isinstance(member, staticmethod):
            found[name] = arguments_of(getattr(kind, name)), returned(getattr(kind, name))
    for name, member in vars(kind).items():
        if type(member).__name__ == "FormerName":
            found[name] = found[member.new]
    return {name: each for name, each in found.items() if not name.startswith("_")}


def python_interface():
    """Classes are known by the shortest path to them, such as `fit_dipoles.fits.dipoles`."""
    functions = {name: getattr(megmrian, name) for name in megmrian.__all__}
    functions = {name: each for name, each in functions.items() if inspect.isfunction(each)}
    queue = [(name, kind) for name, each in functions.items() for kind in returned(each)]
    results, seen = {}, set()
    for path, kind in queue:
        if kind not in seen and (is_dataclass(kind) or hasattr(kind, "_fields")):
            seen.add(kind)
            members = members_of(kind)
            results[path] = {name: arguments for name, (arguments, _) in members.items()}
            if kind.__name__ not in LAST_OF_ITS_LINE:
                queue += [(f"{path}.{n}", k) for n, (_, kinds) in members.items() for k in kinds]
    return {
        "names": sorted(megmrian.__all__),
        "functions": {name: arguments_of(each) for name, each in functions.items()},
        "results": results,
    }


def command_flags():
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse:
        parse.side_effect = SystemExit
        try:
            main(["--help"])
        except SystemExit:
            (commands,) = (a.choices for a in parse.call_args.args[0]._actions if a.choices)
    return {
        name: {
            flag: plain(
                {
                    "values": action.nargs,
                    "choices": action.choices,
                    "default": action.default,
                    "required": action.required,
                }
            )
            for action in parser._actions
            for flag in action.option_strings or [action.metavar]
        }
        for name, parser in commands.items()
    }


def portable(text, folder):
    """Without the folder, and without the mark that a batch makes of it."""
    return re.sub(r"sub-maderaw[0-9a-f]{6}", "sub-maderaw", text.replace(f"{folder}/", ""))


def outputs(folder):
    """What each run prints, and the columns of each table that the runs leave."""
    printed = {}
    with chdir(folder):
        Path("scenario.toml").write_text(SCENARIO)
        for name, line in RUNS.items():
            words = [
                str(real(getattr(data, word[1:-1]))) if word[0] == "{" else word
                for word in line.split()
            ]
            with redirect_stdout(io.StringIO()) as out:
                assert main([*words, "--json"]) == 0, line
            printed[name] = json.loads(portable(out.getvalue(), folder))
            if "seconds" in printed[name]:
                printed[name]["seconds"] = dict.fromkeys(printed[name]["seconds"], 0)
        megmrian.make_function("made_raw.fif", "power").save("function.tsv")
    files = {}
    for path in sorted(path for path in Path(folder).rglob("*") if path.is_file()):
        lines = path.read_text("utf-8").splitlines() if path.suffix == ".tsv" else [""]
        files[portable(path.as_posix(), folder)] = next(csv.reader(lines, delimiter="\t"))
    return {"printed": printed, "files": files}


def modules():
    """The names that each module defines. The window and the command line are no libraries."""
    root, found = Path(megmrian.__file__).parent, {}
    for path in sorted(root.rglob("[a-z]*.py")):
        parts = path.relative_to(root).with_suffix("").parts
        if parts[0] not in ("gui", "cli") and not path.name.endswith("kernels.py"):
            names = re.findall(
                r"(?m)^(?:def |class )?([A-Za-z]\w*)(?:\(|:| =)", path.read_text("utf-8")
            )
            found[".".join(parts)] = " ".join(names)
    return found | {"cli.main": "main"}


def scenario_keys():
    return {
        table: {field.name: plain(field.default) for field in fields(kind)}
        for table, kind in (("top", Scenario), ("source", PlannedSource))
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        survey = python_interface() | outputs(scratch)
    survey |= {"flags": command_flags(), "scenario": scenario_keys(), "modules": modules()}
    Path(sys.argv[1]).write_text(json.dumps(survey, indent=1, ensure_ascii=False) + "\n", "utf-8")
