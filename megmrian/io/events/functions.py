"""Functions of time in text tables and MAT files, in SI units."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from megmrian.io import matlab
from megmrian.io.files import refuse
from megmrian.io.tables import from_cell, read_own_table, write_table
from megmrian.io.text import read_table
from megmrian.model.arrays import Array
from megmrian.model.function import Component, Function
from megmrian.model.recording import Recording

_NAMES = "names_json"
_LONGEST_VARIABLE = 58
"""MATLAB allows 63 letters, which leaves room for what makes a name unique."""


def write_function(path: Path, function: Function, recording: Recording) -> None:
    columns = {"time_s": recording.time_of(np.arange(recording.length))}
    if path.suffix.lower() == ".mat":
        variables: dict[str, Any] = dict(columns)
        for component in function.components:
            variables[_unused(_variable(component.name), variables)] = component.values
        variables[_NAMES] = json.dumps([component.name for component in function.components])
        matlab.write_numbers(path, variables)
    else:
        for component in function.components:
            columns[_unused(component.name, columns)] = component.values
        write_table(path, columns)


def _variable(name: str) -> str:
    """MATLAB takes only ASCII letters, digits and underscores, and a letter first."""
    plain = re.sub(r"\W", "_", name, flags=re.ASCII).lstrip("_")[:_LONGEST_VARIABLE]
    return plain if plain[:1].isalpha() else f"f{plain}"


def _unused(name: str, taken: Iterable[str]) -> str:
    known = {each.lower() for each in (*taken, _NAMES)}
    return _unused(f"{name}_2", known) if name.lower() in known else name


def _stated_names(path: Path, count: int) -> list[str] | None:
    """Those of the components, which the variables of a MAT file of ours could not have."""
    with suppress(KeyError, TypeError, ValueError):
        names = json.loads(matlab.read_variables(path)[_NAMES])
        return list(map(str, names)) if len(names) == count else None
    return None


def _columns(path: Path, length: int) -> dict[str, Array]:
    if path.suffix.lower() != ".mat":
        table = read_own_table(path, "time_s") or read_table(path)
        names = tuple(map(from_cell, table.header)) or [
            f"{path.stem} {n + 1}" for n in range(table.width)
        ]
        numeric = {name: i for i, name in enumerate(names) if table.is_numeric(i)}
        table.check_aligned(max(numeric.values(), default=0))
        # A row of empty cells is a sample without a value, if the count needs it.
        empty = np.searchsorted(table.lines, table.bare_lines)[: max(length - len(table.rows), 0)]
        return {name: np.insert(table.numbers(i), empty, np.nan) for name, i in numeric.items()}
    columns = {}
    for name, values in matlab.read_numbers(path).items():
        if values.ndim == 1 and len(values) > 1:
            columns[name] = values
        elif values.ndim == 2:
            rows = values if values.shape[0] < values.shape[1] else values.T
            columns |= {f"{name} {n + 1}": row for n, row in enumerate(rows)}
    return columns


def _steps(values: Array) -> Array:
    """From row to row, also across rows without a value."""
    known = np.flatnonzero(np.isfinite(values))
    return np.diff(values[known]) / np.diff(known)


def _is_time(name: str, values: Array, among: int) -> bool:
    steps = _steps(values)
    even = len(steps) > 0 and steps.min() > 0 and np.ptp(steps) < 0.5 * steps.mean()
    return name.lower().startswith("time") or bool(even and among > 1)


def read_function(path: Path, recording: Recording) -> Function:
    """One or two columns with a value for each sample, beside a column of times or without."""
    columns = _columns(path, recording.length)
    times = next((n for n, values in columns.items() if _is_time(n, values, len(columns))), None)
    components = [
        Component(name, np.where(np.isinf(values), np.nan, values))
        for name, values in columns.items()
        if name != times
    ]
    if path.suffix.lower() == ".mat" and (names := _stated_names(path, len(components))):
        components = [replace(each, name=n) for each, n in zip(components, names, strict=True)]
    if not 1 <= len(components) <= 2:
        raise refuse(path, f"a function has one or two components, but this has {len(components)}")
    for component in components:
        if len(component.values) != recording.length:
            raise refuse(
                path,
                f"it has {len(component.values)} values, but {recording.name} has "
                f"{recording.length} samples",
            )
    steps = _steps(columns[times]) if times == "time_s" else np.empty(0)
    if len(steps) and abs(steps.mean() * recording.rate - 1) * recording.length > 2:
        raise refuse(path, f"its times are those of another rate than {recording.rate:g} Hz")
    return Function(components[0], components[1] if len(components) > 1 else None)
