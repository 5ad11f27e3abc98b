"""An option is declared once, and whatever a command does, Python can."""

import argparse
import inspect
from dataclasses import fields
from typing import Annotated, Unpack, get_type_hints
from unittest import mock

import pytest

import megmrian
from megmrian import api
from megmrian.api.docstrings import public
from megmrian.cli import parser
from megmrian.cli.flags import add_options, given
from megmrian.imaging.image import ImageSettings
from megmrian.model.activity import ActivitySettings
from megmrian.model.arguments import options_of
from megmrian.model.option import Option, declared
from megmrian.model.recording import ImportSettings
from megmrian.model.spikes import SpikeSettings
from megmrian.model.tomogram import TomographySettings
from megmrian.study.options import Options
from megmrian.study.setup import Setup

FUNCTIONS = {
    "info": "describe",
    "clean": "clean",
    "fit": "fit_dipoles",
    "coregister": "coregister",
    "head": "make_head",
    "average": "average",
    "spikes": "find_spikes",
    "tomography": "make_tomogram",
    "regions": "make_regions",
    "image": "make_image",
    "contrast": "make_contrast",
    "classify": "classify",
    "simulate": "simulate",
    "report": "make_report",
    "dicom": "make_dicom",
    "batch": "run_batch",
}
OF_PRINTING = {"help", "json", "all_notices"}
BY_OTHER_NAMES = {
    "coregister": {"lpa": "fiducials", "nasion": "fiducials", "rpa": "fiducials"}
    | {"no_icp": "refine"},
    "regions": {"roi": "spheres"},
}
METHODS = {
    "picture": "plot",
    "out": "save",
    "overwrite": "save",
    "compare": "compare",
    "apart": "compare",
    "figures": "plot",
    "restore": "restore",
    "connectivity": "connectivity",
    "between": "connectivity",
}
"""Flags that Python has on the function's result."""


def flags_of(command):
    own = argparse.ArgumentParser()
    parser.COMMANDS[command].add_flags(own)
    return [action for action in own._actions if action.option_strings]


@pytest.mark.parametrize("command", parser.COMMANDS)
def test_python_has_every_flag_of_every_command(command):
    function = getattr(megmrian, FUNCTIONS[command])
    arguments, result = inspect.signature(function).parameters, get_type_hints(function)["return"]
    for name in {action.dest for action in flags_of(command)} - OF_PRINTING:
        argument = BY_OTHER_NAMES.get(command, {}).get(name, name)
        assert argument in arguments or hasattr(result, METHODS.get(name, "")), name
    assert hasattr(result, "to_dict") or command == "simulate"


def value_for(action):
    if action.nargs == 0:
        return []
    word = (
        {"reject": "eeg=1", "bands": "a=1-2"}.get(action.dest, "3") if action.type is str else "3"
    )
    word = action.choices[-1] if action.choices else word
    return [word] * (action.nargs if isinstance(action.nargs, int) else 1)


@pytest.mark.parametrize("command", parser.COMMANDS)
def test_every_flag_of_an_option_reaches_its_function(command, tmp_path):
    function = getattr(megmrian, FUNCTIONS[command])
    options = options_of(inspect.unwrap(function))
    own = [action for action in flags_of(command) if action.dest in options]
    words = [word for action in own for word in (action.option_strings[0], *value_for(action))]
    words += {"coregister": ["--mri", "x"]}.get(command, [])
    words += ["--out", str(tmp_path / "out")] if command in ("dicom", "batch") else []
    flags = parser.parse([command, "x", *words])
    patched = mock.patch.object(api, FUNCTIONS[command], side_effect=StopIteration)
    with patched as called, pytest.raises(StopIteration):
        parser.COMMANDS[command].run(flags, lambda step, share: None)
    assert {action.dest for action in own} <= called.call_args.kwargs.keys()


def test_every_command_on_a_recording_can_prepare_it():
    for command in parser.COMMANDS:
        names = {flag for action in flags_of(command) for flag in action.option_strings}
        assert ("--condition" in names) == ({"--prepare", "--no-prepare"} <= names), command
    assert given(parser.parse(["open", "--no-prepare"]), Options) == {"prepare": False}


@pytest.mark.parametrize(
    ("function", "settings"),
    [
        ("classify", ActivitySettings),
        ("find_spikes", SpikeSettings),
        ("make_image", ImageSettings),
        ("make_tomogram", TomographySettings),
        ("describe", ImportSettings),
    ],
)
def test_an_option_has_the_default_and_the_choices_of_its_method(function, settings):
    options, hints = (
        options_of(inspect.unwrap(getattr(megmrian, function))),
        get_type_hints(settings),
    )
    for field in fields(settings):
        option = options[field.name]
        assert option.default in (None, field.default)
        assert set(option.choices) == set(Option("", hint=hints[field.name]).choices)


def test_a_stored_option_is_a_field_of_the_setup_with_its_choices():
    hints = get_type_hints(Setup)
    for name, option in declared(Options).items():
        if option.stored:
            assert set(option.choices) == set(Option("", hint=hints[name]).choices)


def test_one_declaration_gives_the_flag_the_check_and_the_docstring():
    class Own(Options, total=False):
        depth: Annotated[float, Option("How deep, with `mri`.", "MM", "m", default=0.02)]

    @public
    def dig(**options: Unpack[Own]):
        """Dig.

        {options}
        """
        return options

    command = argparse.ArgumentParser()
    add_options(command, Own)
    assert "--depth MM How deep, with --mri. In mm. (20)" in " ".join(command.format_help().split())
    assert dig(**given(command.parse_args(["--depth", "35"]), Own)) == {"depth": 0.035}
    assert "depth : a number\n    How deep, with `mri`. In metres." in inspect.getdoc(dig)
    assert inspect.signature(dig).parameters["depth"].default == 0.02
    with pytest.raises(megmrian.InputError, match="'depth' must be a number, not 'far'"):
        dig(depth="far")
    with pytest.raises(megmrian.InputError, match=r"'sensors' must be one of 'meg', .* not 'ecg'"):
        dig(sensors="ecg")
