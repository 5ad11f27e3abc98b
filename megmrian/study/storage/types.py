"""The types that a schema is written in. Each turns a value into plain JSON data, and back."""

import math
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from inspect import signature
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from megmrian.io.results.archive import store_array
from megmrian.model.arrays import Array
from megmrian.model.notices import Level, Notice, as_notice
from megmrian.runtime.progress import Progress

_MOST_INLINE = 16
"""Small arrays stay in the JSON, because a dataset for each of 1,000 dipoles would crawl."""
_NOT_FINITE = ("nan", "inf", "-inf")


@dataclass(frozen=True, eq=False)
class Store:
    """What lies outside the JSON: the file's numbered entries, and the files around it."""

    entries: h5py.Group
    folder: Path
    located: Mapping[str, Path]
    progress: Progress
    without: Container[str] | bool = False
    """The lost files to do without, by their stored paths; True is all of them."""

    def does_without(self, stored: str) -> bool:
        return self.without if isinstance(self.without, bool) else stored in self.without

    def new_name(self) -> str:
        return str(len(self.entries) + 1)

    def entry(self, name: str) -> Any:
        return self.entries[str(int(name))]


class SchemaError(ValueError):
    def __init__(self, cause: str, keys: tuple[str, ...] = ()) -> None:
        super().__init__(f"{'/'.join(keys) or 'the study'} {cause}")
        self.cause, self.keys = cause, keys


class Key(NamedTuple):
    name: str
    """In the file. It never changes without a migration."""
    field: str
    """In Python. It may change at any time."""
    type: "Type"
    meaning: str


@dataclass(frozen=True, eq=False)
class Type:
    name: str
    store: Callable[[Any, Store], Any]
    load: Callable[[Any, Store], Any]
    parts: tuple["Type", ...] = ()
    keys: tuple[Key, ...] = ()
    """Of a record."""


def _expect(node: Any, kinds: tuple[type, ...], name: str) -> Any:
    if type(node) not in kinds:
        raise SchemaError(f"should be {name}, not {str(node)[:30]}")
    return node


def _plain(name: str, kind: type) -> Type:
    def load(node: Any, _: Store) -> Any:
        # JSON does not tell 4.0 from 4.
        is_whole = kind is int and isinstance(node, float) and node.is_integer()
        return int(node) if is_whole else _expect(node, (kind,), f"of the type {name}")

    return Type(name, lambda value, _: kind(value), load)


def _store_number(value: Any, _: Store) -> float | str:
    return float(value) if math.isfinite(value) else str(float(value))


def _load_number(node: Any, _: Store) -> float:
    return float(node if node in _NOT_FINITE else _expect(node, (int, float), "a number"))


def _load_date(node: Any, _: Store) -> date:
    try:
        return date.fromisoformat(node)
    except (TypeError, ValueError):
        raise SchemaError(f"should be a date, not {str(node)[:30]}") from None


def _store_array(value: Array, store: Store) -> dict[str, Any]:
    if value.size <= _MOST_INLINE and value.dtype == float and np.isfinite(value).all():
        return {"values": value.ravel().tolist(), "shape": list(value.shape)}
    store_array(store.entries, name := store.new_name(), value)
    return {"dataset": name}


def _load_array(node: Any, store: Store) -> Array:
    if "dataset" in _expect(node, (dict,), "an array"):
        return np.asarray(store.entry(node["dataset"])[()])
    return np.array(node["values"], float).reshape(node["shape"])


TEXT, INTEGER, BOOLEAN = _plain("text", str), _plain("integer", int), _plain("boolean", bool)
NUMBER = Type("number", _store_number, _load_number)
DATE = Type("date", lambda day, _: day.isoformat(), _load_date)
ARRAY = Type("array", _store_array, _load_array)


def choice(*words: str) -> Type:
    def checked(word: Any, _: Store) -> Any:
        if word not in words:
            raise SchemaError(f"should be one of {', '.join(words)}, not {str(word)[:30]}")
        return word

    return Type(" or ".join(f'`"{word}"`' for word in words), checked, checked)


def optional(inner: Type) -> Type:
    return Type(
        f"{inner.name} or null",
        lambda value, store: None if value is None else inner.store(value, store),
        lambda node, store: None if node is None else inner.load(node, store),
        (inner,),
    )


def list_of(inner: Type) -> Type:
    return Type(
        f"list of ({inner.name})" if " or " in inner.name else f"list of {inner.name}",
        lambda values, store: [inner.store(value, store) for value in values],
        lambda node, store: tuple(inner.load(n, store) for n in _expect(node, (list,), "a list")),
        (inner,),
    )


def set_of(inner: Type) -> Type:
    listed = list_of(inner)
    return Type(
        listed.name,
        lambda values, store: listed.store(sorted(values), store),
        lambda node, store: frozenset(listed.load(node, store)),
        (inner,),
    )


def pair_of(inner: Type) -> Type:
    listed = list_of(inner)

    def load(node: Any, store: Store) -> Any:
        if len(values := listed.load(node, store)) != 2:
            raise SchemaError(f"should have two values, not {len(values)}")
        return values

    return Type(listed.name.replace("list", "pair", 1), listed.store, load, (inner,))


def by_name(inner: Type) -> Type:
    return Type(
        f"{inner.name} by name",
        lambda values, store: {str(name): inner.store(v, store) for name, v in values.items()},
        lambda node, store: {
            name: inner.load(n, store) for name, n in _expect(node, (dict,), "an object").items()
        },
        (inner,),
    )


def one_of(**options: tuple[type, Type]) -> Type:
    """An object with a single key, which tells the type of what it holds."""

    def store(value: Any, store: Store) -> dict[str, Any]:
        tag = next(tag for tag, (kind, _) in options.items() if isinstance(value, kind))
        return {tag: options[tag][1].store(value, store)}

    def load(node: Any, store: Store) -> Any:
        if (
            len(_expect(node, (dict,), "an object")) != 1
            or (tag := next(iter(node))) not in options
        ):
            raise SchemaError(f"should have one of the keys {', '.join(options)}")
        return options[tag][1].load(node[tag], store)

    name = " or ".join(f'{{`"{tag}"`: {inner.name}}}' for tag, (_, inner) in options.items())
    return Type(name, store, load, tuple(inner for _, inner in options.values()))


def assembled(
    name: str,
    take_apart: Callable[[Any, Store], Mapping[str, Any]],
    put_together: Callable[[dict[str, Any], Store], Any],
    *rows: tuple[str, str, Type, str],
) -> Type:
    """A record for a value that is not just its fields, such as one that stands for a file."""
    keys = tuple(Key(*row) for row in rows)
    names = {key.name for key in keys}

    def store(value: Any, store: Store) -> dict[str, Any]:
        fields = take_apart(value, store)
        return {key.name: key.type.store(fields[key.field], store) for key in keys}

    def load(node: Any, store: Store) -> Any:
        if odd := sorted(_expect(node, (dict,), "an object").keys() ^ names):
            raise SchemaError(
                f"{'lacks the' if odd[0] in names else 'has an unknown'} key {odd[0]}"
            )
        fields = {}
        for key in keys:
            try:
                fields[key.field] = key.type.load(node[key.name], store)
            except SchemaError as error:
                raise SchemaError(error.cause, (key.name, *error.keys)) from None
        return put_together(fields, store)

    return Type(name, store, load, tuple(key.type for key in keys), keys)


def check_fields(
    name: str, kind: Callable[..., Any], rows: Iterable[Any], but: Iterable[str] = ()
) -> None:
    """A field without a key would be lost in silence, so the program does not start."""
    if odd := signature(kind).parameters.keys() ^ {*(row[1] for row in rows), *but}:
        raise TypeError(f"The record '{name}' and its class differ in {sorted(odd)}")


def record(name: str, kind: Callable[..., Any], *rows: tuple[str, str, Type, str]) -> Type:
    """An object with fixed keys. A row is a key, its field of `kind`, its type and its meaning."""
    check_fields(name, kind, rows)
    return assembled(
        name,
        lambda value, _: {field: getattr(value, field) for _, field, _, _ in rows},
        lambda fields, _: kind(**fields),
        *rows,
    )


def records_in(root: Type) -> list[Type]:
    """Every record that `root` leads to, itself first."""
    found = [root]
    for each in found:
        found += [part for part in dict.fromkeys(each.parts) if part not in found]
    return [each for each in found if each.keys]


TEXTS = list_of(TEXT)


def _notices(level: Level) -> Type:
    """A bare sentence, as earlier versions stored it, gets this level."""

    def load(node: Any, _: Store) -> Notice:
        if isinstance(node, dict) and node.keys() != {"code", "level", "text", "subject"}:
            raise SchemaError("should have the keys code, level, text and subject")
        return as_notice(_expect(node, (dict, str), "a notice"), level)

    return list_of(Type("notice", lambda text, _: as_notice(text, level).to_dict(), load))


WARNINGS, NOTES = _notices("warning"), _notices("note")
