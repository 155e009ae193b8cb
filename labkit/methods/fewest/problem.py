"""A spec as the search sees it: sampled bounds on the array factor, and limits as plain numbers.

The search holds an array as one vector: N amplitudes, N phases, N x's, N y's on a plane, and last
the ceiling that the amplitudes must stay under. A batch is a (B, length) matrix of such vectors.
"""

from dataclasses import dataclass, replace

import numpy as np

from labkit.core.array import Array
from labkit.core.field import from_db
from labkit.core.measure import Measurement, measure
from labkit.core.rounding import ROUNDING
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Reals

DEFAULT_SPACING = 0.1  # Wavelengths. Without a limit, two elements could share one place.
SUPERGAIN_LIMIT = {1: 4.0, 2: 12.0}  # By dimension: twice what a uniform array can reach.
WIDEST = {1: 300.0, 2: 24.0}  # Wavelengths. Past these the grids outgrow the memory.
ROUND_FILL = {1: 1, 2: 0.9}  # A round array has about this share of the elements of its square.
NO_BOUND = 1e6  # Stands for a free direction, since an infinite bound would spoil the arithmetic.
HAIR = 1e-12  # Keeps a null, or two elements in one place, from dividing by zero.

_SURVEY_STEP = {1: 0.002, 2: 0.02}  # In u: the samples from which the array's size is guessed.
_ON_AXIS = 0.005  # A beam's edges are sampled unevenly, so a centre this near to 0 is taken for 0.
_LEAST_REACH = 0.1  # In u. A mask of one direction would otherwise allow an endless pitch.
_SINGLE_FLOOR = 5e-3  # Single precision is quicker, and can polish down to this, −46 dB.
_LEAST_SPACING = 1e-3  # Wavelengths. A min_spacing of 0 must still keep elements distinct.
_USEFUL_PITCHES, _USEFUL_SPACING = 0.5, 0.25  # Elements closer than both only add supergain.
_ELEMENT_FLOOR_DB = -300  # An element's null is taken for this, so that dividing by it is finite.

# What an excess counts for in each direction.
_FLOOR_ROOM = 1 / 4  # Of a lower bound: the room of a band with a distant upper bound, or none.
_ROOMS = (1e-5, 0.25)  # Within these, so that no direction outweighs the rest, or drops out.
_BEAM_WEIGHT = 3  # Times the median. This one direction alone keeps the weights from shrinking.
_NULL_LEVEL = 1e-3  # A single direction with a bound under this, −60 dB, asks for an exact null.
_NULL_WEIGHT = 4  # Times the median. By its room alone, such a null would stiffen the whole fit.

# The guess at the size, which compares lit directions with dark ones in pairs.
_NEAREST_LIT, _OTHER_LIT = 40, 60  # Only those nearest to the dark, and a thin spread of the rest.
_DEEPEST = 1e-3  # A bound counts down to this, or one point null would set the size.
_LEAST_GAP = 1e-3  # In u. A step with no gap would make the size endless.
_STRETCHES = [[1.2**k, 1.2**-k] for k in range(-6, 7)]  # The outlines tried on a plane, to 9 by 1.
_LEAST_SIZE = 0.5  # Wavelengths: one element's own share of an axis.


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
    ceiling = amplitude.max(axis=-1, keepdims=True) + HAIR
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
        self.spec, self.dims = spec, spec.dims
        points = self.samples(_SURVEY_STEP[self.dims])
        lower, upper = self._bounds(points)
        lit = lower > 0
        self.top = float(lower.max())
        centre = (points[:, lit].min(axis=1) + points[:, lit].max(axis=1)) / 2
        self.centre = np.where(np.abs(centre) < _ON_AXIS, 0.0, centre)
        self.points = points - self.centre[:, None]
        self.lower, self.upper = lower / self.top, np.minimum(upper / self.top, NO_BOUND)
        self.reach = max(float(np.linalg.norm(self.points, axis=0).max()), _LEAST_REACH)
        self._last: tuple[Reals, Measurement] | None = None
        self.aperture = min(spec.array.aperture or np.inf, WIDEST[self.dims])
        self.size = np.minimum(self._size(), spec.array.aperture or np.inf)
        self.pitch = 1 / (self.reach + self._shoulder())
        self.dtype = np.float32 if self.upper.min() > _SINGLE_FLOOR else np.float64

    @property
    def capacity(self) -> int:
        """About the most elements that fit in the aperture, or that could be of use in it."""
        useful = min(_USEFUL_PITCHES * self.pitch, _USEFUL_SPACING)
        across = self.aperture / max(self.limits().spacing, useful) + ROUNDING
        if self.dims == 1:
            return int(across) + 1
        square = (int(across) + 1) ** 2
        triangular = int(across + 0.5) * int(across / 0.866 + 1)  # Its rows are √3/2 apart.
        return max(square, triangular)

    @property
    def first_count(self) -> int:
        """How many elements fill a line or an ellipse of the guessed size, at the pitch."""
        across = self.size / max(self.pitch, self.limits().spacing) + 1
        return round(np.prod(across) * ROUND_FILL[self.dims])

    def limits(self, span: float = np.inf) -> Limits:
        """The spec's limits, for arrays that are also kept within `span`."""
        layout = self.spec.array
        spacing = DEFAULT_SPACING if layout.min_spacing is None else layout.min_spacing
        spacing = max(spacing, _LEAST_SPACING)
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
        weight = grid.weight / density ** (self.dims / 2)  # So that costs on any grid compare.
        if self.spec.beam:
            weight[0] = grid.weight[0]
        return replace(grid, weight=weight)

    def grid_at(self, points: Reals, slack_db: float) -> Grid:
        """The grid of given directions (dims, K), which start with the beam as `samples` do."""
        lower, upper = self._bounds(points, slack_db)
        lower, upper = lower / self.top, np.minimum(upper / self.top, NO_BOUND)
        # The room that the field has: a disc's radius, or half a band's width.
        room = np.where(lower > 0, np.minimum((upper - lower) / 2, _FLOOR_ROOM * lower), upper)
        # Dividing by the room would be fair, but its root lets far more starts find their way.
        room = np.clip(room, *_ROOMS)
        weight = 1 / np.sqrt(room * np.median(room))
        if self.spec.beam:
            weight[0] = _BEAM_WEIGHT * np.median(weight)
        null = np.zeros(len(upper), bool)
        for region in self.spec.regions:
            is_circle = region.ring and region.ring[0]
            if region.ends[::2] == region.ends[1::2] and not is_circle:  # A single direction.
                null |= region.contains(*points) & (upper < _NULL_LEVEL)
        weight = np.where(null, _NULL_WEIGHT * np.median(weight), weight)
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
        """The bounds on the array factor as fields, eased by a slack, which may be negative."""
        lower, upper = self.spec.bounds_db(*points)
        # Beside a beam, no bound can be tightened past the beam's own level.
        beside = (lower <= 0) & (upper >= 0) & bool(self.spec.beam)
        lower = np.minimum(lower - slack_db, np.where(beside, 0, np.inf))
        upper = np.maximum(upper + slack_db, np.where(beside, 0, -np.inf))
        if self.spec.beam:
            lower[0] = upper[0] = 0.0
        element = np.maximum(self.spec.element_db(*points), _ELEMENT_FLOOR_DB)
        return from_db(np.minimum(lower, upper) - element), from_db(upper - element)

    def _size(self) -> Reals:
        """About how wide a filled array must be along each axis, from the mask's steepest falls.

        A Chebyshev pattern of an array L wide falls by the ratio R within acosh(R) / (πL).
        """
        from scipy.spatial import KDTree

        lit, dark = np.flatnonzero(self.lower > 0), np.flatnonzero(self.upper < 1)
        if len(dark):
            clear = KDTree(self.points[:, dark].T).query(self.points[:, lit].T)[0]
            nearest = lit[np.argsort(clear)[:_NEAREST_LIT]]
            lit = np.union1d(nearest, lit[:: len(lit) // _OTHER_LIT + 1])
        fall = np.maximum(self.lower[lit, None] / np.maximum(self.upper[dark], _DEEPEST), 1)
        needed = np.arccosh(fall) / np.pi
        apart = (self.points[:, lit, None] - self.points[:, None, dark]) ** 2
        shapes = [[1.0]] if self.dims == 1 else _STRETCHES
        sizes = []
        for shape in np.array(shapes):
            gap = np.sqrt(np.tensordot(shape**2, apart, 1))
            width = np.max(needed / np.maximum(gap, _LEAST_GAP), initial=0)
            sizes.append(np.maximum(shape * width, _LEAST_SIZE))
        return min(sizes, key=lambda size: np.prod(size + _LEAST_SIZE))

    def _shoulder(self) -> float:
        """How far the beam's skirt reaches from the centre: a grating lobe is as wide."""
        flat = np.linalg.norm(self.points[:, self.lower > 0], axis=0).max()
        return float(min(flat + 1 / self.size.min(), self.reach))
