"""Tab-separated tables."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from megmrian.io.files import writing
from megmrian.io.names import from_utf8, utf8_text
from megmrian.io.text import Table, is_missing, is_number

_ROWS_AT_ONCE = 1 << 16
_STARTS_FORMULA = r"'*(?:[\t\r\n]|\s*[-=+@\uff0b\uff0d\uff1d\uff20])"
_FORMULA = re.compile(rf"^(?={_STARTS_FORMULA})|(?<=[,;\t\r\n])(?='*[ \"]*=)")
"""Where a spreadsheet would begin to run a text, also if it trims cells or splits at commas.

An apostrophe there stops that. One that the text has itself gets another, so that it comes back.
"""
_GUARD = re.compile(rf"(?:{_FORMULA.pattern})'")
_MOST_OWN_BYTES = 1 << 28


def _cell(value: Any) -> str:
    if value is None:
        return "n/a"
    if isinstance(value, str):
        return _FORMULA.sub("'", utf8_text(value))
    return f"{value:.9g}"


def from_cell(cell: str) -> str:
    """The text that was written."""
    return from_utf8(_GUARD.sub("", cell))


def _numbers(values: Any, digits: int) -> list[str]:
    """Each distinct value is spelled once, since a source repeats its place at every frequency."""
    distinct, places = np.unique(values, return_inverse=True)
    spelled = (f"%.{digits}g\n" * len(distinct) % tuple(distinct.tolist())).split()
    return np.array(spelled, object)[places].tolist()


def write_table(path: Path, columns: Mapping[str, Iterable[Any]]) -> None:
    values: list[Any] = list(columns.values())
    with writing(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerow(map(_cell, columns))
        if not all(isinstance(c, np.ndarray) and c.dtype.kind in "iuf" for c in values):
            lists = (c.tolist() if isinstance(c, np.ndarray) else c for c in values)
            writer.writerows(zip(*(map(_cell, column) for column in lists), strict=True))
            return
        for start in range(0, max(map(len, values)), _ROWS_AT_ONCE):
            parts = (column[start : start + _ROWS_AT_ONCE] for column in values)
            cells = [_numbers(part, 7 if part.dtype == np.float32 else 9) for part in parts]
            file.write("\n".join(map("\t".join, zip(*cells, strict=True))) + "\n")


def read_own_table(path: Path, first_column: str, texts: Collection[str] = ()) -> Table | None:
    """Letter for letter, if it is just as `write_table` writes one; else None.

    `read_table` forgives what people do to tables, and so it tidies their names too. `texts`
    are the columns whose cells may hold anything.
    """
    with suppress(OSError, ValueError, csv.Error):
        if path.stat().st_size > _MOST_OWN_BYTES:
            return None
        text = path.read_bytes().decode("utf-8")
        if not text.startswith(f"{first_column}\t"):
            return None
        reader = csv.reader(io.StringIO(text, newline=""), delimiter="\t", strict=True)
        header, rows, lines = next(reader), [], []
        for row in reader:
            if len(row) != len(header) or not is_number(row[0]):
                return None
            rows.append(row)
            lines.append(reader.line_num)
        # Spaces around a number are a person's.
        others = [n for n, name in enumerate(header) if name not in texts]
        cells = (row[n] for row in rows for n in others if row[n] != row[n].strip())
        if rows and not any(is_number(cell.strip()) or is_missing(cell.strip()) for cell in cells):
            return Table(path, tuple(header), rows, lines, "\t", "")
    return None
