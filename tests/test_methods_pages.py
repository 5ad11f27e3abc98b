"""The methods pages name the function behind each formula, and those functions exist."""

import ast
import pkgutil
import re
import warnings
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = {
    name: (ROOT / "docs" / name).read_text("utf-8") for name in ("methods.md", "methods-heads.md")
}
NOT_OURS = ("mne.",)


def functions_in(text):
    """Every dotted name in code type counts, so that a misspelt package cannot slip through."""
    names = re.findall(r"`([A-Za-z_]\w*(?:\.\w+)+)`", text)
    return [name for name in names if not name.startswith(NOT_OURS)]


def check_function(name):
    with warnings.catch_warnings():
        warnings.filterwarnings("error", r"megmrian\.", DeprecationWarning)
        pkgutil.resolve_name(f"megmrian.{name}")
    # A reader must find its `def` in that file, and not an import, a class or a former name.
    path, parts = ROOT / "megmrian", name.split(".")
    while path.is_dir():
        path /= parts.pop(0)
    node = ast.parse(path.with_suffix(".py").read_text("utf-8"))
    for part in parts:
        node = next((each for each in node.body if getattr(each, "name", "") == part), None)
        assert node, f"{name} is not defined there"
    assert isinstance(node, ast.FunctionDef), f"{name} is not a function"


@pytest.mark.parametrize("name", sorted(set(functions_in("\n".join(PAGES.values())))))
def test_a_named_function_exists_under_that_name(name):
    check_function(name)


@pytest.mark.parametrize(
    ("name", "error"),
    [
        ("forward.kernels.no_such_function", AttributeError),
        ("signals.fourier.transform", DeprecationWarning),
        ("forward.lead_field.Forward.montage", AssertionError),
        ("dipoles.fitting.moment", AssertionError),
        ("forward.spheres.Spheres", AssertionError),
    ],
    ids=["missing", "moved", "renamed", "only imported", "a class"],
)
def test_a_wrong_name_is_caught(name, error):
    with pytest.raises(error):
        check_function(name)


@pytest.mark.parametrize("page", PAGES)
def test_every_section_names_a_function(page):
    sections = re.split(r"(?m)^##+ ", PAGES[page])[1:]
    assert sections
    assert not [text.splitlines()[0] for text in sections if not functions_in(text)]


def test_the_paragraph_before_every_displayed_formula_names_a_function():
    """A displayed formula is an indented or a fenced block."""
    formulas = [
        (paragraphs[n - 1], paragraph)
        for paragraphs in (text.split("\n\n") for text in PAGES.values())
        for n, paragraph in enumerate(paragraphs)
        if paragraph.startswith(("    ", "```"))
    ]
    assert formulas
    assert not [formula for before, formula in formulas if not functions_in(before)]
