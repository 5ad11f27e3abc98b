"""Text tables as matrices of samples: a row for each sample, and a column for each channel."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from megmrian.io.files import refuse
from megmrian.io.recordings import notices
from megmrian.io.recordings.file_sets import beside, first_bytes
from megmrian.io.recordings.matrices import Matrix, as_recording, split_unit
from megmrian.io.recordings.units import known_unit
from megmrian.io.text import Table, read_table
from megmrian.model.arrays import Array
from megmrian.model.notices import Notices
from megmrian.model.recording import ImportSettings, Recording

_TIME = re.compile(r"t|times?|time ?stamps?|sec(ond)?s?|ms|zeit|temps|tiempo|время", re.IGNORECASE)
_RATE = re.compile(
    r"(?:sampl\w{0,5}[ _]?(?:rate|freq\w{0,6})|\bfs\b|sfreq|srate)"
    r"[^\d\n]{0,12}(\d+(?:[.,]\d+)?)\s*(k?)",
    re.IGNORECASE,
)
_UNIT = re.compile(r"\bunits?\W{1,4}(\w+)", re.IGNORECASE)
_CATCHING_UP = 50
"""Samples."""


def is_bare_table(path: Path) -> bool:
    """A .dat file of plain text that belongs to no vendor's set."""
    head = first_bytes(path, 4096) if path.suffix.lower() == ".dat" else b""
    is_text = re.fullmatch(rb"[^\0-\x08\x0e-\x1f]+", head) and not head.startswith(
        (b"BCI", b"Head")
    )
    return bool(is_text) and not beside(path, ".dap", ".rs3")


def _is_axis(values: Array) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return bool(
        len(steps) > 3
        and steps.min() > 0
        and np.percentile(steps, 95, method="lower") < 1.6 * np.median(steps)
    )


def _completed(table: Table, times: Array) -> Array:
    """A row without a time lies evenly between its neighbours."""
    known = np.flatnonzero(np.isfinite(times))
    if len(known) < 2:
        raise refuse(table.path, "its column of times has fewer than two")
    rows, step = np.arange(len(times)), np.median(np.diff(times[known]) / np.diff(known))
    return np.interp(rows, known, times[known]) + step * (rows - rows.clip(known[0], known[-1]))


def _gaps(steps: Array) -> Array:
    usual = np.median(steps)
    restarts = steps < -5 * abs(usual)
    if usual > 0 and steps[~restarts].min() > 0.6 * usual and np.mean(steps > 1.4 * usual) < 0.2:
        return restarts | (steps > 1.75 * usual)
    # Clocks jitter, and wireless amplifiers stamp whole packets, so a gap must stand out.
    packets = np.percentile(steps, 99) if len(steps) > 200 else 0
    gaps = np.abs(steps) > 1.9 * max(packets, usual, 0.7 * steps.mean())
    lateness = np.cumsum(steps - steps[~gaps].mean())
    for gap in np.flatnonzero(gaps & (steps > 0)):
        # A packet that only came late is followed by others that catch up.
        before, after = lateness[max(gap - _CATCHING_UP, 0) : gap], lateness[gap:][:_CATCHING_UP]
        gaps[gap] = not gap or np.median(after) - np.median(before) > 0.5 * steps[gap]
    return gaps


def _rate_and_gaps(table: Table, times: Array, unit: str) -> tuple[float | None, tuple[int, ...]]:
    """No rate where the steps could be seconds, milliseconds or a count."""
    steps = np.diff(times)
    if not times[-1] > times[0]:
        raise refuse(table.path, "its times do not increase")
    gaps = _gaps(steps)
    usual = steps[~gaps].mean()
    step = usual / (1000 if unit == "ms" else 1)
    rate = None if (not unit and step >= 0.2) or not step > 1e-9 else 1 / step
    # A whole number is meant if the times' rounding, or a jittering clock's drift, allows it.
    jitter = np.ptp(steps[~gaps])
    slack = max(jitter / np.ptp(times), 1e-3 if jitter > 0.1 * usual else 1e-7)
    if rate and abs(rate - round(rate)) < slack * rate:
        rate = float(round(rate))
    return rate, tuple((np.flatnonzero(gaps) + 1).tolist())


def _check_rows(table: Table, columns: list[int]) -> tuple[int, Notices]:
    """How many rows are whole. A last one may be cut off, but no other."""
    if table.short_lines[-1:] == (table.lines[-1],) and not table.rows[-1][columns[-1]]:
        return len(table.rows) - 1, (notices.last_line_incomplete(table.lines[-1]),)
    return len(table.rows), ()


def _stated_rate(preamble: str) -> float | None:
    """Not from the likes of 1,000 or 1.000, whose mark may be for thousands."""
    stated = _RATE.search(preamble)
    if not stated or re.fullmatch(r"\d+,\d{3}|\d\.\d{3}", stated[1]):
        return None
    return float(stated[1].replace(",", ".")) * (1000 if stated[2] else 1) or None


def _axes(matrix: Matrix) -> list[int]:
    """Its columns of times and of row numbers."""
    bare = [split_unit(name)[0] for name in matrix.names]
    axes = [n for n, name in enumerate(bare) if _TIME.fullmatch(name)][:1]
    axes += [0] * (not bare[0] and _is_axis(matrix.data[0]))
    return axes if len(axes) < len(bare) else []


def _timed(matrix: Matrix, table: Table, axes: list[int]) -> Matrix:
    """Without those columns, and with what the times say."""
    name, unit = split_unit(matrix.names[axes[0]])
    times, unit = _completed(table, matrix.data[axes[0]]), unit or "ms" * (name.lower() == "ms")
    rate, joins = _rate_and_gaps(table, times, unit)
    firsts, step = (
        np.array([0, *joins]),
        np.median(np.diff(times)) if joins else np.diff(times).mean(),
    )
    matrix = replace(
        matrix,
        data=np.delete(matrix.data, axes, axis=0),
        names=[name for n, name in enumerate(matrix.names) if n not in axes],
        rate=matrix.rate or rate,
        joins=joins,
    )
    if not joins and times[0] < 0:
        return replace(matrix, zero=round(-times[0] / step))
    if np.any(times[firsts[1:]] < times[firsts[1:] - 1]):  # Trials, each with times of its own
        runs = zip(firsts, np.split(times, joins), strict=True)
        zeros = [first + np.abs(own).argmin() for first, own in runs if own[0] <= 0 <= own[-1]]
        return replace(matrix, events={"trial": np.array(zeros)} if zeros else {})
    if rate is None:
        return matrix
    return replace(matrix, times=tuple((times[firsts] / (1000 if unit == "ms" else 1)).tolist()))


def read_text_matrix(path: Path) -> Matrix:
    table = read_table(path)
    columns = [column for column in range(table.width) if table.is_numeric(column)]
    table.check_aligned(columns[-1], but_last=True)
    count, notes = _check_rows(table, columns)
    names = [table.header[c] if table.header else "" for c in columns]
    if words := [name for c, name in enumerate(table.header) if c not in columns and name]:
        notes += (notices.columns_without_numbers(words),)
    if len(columns) > max(count, 64):
        raise refuse(path, "it has more columns than rows; give each sample a row")
    data = np.array([table.numbers(column)[:count] for column in columns])
    unit = known_unit(stated[1]) if (stated := _UNIT.search(table.preamble)) else None
    matrix = Matrix(path, data, names, _stated_rate(table.preamble), unit, (), notes)
    if axes := _axes(matrix):
        return _timed(matrix, table, axes)
    # Without times, a row of empty cells is all that shows a missing sample.
    return replace(matrix, data=np.insert(data, table.empty_rows(count), np.nan, axis=1))


def read_text(path: Path, import_settings: ImportSettings) -> Recording:
    return as_recording(read_text_matrix(path), import_settings)
