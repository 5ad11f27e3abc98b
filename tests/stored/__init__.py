"""A file of each stored format and version, which every later release must open."""
