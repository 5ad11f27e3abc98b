"""The array type of all signatures, and the few operations that every layer needs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def unit(vectors: Array) -> Array:
    """Vectors along the last axis scaled to length 1; zero vectors stay zero."""
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, 1)


def directions(count: int) -> Array:
    """Unit vectors spread evenly over the sphere (a Fibonacci lattice)."""
    steps = np.arange(count)
    z = 1 - (2 * steps + 1) / count
    angle = steps * np.pi * (3 - np.sqrt(5))
    ring = np.sqrt(1 - z**2)
    return np.column_stack([ring * np.cos(angle), ring * np.sin(angle), z])


def lattice(box: Array, step: float) -> Array:
    """The points between two corners whose coordinates are all multiples of `step`."""
    axes = [np.arange(np.ceil(a / step), np.floor(b / step) + 1) * step for a, b in box.T]
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)


def lengths(vectors: Array) -> Array:
    """Along the last axis; for short vectors several times as fast as `np.linalg.norm`."""
    return np.sqrt(np.einsum("...k,...k->...", vectors, vectors))
