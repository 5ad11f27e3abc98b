"""The kinds of activity in a recording: harmonics, features, clusters and their dimension."""
