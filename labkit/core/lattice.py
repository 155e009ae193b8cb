"""Planar lattices, and the outlines that cut an array from one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from labkit.core.array import MAX_ELEMENTS, Array
from labkit.core.errors import InputError, choice, integer, number, numbers, positive
from labkit.core.rounding import ROUNDING
from labkit.core.types import Integers, Reals

OUTLINES = ("circle", "square", "hexagon", "rectangle")
STEP_LIMITS = 0.001, 100  # In wavelengths. A step outside them is likely in another unit.
_OFF_LATTICE = 1e-4  # In steps: room for positions that a file has rounded.


@dataclass(frozen=True)
class Lattice:
    """A planar lattice: the points m·(d1, 0) + n·d2·(cos angle, sin angle), for whole m and n.

    `planar_array` cuts an array from it.

    Parameters
    ----------
    d1, d2 : float, in wavelengths
        The step along x, and the other step.
    angle : float, in degrees
        Between the steps. 90 gives a rectangular lattice, and 60 with equal steps a triangular one.

    Examples
    --------
    >>> Lattice(0.5, 0.5, angle=60).basis.round(3).tolist()
    [[0.5, 0.0], [0.25, 0.433]]
    """

    d1: float
    d2: float
    angle: float = 90.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "d1", number(self.d1, "The lattice's d1", *STEP_LIMITS))
        object.__setattr__(self, "d2", number(self.d2, "The lattice's d2", *STEP_LIMITS))
        object.__setattr__(self, "angle", number(self.angle, "The lattice's angle", 5, 175))

    @property
    def basis(self) -> Reals:
        """The two steps as rows, so that positions = indices @ basis."""
        turn = np.radians(self.angle)
        slant = 0.0 if self.angle == 90 else np.cos(turn)
        return np.array([[self.d1, 0.0], [self.d2 * slant, self.d2 * np.sin(turn)]])

    @property
    def reciprocal(self) -> Reals:
        """The two (u, v) steps, as rows, by which every array factor on this lattice repeats."""
        return np.linalg.inv(self.basis).T

    def indices(self, array: Array) -> Integers:
        """The (N, 2) whole numbers of steps to each element of an array on this lattice."""
        steps = array.positions[:, :2] @ self.reciprocal.T
        steps -= np.floor(2 * steps[0] + 0.5) % 2 / 2  # An even, centred count lies at half steps.
        if np.abs(steps - steps.round()).max() > _OFF_LATTICE:
            raise InputError("The array's elements do not lie on the lattice.")
        return steps.round().astype(int)


def planar_array(
    lattice: Lattice,
    outline: str,
    *,
    aperture: float | None = None,
    rings: int | None = None,
    size: Sequence[int] | None = None,
) -> Array:
    """The equally weighted points of a lattice inside an outline, centred on the origin.

    Parameters
    ----------
    outline : "circle", "square", "hexagon" or "rectangle"
        The first three have an element at their centre.
    aperture : float, in wavelengths
        The width of a circle or a square.
    rings : int
        The rings round a hexagon's centre, which make 3·rings·(rings + 1) + 1 elements.
    size : (M, N)
        A rectangle's numbers of elements along the lattice's two steps.

    Examples
    --------
    >>> len(planar_array(Lattice(0.5, 0.5, 60), "hexagon", rings=7))
    169
    >>> planar_array(Lattice(0.5, 0.5), "rectangle", size=(8, 8))
    Array(64 elements in a plane, 3.5 wavelengths across)
    """
    if choice(outline, "outline", OUTLINES) == "rectangle":
        if size is None:
            raise InputError("A rectangle needs its size, the numbers of elements [M, N].")
        columns, rows = rectangle_size(size, "size")
        n, m = np.mgrid[:rows, :columns].reshape(2, -1)
        return Array(np.column_stack([m - (columns - 1) / 2, n - (rows - 1) / 2]) @ lattice.basis)
    if size is not None:
        raise InputError('size goes with the outline "rectangle".')
    if outline == "hexagon":
        if rings is None:
            raise InputError("A hexagon needs its number of rings.")
        return Array(_hexagon(lattice, integer(rings, "rings", 0)) @ lattice.basis)
    if aperture is None:
        raise InputError(f"A {outline} needs an aperture, its width in wavelengths.")
    half = positive(aperture, "The aperture") / 2
    _check_count((np.pi if outline == "circle" else 4) * half * half / np.linalg.det(lattice.basis))
    _check_count(2 * half / lattice.d1)
    points = _rows_within(lattice, half)
    reach = np.linalg.norm(points, ord=2 if outline == "circle" else np.inf, axis=1)
    return Array(points[reach <= half + ROUNDING])


def rectangle_size(size: Sequence[int], name: str) -> tuple[int, int]:
    """Return `size` as two whole numbers of elements, or say what is wrong with it."""
    columns, rows = (integer(count, name) for count in numbers(size, name, 2, 1, MAX_ELEMENTS))
    _check_count(columns * rows)
    return columns, rows


def _rows_within(lattice: Lattice, half: float) -> Reals:
    """Lattice points that cover the square |x|, |y| ≤ half, row by row."""
    slant, rise = lattice.basis[1]
    rows, columns = int(half / rise + ROUNDING), int(half / lattice.d1) + 1
    _check_count(rows)
    n, m = np.mgrid[-rows : rows + 1, -columns : columns + 1].reshape(2, -1)
    return np.column_stack([m - np.round(n * slant / lattice.d1), n]) @ lattice.basis


def _hexagon(lattice: Lattice, rings: int) -> Integers:
    _check_count(3.0 * rings * (rings + 1) + 1)
    n, m = np.mgrid[-rings : rings + 1, -rings : rings + 1].reshape(2, -1)
    diagonal = m + n if lattice.angle <= 90 else m - n
    return np.column_stack([m, n])[np.abs(diagonal) <= rings]


def _check_count(count: float) -> None:
    if count > MAX_ELEMENTS:
        raise InputError(
            f"That outline holds about {count:.3g} elements, and the limit is {MAX_ELEMENTS}."
        )
