"""Frequency patterns, their localisation, and the volumes made of them."""
