"""The fields that the search for codes adds up, and how far such a sum misses the mask."""

import numpy as np

from labkit.core.array import Array
from labkit.core.band import band_ratios
from labkit.core.field import chunks, field, joint_of, steering_matrix
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Integers, Reals
from labkit.core.violation import best_gain, radiating
from labkit.hardware.views import bounds_at, lobe_step, view_at

_PER_LOBE = {"line": 16, "plane": 8, "sphere": 8}  # They read up to 0.04 and 0.3 dB low.
STRETCHES = 32  # The directions are cut into so many runs, and the worst of each run is watched.
_NULL = 1e-15  # Stands in for a field of zero. Its square, for no lower bound, is a float32 too.
_MOST_DIRECTIONS = 150_000  # At all frequencies together, unless the band's edges need more.
_MOST_KEPT = 16_000_000  # Fields of single elements: 128 MB. More are computed when needed.
_MOST_FREQUENCIES = 17  # In a band. With more, a move would cost more than it gains.


class Sampled:
    """The array's fields on the mask's directions, in the shape (frequencies, stretches, length).

    A beam's fields go beside them, in the shape (frequencies, lobes), with no lobes for no beam.
    """

    def __init__(self, array: Array, spec: Spec) -> None:
        # One coupled dipole's field costs as much as all of them, so theirs must all be kept.
        is_coupled = joint_of(radiating(array, spec)) is not None
        room = min(_MOST_DIRECTIONS, _MOST_KEPT // len(array) if is_coupled else _MOST_DIRECTIONS)
        step = lobe_step(array, spec, _PER_LOBE[spec.kind])
        while len((where := np.array(spec.directions(step)))[0]) > room and step < 1:
            step *= np.sqrt(2)
        bounds, ratios = bounds_at(spec, where), band_ratios(spec, array.aperture)
        count = len(bounds.lower)
        most = int(np.clip(room // count, 2, _MOST_FREQUENCIES))
        ratios = np.linspace(ratios[0], ratios[-1], min(len(ratios), most))
        views = [view_at(array, spec, ratio) for ratio in ratios]
        self.arrays = [view.array for view in views]
        # A few directions are repeated, so that the stretches have one length.
        index = np.linspace(0, count - 1, count + -count % STRETCHES).round().astype(int)
        self.directions, self.shape = bounds.directions[:, index], (len(views), STRETCHES, -1)
        self.lower, self.upper = (
            np.tile(side[index], len(views)).reshape(self.shape).astype(np.float32)
            for side in np.clip([bounds.lower, bounds.upper], _NULL**2, 1 / _NULL)
        )
        aims = [np.zeros((3, 0)) if x.beam is None else np.median(x.beam, axis=2) for x in views]
        self.beams = self._matrices(aims)
        self.kept = None
        if len(array) * self.lower.size <= _MOST_KEPT or is_coupled:
            self.kept = self._matrices([self.directions] * len(views))

    def fields(self, weights: Complexes) -> Complexes:
        """The fields of these weights."""
        if self.kept is not None:
            return np.tensordot(weights.astype(np.complex64), self.kept, 1).reshape(self.shape)
        found = [field(each.with_weights(weights), *self.directions) for each in self.arrays]
        return np.array(found, np.complex64).reshape(self.shape)

    def alone(self, elements: Integers) -> Complexes:
        """The fields of each of these elements by itself, with a weight of 1."""
        if self.kept is not None:
            return self.kept[elements].reshape(len(elements), *self.shape)
        found = [steering_matrix(_only(each, elements), *self.directions) for each in self.arrays]
        return np.moveaxis(np.array(found, np.complex64), 2, 0).reshape(len(elements), *self.shape)

    def towards(self, watched: Integers) -> Complexes:
        """(N, frequencies, stretches, 1): each element's field in one direction of each stretch."""
        index = watched[..., 0] + self.lower.shape[2] * np.arange(STRETCHES)
        if self.kept is not None:
            return self.kept[:, np.arange(len(index))[:, None], index, None]
        return self._matrices([self.directions[:, row] for row in index])[..., None]

    def misses_db(
        self, fields: Complexes, beams: Complexes, watched: Integers | None = None
    ) -> tuple[Reals, Reals]:
        """Each stretch's violation and each frequency's 0 dB, for one pattern or for a stack."""
        lower, upper = (
            side if watched is None else np.take_along_axis(side, watched, -1)
            for side in (self.lower, self.upper)
        )
        sizes = np.abs(fields) + _NULL
        over, under = (20 * np.log10(x.max(axis=-1)) for x in (sizes / upper, lower / sizes))
        if beams.shape[-1]:
            zero_db = 20 * np.log10(np.abs(beams).min(axis=-1) + _NULL)
        else:
            zero_db = best_gain(over.max(axis=-1), under.max(axis=-1))[1]
        return best_gain(over, under, zero_db[..., None])[0], zero_db

    def worst(self, fields: Complexes, zero_db: Reals) -> Integers:
        """(frequencies, stretches, 1): the place in each stretch where the mask is missed most."""
        sizes = np.abs(fields) * 10 ** (-zero_db[:, None, None] / 20) + _NULL
        return np.maximum(sizes / self.upper, self.lower / sizes).argmax(axis=-1, keepdims=True)

    def _matrices(self, directions: list[Reals]) -> Complexes:
        """(N, frequencies, K): each element's field in the directions given for each frequency."""
        count, width = len(self.arrays[0]), directions[0].shape[1]
        found = np.empty((count, len(directions), width), np.complex64)
        for index, (array, where) in enumerate(zip(self.arrays, directions, strict=True)):
            for part in chunks(width, count):
                found[:, index, part] = steering_matrix(array, *where[:, part]).T
        return found


def _only(array: Array, elements: Integers) -> Array:
    patterns = array.element
    if isinstance(patterns, tuple):
        patterns = tuple(patterns[index] for index in elements)
    return Array(array.positions[elements], None, patterns)
