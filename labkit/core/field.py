"""The far field, F(u, v) = Σ wₙ·gₙ·exp(+j2π(xₙu + yₙv + zₙw)), at points, on cuts and on grids."""

import numpy as np
from numpy.typing import ArrayLike

from labkit.core.array import Array
from labkit.core.element import element_field, height
from labkit.core.errors import InputError, finite, number
from labkit.core.types import Complexes, Reals

MAX_GRID_DIRECTIONS = 4097**2
_CHUNK = 1 << 20  # Complex numbers in one temporary: 16 MB.


def to_db(values: ArrayLike) -> Reals:
    """20·log10 of a field's magnitude, with an exact null at −6000 dB and not minus infinity."""
    return 20 * np.log10(np.maximum(np.abs(values), 1e-300))


def from_db(level_db: ArrayLike) -> Reals:
    """The field magnitude of a level in dB."""
    return 10 ** (np.asarray(level_db) / 20)


def steering_matrix(array: Array, u: ArrayLike, v: ArrayLike = 0.0) -> Complexes:
    """The (directions, N) matrix A with field = A @ weights, element patterns included."""
    directions = _directions(u, v, None).reshape(-1, 3)
    return _steering(array, directions)


def field(array: Array, u: ArrayLike, v: ArrayLike = 0.0, w: ArrayLike | None = None) -> Complexes:
    """The complex field in the directions (u, v), in their broadcast shape.

    `w`, the direction cosine along z, is that of the upper half space unless given.

    >>> abs(field(Array([0, 0.5]), [0.0, 1.0])).round(6)
    array([2., 0.])
    """
    directions = _directions(u, v, w)
    flat = directions.reshape(-1, 3)
    values = np.empty(len(flat), complex)
    if isinstance(array.element, tuple):
        for part in _chunks(len(flat), len(array)):
            values[part] = _steering(array, flat[part]) @ array.weights
        return values.reshape(directions.shape[:-1])
    origins, offsets, table = _rows(array)
    for part in _chunks(len(flat), max(table.shape)):
        rows = _phasors(flat[part] @ origins.T)
        if len(offsets) == 1:
            values[part] = rows @ table[0]
        else:
            values[part] = (rows * (_phasors(np.outer(flat[part, 0], offsets)) @ table)).sum(axis=1)
    if array.element is not None:
        values *= element_field(array.element, *flat.T)
    return values.reshape(directions.shape[:-1])


def field_grid(array: Array, u: ArrayLike, v: ArrayLike) -> Complexes:
    """The field on the grid of two axes, with shape (len(u), len(v)).

    For elements in the xy plane exp(j2π(xu + yv)) splits into a factor in u and a factor in v,
    so the whole grid is one matrix product, whatever the layout.
    """
    u, v = np.ravel(finite(u, "The u axis")), np.ravel(finite(v, "The v axis"))
    if len(u) * len(v) > MAX_GRID_DIRECTIONS:
        raise InputError(f"A grid of {len(u)}×{len(v)} directions is past the limit of 4097×4097.")
    if array.z.any() or isinstance(array.element, tuple):
        return field(array, u[:, None], v)
    origins, offsets, table = _rows(array)
    along_u = _phasors(np.outer(u, offsets))
    values = np.zeros((len(u), len(v)), complex)
    for part in _chunks(len(origins), max(len(u), len(v))):
        rows = (along_u @ table[:, part]) * _phasors(np.outer(u, origins[part, 0]))
        values += rows @ _phasors(np.outer(origins[part, 1], v))
    if array.element is not None:
        values *= element_field(array.element, u[:, None], v, height(u[:, None], v))
    return values


def line_cut(array: Array, theta_deg: ArrayLike) -> Complexes:
    """The field in the xz plane at θ from the x axis: u = cos θ, and 0–360° is the full circle."""
    theta = np.radians(finite(theta_deg, "Angles"))
    return field(array, np.cos(theta), 0.0, np.sin(theta))


def plane_cut(array: Array, theta_deg: ArrayLike, phi_deg: float = 0.0) -> Complexes:
    """The field at θ from the zenith in the plane of azimuth φ; negative θ lies at φ + 180°."""
    theta, phi = np.radians(finite(theta_deg, "Angles")), np.radians(number(phi_deg, "phi_deg"))
    return field(array, np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta))


def _directions(u: ArrayLike, v: ArrayLike, w: ArrayLike | None) -> Reals:
    u, v = finite(u, "Directions"), finite(v, "Directions")
    try:
        w = height(u, v) if w is None else finite(w, "Directions")
        return np.stack(np.broadcast_arrays(u, v, w), axis=-1)
    except ValueError as error:
        raise InputError(f"The directions do not fit together: {error}".strip()) from None


def _phasors(cycles: Reals) -> Complexes:
    return np.exp(2j * np.pi * cycles)


def _chunks(count: int, width: int) -> list[slice]:
    step = max(1, _CHUNK // max(width, 1))
    return [slice(start, start + step) for start in range(0, count, step)]


def _steering(array: Array, directions: Reals) -> Complexes:
    matrix = _phasors(directions @ array.positions.T)
    if isinstance(array.element, tuple):
        return matrix * np.column_stack([element_field(g, *directions.T) for g in array.element])
    if array.element is not None:
        return matrix * element_field(array.element, *directions.T)[:, None]
    return matrix


def _rows(array: Array) -> tuple[Reals, Reals, Complexes]:
    """Group elements in rows along x: (row origins, offsets in a row, weights[offset, row]).

    The rows of a lattice share their offsets, so a direction costs rows + offsets exponentials
    in place of one for each element. Without that structure each element is a row of its own.
    """
    if len(array) > 64 and not array.is_line:
        _, row = np.unique((array.y + 1j * array.z).round(11), return_inverse=True)
        origins = np.full((row.max() + 1, 3), np.inf)
        np.minimum.at(origins, row, array.positions)
        offsets, column = np.unique((array.x - origins[row, 0]).round(11), return_inverse=True)
        if len(origins) + len(offsets) < len(array) / 2 and (
            len(origins) * len(offsets) < 16 * len(array)
        ):
            table = np.zeros((len(offsets), len(origins)), complex)
            np.add.at(table, (column, row), array.weights)
            return origins, offsets, table
    return array.positions, np.zeros(1), array.weights[None, :]
