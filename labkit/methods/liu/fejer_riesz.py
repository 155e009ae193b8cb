"""Equations (5) to (9) of `paper`, for a caller's own numbers: the input is checked first.

Here ψ = 2π·d·cos θ, which the paper calls u. Taught in the notebook 01-liu.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from labkit.core.errors import InputError, finite, integer
from labkit.core.types import Complexes, Reals
from labkit.methods.liu import paper

__all__ = ["factorize", "power_coefficients", "sampling_matrix"]

_VANISHING = 1e-14  # A coefficient under this share of the largest is 0 but for rounding.


def sampling_matrix(psi: ArrayLike, m: int) -> Reals:
    """The matrix W(ψ − ψₗ) of (6), which turns the 2M − 1 samples Pₗ into P(ψ).

    >>> sampling_matrix([0.0], 2).round(12) + 0
    array([[0., 1., 0.]])
    """
    return paper.sampling_matrix(np.ravel(finite(psi, "ψ")), integer(m, "M", 1))


def power_coefficients(samples: ArrayLike) -> Complexes:
    """The coefficients Dₚ of (5), for p = −M+1 … M−1, from the samples Pₗ in the same order."""
    samples = np.ravel(finite(samples, "The power samples"))
    if len(samples) % 2 == 0:
        raise InputError(f"M elements give 2M − 1 power samples, never {len(samples)}.")
    return paper.power_coefficients(samples)


def factorize(samples: ArrayLike) -> Complexes:
    """The M − 1 roots of a field whose power has these samples, (8)–(9), in order of angle.

    Of each pair α and 1/α* the inner one is kept.
    """
    coefficients = power_coefficients(samples)
    if coefficients[len(coefficients) // 2].real <= 0:
        raise InputError("The power samples must have a positive mean.")
    # Vanishing outer coefficients stand for pairs of roots at zero and at infinity.
    spare = int(np.argmax(np.abs(coefficients) > _VANISHING * np.abs(coefficients).max()))
    kept = np.append(np.zeros(spare), paper.field_roots(coefficients[spare : -spare or None]))
    return kept[np.argsort(np.angle(kept), kind="stable")]
