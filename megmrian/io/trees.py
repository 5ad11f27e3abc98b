"""Frozen data as JSON, with its arrays in an HDF5 group beside it. Nothing in it can run."""

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import h5py
import numpy as np

from megmrian.io.archive import store_array
from megmrian.io.limits import MOST_NESTING

Special = tuple[Callable[[Any, "Tree"], dict[str, Any]], Callable[[dict[str, Any], "Tree"], Any]]
"""How to store and load a type that is not just its fields."""


class Tree:
    """Only the `plain` and `special` types are stored or built, each under its class's name."""

    def __init__(self, group: h5py.Group, plain: tuple[type, ...], special: Mapping[type, Special]):
        self._group, self._special = group, special
        self._types = {kind.__name__: kind for kind in (*plain, *special)}
        self._count = 0

    def new_group(self) -> tuple[str, h5py.Group]:
        self._count += 1
        return str(self._count), self._group.create_group(str(self._count))

    def entry(self, name: str) -> Any:
        return self._group[str(int(name))]

    def store(self, value: Any) -> Any:
        kind = type(value)
        if isinstance(value, np.generic):
            return self.store(value.item())
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, np.ndarray):
            self._count += 1
            if value.size <= 16 and value.dtype == float:  # Thousands of dipoles would crawl.
                return {"type": "numbers", "values": value.ravel().tolist(), "shape": value.shape}
            store_array(self._group, str(self._count), value)
            return {"type": "array", "name": str(self._count)}
        if kind in self._special:
            return {"type": kind.__name__, **self._special[kind][0](value, self)}
        if self._types.get(kind.__name__) is kind:
            names = (
                [field.name for field in fields(value)] if is_dataclass(value) else value._fields
            )
            return {
                "type": kind.__name__,
                "fields": {n: self.store(getattr(value, n)) for n in names},
            }
        if isinstance(value, Mapping):
            return {"type": "mapping", "items": self.store(tuple(value.items()))}
        if kind is frozenset:
            return {"type": "set", "items": self.store(tuple(sorted(value)))}
        if kind in (tuple, list):
            return [self.store(each) for each in value]
        raise TypeError(f"A {kind.__name__} cannot be stored")

    def load(self, node: Any, depth: int = 0) -> Any:
        if depth > MOST_NESTING:
            raise ValueError(f"it is nested more than {MOST_NESTING} deep")
        if isinstance(node, list):
            return tuple(self.load(each, depth + 1) for each in node)
        if not isinstance(node, dict):
            return node
        name = node["type"]
        if name == "numbers":
            return np.array(node["values"], float).reshape(node["shape"])
        if name == "array":
            return self.entry(node["name"])[()]
        if name in ("mapping", "set"):
            return (dict if name == "mapping" else frozenset)(self.load(node["items"], depth + 1))
        if name not in self._types:
            raise ValueError(f"it holds the unknown type {name}")
        if (kind := self._types[name]) in self._special:
            return self._special[kind][1](node, self)
        return kind(**{key: self.load(value, depth + 1) for key, value in node["fields"].items()})
