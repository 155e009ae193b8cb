"""Element patterns.

An element pattern is any callable ``g(u, v, w)`` that takes numpy arrays of the direction cosines
along x, y and z and returns the element's field (not power), real or complex. In invisible space
(u² + v² > 1) it is called with w = 0.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from labkit.core.errors import InputError, choice, finite, number, positive
from labkit.core.types import Complexes, Reals

Element = Callable[[Reals, Reals, Reals], Complexes]


def isotropic(u: Reals, v: Reals, w: Reals) -> Reals:
    """The element that radiates equally in every direction."""
    return np.ones(np.broadcast(u, v, w).shape)


@dataclass(frozen=True)
class CosineElement:
    """A patch-like element facing +z: field cos(θ)^q in front, nothing behind.

    Its directivity is 2(2q + 1).

    >>> float(CosineElement(q=2)(0.6, 0.0, 0.8).round(2))
    0.64
    """

    q: float = 1.0

    def __post_init__(self) -> None:
        number(self.q, "The exponent q", 0, 100)

    def __call__(self, u: Reals, v: Reals, w: Reals) -> Reals:
        return np.where(w >= 0, np.abs(w) ** self.q, 0.0)


@dataclass(frozen=True)
class DipoleElement:
    """A thin centre-fed dipole along `axis`, `length` wavelengths long, 1 at broadside.

    The field at the angle ψ from the wire is (cos(πl·cos ψ) − cos(πl)) / sin ψ.
    """

    axis: str = "y"
    length: float = 0.5

    def __post_init__(self) -> None:
        choice(self.axis, "dipole axis", ("x", "y", "z"))
        positive(self.length, "The dipole's length", 1.5)

    def __call__(self, u: Reals, v: Reals, w: Reals) -> Reals:
        along = np.clip({"x": u, "y": v, "z": w}[self.axis], -1, 1)
        half = np.pi * self.length
        across = np.sqrt(np.maximum(1 - along**2, 1e-24))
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
