"""Schelkunoff's view: a uniform line's array factor is the polynomial Σ wₙzⁿ, z = e^(j2πdu)."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from labkit.core.array import rescaled
from labkit.core.errors import InputError, finite, integer
from labkit.core.rounding import ROUNDING
from labkit.core.types import Booleans, Complexes, Integers

MAX_ROOTS = 1024
ON_CIRCLE = 1e-3  # A root whose log radius is smaller than this counts as on the circle.
_NEIGHBOURS = 3  # Rounding scatters a repeated root round a ring, so links to a few will join it.
_PART_WAY = 0.4  # Where a link is tried. Half way, there may be a third root.
_NOISE_A_ROOT = 1e-15  # Each step of Horner's rule adds a few roundings of the terms' sum.


def weights_to_roots(weights: ArrayLike) -> Complexes:
    """The (N − 1,) complex roots of a uniform line's (N,) weights, in order of angle.

    At a spacing of d wavelengths the array factor is the polynomial Σ wₙzⁿ in z = exp(j2πdu), so a
    root on the unit circle is a null. N may be up to 1025.

    Rounding scatters a k-fold root by about the k-th root of the machine precision. Such a cluster
    is returned as the one repeated root that it is.

    >>> weights_to_roots([1, 3, 3, 1]).real.round(9)  # (1 + z)³
    array([-1., -1., -1.])
    """
    weights = np.ravel(finite(weights, "Weights", complex))
    integer(len(weights), "The number of weights", 1, MAX_ROOTS + 1)
    weights = rescaled(weights)
    if weights[-1] == 0:
        raise InputError("The last weight is zero, which puts a root at infinity: leave it out.")
    roots = _merge_repeated(np.roots(weights[::-1]).astype(complex), weights)
    return roots[np.argsort(np.angle(roots), kind="stable")]


def roots_to_weights(roots: ArrayLike) -> Complexes:
    """The (N,) complex weights with these (N − 1,) roots: Σ wₙzⁿ ∝ Π(z − αₖ), with max|wₙ| = 1.

    The product is sampled on the unit circle and transformed. Multiplying the factors out, as
    `np.poly` does, loses every digit by 100 elements.

    >>> roots_to_weights([-1, -1]).real.round(12)  # (1 + z)², halved.
    array([0.5, 1. , 0.5])
    """
    roots = np.ravel(finite(roots, "Roots", complex))
    count = integer(len(roots), "The number of roots", 0, MAX_ROOTS) + 1
    circle = np.exp(2j * np.pi * np.arange(count) / count)
    # Each factor is scaled to at most 2 in size, and then by 1.5, to keep the product in range.
    samples = np.prod((circle[:, None] - roots) / (1.5 * np.maximum(np.abs(roots), 1)), axis=1)
    weights = np.fft.fft(samples)
    return weights / np.abs(weights).max()


def off_circle(roots: ArrayLike) -> Integers:
    """The indices of the roots that `flip_roots` would move: those that fill a null.

    They are the roots whose radius differs from 1 by over 0.001, apart from any at the origin.

    >>> off_circle([1j, 0.5, -1, 2j]).tolist()
    [1, 3]
    """
    radius = np.abs(finite(roots, "Roots", complex))
    return np.flatnonzero((np.abs(radius - 1) > ON_CIRCLE) & (radius > 0))


def flip_roots(roots: ArrayLike, which: ArrayLike) -> Complexes:
    """A copy of the (K,) roots with some reflected in the unit circle, α → 1/α*.

    `which` is their indices, or K booleans. On the circle |z − 1/α*| = |z − α|/|α|, so the pattern
    keeps its shape while the weights change.

    >>> flipped = flip_roots([-0.5, -1], [0])
    >>> flipped.real.tolist()
    [-2.0, -1.0]
    >>> (3 * roots_to_weights(flipped)).real.round(9).tolist()  # Before, they were 1, 3, 2.
    [2.0, 3.0, 1.0]
    """
    flipped = np.ravel(finite(roots, "Roots", complex))
    chosen = np.ravel(which)
    if chosen.dtype == bool and len(chosen) == len(flipped):
        chosen = np.flatnonzero(chosen)
    index = [integer(item, "A root's index", 0, len(flipped) - 1) for item in chosen.tolist()]
    if not flipped[index].all():
        raise InputError("A root at the origin cannot be flipped: it would go to infinity.")
    flipped[index] = 1 / flipped[index].conj()
    return flipped


def flip_choices(count: int, limit: int, seed: int = 0) -> Booleans:
    """Rows of `count` yes-or-no flips: all 2^count of them, or a seeded sample of `limit`.

    The first row flips nothing. A sample holds the two alternating rows, which are often good.
    """
    count, limit = integer(count, "count", 0), integer(limit, "The number of flips to try", 1)
    if 2**count <= limit:
        return (np.arange(2**count)[:, None] >> np.arange(count)) & 1 == 1
    alternate = np.arange(count) % 2 == 1
    rows = dict.fromkeys(map(tuple, (np.zeros(count, bool), alternate, ~alternate)))
    random = np.random.default_rng(seed)
    while len(rows) < limit:
        rows[tuple(random.random(count) < 0.5)] = None
    return np.array(list(rows)[:limit])


def _merge_repeated(roots: Complexes, weights: Complexes) -> Complexes:
    """Join roots between which the polynomial never rises above its rounding noise."""
    from scipy.sparse.csgraph import connected_components

    if len(roots) < 2:
        return roots
    nearest = np.argsort(np.abs(roots[:, None] - roots), axis=1)[:, 1 : 1 + _NEIGHBOURS]
    between = (1 - _PART_WAY) * roots[:, None] + _PART_WAY * roots[nearest]
    with np.errstate(over="ignore", invalid="ignore"):
        noise = _NOISE_A_ROOT * len(roots) * polynomial.polyval(np.abs(between), np.abs(weights))
        quiet = np.abs(polynomial.polyval(between, weights)) <= noise
    if not quiet.any():
        return roots
    links = np.zeros((len(roots), len(roots)), bool)
    np.put_along_axis(links, nearest, quiet, axis=1)
    _, cluster = connected_components(links, directed=False)
    for label in np.flatnonzero(np.bincount(cluster) > 1):
        merged = np.where(cluster == label, roots[cluster == label].mean(), roots)
        rebuilt = roots_to_weights(merged)
        rebuilt *= np.vdot(rebuilt, weights) / np.vdot(rebuilt, rebuilt)
        if np.abs(rebuilt - weights).max() < ROUNDING * np.abs(weights).max():
            roots = merged
    return roots
