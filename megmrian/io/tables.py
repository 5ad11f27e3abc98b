"""Tab-separated tables."""

import csv
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from megmrian.io.files import writing


def _cell(value: Any) -> str:
    if value is None:
        return "n/a"
    if isinstance(value, str):
        # A spreadsheet would run a name that begins like a formula.
        return f"'{value}" if value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
    return f"{value:.9g}"


def write_table(path: Path, columns: Mapping[str, Iterable[Any]]) -> None:
    values = [c.tolist() if isinstance(c, np.ndarray) else c for c in columns.values()]
    with writing(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerow(map(_cell, columns))
        writer.writerows(zip(*(map(_cell, column) for column in values), strict=True))
