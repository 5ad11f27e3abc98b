"""A field as real spherical harmonics about the vertical axis."""

import numpy as np
from scipy.special import factorial, lpmv

from megmrian.model.arrays import Array, unit
from megmrian.model.errors import InputError

DAMPING = 0.03


def orders(degree: int) -> list[tuple[int, int]]:
    """(l, m) for each coefficient. A negative m stands for the sine."""
    return [(n, m) for n in range(1, degree + 1) for m in range(-n, n + 1)]


def basis(rays: Array, degree: int) -> Array:
    """(sensor, coefficient): orthonormal over the whole sphere."""
    x, y, z = unit(rays).T
    azimuth, columns = np.arctan2(y, x), []
    for n, signed in orders(degree):
        m = abs(signed)
        size = np.sqrt(
            (2 * n + 1) / (4 * np.pi) * factorial(n - m) / factorial(n + m) * (1 + (m > 0))
        )
        columns.append(size * lpmv(m, n, z) * (np.sin if signed < 0 else np.cos)(m * azimuth))
    return np.column_stack(columns)


def expansion(rays: Array, degree: int, damping: float = DAMPING) -> Array:
    """(sensor, coefficient): a field times this gives its coefficients.

    Sensors cover only part of the sphere, so the least squares are damped, as a share of the
    largest singular value squared.
    """
    needed = len(orders(degree))
    if len(rays) < needed:
        most = int(np.sqrt(len(rays) + 1)) - 1
        advice = f"use degree {most}" if most >= 2 else "no degree will do"
        raise InputError(
            f"Harmonics to degree {degree} need {needed} sensors, not {len(rays)}; {advice}."
        )
    left, singular, right = np.linalg.svd(basis(rays, degree), full_matrices=False)
    return left * (singular / (singular**2 + damping * singular[0] ** 2)) @ right


def magnitudes(coefficients: Array, degree: int) -> tuple[Array, list[str]]:
    """Of each pair ±m (..., pair), which a turn about the vertical axis leaves as they are."""
    pairs = [(n, abs(m)) for n, m in orders(degree)]
    distinct = sorted(set(pairs))
    members = np.array([[own == pair for pair in distinct] for own in pairs], coefficients.dtype)
    return np.sqrt(coefficients**2 @ members), [f"l={n} m={'±' * (m > 0)}{m}" for n, m in distinct]
