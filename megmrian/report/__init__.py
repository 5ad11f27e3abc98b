"""A study as one HTML page. It needs no display."""
