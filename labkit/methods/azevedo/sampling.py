"""Equations (1) and (2) of `paper`, for a caller's own numbers: the input is checked first.

The array is centred, so F(ψ) = Σ cₙ·exp(j(n + σ)ψ) with n from −⌊N/2⌋, where σ is 0 for an odd
number of elements and ½ for an even one. With σ = ½, F changes sign after each turn of ψ.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from labkit.core.errors import InputError, finite, integer
from labkit.core.types import Complexes, Reals
from labkit.methods.azevedo import paper

_SAME_PLACE = 1e-12  # Radians. Two samples this close would make (2) divide by rounding error.


def fft_angles(points: int) -> Reals:
    """The P angles ψ = 2πk/P of equation (1), with k from −⌊P/2⌋."""
    return 2 * np.pi * (np.arange(points) - points // 2) / points


def weights_to_samples(weights: ArrayLike, points: int) -> Complexes:
    """F at `fft_angles(points)`: the first line of (1), padded with zeros.

    >>> weights_to_samples([1, 1], 4).real.round(3) + 0
    array([0.   , 1.414, 2.   , 1.414])
    """
    weights = np.ravel(finite(weights, "Weights", complex))
    count = len(weights)
    padded = np.zeros(integer(points, "The number of points", max(count, 1), 2**24), complex)
    padded[np.arange(count) - count // 2] = weights
    return len(padded) * _delay(count, len(padded)) * np.fft.fftshift(np.fft.ifft(padded))


def samples_to_weights(samples: ArrayLike, elements: int) -> Complexes:
    """The middle N weights, from F at `fft_angles(len(samples))`: the second line of (1)."""
    samples = np.ravel(finite(samples, "Samples", complex))
    points = len(samples)
    count = integer(elements, f"The number of elements from {points} samples", 1, points)
    weights = np.fft.fft(np.fft.ifftshift(samples / _delay(count, points))) / points
    return weights[np.arange(count) - count // 2]


def lagrange_matrix(nodes: ArrayLike, psi: ArrayLike) -> Reals:
    """The real matrix L, (len(psi), N), for which F(psi) = L @ F(nodes): equation (2)."""
    return paper.lagrange_matrix(_apart(nodes), np.ravel(finite(psi, "Angles")))


def interpolate(nodes: ArrayLike, samples: ArrayLike) -> Complexes:
    """The N weights whose array factor passes through N complex samples at any angles ψ.

    >>> interpolate([0, np.pi], [2, 0]).real.round(12)
    array([1., 1.])
    """
    values = np.ravel(finite(samples, "Samples", complex))
    if np.size(nodes) != len(values) or not len(values):
        raise InputError(f"{np.size(nodes)} angles need as many samples, not {len(values)}.")
    return paper.interpolate(_apart(nodes), values)


def _apart(nodes: ArrayLike) -> Reals:
    angles = np.ravel(finite(nodes, "Sample angles"))
    chords = 2 * np.abs(np.sin((angles[:, None] - angles) / 2))
    if np.sum(chords < _SAME_PLACE) > len(angles):  # Each is at no distance from itself.
        raise InputError("Two samples lie at the same place on the unit circle: move one.")
    return angles


def _delay(elements: int, points: int) -> Complexes:
    """exp(jσψ), with σ = ½ for an even number of elements."""
    return np.exp(0.5j * (1 - elements % 2) * fft_angles(points))
