"""A study's state, its edits, and the jobs that window, commands and API all call."""
