"""Which font has which letters. DejaVu comes with matplotlib; other scripts need the system's."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path

from matplotlib.font_manager import findSystemFonts
from matplotlib.ft2font import FT2Font

from megmrian.io.bundled import package_file


def own_font(bold: bool = False) -> str:
    return str(package_file("matplotlib", f"mpl-data/fonts/ttf/DejaVuSans{'-Bold' * bold}.ttf"))


@lru_cache(maxsize=8)
def letters_of(path: str) -> frozenset[str]:
    with suppress(OSError, RuntimeError):
        return frozenset(map(chr, FT2Font(path).get_charmap()))
    return frozenset()


@cache
def _system_fonts() -> list[str]:
    """The plainest first. LastResort claims every letter, and draws a box for each."""

    def order(path: str) -> tuple[bool, bool, str]:
        name = Path(path).name.lower()
        return (
            bool(re.search("bold|ital|obli|light|thin|black|mono", name)),
            "sans" not in name,
            name,
        )

    return sorted((p for p in findSystemFonts() if "lastresort" not in p.lower()), key=order)


def fonts_with_any(letters: set[str]) -> Iterator[str]:
    """The caller may take letters out of the set as it finds them."""
    for path in (own_font(), *_system_fonts()):
        if not letters:
            return
        if letters & letters_of(path):
            yield path


def by_number(letter: str) -> str:
    return f"[U+{ord(letter):04X}]"
