"""Bringing the result of a slow edit into an analysis that may have changed meanwhile."""

from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Any, cast

from megmrian.study.analysis import STATES, Analysis
from megmrian.study.study import changed_fields

CURSORS = frozenset({"place", "sample", "view", "frequency"})
"""Where they stand changes no result, unless an edit says that it needs them."""
_FEATURES = [{each.name for each in fields(cast(Any, state))} for state in STATES]


def _with_their_features(names: set[str]) -> set[str]:
    """The fields of one feature depend on each other, as a function's spectrum on the function."""
    return names.union(*(feature for feature in _FEATURES if feature & (names - CURSORS)))


def merged(
    before: Analysis, after: Analysis, now: Analysis, needs: Iterable[str] = ()
) -> Analysis | None:
    """As if the edit from `before` to `after` had been made `now`; None if it must be made again.

    It must if the setup has changed, or a field that it `needs`, or a feature that it changes.
    """
    news, meanwhile = changed_fields(before, after), changed_fields(before, now)
    touched = news if "setup" in news else _with_their_features(news)
    if meanwhile & ({"setup", *needs} | (touched - CURSORS)):
        return None
    if "setup" in news and meanwhile - CURSORS:
        now = now.under(after.setup)  # What was computed meanwhile belongs to the old setup.
    return replace(now, **{name: getattr(after, name) for name in news})
