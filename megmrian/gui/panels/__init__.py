"""Panels tie views to the study. They never call each other."""
