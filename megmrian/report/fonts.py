"""The fonts of a report are those of all plots."""

from megmrian.plots.fonts import by_number, fonts_with_any, letters_of, own_font

__all__ = ["by_number", "fonts_with_any", "letters_of", "own_font"]
