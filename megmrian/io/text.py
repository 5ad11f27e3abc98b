"""Text tables, however they were saved: any encoding, delimiter and decimal mark."""

import codecs
import csv
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from megmrian.io.files import reading, refuse
from megmrian.io.limits import check_recording
from megmrian.model.arrays import Array

_NUMBER = re.compile(r"[-+−]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
# A row that begins with a spreadsheet's error is data, and must not vanish as a comment.
_COMMENT = re.compile(r'[ "]*(#(?!N/A|[A-Z/0]+[!?])|%|//|sep=|```)')
_GROUPED = re.compile(r"[-+]?\d{1,3}([,. ']\d{3})+[.,]\d+")
_PLAIN = re.compile(r"[-+.0-9eE]*")
_MISSING = ("n/a", "na", "nan", "")
_MOST_BYTES = 1 << 28
_PREAMBLE = 200
"""Title rows are looked for this far down."""


def decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    head = data[:2000]
    if head.count(0) > len(head) / 5:
        return data.decode("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        mostly = data.decode("utf-8-sig", errors="replace")
        if sum(letter > "\x7f" for letter in mostly[:100_000]) > 4 * mostly.count("\ufffd"):
            return mostly  # UTF-8 with a stray byte
        # Cyrillic words are runs of high bytes; Western accents stand alone.
        cyrillic = re.search(rb"[\xc0-\xff]{3}", data)
        return data.decode("cp1251" if cyrillic else "cp1252", errors="replace")


def read_head(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(4096)
    try:
        return decode(start)
    except UnicodeDecodeError:  # Cut inside a character
        return decode(start[:-2])


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def _is_figure(cell: str) -> bool:
    return is_number(cell) or _GROUPED.fullmatch(cell) is not None


@dataclass(frozen=True, eq=False)
class Table:
    path: Path
    header: tuple[str, ...]
    """Empty if the file has none."""
    rows: list[list[str]]
    lines: list[int]
    """Each row's line in the file."""
    delimiter: str
    preamble: str
    """The comments and titles above the rows."""

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def find(self, *names: str) -> int | None:
        """The column of the first of these names that there is, in any case and spelling."""
        own = [re.sub(r"[\W_]", "", name.casefold()) for name in self.header]
        wanted = (re.sub(r"[\W_]", "", name) for name in names)
        return next((own.index(name) for name in wanted if name in own), None)

    def texts(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def is_numeric(self, column: int) -> bool:
        """Numbers with thousands marks count, so that they are refused and not passed over."""
        cells = (row[column] for row in self.rows[:_PREAMBLE])
        return any(map(_is_figure, cells))

    def numbers(self, column: int) -> Array:
        """NaN for empty cells and n/a."""
        cells = self.texts(column)
        if _PLAIN.fullmatch("".join(cells)):
            with suppress(ValueError):  # The usual case, at many times the speed
                return np.array(cells, dtype=float)
        for cell, line in zip(cells, self.lines, strict=True):
            if not is_number(cell) and cell.casefold() not in _MISSING:
                raise refuse(self.path, f"'{cell[:40]}' in line {line} is not a number")
        joined = "".join(cells)
        if "," in joined and "." in joined:
            line = next(n for cell, n in zip(cells, self.lines, strict=True) if "," in cell)
            raise refuse(self.path, f"line {line} has a comma in a column with decimal points")
        plain = (cell.replace(",", ".").replace("−", "-") for cell in cells)
        return np.array([np.nan if cell.casefold() in _MISSING else float(cell) for cell in plain])


def _delimiter(path: Path, lines: list[str]) -> str:
    sample = lines[len(lines) // 2 :][:_PREAMBLE]
    for mark in "\t;|":
        # A mark that only stands within words, as in a sentence, delimits nothing.
        split = (_split(line, mark) for line in sample if mark in line.strip())
        if sum(any(map(_is_figure, cells)) for cells in split) > len(sample) / 2:
            return mark
    with_comma = [word.strip('"') for line in sample for word in line.split() if "," in word]
    if not with_comma:
        return " "
    if not all(is_number(word) and word.strip(",") == word for word in with_comma):
        return ","
    # Every comma could be a decimal one; the header tells, or the other rows.
    first = next(
        i for i, line in enumerate(lines) if any(map(is_number, line.replace('"', "").split()))
    )
    if first:
        return "," if "," in lines[first - 1] else " "
    if all("," in line and len(line.split()) == 1 and '"' not in line for line in sample):
        raise refuse(path, f"'{sample[0]}' may be one number or two, so add a header row")
    return " "


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = " ".join(line.split())
    if '"' not in line and line.isascii():
        return [cell.strip() for cell in line.split(delimiter)]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip(" \t\xa0\u200b\ufeff") for cell in cells]


def _are_units(row: list[str]) -> bool:
    return all(re.fullmatch(r"-?|[(\[].*[)\]]|m?s|[mμu]?V|[fp]?T|mm|мкВ|мВ", cell) for cell in row)


def read_table(path: Path) -> Table:
    """The rows that hold numbers, under the last row above them that holds none."""
    with reading(path, "a text table"):
        if path.stat().st_size > _MOST_BYTES:
            raise refuse(path, f"a text table may have {_MOST_BYTES >> 20} MB at most")
        text = unicodedata.normalize("NFKC", decode(path.read_bytes())).rstrip("\x1a\0")
        if "\0" in text:
            raise refuse(path, "it is not a text file")
        text_lines = re.split(r"\r\n|\r|\n", text)
        numbered = {
            number: line
            for number, line in enumerate(text_lines, 1)
            if line.strip(' \t,;|"') and not _COMMENT.match(line)
        }
        delimiter = _delimiter(path, list(numbered.values()))
        rows = [_split(line, delimiter) for line in numbered.values()]
    typical = next((row for row in rows[len(rows) // 2 :] if any(map(is_number, row))), None)
    if typical is None:
        raise refuse(path, "it holds no rows of numbers")
    check_recording(path, len(typical), len(rows))
    keys = [column for column, cell in enumerate(typical) if is_number(cell)]
    first = next(
        i
        for i, row in enumerate(rows)
        if 2 * sum(map(is_number, (row[key] for key in keys if key < len(row)))) >= len(keys)
    )
    above = rows[:first]
    if len(above) > 1 and len(above[-1]) == len(above[-2]) and _are_units(above[-1]):
        units = [cell.strip("()[]-") for cell in above.pop()]
        above[-1] = [
            f"{name} ({unit})" if unit and not name.endswith(f"_{unit}") else name
            for name, unit in zip(above[-1], units, strict=True)
        ]
    header = above[-1] if above and len(above[-1]) > keys[0] else []
    if len(typical) > 1 and sum(map(bool, header)) < 2:
        header = []  # A title
    width = max(len(header), *map(len, rows[first:]))
    lines = list(numbered)[first:]
    if header and width > len(header):
        for row, line in zip(rows[first:], lines, strict=True):
            if any(row[len(header) :]):
                raise refuse(path, f"line {line} has more cells than the header has names")
    filled = [row + [""] * (width - len(row)) for row in rows[first:]]
    return Table(
        path, tuple(header), filled, lines, delimiter, "\n".join(text_lines[: lines[0] - 1])
    )
