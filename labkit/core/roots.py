"""Schelkunoff's view: a uniform line's array factor is the polynomial Σ wₙzⁿ, z = e^(j2πdu)."""

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from labkit.core.array import rescaled
from labkit.core.errors import InputError, finite, integer
from labkit.core.types import Booleans, Complexes, Integers

MAX_ROOTS = 1024
ON_CIRCLE = 1e-3  # A root whose log radius is smaller than this counts as on the circle.


def weights_to_roots(weights: ArrayLike) -> Complexes:
    """The N − 1 roots of N weights, in order of angle.

    Rounding scatters a k-fold root by about the k-th root of the machine precision. Such a cluster
    is returned as the one repeated root that it is.

    >>> weights_to_roots([1, 3, 3, 1]).real.round(12)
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
    """The weights with these roots, scaled so that the largest amplitude is 1.

    The product is sampled on the unit circle and transformed. Multiplying the factors out, as
    `np.poly` does, loses every digit by 100 elements.

    >>> roots_to_weights([-1, -1]).real.round(12)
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
    """The indices of the roots that a flip would move."""
    radius = np.abs(finite(roots, "Roots", complex))
    return np.flatnonzero((np.abs(radius - 1) > ON_CIRCLE) & (radius > 0))


def flip_roots(roots: ArrayLike, which: ArrayLike) -> Complexes:
    """Reflect the roots with the indices `which` in the unit circle, α → 1/α*.

    The pattern keeps its shape; the weights change.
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
    nearest = np.argsort(np.abs(roots[:, None] - roots), axis=1)[:, 1:4]
    between = 0.6 * roots[:, None] + 0.4 * roots[nearest]
    with np.errstate(over="ignore", invalid="ignore"):
        noise = 1e-15 * len(roots) * polynomial.polyval(np.abs(between), np.abs(weights))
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
        if np.abs(rebuilt - weights).max() < 1e-9 * np.abs(weights).max():
            roots = merged
    return roots
