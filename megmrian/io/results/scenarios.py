"""Scenario files, which are TOML. docs/simulation.md lists their keys."""

import json
import math
import os
import tomllib
from contextlib import suppress
from dataclasses import MISSING, fields, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from megmrian.io.files import reading, refuse, writing
from megmrian.io.names import from_utf8, utf8_text
from megmrian.io.text import decode
from megmrian.model.errors import InputError, listed
from megmrian.model.scenario import DEVICES, PlannedSource, Scenario

FORMAT_VERSION = 1
_MOST_BYTES = 1 << 22


def _converted(value: Any, kind: Any, key: str) -> Any:
    if get_origin(kind) is tuple:
        parts = get_args(kind)
        if not isinstance(value, list) or (... not in parts and len(value) != len(parts)):
            raise InputError(
                f"{key} must be a list{f' of {len(parts)} numbers' * (... not in parts)}"
            )
        return tuple(_converted(each, parts[0], key) for each in value)
    if get_origin(kind) is Literal:
        if value not in get_args(kind):
            raise InputError(f"{key} is {value!r}, which is none of {listed(get_args(kind))}")
        return value
    if type(value) not in (kind, int if kind is float else kind):
        wanted = {float: "a number", int: "a whole number", str: "text in quotes"}[kind]
        raise InputError(f"{key} must be {wanted}, not {str(value)[:40]!r}")
    if kind is not str and not (abs(value) < 1e15 and math.isfinite(value)):
        raise InputError(f"{key} must be a finite number")
    return from_utf8(value) if kind is str else kind(value)


def _built(kind: Any, table: Any, where: str) -> Any:
    known = {field.name: field for field in fields(kind) if field.name != "sources"}
    if not isinstance(table, dict):
        raise InputError("each source needs a line [[source]] above it")
    for key in table.keys() - known.keys():
        near = get_close_matches(key.lower(), [*known, "source"], 1, 0.5)
        advice = f"did you mean '{near[0]}'" if near else f"there are {listed(known, 20)}"
        raise InputError(f"'{key}'{where} is no key; {advice}")
    for name, field in known.items():
        if field.default is MISSING and name not in table:
            raise InputError(f"{name} is missing{where}")
    return kind(
        **{key: _converted(value, known[key].type, key + where) for key, value in table.items()}
    )


def from_table(table: dict[str, Any]) -> Scenario:
    table = dict(table)
    if _converted(table.pop("format_version", 1), int, "format_version") > FORMAT_VERSION:
        raise InputError("it was written by a newer MEGMRIAn, so upgrade")
    sources = table.pop("source", [])
    planned = (
        _built(PlannedSource, each, f" in source {number}")
        for number, each in enumerate(sources if isinstance(sources, list) else [None], 1)
    )
    return replace(_built(Scenario, table, ""), sources=tuple(planned))


def _with_paths(scenario: Scenario, convert: Any) -> Scenario:
    names = ("empty_room", "mri", "bem", "trans") + ("device",) * (scenario.device not in DEVICES)
    paths = {name: getattr(scenario, name) for name in names}
    return replace(scenario, **{name: convert(path) for name, path in paths.items() if path})


def read_scenario(path: Path) -> Scenario:
    """Paths in it count from its own folder."""
    with reading(path, "a scenario"):
        if path.stat().st_size > _MOST_BYTES:
            raise refuse(path, f"a scenario may have {_MOST_BYTES >> 20} MB at most")
        try:
            return from_text(decode(path.read_bytes()), path.absolute().parent)
        except (InputError, tomllib.TOMLDecodeError) as error:
            raise refuse(path, str(error)) from None


def from_text(text: str, folder: Path) -> Scenario:
    scenario = from_table(tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n")))
    return _with_paths(scenario, lambda name: os.path.normpath(folder / name))


def _storable(value: Any) -> Any:
    return utf8_text(value) if isinstance(value, str) else value


def _lines(item: Any) -> list[str]:
    values = {field.name: getattr(item, field.name) for field in fields(item)}
    changed = (field.name for field in fields(item) if values[field.name] != field.default)
    # JSON's numbers, lists and strings are TOML's too, but for one control character.
    texts = {
        name: json.dumps(_storable(values[name]), ensure_ascii=False)
        for name in changed
        if name != "sources"
    }
    return [f"{name} = " + text.replace("\x7f", "\\u007f") for name, text in texts.items()]


def as_text(scenario: Scenario) -> str:
    lines = [f"format_version = {FORMAT_VERSION}", *_lines(scenario)]
    for source in scenario.sources:
        lines += ["", "[[source]]", *_lines(source)]
    return "\n".join(lines) + "\n"


def relative_to(scenario: Scenario, folder: Path) -> Scenario:
    def relative(name: str) -> str:
        with suppress(ValueError):  # Windows has no path from one drive to another.
            return Path(os.path.relpath(name, folder)).as_posix()
        return name

    return _with_paths(scenario, relative)


def write_scenario(path: Path, scenario: Scenario) -> None:
    with writing(path) as partial:
        partial.write_text(as_text(relative_to(scenario, path.absolute().parent)), "utf-8")
