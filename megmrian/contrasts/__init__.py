"""Two conditions of one person, compared through sources that are found in both together."""
