"""A spec as the search sees it: sampled bounds on the array factor, and limits as plain numbers.

The search holds an array as one vector: N amplitudes, N phases, N x's, N y's on a plane, and last
the ceiling that the amplitudes must stay under. A batch is a (B, length) matrix of such vectors.
"""

from dataclasses import dataclass, replace

import numpy as np

from labkit.core.array import Array
from labkit.core.field import from_db
from labkit.core.measure import Measurement, measure
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Reals

DEFAULT_SPACING = 0.1  # Wavelengths. Without a limit, two elements could share one place.
SUPERGAIN_LIMIT = {1: 4.0, 2: 12.0}  # By dimension: twice what a uniform array can reach.
WIDEST = {1: 300.0, 2: 24.0}  # Wavelengths. Past these the grids outgrow the memory.
_NO_BOUND = 1e6


@dataclass(frozen=True)
class Limits:
    """What the hardware allows. `centre` is the direction that the phases are referred to."""

    span: float
    spacing: float
    drr: float
    supergain: float
    centre: tuple[float, ...]

    @property
    def dims(self) -> int:
        return len(self.centre)


@dataclass(frozen=True, eq=False)
class Grid:
    """K directions as (dims, K) offsets from the centre, and (K,) bounds on |array factor|.

    `weight` makes an excess in one direction comparable with an excess in another.
    """

    directions: Reals
    lower: Reals
    upper: Reals
    weight: Reals
    null: Reals

    def nulled(self) -> "Grid":
        """The grid with each lone deep null made exact.

        That costs next to nothing, and a fit no longer hops in and out of so small a target.
        """
        return replace(self, upper=np.where(self.null, 0.0, self.upper))

    def astype(self, dtype: type) -> "Grid":
        return Grid(*(values.astype(dtype) for values in vars(self).values()))


def split(vectors: Reals, dims: int) -> tuple[Reals, Reals, Reals]:
    """Views of the amplitudes (..., N), the phases (..., N) and the positions (..., dims, N)."""
    table = vectors[..., :-1].reshape(*vectors.shape[:-1], dims + 2, -1)
    return table[..., 0, :], table[..., 1, :], table[..., 2:, :]


def join(weights: Complexes, places: Reals) -> Reals:
    """The vectors of weights (..., N) at places (..., dims, N)."""
    amplitude, phase = np.abs(weights), np.angle(weights)
    ceiling = amplitude.max(axis=-1, keepdims=True) + 1e-12
    flat = places.reshape(*places.shape[:-2], -1)
    return np.concatenate([amplitude, phase, flat, ceiling], axis=-1)


def count_of(vectors: Reals, dims: int) -> int:
    return (vectors.shape[-1] - 1) // (dims + 2)


class Problem:
    """A spec, its size, and the conversions between its arrays and the search's vectors.

    Bounds are divided by the element pattern, and scaled so that the highest lower bound is 1.
    `size` is a guess at the array's width along each axis, and `pitch` the widest even spacing
    that keeps grating lobes off the mask.
    """

    def __init__(self, spec: Spec) -> None:
        self.spec, self.dims = spec, 2 if spec.is_planar else 1
        points = self.samples(0.02 if spec.is_planar else 0.002)
        lower, upper = self._bounds(points)
        lit = lower > 0
        self.top = float(lower.max())
        centre = (points[:, lit].min(axis=1) + points[:, lit].max(axis=1)) / 2
        self.centre = np.where(np.abs(centre) < 0.005, 0.0, centre)  # Edges are sampled unevenly.
        self.points = points - self.centre[:, None]
        self.lower, self.upper = lower / self.top, np.minimum(upper / self.top, _NO_BOUND)
        self.reach = max(float(np.linalg.norm(self.points, axis=0).max()), 0.1)
        self._last: tuple[Reals, Measurement] | None = None
        self.aperture = min(spec.array.aperture or np.inf, WIDEST[self.dims])
        self.size = np.minimum(self._size(), spec.array.aperture or np.inf)
        self.pitch = 1 / (self.reach + self._shoulder())
        # Single precision is several times quicker, and resolves bounds down to about −46 dB.
        self.dtype = np.float32 if self.upper.min() > 5e-3 else np.float64

    @property
    def capacity(self) -> int:
        """About the most elements that fit in the aperture, or that could be of use in it."""
        across = self.aperture / max(self.limits().spacing, min(0.5 * self.pitch, 0.25)) + 1e-9
        if self.dims == 1:
            return int(across) + 1
        return max((int(across) + 1) ** 2, int(across + 0.5) * int(across / 0.866 + 1))

    @property
    def first_count(self) -> int:
        """How many elements fill a line or an ellipse of the guessed size, at the pitch."""
        across = self.size / max(self.pitch, self.limits().spacing) + 1
        return round(np.prod(across) * (1 if self.dims == 1 else 0.9))

    def limits(self, span: float = np.inf) -> Limits:
        """The spec's limits, for arrays that are also kept within `span`."""
        layout = self.spec.array
        spacing = DEFAULT_SPACING if layout.min_spacing is None else max(layout.min_spacing, 1e-3)
        drr, supergain = layout.max_drr or np.inf, SUPERGAIN_LIMIT[self.dims]
        return Limits(min(span, self.aperture), spacing, drr, supergain, tuple(self.centre))

    def samples(self, step: float) -> Reals:
        """Directions (dims, K) that cover the mask, with the beam, if there is one, first."""
        points = np.array(self.spec.samples(step))
        if self.spec.beam:
            points = np.column_stack([self.spec.beam.direction, points])
        return points[: self.dims]

    def grid(self, span: float, density: float, slack_db: float) -> Grid:
        """`density` samples across each lobe of an array `span` wide; the mask eased by a slack."""
        grid = self.grid_at(self.samples(1 / (density * max(span, 1.0))), slack_db)
        weight = grid.weight / density ** (self.dims / 2)
        if self.spec.beam:
            weight[0] = grid.weight[0]
        return replace(grid, weight=weight)

    def grid_at(self, points: Reals, slack_db: float) -> Grid:
        """The grid of given directions (dims, K), which start with the beam as `samples` do."""
        lower, upper = self._bounds(points, slack_db)
        lower, upper = lower / self.top, np.minimum(upper / self.top, _NO_BOUND)
        # The room that the field has: a disc's radius, or half a band's width.
        room = np.where(lower > 0, np.minimum((upper - lower) / 2, lower / 4), upper)
        # Dividing by the room would be fair, but its root lets far more starts find their way.
        room = np.clip(room, 1e-5, 0.25)
        weight = 1 / np.sqrt(room * np.median(room))
        if self.spec.beam:
            weight[0] = 3 * np.median(weight)
        null = np.zeros(len(upper), bool)
        for region in self.spec.regions:
            if region.ends[::2] == region.ends[1::2] and not (region.ring and region.ring[0]):
                null |= region.contains(*points) & (upper < 1e-3)
        weight = np.where(null, 4 * np.median(weight), weight)
        return Grid(points - self.centre[:, None], lower, upper, weight, null)

    def to_array(self, vector: Reals) -> Array:
        """The array of a vector, with its elements in order and its field at the mask's level."""
        amplitude, phase, places = split(vector.astype(float), self.dims)
        weights = self.top * amplitude * np.exp(1j * (phase - 2 * np.pi * self.centre @ places))
        order = np.lexsort(places)
        return Array(places.T[order], weights[order], self.spec.element)

    def measure(self, vector: Reals) -> Measurement:
        """The dense measure of a vector's array. The last is kept, as it is often asked twice."""
        if self._last is None or self._last[0] is not vector:
            self._last = vector, measure(self.to_array(vector).normalized(), self.spec)
        return self._last[1]

    def to_vector(self, array: Array) -> Reals:
        """The vector of an array, centred on the origin, at the array's own gain."""
        places = array.positions[:, : self.dims].T
        places = places - (places.min(axis=1) + places.max(axis=1))[:, None] / 2
        return join(array.weights / self.top * np.exp(2j * np.pi * self.centre @ places), places)

    def _bounds(self, points: Reals, slack_db: float = 0.0) -> tuple[Reals, Reals]:
        lower, upper = self.spec.bounds_db(*points)
        # Beside a beam, no bound can be tightened past the beam's own level.
        beside = (lower <= 0) & (upper >= 0) & bool(self.spec.beam)
        lower = np.minimum(lower - slack_db, np.where(beside, 0, np.inf))
        upper = np.maximum(upper + slack_db, np.where(beside, 0, -np.inf))
        if self.spec.beam:
            lower[0] = upper[0] = 0.0
        element = np.maximum(self.spec.element_db(*points), -300)
        return from_db(np.minimum(lower, upper) - element), from_db(upper - element)

    def _size(self) -> Reals:
        """About how wide a filled array must be along each axis, from the mask's steepest falls.

        A Chebyshev pattern of an array L wide falls by the ratio R within acosh(R) / (πL).
        """
        from scipy.spatial import KDTree

        lit, dark = np.flatnonzero(self.lower > 0), np.flatnonzero(self.upper < 1)
        if len(dark):
            clear = KDTree(self.points[:, dark].T).query(self.points[:, lit].T)[0]
            lit = np.union1d(lit[np.argsort(clear)[:40]], lit[:: len(lit) // 60 + 1])
        fall = np.maximum(self.lower[lit, None] / np.maximum(self.upper[dark], 1e-3), 1)
        needed = np.arccosh(fall) / np.pi
        apart = (self.points[:, lit, None] - self.points[:, None, dark]) ** 2
        shapes = [[1.0]] if self.dims == 1 else [[1.2**k, 1.2**-k] for k in range(-6, 7)]
        sizes = []
        for shape in np.array(shapes):
            gap = np.sqrt(np.tensordot(shape**2, apart, 1))
            width = np.max(needed / np.maximum(gap, 1e-3), initial=0)
            sizes.append(np.maximum(shape * width, 0.5))
        return min(sizes, key=lambda size: np.prod(size + 0.5))

    def _shoulder(self) -> float:
        """How far the beam's skirt reaches from the centre: a grating lobe is as wide."""
        flat = np.linalg.norm(self.points[:, self.lower > 0], axis=0).max()
        return float(min(flat + 1 / self.size.min(), self.reach))
