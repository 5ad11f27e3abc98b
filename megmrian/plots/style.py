"""The colours and the text that reports, plots and notebooks share. It needs no matplotlib."""

import re
import unicodedata

COLOURS = ("#F0A020", "#2BC4A0", "#E080C0", "#56B4E9", "#D9CC30", "#D55E00", "#3C86D0", "#9C6ADE")
"""In the window's order, so that a group of spikes keeps its colour."""
LOOSE_COLOUR = "#8892A0"
INK, FAINT, CURSOR = "0.15", "#c8d4e4", "#d03020"
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")
"""With the marks of direction, which could turn the numbers beside a name round."""


def colour_of(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def printable(text: object) -> str:
    lines = unicodedata.normalize("NFC", str(text)).splitlines()
    return _UNPRINTABLE.sub(
        lambda found: "\ufffd" if found[0] >= "\ud800" else " ", "\n".join(lines)
    )
