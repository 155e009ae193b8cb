"""Element patterns.

An element pattern is any callable ``g(u, v, w)`` that takes numpy arrays of the direction cosines
along x, y and z and returns the element's field (not power), real or complex. In invisible space
(u² + v² > 1) it is called with w = 0.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from labkit.core.errors import InputError, choice, finite, number, positive
from labkit.core.types import Complexes, Reals

Element = Callable[[Reals, Reals, Reals], Complexes]
_ON_AXIS = 1e-12  # The least sin ψ, since along its wire a dipole's field is 0/0.


def isotropic(u: Reals, v: Reals, w: Reals) -> Reals:
    """The element that radiates equally in every direction: g(u, v, w) = 1.

    Any function of this form is an element pattern. It takes arrays of the direction cosines along
    x, y and z, and returns the field (not the power) in their broadcast shape.

    >>> isotropic(np.array([0.0, 0.6]), 0.0, np.array([1.0, 0.8]))
    array([1., 1.])
    """
    return np.ones(np.broadcast(u, v, w).shape)


@dataclass(frozen=True)
class CosineElement:
    """A patch-like element facing +z: its field is g(u, v, w) = w^q = cos(θ)^q, and 0 behind.

    Its directivity is 2(2q + 1). Give it to `Array` or `Spec` as `element`.

    >>> float(CosineElement(q=2)(0.6, 0.0, 0.8).round(2))  # 0.8²
    0.64
    """

    q: float = 1.0

    def __post_init__(self) -> None:
        number(self.q, "The exponent q", 0, 100)

    def __call__(self, u: Reals, v: Reals, w: Reals) -> Reals:
        return np.where(w >= 0, np.abs(w) ** self.q, 0.0)


@dataclass(frozen=True)
class DipoleElement:
    """A thin centre-fed dipole on its own. For dipoles that feel each other, see `Dipoles`.

    At the angle ψ from the wire its field is (cos(πl·cos ψ) − cos(πl)) / sin ψ, scaled to 1 at
    broadside. Give it to `Array` or `Spec` as `element`.

    Parameters
    ----------
    axis : "x", "y" or "z"
        The direction of the wire.
    length : float, in wavelengths
        l, from end to end: up to 1.5.

    Examples
    --------
    >>> float(DipoleElement("x")(0.5, 0.0, 0.75**0.5).round(3))  # cos 45° / sin 60°
    0.816
    """

    axis: str = "y"
    length: float = 0.5

    def __post_init__(self) -> None:
        choice(self.axis, "dipole axis", ("x", "y", "z"))
        positive(self.length, "The dipole's length", 1.5)

    def __call__(self, u: Reals, v: Reals, w: Reals) -> Reals:
        along = np.clip({"x": u, "y": v, "z": w}[self.axis], -1, 1)
        half = np.pi * self.length
        across = np.sqrt(np.maximum(1 - along**2, _ON_AXIS**2))
        return (np.cos(half * along) - np.cos(half)) / across / (1 - np.cos(half))


def height(u: Reals, v: Reals | float) -> Reals:
    """The third direction cosine in the upper half space; 0 in invisible space."""
    return np.sqrt(np.maximum(1 - u**2 - v**2, 0))


def element_field(element: Element, u: Reals, v: Reals, w: Reals) -> Complexes:
    """Call a user's element pattern, and check what it returns."""
    u, v, w = np.broadcast_arrays(u, v, w)
    try:
        returned = element(u, v, w)
    except TypeError as error:
        raise InputError(
            f"An element pattern must take three numpy arrays (u, v, w): {error}."
        ) from error
    values = finite(returned, "The element pattern's values", complex)
    if values.shape not in ((), u.shape):
        raise InputError("An element pattern must return one value for each direction.")
    return np.broadcast_to(values, u.shape)
