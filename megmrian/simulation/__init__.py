"""Recordings made from known sources."""
