"""The far field, F(u, v) = Σ wₙ·gₙ·exp(+j2π(xₙu + yₙv + zₙw)), at points, on cuts and on grids."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from labkit.core.array import MAX_ELEMENTS, Array
from labkit.core.element import element_field, height
from labkit.core.errors import InputError, finite, number
from labkit.core.rounding import ROUNDING, TINY
from labkit.core.types import Complexes, Reals

MAX_GRID_DIRECTIONS = 4097**2
_CHUNK = 1 << 20  # Complex numbers in one temporary: 16 MB.

# When a shortcut is worth taking. These change the time, and the field only by rounding.
_FEW = 64  # With no more elements or directions, a search for rows costs more than it saves.
_FEW_FOR_POLYNOMIAL = 256  # With no more directions, Python's loop over the weights does.
_FEW_LAYERS = 32  # Each layer is one more sum over the rows.
_CELLS_AN_ELEMENT = 16  # A table of rows and offsets that is emptier multiplies mostly zeros.
_LAYERS_A_STRIP = 16  # A strip of a grid leaves room for the fields of about so many.

# How exact the shortcuts are.
_UNEVEN = 1e-13  # Wavelengths by which an element may miss its place on an even line.
_DECIMALS = 11  # Positions that agree to so many share a row, or an offset in it.
_SERIES_ERROR = 1e-12  # What the layers may leave out of an element's phasor.
_MOST_LAYERS = 256  # A deeper array is summed element by element.
_HOPELESS_SIZE = 1e3  # No series this long fits those layers, and a longer one's terms overflow.
_TOO_MANY_LAYERS = 2 * MAX_ELEMENTS + 1  # More than is worth it for any array.

_Shares = Callable[[Complexes, Reals], Complexes]


class Joint(Protocol):
    """What finds the fields of all an array's elements at once, as coupled dipoles can.

    An element pattern offers one through a method `joint_for(array)`. That is only for speed:
    calling each pattern in turn gives the same field.
    """

    def sources(self, weights: Complexes, /) -> Array:
        """An array with one pattern for all its elements, and the field of these weights."""

    def steering(self, directions: Reals, /) -> Complexes:
        """(K, N): each element's field in K directions (u, v, w)."""


def to_db(values: ArrayLike) -> Reals:
    """The level of a real or complex field, 20·log10|values|, in the same shape.

    An exact null is −6000 dB, and not minus infinity. For a power, halve the result.

    >>> to_db([1, 0.1j, 2, 0]).round(2).tolist()
    [0.0, -20.0, 6.02, -6000.0]
    """
    return 20 * np.log10(np.maximum(np.abs(values), TINY))


def from_db(level_db: ArrayLike) -> Reals:
    """The field magnitude of a level in dB."""
    return 10 ** (np.asarray(level_db) / 20)


def steering_matrix(
    array: Array, u: ArrayLike, v: ArrayLike = 0.0, w: ArrayLike | None = None
) -> Complexes:
    """The (directions, N) matrix A with field = A @ weights, element patterns included."""
    directions = _directions(u, v, w).reshape(-1, 3)
    return _steering(array, directions)


def field(array: Array, u: ArrayLike, v: ArrayLike = 0.0, w: ArrayLike | None = None) -> Complexes:
    """The complex far field, F = Σ aₙ·gₙ(u, v, w)·exp(+j2π(xₙu + yₙv + zₙw)).

    aₙ are the array's weights, gₙ its element patterns and (xₙ, yₙ, zₙ) its positions in
    wavelengths. Nothing is normalised: N equal weights of 1 give N at their peak.

    Parameters
    ----------
    u, v : numbers, or arrays that broadcast together
        The direction cosines along x and y. For angles, see `line_cut` and `plane_cut`.
    w : likewise, optional
        That along z. By default √(1 − u² − v²), the upper half space, and 0 where u² + v² > 1.

    Returns
    -------
    complex array, in the broadcast shape of the directions

    Examples
    --------
    >>> pair = Array([0, 0.5])
    >>> abs(field(pair, [0.0, 0.5, 1.0])).round(3).tolist()  # 2·|cos(πu/2)|
    [2.0, 1.414, 0.0]
    """
    array, directions = as_sources(array), _directions(u, v, w)
    flat, shape = directions.reshape(-1, 3), directions.shape[:-1]
    values = np.empty(len(flat), complex)
    if isinstance(array.element, tuple):
        for part in chunks(len(flat), len(array)):
            values[part] = _steering(array, flat[part]) @ array.weights
        return values.reshape(shape)
    if np.size(u) < len(flat) and not array.positions[:, 1:].any():  # Then only u matters.
        values.reshape(shape)[...] = field(array.with_element(None), u)
    else:
        values = _array_factor(array, flat)
    if array.element is not None:
        values *= element_field(array.element, *flat.T)
    return values.reshape(shape)


def field_grid(array: Array, u: ArrayLike, v: ArrayLike) -> Complexes:
    """The `field` at every pair of a u and a v, in the upper half space, and much more quickly.

    For elements in the xy plane exp(j2π(xu + yv)) splits into a factor in u and a factor in v,
    so the whole grid is one matrix product, whatever the layout. Heights add a few more.

    Parameters
    ----------
    u : (U,)
    v : (V,)
        The direction cosines along x and y. U·V may be up to 4097².

    Returns
    -------
    complex array of shape (U, V), indexed [u, v]

    Examples
    --------
    >>> square = Array([[0, 0], [0.5, 0], [0, 0.5], [0.5, 0.5]])
    >>> abs(field_grid(square, [0, 0.5, 1], [0, 0.5])).round(2).tolist()
    [[4.0, 2.83], [2.83, 2.0], [0.0, 0.0]]
    """
    array = as_sources(array)
    u, v = np.ravel(finite(u, "The u axis")), np.ravel(finite(v, "The v axis"))
    if len(u) * len(v) > MAX_GRID_DIRECTIONS:
        raise InputError(f"A grid of {len(u)}×{len(v)} directions is past the limit of 4097×4097.")
    if isinstance(array.element, tuple) or _layer_count(array.z, 1) > 2 * len(array):
        return field(array, u[:, None], v)
    w = height(u[:, None], v) if array.z.any() or array.element else np.zeros(1)
    layers, shares = _layers(array, w)
    origins, offsets, tables = _rows(array.positions * [1, 1, 0], layers)
    along_u = _phasors(np.outer(u, offsets))
    values = np.zeros((len(u), len(v)), complex)
    for part in chunks(len(origins), max(len(u), len(v))):
        shift = _phasors(np.outer(u, origins[part, 0]))
        along_v = _phasors(np.outer(origins[part, 1], v))
        rows = (along_u @ tables[..., part]) * shift
        for strip in chunks(len(u), _LAYERS_A_STRIP * len(v)):
            values[strip] += shares(rows[:, strip] @ along_v, w[strip])
    if array.element is not None:
        values *= element_field(array.element, u[:, None], v, w)
    return values


def line_cut(array: Array, theta_deg: ArrayLike) -> Complexes:
    """The complex `field` in the xz plane, at angles from the x axis: u = cos θ and w = sin θ.

    Broadside is 90°, and 0° to 360° is the full circle. The result has the shape of `theta_deg`.

    >>> abs(line_cut(Array([0, 0.5]), [0, 60, 90])).round(3).tolist()
    [0.0, 1.414, 2.0]
    """
    theta = np.radians(finite(theta_deg, "Angles"))
    return field(array, np.cos(theta), 0.0, np.sin(theta))


def plane_cut(array: Array, theta_deg: ArrayLike, phi_deg: float = 0.0) -> Complexes:
    """The complex `field` at angles from the zenith (+z), in the plane of one azimuth from +x.

    u = sin θ·cos φ, v = sin θ·sin φ and w = cos θ, so a negative θ lies at φ + 180°. The result
    has the shape of `theta_deg`.

    >>> along_y = Array([[0, 0], [0, 0.5]])
    >>> abs(plane_cut(along_y, [0, 30, 90], phi_deg=90)).round(3).tolist()
    [2.0, 1.414, 0.0]
    """
    theta, phi = np.radians(finite(theta_deg, "Angles")), np.radians(number(phi_deg, "phi_deg"))
    return field(array, np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta))


def joint_of(array: Array) -> Joint | None:
    """The `Joint` that the array's element patterns offer, if any."""
    if isinstance(array.element, tuple) and hasattr(first := array.element[0], "joint_for"):
        return first.joint_for(array)
    return None


def as_sources(array: Array) -> Array:
    """Coupled dipoles as an ordinary array with the same field, and any other array as it is."""
    joint = joint_of(array)
    return joint.sources(array.weights) if joint else array


def _directions(u: ArrayLike, v: ArrayLike, w: ArrayLike | None) -> Reals:
    u, v = finite(u, "Directions"), finite(v, "Directions")
    try:
        w = height(u, v) if w is None else finite(w, "Directions")
        return np.stack(np.broadcast_arrays(u, v, w), axis=-1)
    except ValueError as error:
        raise InputError(f"The directions do not fit together: {error}".strip()) from None


def _phasors(cycles: Reals) -> Complexes:
    return np.exp(2j * np.pi * cycles)


def chunks(count: int, width: int) -> list[slice]:
    """Slices of `count` rows, each few enough that `width` numbers a row fit one temporary."""
    step = max(1, _CHUNK // max(width, 1))
    return [slice(start, start + step) for start in range(0, count, step)]


def _steering(array: Array, directions: Reals) -> Complexes:
    if joint := joint_of(array):
        return joint.steering(directions)
    matrix = _phasors(directions @ array.positions.T)
    if isinstance(array.element, tuple):
        return matrix * np.column_stack([element_field(g, *directions.T) for g in array.element])
    if array.element is not None:
        return matrix * element_field(array.element, *directions.T)[:, None]
    return matrix


def _array_factor(array: Array, directions: Reals) -> Complexes:
    """The field of isotropic elements in (K, 3) directions."""
    if len(directions) > _FEW_FOR_POLYNOMIAL and (step := _even_step(array.positions)):
        # The field is a polynomial in one phasor, and products cost far less than exponentials.
        z, values = _phasors(step * directions[:, 0]), np.zeros(len(directions), complex)
        for weight in array.weights[::-1]:
            values *= z
            values += weight
        return values * _phasors(directions @ array.positions[0])
    w, values = directions[:, 2], np.empty(len(directions), complex)
    origins, offsets, tables = _rows(array.positions, array.weights[None])
    shares: _Shares = _only
    # Uneven heights hide a lattice's rows, and layers bring them back.
    if len(offsets) == 1 and len(w) > _FEW and 1 < _layer_count(array.z, np.ptp(w)) < _FEW_LAYERS:
        layers, join = _layers(array, w)
        if len((level := _rows(array.positions * [1, 1, 0], layers))[1]) > 1:
            (origins, offsets, tables), shares = level, join
    for part in chunks(len(w), len(tables) * max(tables.shape[1:])):
        rows = _phasors(directions[part] @ origins.T)
        if len(offsets) == 1:
            values[part] = rows @ tables[0, 0]
        else:
            sums = _phasors(np.outer(directions[part, 0], offsets)) @ tables
            values[part] = shares(np.einsum("ij,kij->ki", rows, sums), w[part])
    return values


def _even_step(positions: Reals) -> float:
    """The step from each element to the next, if they stand evenly along x, and otherwise 0."""
    step = (positions[-1, 0] - positions[0, 0]) / max(len(positions) - 1, 1)
    even = positions[0] + np.outer(np.arange(len(positions)), [step, 0, 0])
    return float(step) if np.abs(positions - even).max() < _UNEVEN else 0.0


def _layers(array: Array, w: Reals) -> tuple[Complexes, _Shares]:
    """Heights as a few sets of weights on the xy plane, and the function that joins their fields.

    Over the range of these w, exp(j2πzw) is a short Chebyshev series in w. Each of its terms gives
    one set of weights.
    """
    if not array.z.any() or not w.size:
        return array.weights[None], _only
    middle, low, span = (array.z.max() + array.z.min()) / 2, w.min(), max(np.ptp(w), ROUNDING)
    count = _layer_count(array.z, span)
    nodes = chebyshev.chebpts1(count)
    samples = _phasors(np.outer(low + span * (nodes + 1) / 2, array.z - middle))
    layers = np.linalg.solve(chebyshev.chebvander(nodes, count - 1), samples) * array.weights

    def join(fields: Complexes, w: Reals) -> Complexes:
        terms = chebyshev.chebvander(2 * (w - low) / span - 1, count - 1)
        return np.einsum("k...,...k->...", fields, terms) * _phasors(middle * w)

    return layers, join


def _only(fields: Complexes, w: Reals) -> Complexes:
    return fields[0]


def _layer_count(z: Reals, span: float) -> int:
    """How many terms bring that series within its error, for w over a `span`."""
    size, count, error = np.pi * np.ptp(z) * span / 4, 0, 1.0
    while error > _SERIES_ERROR and count < _MOST_LAYERS:
        count += 1
        error *= min(size, _HOPELESS_SIZE) / count
    return count if error <= _SERIES_ERROR else _TOO_MANY_LAYERS


def _rows(positions: Reals, weights: Complexes) -> tuple[Reals, Reals, Complexes]:
    """Group elements in rows along x: (row origins, offsets in a row, weights[set, offset, row]).

    The rows of a lattice share their offsets, so a direction costs rows + offsets exponentials
    in place of one for each element. Without that structure each element is a row of its own.
    """
    count, (x, y, z) = len(positions), positions.T
    if count > _FEW and max(np.ptp(y), np.ptp(z)) >= ROUNDING:
        _, row = np.unique((y + 1j * z).round(_DECIMALS), return_inverse=True)
        origins = np.full((row.max() + 1, 3), np.inf)
        np.minimum.at(origins, row, positions)
        offsets, column = np.unique((x - origins[row, 0]).round(_DECIMALS), return_inverse=True)
        halves_the_work = len(origins) + len(offsets) < count / 2
        if halves_the_work and len(origins) * len(offsets) < _CELLS_AN_ELEMENT * count:
            tables = np.zeros((len(weights), len(offsets), len(origins)), complex)
            np.add.at(tables.transpose(1, 2, 0), (column, row), weights.T)
            return origins, offsets, tables
    return positions, np.zeros(1), weights[:, None, :]
