"""The part of the step to version 3 that concerns fits. It works on plain JSON data."""

from typing import Any


def with_fits_of_version_3(analysis: dict[str, Any]) -> dict[str, Any]:
    return analysis
