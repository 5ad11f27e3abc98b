"""Dipole fitting."""
