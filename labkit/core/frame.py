"""An array's own axes, which turn with it, so that its figures do not depend on how it is held."""

import numpy as np

from labkit.core.array import Array
from labkit.core.element import Element
from labkit.core.rounding import ROUNDING
from labkit.core.types import Reals

_STRAIGHT = 1e-3  # Wavelengths off a line that are only the rounding of a file's numbers.
_FLAT = 0.3  # A panel may be this thick for its width.
_PARALLEL = np.cos(np.radians(3))  # Rows stay rows when their elements are a little misplaced.
_UPRIGHT = 0.9  # A line with this much of its length along z cannot take z as its way up.
# A panel counts as level if its best plane is within a degree of that, and it is then at most
# this many times as thick.
_LEVEL, _THICKER = np.cos(np.radians(1)), 1.5
_EXACT = 1e-12  # What rounding alone leaves of a flat panel's thickness, or of no turn.
# Rounding must not choose between the like axes of a square or a circle. So one side must be
# longer by these wavelengths, and one spread or radius larger by this ratio.
_LONGER, _UNEQUAL = 1e-6, 1.001
_CENTRAL = 1e-3  # An element within this share of the radius is at the centre, with no direction.
_MOST_ASKED = 64  # Elements whose neighbours are sought: a sample shows the rows.
_AROUND = 8  # The neighbours of each, as on a square lattice.
_CLEAR = 0.53  # Of a pair's length. Its ends are 0.5 from its middle, and so are a square's others.


def own_axes(array: Array) -> tuple[int, Reals]:
    """(1, 2 or 3 for a line, a panel or a solid; its three axes as rows).

    The first axis is a line's own, or runs along a panel's rows. The third is a panel's normal.

    >>> own_axes(Array([[0, 0, 0], [0, 0, 1], [0, 2, 0], [0, 2, 1]]))[1].round(9) + 0
    array([[0., 1., 0.],
           [0., 0., 1.],
           [1., 0., 0.]])
    """
    if array.is_line:
        return 1, np.eye(3)
    offsets = array.positions - array.positions.mean(axis=0)
    thin, middle, long = map(_forward, np.linalg.eigh(offsets.T @ offsets)[1].T)
    if np.abs(_without(offsets, long)).max() < _STRAIGHT:
        return 1, axes_from(long, np.eye(3)[2 if abs(long[2]) < _UPRIGHT else 0])
    thickness = np.std(offsets @ thin)
    if thickness > _FLAT * np.std(offsets @ middle):
        first = _grain(offsets)
        return 3, axes_from(first, np.cross(first, _grain(_without(offsets, first))))
    # Uneven heights tilt the best plane a little, though the panel was meant to be level.
    level = np.eye(3)[thin.argmax()]
    if level @ thin > _LEVEL and np.std(offsets @ level) <= _THICKER * thickness + _EXACT:
        thin = level
    first = _grain(_without(offsets, thin))
    pair = np.array([first, _forward(np.cross(thin, first))])
    if pair[:, 0].max() > _PARALLEL:
        return 2, axes_from(pair[pair[:, 0].argmax()], thin)
    lengths = np.ptp(offsets @ pair.T, axis=0)
    return 2, axes_from(pair[int(lengths[1] > lengths[0] + _LONGER)], thin)


def axes_from(first: Reals, up: Reals) -> Reals:
    """Right-handed axes, as rows: the unit vector `first`, and a third as near `up` as can be."""
    third = _without(up, first)
    third /= np.linalg.norm(third)
    return np.array([first, np.cross(third, first), third])


def axes_about(pole: Reals) -> Reals:
    """Some right-handed axes, as rows, whose third is the unit vector `pole`."""
    first = np.cross(np.eye(3)[np.abs(pole).argmin()], pole)
    return axes_from(first / np.linalg.norm(first), pole)


def turned(array: Array, axes: Reals) -> Array:
    """The same array and elements, described with the rows of `axes` as x, y and z."""
    if np.abs(axes - np.eye(3)).max() < _EXACT:
        return array

    def turn(element: Element) -> Element:
        return lambda u, v, w: element(*np.tensordot(axes.T, np.broadcast_arrays(u, v, w), 1))

    positions = (array.positions - array.positions.mean(axis=0)) @ axes.T
    positions[:, np.ptp(positions, axis=0) < ROUNDING] = 0
    if isinstance(array.element, tuple):
        return Array(positions, array.weights, [turn(each) for each in array.element])
    return Array(positions, array.weights, None if array.element is None else turn(array.element))


def _grain(offsets: Reals) -> Reals:
    """The direction of the rows; without rows, of the longest extent; else of an inner element."""
    if (row := _row(offsets)) is not None:
        return _forward(row)
    spread, directions = np.linalg.eigh(offsets.T @ offsets)
    if spread[2] > _UNEQUAL * spread[1]:
        return _forward(directions[:, 2])
    radius = np.linalg.norm(offsets, axis=1)
    radius[radius < _CENTRAL * radius.max()] = np.inf
    inner = np.argmax(radius < _UNEQUAL * radius.min())
    return _forward(offsets[inner] / radius[inner])


def _row(points: Reals) -> Reals | None:
    """A direction in which most points have a neighbour: x if it is one, or the first listed."""
    from scipy.spatial import KDTree

    _, which = np.unique(points.round(9), axis=0, return_index=True)
    points = points[np.sort(which)]
    if len(points) < 4:
        return None
    tree, some = KDTree(points), points[:: len(points) // _MOST_ASKED + 1, None]
    steps = points[np.sort(tree.query(some[:, 0], min(_AROUND + 1, len(points)))[1][:, 1:])] - some
    length = np.linalg.norm(steps, axis=2, keepdims=True)
    # Two points are neighbours if no third is as near their middle, which rules out diagonals.
    neighbours = tree.query(some + steps / 2, [3])[0] > _CLEAR * length
    units = neighbours * steps / length
    tries = np.vstack([np.eye(3)[0], units[neighbours[..., 0]]])
    cosines = units @ tries.T
    agree = np.abs(cosines) > _PARALLEL
    common = np.flatnonzero(agree.any(axis=1).mean(axis=0) > 0.5)
    if not len(common):
        return None
    row = np.tensordot((agree * cosines)[..., common[0]], units, 2)
    return row / np.linalg.norm(row)


def _without(vectors: Reals, axis: Reals) -> Reals:
    return vectors - np.multiply.outer(vectors @ axis, axis)


def _forward(axis: Reals) -> Reals:
    """An axis or its opposite, whichever has its largest part positive."""
    return axis * np.sign(axis[np.abs(axis).argmax()])
