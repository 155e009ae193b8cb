"""The immutable array record, and what can be done to an array without a mask."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from labkit.core.element import Element, height
from labkit.core.errors import InputError, finite, integer, number, positive
from labkit.core.rounding import ROUNDING
from labkit.core.types import Complexes, Reals

MAX_ELEMENTS = 50_000
_FARTHEST = 1e100  # In wavelengths. The square of a distance must not overflow.


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Array:
    """Element positions and complex weights. It cannot be changed: its methods give new arrays.

    Parameters
    ----------
    positions : (N,), (N, 2) or (N, 3), in wavelengths
        x; x and y; or x, y and z. Kept as (N, 3).
    weights : (N,), optional
        The excitations, applied as they are (not conjugated): see `field`. All 1 by default.
    element : callable or sequence of N callables, optional
        The field g(u, v, w) of every element, or of each. Isotropic by default.

    Examples
    --------
    >>> array = Array([0, 0.5, 1.25], [1, 2j, 1])
    >>> array
    Array(3 elements on a line, 1.25 wavelengths across)
    >>> array.positions.shape, abs(array.weights).tolist()
    ((3, 3), [1.0, 2.0, 1.0])
    """

    positions: Reals
    weights: Complexes
    element: Element | tuple[Element, ...] | None

    def __init__(
        self,
        positions: ArrayLike,
        weights: ArrayLike | None = None,
        element: Element | Sequence[Element] | None = None,
    ) -> None:
        places = _as_xyz(positions)
        count = len(places)
        excitations = finite(np.ones(count) if weights is None else weights, "Weights", complex)
        if excitations.shape != (count,):
            raise InputError(
                f"{count} positions need a list of {count} weights, not shape {excitations.shape}."
            )
        places.flags.writeable = excitations.flags.writeable = False
        object.__setattr__(self, "positions", places)
        object.__setattr__(self, "weights", excitations)
        object.__setattr__(self, "element", _as_element(element, count))

    def __len__(self) -> int:
        return len(self.weights)

    def __repr__(self) -> str:
        place = "on a line" if self.is_line else "in space" if np.ptp(self.z) else "in a plane"
        noun = "element" if len(self) == 1 else "elements"
        return f"Array({len(self)} {noun} {place}, {self.aperture:.3g} wavelengths across)"

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        # Through __init__, so that a copy or an unpickled array is read-only too.
        return Array, (self.positions, self.weights, self.element)

    @property
    def x(self) -> Reals:
        """(N,): each element's x, in wavelengths."""
        return self.positions[:, 0]

    @property
    def y(self) -> Reals:
        """(N,): each element's y, in wavelengths."""
        return self.positions[:, 1]

    @property
    def z(self) -> Reals:
        """(N,): each element's z, in wavelengths."""
        return self.positions[:, 2]

    @property
    def is_line(self) -> bool:
        """Whether the elements lie on one line parallel to x."""
        return bool(np.ptp(self.positions[:, 1:], axis=0).max() < ROUNDING)

    @property
    def aperture(self) -> float:
        """The largest of the extents along x, y and z, in wavelengths."""
        return float(np.ptp(self.positions, axis=0).max())

    def with_weights(self, weights: ArrayLike) -> Array:
        """The same elements with other weights, of shape (N,)."""
        return Array(self.positions, weights, self.element)

    def with_element(self, element: Element | Sequence[Element] | None) -> Array:
        """The same positions and weights with another element pattern; None is isotropic."""
        return Array(self.positions, self.weights, element)

    def normalized(self) -> Array:
        """The same array, scaled so that its largest amplitude is 1."""
        weights = rescaled(self.weights)
        return self.with_weights(weights / (np.abs(weights).max() or 1.0))

    def steered(self, u: float, v: float = 0.0) -> Array:
        """The array with what it radiated at broadside moved to the direction (u, v).

        Each weight is multiplied by exp(−j2π(xu + yv + z(w − 1))), where w = √(1 − u² − v²).

        >>> np.angle(Array([0, 0.5]).steered(0.5).weights[1], deg=True).round(6).item()
        -90.0
        """
        u, v = number(u, "u"), number(v, "v")
        shift = np.array([u, v, height(np.array(u), v) - 1])
        return self.with_weights(self.weights * np.exp(-2j * np.pi * (self.positions @ shift)))

    def at_frequency(self, ratio: float) -> Array:
        """The same hardware and weights, used at `ratio` times the design frequency.

        Positions in wavelengths grow by that ratio. The element pattern stays as it is.

        >>> Array([0, 0.5]).at_frequency(1.2).aperture
        0.6
        """
        scale = positive(ratio, "The frequency ratio")
        return Array(self.positions * scale, self.weights, self.element)


def line_array(weights: int | ArrayLike, spacing: float = 0.5) -> Array:
    """Equally spaced elements along x, centred on the origin: xₙ = (n − (N − 1)/2)·spacing.

    Parameters
    ----------
    weights : int or (N,)
        The number N of equal weights, or the complex weights themselves.
    spacing : float, in wavelengths

    Examples
    --------
    >>> line_array(4).x
    array([-0.75, -0.25,  0.25,  0.75])
    >>> line_array([1, 2, 1], spacing=0.7)
    Array(3 elements on a line, 1.4 wavelengths across)
    """
    if np.isscalar(weights):
        weights = np.ones(integer(weights, "The number of elements", 1, MAX_ELEMENTS))
    excitations = np.atleast_1d(finite(weights, "Weights", complex))
    index = np.arange(len(excitations)) - (len(excitations) - 1) / 2
    return Array(index * positive(spacing, "The spacing"), excitations)


def rescaled(weights: Complexes) -> Complexes:
    """Weights of any size brought near 1 by a power of two, which is exact and cannot overflow."""
    parts = weights.view(float)
    return np.ldexp(parts, -np.frexp(np.abs(parts).max())[1]).view(complex)


def _as_xyz(positions: ArrayLike) -> Reals:
    places = finite(positions, "Positions")
    if places.ndim == 1:
        places = places[:, None]
    if places.ndim != 2 or not 1 <= places.shape[1] <= 3:
        raise InputError(f"Positions must have shape (N,), (N, 2) or (N, 3), not {places.shape}.")
    integer(len(places), "The number of elements", 1, MAX_ELEMENTS)
    if np.abs(places).max() > _FARTHEST:
        raise InputError(f"A position is {np.abs(places).max():.3g}; are they in wavelengths?")
    xyz = np.zeros((len(places), 3))
    xyz[:, : places.shape[1]] = places
    return xyz


def _as_element(
    element: Element | Sequence[Element] | None, count: int
) -> Element | tuple[Element, ...] | None:
    if element is None or callable(element):
        return element
    if isinstance(element, Sequence) and len(element) == count and all(map(callable, element)):
        return tuple(element)
    raise InputError(f"The element pattern must be a callable g(u, v, w), or {count} of them.")
