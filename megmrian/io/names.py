r"""Names in any script, in files that cannot hold every character.

What a file cannot hold is spelled as MNE reads it back, or else as Python does, such as `\u042d`.
"""

import html
import re
import sys

_ESCAPE = r"\\(?:u[0-9a-f]{4}|U[0-9a-f]{8})"
_OF_MNE = r"&#\d{1,7};"
"""MNE writes letters beyond Latin-1 into FIF as `&#1043;`, and reads them back so."""
_NUMBER = r"\\c\d{5}"
"""Before a channel's name, to make its beginning unique."""
_AMBIGUOUS = rf"(?={_ESCAPE}|{_NUMBER})\\|&(?=#)|\{{(?=COLON\}})"
_BEYOND_ASCII = re.compile(rf"[^\x01-\x7f]|{_AMBIGUOUS}")
_BEYOND_LATIN = re.compile(rf"[^\x01-\xff]|{_AMBIGUOUS}")
_BEYOND_LATIN_OR_AMPERSAND = re.compile(f"{_BEYOND_LATIN.pattern}|&")
"""For a text that holds what MNE would read as a character, such as `&lt;`."""
_SPELLED = re.compile(f"{_ESCAPE}|{_OF_MNE}|{_NUMBER}")
_NO_CHARACTER = r"\\u(?:d[89a-f][0-9a-f]{2}|0000)"
_BEYOND_UNICODE = re.compile(rf"[\0\ud800-\udfff]|\\(?=(?:u005c)*{_NO_CHARACTER[2:]})")
_SPELLED_BYTE = re.compile(rf"{_NO_CHARACTER}|\\u005c(?=(?:u005c)*{_NO_CHARACTER[2:]})")


def spelled(character: str) -> str:
    code = ord(character)
    return f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"


def _character(found: re.Match[str]) -> str:
    if found[0].startswith("&"):
        return html.unescape(found[0])
    if re.fullmatch(_NUMBER, found[0]):
        return ""
    code = int(found[0][2:], 16)
    return chr(code) if code <= sys.maxunicode else found[0]


def fif_channel(name: str) -> str:
    """In ASCII, which is all that FIF takes for a channel."""
    return _BEYOND_ASCII.sub(lambda found: spelled(found[0]), name)


def numbered(number: int, name: str) -> str:
    """With a beginning that `from_fif` drops."""
    return f"\\c{number:05d}{name}"


def _for_mne(found: re.Match[str]) -> str:
    """MNE's reader turns a character's number back into the character, if it has six digits."""
    character = found[0]
    number = f"&#{ord(character):06d};"
    is_read_back = len(number) == len("&#000000;") and html.unescape(number) == character
    return number if ord(character) > 0xFF and is_read_back else spelled(character)


def fif_text(text: str) -> str:
    """In Latin-1, as FIF holds an event, a condition and any other text."""
    pattern = _BEYOND_LATIN if html.unescape(text) == text else _BEYOND_LATIN_OR_AMPERSAND
    return pattern.sub(_for_mne, text)


def from_fif(text: str) -> str:
    """The reverse of `fif_channel` and `fif_text`, and of MNE's own spelling."""
    return _SPELLED.sub(_character, text)


def utf8_text(text: str) -> str:
    """Without NUL, and without the bytes of a file's name that are no characters."""
    return _BEYOND_UNICODE.sub(lambda found: spelled(found[0]), text)


def from_utf8(text: str) -> str:
    """The reverse of `utf8_text`. It leaves other backslashes alone, such as those of Windows."""
    return _SPELLED_BYTE.sub(_character, text)
