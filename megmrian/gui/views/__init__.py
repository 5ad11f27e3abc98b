"""Reusable drawings that know no study."""
