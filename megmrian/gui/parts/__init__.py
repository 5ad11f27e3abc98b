"""Pieces that several panels use, each tied to the session."""
