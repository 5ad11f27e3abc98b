"""The flags of commands, made from the declarations of their options."""

import argparse
import math
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from megmrian.model.option import Option, declared
from megmrian.study.options import Options

Parser = argparse.ArgumentParser
_UNITS = {"": "", "s": "In seconds.", "Hz": "In Hz.", "m": "In mm."}


def number(text: str) -> float:
    value = float(text)
    if not math.isfinite(value):
        raise ValueError(text)
    return value


def numbers(parser: Any, flag: str, names: str, help: str, **more: Any) -> None:
    """For a flag that is no option of a function."""
    metavar = tuple(names.split())
    parser.add_argument(
        *flag.split(), type=number, nargs=len(metavar), metavar=metavar, help=help, **more
    )


def _type_of(option: Option) -> Any:
    parts = option.parts
    if option.read:
        return str
    if option.choices:
        return str.lower
    if option.is_file:
        return Path
    return str if str in parts else number if float in parts else int


def _usual(option: Option) -> str:
    """Its default, as it would be typed."""
    default = option.in_shell(option.default)
    if default is None or default is False:
        return option.otherwise
    values = default if isinstance(default, list | tuple) else [default]
    return " ".join(each if isinstance(each, str) else f"{each:g}" for each in values)


def _help(option: Option, others: Mapping[str, Option]) -> str:
    usual = _usual(option)
    text = " ".join(filter(None, [option.help, _UNITS[option.unit], usual and f"({usual})"]))
    return re.sub(r"`(\w+)`", lambda name: others[name[1]].flag, text).replace("%", "%%")


def _shape(option: Option) -> dict[str, Any]:
    if bool in option.parts:
        return {"action": argparse.BooleanOptionalAction if option.negatable else "store_true"}
    names = tuple(option.metavar.split())
    shape = {"type": _type_of(option), "choices": option.choices or None}
    shape |= {"default": option.in_shell(option.default), "required": option.required}
    if len(names) > 1:
        repeated = {"action": "append", "default": None} if option.many else {}
        return shape | {"nargs": len(names), "metavar": names} | repeated
    shape["metavar"] = option.metavar.removesuffix("...") or None
    if not option.many:
        return shape
    # Several files after one flag could not be told from the command's own, unless it says so.
    if shape["type"] is Path and not option.metavar.endswith("..."):
        return shape | {"action": "append"}
    default = None if option.default is None else list(option.default)
    return shape | {"action": "extend", "nargs": "+", "default": default}


def add_options(parser: Parser, kind: type, without: Collection[str] = ()) -> None:
    """A flag for each option, the job's own first. `without` names groups that do nothing here."""
    options, groups = declared(kind), dict[str, Any]({"": parser})
    for option in sorted(options.values(), key=lambda each: each.name in declared(Options)):
        if option.group in without:
            continue
        if option.group not in groups:
            groups[option.group] = parser.add_argument_group(option.group)
        groups[option.group].add_argument(
            option.flag, dest=option.name, help=_help(option, options), **_shape(option)
        )


def given(flags: argparse.Namespace, kind: type) -> Any:
    """The options that these flags give, as Python takes them."""
    values = ((option, getattr(flags, name, None)) for name, option in declared(kind).items())
    return {
        option.name: option.from_shell(value)
        for option, value in values
        if value is not None and (value is not False or option.negatable)
    }


def shared_options(flags: argparse.Namespace) -> Any:
    return given(flags, Options)


def output_flags(parser: Parser, metavar: str = "", help: str = "") -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print one JSON object")
    group.add_argument(
        "--all-notices", action="store_true", help="print every warning, caution and note in full"
    )
    if metavar:
        group.add_argument("--out", type=Path, metavar=metavar, help=help)
        group.add_argument("--overwrite", action="store_true", help="replace existing files")
