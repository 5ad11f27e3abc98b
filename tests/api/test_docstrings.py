"""`help()` tells all of a public function or result, and its example runs."""

import doctest
import inspect
import pydoc
import re
from dataclasses import fields
from functools import cached_property

import pytest

import megmrian
from megmrian import api
from megmrian.study.opening import Options
from scripts.reference import entries, sections
from tests import examples

PUBLIC = {name: getattr(api, name) for name in api.__all__} | {"InputError": megmrian.InputError}
FUNCTIONS = [name for name in megmrian.__all__ if inspect.isfunction(getattr(megmrian, name))]
RESULTS = [name for name in api.__all__ if inspect.isclass(PUBLIC[name])]


def documented(thing, heading):
    section = sections(inspect.getdoc(thing)).get(heading)
    return [entry.partition(" : ")[0].lstrip("*") for entry in entries(section)] if section else []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_each_argument_once_and_its_result(name):
    function, text = PUBLIC[name], inspect.getdoc(PUBLIC[name])
    assert sorted(documented(function, "Parameters")) == sorted(
        inspect.signature(function).parameters
    )
    assert list(sections(text)) == ["", "Parameters", "Returns", "Examples"]
    assert re.search(r"metres|seconds|Hz|SI units", text)
    assert documented(function, "Returns")[0].splitlines()[0].split()[-1] in RESULTS


def test_help_shows_every_option():
    shown = pydoc.render_doc(megmrian.fit_dipoles, renderer=pydoc.plaintext)
    for option in Options.__annotations__:
        assert f"{option}=None" in shown and f"    {option} : " in shown


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_documents_each_attribute_and_method(name):
    kind = PUBLIC[name]
    derived = inspect.getmembers_static(kind, lambda m: isinstance(m, property | cached_property))
    attributes = [field.name for field in fields(kind)] + [n for n, _ in derived if n[0] != "_"]
    assert sorted(documented(kind, "Attributes")) == sorted(attributes)
    for own, method in inspect.getmembers(kind, inspect.isfunction):
        if own[0] != "_" and name != "Fit":
            arguments = list(inspect.signature(method).parameters)[1:]
            assert method.__doc__ and documented(method, "Parameters") == arguments, own


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples.lay_out(tmp_path)
    text, report = sections(inspect.getdoc(PUBLIC[name]))["Examples"], []
    if "visual.megmrian" in text:
        examples.lay_out_study(tmp_path)
    example = doctest.DocTestParser().get_doctest(text, {"megmrian": megmrian}, name, None, 0)
    outcome = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(
        example, out=report.append
    )
    assert outcome.attempted and not outcome.failed, "".join(report)


def test_a_long_result_prints_in_a_few_lines(demo):
    result = megmrian.fit_dipoles(demo.recording, window=(0, 0.5))
    assert len(result.fits) > 100 and len(repr(result).splitlines()) <= 8
    assert "Warning: " in repr(result)
