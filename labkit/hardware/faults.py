"""Plain rounding, failed elements and random errors."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from labkit.core.array import Array
from labkit.core.band import band_ratios
from labkit.core.element import height
from labkit.core.errors import InputError, finite, finite_uv, integer, number, positive
from labkit.core.field import chunks, from_db, steering_matrix, to_db
from labkit.core.measure import measure
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Reals
from labkit.core.violation import best_gain, violation
from labkit.hardware.views import Bounds, View, bounds_at, lobe_step, view_at

MAX_TRIALS = 100_000
_MOST_WEIGHTS = 20_000_000  # Trials times elements: 320 MB.
_PER_LOBE = {"line": 32, "plane": 8, "sphere": 8}  # Directions. A surface has their square.
_NULL = 1e-150  # Stands in for a field of zero, so that a bound divided by it stays finite.
NEPERS_PER_DB = np.log(10) / 20


def quantize(
    array: Array,
    *,
    phase_bits: int | None = None,
    amplitude_bits: int | None = None,
    step_db: float | None = None,
) -> Array:
    """The array with each weight rounded to the nearest that the hardware can set.

    Phases become multiples of 360°/2^`phase_bits`. Amplitudes become multiples of the largest
    over 2^`amplitude_bits` − 1, so that a weak element may round to nothing. With `step_db` they
    come from a step attenuator instead: 0 to 2^`amplitude_bits` − 1 steps below the largest.

    >>> coarse = quantize(Array([0, 0.5], [1, 0.4 * np.exp(1j)]), phase_bits=3, amplitude_bits=2)
    >>> abs(coarse.weights).round(3), np.angle(coarse.weights, deg=True).round(3)
    (array([1.   , 0.333]), array([ 0., 45.]))
    """
    amplitude, phase = np.abs(array.weights), np.angle(array.weights)
    largest = amplitude.max() or 1.0
    if phase_bits is not None:
        step = 2 * np.pi / 2 ** integer(phase_bits, "The number of phase bits", 1, 32)
        phase = step * np.round(phase / step)
    steps = np.inf
    if amplitude_bits is not None:
        steps = 2 ** integer(amplitude_bits, "The number of amplitude bits", 1, 32) - 1
    if step_db is not None:
        step = positive(step_db, "The attenuator's step", 60)
        taken = np.minimum(np.round(-to_db(amplitude / largest) / step), steps)
        amplitude = np.where(amplitude > 0, largest * from_db(-step * taken), 0)
    elif amplitude_bits is not None:
        amplitude = largest * (np.round(amplitude / largest * steps) / steps)
    return array.with_weights(amplitude * np.exp(1j * phase))


def fail(array: Array, elements: int | Sequence[int]) -> Array:
    """The array with these elements, counted from 0, radiating nothing.

    >>> abs(fail(Array([0, 0.5, 1]), [1]).weights)
    array([1., 0., 1.])
    """
    weights = array.weights.copy()
    for index in np.ravel(np.array(elements, object)):
        weights[integer(index, "A failed element's index", 0, len(array) - 1)] = 0
    if not weights.any():
        raise InputError("With those elements failed, nothing is left to radiate.")
    return array.with_weights(weights)


@dataclass(frozen=True, kw_only=True)
class Errors:
    """Independent random errors, alike for every element.

    Each weight is multiplied by 10^(a/20)·exp(jφ), where a and φ are Gaussian with the standard
    deviations `amplitude_db` and `phase_deg`. With the chance `failure`, it is 0 instead.

    >>> errors = Errors(failure=0.5)  # A pair then gives a power of 0, 1, 1 or 4.
    >>> errors.mean_power(Array([0, 0.5]), 0.0).round(6).tolist()
    [1.5]
    """

    amplitude_db: float = 0.0
    phase_deg: float = 0.0
    failure: float = 0.0

    def __post_init__(self) -> None:
        number(self.amplitude_db, "The amplitude error in dB", 0, 20)
        number(self.phase_deg, "The phase error in degrees", 0, 360)
        number(self.failure, "The chance of failure", 0, 0.99)

    def weights(self, array: Array, trials: int, *, seed: int = 0) -> Complexes:
        """(trials, N): the weights of that many arrays as they might be built."""
        shape = integer(trials, "The number of trials", 1, MAX_TRIALS), len(array)
        if shape[0] * shape[1] > _MOST_WEIGHTS:
            raise InputError(
                f"With {len(array)} elements the limit is {_MOST_WEIGHTS // len(array)} trials."
            )
        random = np.random.default_rng(integer(seed, "The seed", 0))
        gain = self.amplitude_db * NEPERS_PER_DB * random.standard_normal(shape)
        turn = np.radians(self.phase_deg) * random.standard_normal(shape)
        return array.weights * np.exp(gain + 1j * turn) * (random.random(shape) >= self.failure)

    def mean_power(
        self, array: Array, u: ArrayLike, v: ArrayLike = 0.0, w: ArrayLike | None = None
    ) -> Reals:
        """The expected |F|² in the directions that `field` takes, exactly, as a flat list.

        With e the random factor on a weight, it is |E e|²·|F|² + (E|e|² − |E e|²)·Σ|wₙgₙ|²: the
        design's own pattern, a little weaker, on top of a floor that has no nulls.
        """
        spread, alive = (self.amplitude_db * NEPERS_PER_DB) ** 2, 1 - self.failure
        coherent = alive**2 * np.exp(spread - np.radians(self.phase_deg) ** 2)
        terms = steering_matrix(array, u, v, w) * array.weights
        floor = (alive * np.exp(2 * spread) - coherent) * np.sum(np.abs(terms) ** 2, axis=1)
        return coherent * np.abs(terms.sum(axis=1)) ** 2 + floor


def error_band(
    array: Array,
    errors: Errors,
    u: ArrayLike,
    v: ArrayLike = 0.0,
    w: ArrayLike | None = None,
    *,
    percentiles: Sequence[float] = (5, 50, 95),
    trials: int = 400,
    seed: int = 0,
) -> Reals:
    """Percentiles of the level in dB over random builds, with shape (percentiles, directions).

    The level is that of `field`, with no scaling to a beam. Each direction is ranked by itself:
    nine builds in ten lie within the 5–95 band at any one direction, but far fewer at all of them.

    >>> lone, errors = Array([0]), Errors(amplitude_db=1)
    >>> band = error_band(lone, errors, 0.0, percentiles=(16, 84), trials=4000)
    >>> band.round().tolist()  # One standard deviation each way.
    [[-1.0], [1.0]]
    """
    ranks = np.ravel(finite(percentiles, "Percentiles"))
    for rank in ranks:
        number(rank, "A percentile", 0, 100)
    weights = errors.weights(array.normalized(), trials, seed=seed)
    directions = _flat(u, v, w)
    band = np.empty((len(ranks), directions.shape[1]))
    for part, sizes in _magnitudes(array, weights, directions):
        band[:, part] = to_db(np.percentile(np.sort(sizes, axis=1), ranks, axis=1))
    return band + to_db(array.weights).max()


def error_violations(
    array: Array,
    spec: Spec,
    errors: Errors,
    *,
    directions: tuple[ArrayLike, ...] | None = None,
    trials: int = 400,
    seed: int = 0,
) -> Reals:
    """The violation in dB of each of `trials` random builds. The share in tolerance is the yield.

    For speed it looks only at `directions`, (u, v) or (u, v, w): by default the regions' edges and
    32 to a lobe on a line, or 8 on a plane or the sphere. So it can read a little lower than
    `measure`. In a band, a build keeps its errors at every frequency, and the worst counts.

    >>> from labkit import line_array
    >>> spec = Spec([{"u": [0.15, 1], "upper": -12}], beam={"u": 0})
    >>> misses = error_violations(line_array(16), spec, Errors(phase_deg=10))
    >>> bool(0.5 < np.mean(misses <= 0.05) < 1)
    True
    """
    array = measure(array, spec).array
    weights = errors.weights(array, trials, seed=seed)
    if directions is None:
        directions = spec.directions(lobe_step(array, spec, _PER_LOBE[spec.kind]))
    bounds = bounds_at(spec, _flat(*directions))
    views = (view_at(array, spec, ratio) for ratio in band_ratios(spec, array.aperture))
    worst = reduce(np.maximum, (_violations(view, bounds, weights) for view in views))
    return np.where(weights.any(axis=1), worst, np.inf)


def _violations(view: View, bounds: Bounds, weights: Complexes) -> Reals:
    """The violation of every build at one frequency."""
    lower, upper = bounds.lower[:, None], bounds.upper[:, None]
    over, under = np.zeros((2, len(weights)))
    for part, sizes in _magnitudes(view.array, weights, bounds.directions):
        over = np.maximum(over, (sizes / upper[part]).max(axis=0))
        under = np.maximum(under, (lower[part] / np.maximum(sizes, _NULL)).max(axis=0))
    reference_db: Reals | float | None = None
    if view.beam is not None:
        tries = to_db(steering_matrix(view.array, *view.beam) @ weights.T)
        reference_db = tries.reshape(*view.beam.shape[1:], -1).max(axis=1).min(axis=0)
    elif not (lower.any() and np.isfinite(upper).any()):
        # These directions alone leave the gain open, so the design's own is kept.
        reference_db = violation(view.array, view.spec, quick=True).reference_db
    return best_gain(to_db(over), to_db(under) if lower.any() else -np.inf, reference_db)[0]


def _flat(u: ArrayLike, v: ArrayLike, w: ArrayLike | None = None) -> Reals:
    """(3, K) directions, in the upper half space unless `w` is given."""
    u, v = finite_uv(u, v)
    w = height(u, v) if w is None else finite(w, "Directions")
    return np.array(np.broadcast_arrays(u, v, w)).reshape(3, -1)


def _magnitudes(
    array: Array, weights: Complexes, directions: Reals
) -> Iterator[tuple[slice, Reals]]:
    """|F| of every build, as (directions, trials), a few directions at a time."""
    for part in chunks(directions.shape[1], max(weights.shape)):
        yield part, np.abs(steering_matrix(array, *directions[:, part]) @ weights.T)
