"""The user's names, in any script, as parts of the names of a batch's files."""

import unicodedata

_KEPT = "LMN"
"""Unicode's letters and numbers, and the marks without which Indic scripts lose their vowels."""


def as_label(name: str, most_bytes: int) -> str:
    """File systems count bytes, of which a letter may take four."""
    letters = unicodedata.normalize("NFC", name)
    kept = "".join(letter for letter in letters if unicodedata.category(letter)[0] in _KEPT)
    return kept.encode()[:most_bytes].decode(errors="ignore")
