"""Tomograms and region tables for many recordings."""
