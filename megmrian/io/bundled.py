"""Files that ship with this package or with the packages it depends on."""

from importlib.util import find_spec
from pathlib import Path

from megmrian.model.errors import InputError


def resource(name: str) -> Path:
    """A wheel holds `resources/` and `docs/` inside the package; a checkout beside it."""
    package = Path(__file__).parents[1]
    places = (package / "resources" / name, package.parent / "resources" / name)
    return next((place for place in places if place.exists()), package.parent / name)


def package_file(package: str, name: str) -> Path:
    """A data file of another package, found without the cost of importing it."""
    spec = find_spec(package)
    path = Path(spec.origin).parent / name if spec and spec.origin else None
    if path is None or not path.exists():
        raise InputError(f"The package '{package}' lacks {name}; install MEGMRIAn again.")
    return path
