"""Contrasts, in a study."""
