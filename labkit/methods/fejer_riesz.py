"""A power pattern from its samples, and back to a field: Liu, Nie and Liu (2010), (3)–(9).

Here ψ = 2π·d·cos θ, which the paper calls u. Taught in the notebook 01-liu.
"""

import numpy as np
from numpy.typing import ArrayLike

from labkit.core.errors import InputError, finite, integer
from labkit.core.roots import ON_CIRCLE
from labkit.core.types import Complexes, Reals

__all__ = ["factorize", "power_coefficients", "sampling_matrix"]


def sampling_matrix(psi: ArrayLike, m: int) -> Reals:
    """The matrix W(ψ − ψₗ) of (6), which turns the 2M − 1 samples Pₗ into P(ψ).

    >>> sampling_matrix([0.0], 2).round(12) + 0
    array([[0., 1., 0.]])
    """
    count = 2 * integer(m, "M", 1) - 1
    turns = np.ravel(finite(psi, "ψ"))[:, None] / (2 * np.pi) - np.arange(1 - m, m) / count
    turns -= np.round(turns)
    return np.sinc(count * turns) / np.sinc(turns)


def power_coefficients(samples: ArrayLike) -> Complexes:
    """The coefficients Dₚ of (5), for p = −M+1 … M−1, from the samples Pₗ in the same order."""
    samples = np.ravel(finite(samples, "The power samples"))
    if len(samples) % 2 == 0:
        raise InputError(f"M elements give 2M − 1 power samples, never {len(samples)}.")
    return np.fft.fftshift(np.fft.fft(np.fft.ifftshift(samples))) / len(samples)


def factorize(samples: ArrayLike) -> Complexes:
    """The M − 1 roots of a field whose power has these samples, (8)–(9), in order of angle.

    Of each pair α and 1/α* the inner one is kept. On the circle the roots should be double, but
    where P dips just below zero they part. Each such pair becomes one root midway, which lifts P
    near that dip alone and so leaves deep nulls elsewhere as they are.
    """
    coefficients = power_coefficients(samples)
    if coefficients[len(coefficients) // 2].real <= 0:
        raise InputError("The power samples must have a positive mean.")
    # Vanishing outer coefficients stand for pairs of roots at zero and at infinity.
    spare = int(np.argmax(np.abs(coefficients) > 1e-14 * np.abs(coefficients).max()))
    roots = np.roots(coefficients[spare : len(coefficients) - spare][::-1]).astype(complex)
    roots = roots[np.argsort(np.abs(roots))]
    inner = min(int(np.sum(np.abs(roots) < 1 - ON_CIRCLE)), len(roots) // 2)
    angles = np.sort(np.angle(roots[inner : len(roots) - inner]))
    gaps = np.diff(angles, append=angles[:1] + 2 * np.pi)
    first = int(gaps[1::2].sum() < gaps[::2].sum())
    nulls = np.exp(1j * (angles + gaps / 2)[first::2])
    kept = np.concatenate([np.zeros(spare), roots[:inner], nulls])
    return kept[np.argsort(np.angle(kept), kind="stable")]
