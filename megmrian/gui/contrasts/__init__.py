"""Contrasts, in the window."""
