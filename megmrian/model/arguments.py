"""Holds a public function's arguments to its annotations, and names the one that is wrong."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from functools import cache, wraps
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import (
    Any,
    Literal,
    Protocol,
    TypeVar,
    Union,
    cast,
    get_args,
    get_origin,
    get_type_hints,
)

import numpy as np

from megmrian.model.errors import ArgumentError
from megmrian.model.option import Option, declared, resolved

F = TypeVar("F", bound=Callable[..., Any])
_WORDS = {
    NoneType: "None",
    float: "a number",
    int: "a whole number",
    bool: "True or False",
    str: "text",
    os.PathLike: "a path",
    Callable: "a function",
    Mapping: "a dict",
    np.ndarray: "an array",
}
_LIBRARIES = {"mne": "an MNE", "nibabel": "a nibabel"}


class _MismatchError(Exception):
    pass


def _items(value: Any) -> list[Any]:
    # Epochs can be iterated too, and that would read them all.
    if type(value).__module__.startswith("mne.") or isinstance(value, str | bytes | Mapping):
        raise _MismatchError
    if not isinstance(value, Iterable):
        raise _MismatchError
    return list(value)


def _conformed(value: Any, hint: Any) -> Any:
    """As the annotation has it: a list for a pair becomes a tuple, and 2.0 becomes 2."""
    kind, parts = get_origin(hint) or hint, get_args(hint)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if kind in (Union, UnionType):
        if value is None and NoneType in parts:
            return None
        for part in parts:
            with suppress(_MismatchError):
                return _conformed(value, part)
    elif kind is Sequence:
        return [_conformed(item, parts[0]) for item in _items(value)]
    elif kind is tuple:
        if len(items := _items(value)) == len(parts):
            return tuple(map(_conformed, items, parts))
    elif kind is Mapping:
        if isinstance(value, Mapping):
            return {_conformed(k, parts[0]): _conformed(v, parts[1]) for k, v in value.items()}
    elif kind is int:
        if isinstance(value, Real) and float(value).is_integer():
            return int(cast(float, value))
    elif kind is bool:
        if value is None or isinstance(value, Integral | np.bool_):
            return bool(value)
    elif kind is Literal:
        if isinstance(value, str) and value in parts:
            return value
    elif kind is Any or isinstance(value, Real if kind is float else kind):
        return value
    raise _MismatchError


def _named(kind: type) -> str:
    if Protocol in kind.__bases__:
        return "an MNE ICA" if kind.__name__ == "Ica" else "a result"
    library = _LIBRARIES.get(kind.__module__.partition(".")[0], "a")
    return _WORDS.get(kind) or f"{library} {kind.__name__.removeprefix('Base')}"


def wanted(hint: Any) -> str:
    """A type in words."""
    kind, parts = get_origin(hint) or hint, get_args(hint)
    if kind in (Union, UnionType):
        is_path = any(get_origin(part) is os.PathLike for part in parts)
        shown = [part for part in parts if not (is_path and part is str)]
        words = (("True", "False") if part is bool else (wanted(part),) for part in shown)
        *some, last = dict.fromkeys(word for own in words for word in own)
        return f"{', '.join(some)} or {last}" if some else last
    if kind is Literal:
        return f"one of {', '.join(map(repr, parts))}"
    if kind is Sequence:
        return f"a list (each item {wanted(parts[0])})"
    if kind is tuple:
        return f"a pair ({' and '.join(dict.fromkeys(map(wanted, parts)))})"
    if kind is Mapping:
        return "a dict" if parts[1] is Any else f"a dict (each value {wanted(parts[1])})"
    return _named(kind)


def _given(value: Any) -> str:
    is_plain = isinstance(value, str | Real | tuple | list | None)
    return repr(value) if is_plain and len(repr(value)) <= 40 else _named(type(value))


def options_of(function: Callable[..., Any]) -> dict[str, Option]:
    """The declarations behind `**options: Unpack[...]`."""
    last = list(inspect.signature(function, follow_wrapped=False).parameters.values())[-1]
    return declared(get_args(last.annotation)[0]) if last.kind is last.VAR_KEYWORD else {}


def _parameter(option: Option) -> inspect.Parameter:
    default = inspect.Parameter.empty if option.required else option.default
    return inspect.Parameter(option.name, inspect.Parameter.KEYWORD_ONLY, default=default)


def checked(function: F, names: Mapping[str, Any] | None = None) -> F:
    """The signature that `help` shows then lists each option, and leaves types to the docstring.

    `names` holds the types that the options' declarations have in quotes.
    """
    own, options = inspect.signature(function).parameters.values(), options_of(function)
    shown = [each.replace(annotation=each.empty) for each in own if each.kind != each.VAR_KEYWORD]
    signature = inspect.Signature([*shown, *map(_parameter, options.values())])
    title = function.__qualname__

    @cache
    def hints() -> dict[str, Any]:
        return get_type_hints(function) | {n: resolved(o, names or {}) for n, o in options.items()}

    def conformed(name: str, value: Any) -> Any:
        hint = hints().get(name, Any)
        try:
            return _conformed(value, hint)
        except _MismatchError:
            raise ArgumentError(
                f"{title}: '{name}' must be {wanted(hint)}, not {_given(value)}."
            ) from None

    @wraps(function)
    def call(*values: Any, **named: Any) -> Any:
        for name in sorted(named.keys() - signature.parameters.keys()):
            near = get_close_matches(name, signature.parameters, 1)
            advice = f"did you mean '{near[0]}'?" if near else "help() lists those that it has."
            raise ArgumentError(f"{title} has no argument '{name}'; {advice}")
        try:
            bound = signature.bind(*values, **named)
        except TypeError as error:
            raise ArgumentError(f"{title}: {error}.") from None
        for name, value in bound.arguments.items():
            if signature.parameters[name].kind is inspect.Parameter.VAR_POSITIONAL:
                bound.arguments[name] = tuple(conformed(name, each) for each in value)
            else:
                bound.arguments[name] = conformed(name, value)
        return function(*bound.args, **bound.kwargs)

    vars(call)["__signature__"] = signature
    return cast(F, call)
