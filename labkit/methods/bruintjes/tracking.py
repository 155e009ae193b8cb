"""Finding and following a source with one receiver, from the shapes of its beams.

Sections 2, 3.1 and 6 of Bruintjes, Kokkeler and Smit (2016). Directions are (u, v) pairs.
"""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from labkit.core.array import Array
from labkit.core.element import height
from labkit.core.errors import InputError, finite, integer, number, positive
from labkit.core.field import field, from_db, to_db
from labkit.core.rounding import ROUNDING
from labkit.core.types import Complexes, Reals

__all__ = ["Track", "Tracker", "separation_deg", "turned"]

_SAME_PLACE = 1e-6  # Wavelengths. Positions read from a file keep only so many digits.


@dataclass(frozen=True, eq=False, repr=False)
class Track:
    """K frames of a run: where the source was, where the beams pointed, and the estimate.

    Each is (K, 2). `levels_db` is (K, beams), with the flat top first.
    """

    source: Reals
    aim: Reals
    estimate: Reals
    levels_db: Reals

    def __repr__(self) -> str:
        return f"Track({len(self.source)} frames, worst error {self.error_deg.max():.1f}°)"

    @property
    def error_deg(self) -> Reals:
        """The angle between the source and its estimate in each frame."""
        return separation_deg(self.source, self.estimate)


@dataclass(frozen=True, eq=False, repr=False)
class Tracker:
    """A flat top, a ramp along x and, on a plane, a ramp along y, all centred on the zenith.

    The ramps change by `slope` dB a degree. Each beam is scaled to 0 dB at the zenith. An offset is
    never reported as more than `span_deg`, past which the beams have no shape to read.

    >>> from labkit import line_array
    >>> Tracker(line_array(2), line_array(2)).estimate([-60.0, -62.5]).round(4)
    array([0.1736, 0.    ])
    """

    flat: Array
    ramp_x: Array
    ramp_y: Array | None = None
    _: KW_ONLY
    slope: float = -0.25
    span_deg: float = 20.0

    def __post_init__(self) -> None:
        if number(self.slope, "The slope") == 0:
            raise InputError("A ramp with no slope says nothing about the direction.")
        positive(self.span_deg, "span_deg", 90)
        for beam in self.beams:
            if not isinstance(beam, Array):
                raise InputError(f"Each beam must be an Array, not {type(beam).__name__}.")
            if abs(field(beam, 0.0)) <= ROUNDING * np.abs(beam.weights).sum():
                raise InputError(
                    "Each beam must be centred on the zenith, but one has a null there."
                )

    def __repr__(self) -> str:
        return f"Tracker({len(self.beams)} beams, {self.slope:g} dB a degree)"

    @property
    def beams(self) -> tuple[Array, ...]:
        return (self.flat, self.ramp_x, *([] if self.ramp_y is None else [self.ramp_y]))

    def levels_db(self, source: ArrayLike, aim: ArrayLike = (0.0, 0.0)) -> Reals:
        """What each beam hears of sources (…, 2) when steered to `aim`, with shape (…, beams)."""
        return to_db(self._fields(_directions(source, "The source"), _aim(aim)))

    def estimate(self, levels_db: ArrayLike, aim: ArrayLike = (0.0, 0.0)) -> Reals:
        """The directions (…, 2) that levels (…, beams) point to: equation (1), with its sign.

        Whatever all the beams share, such as the path loss, drops out of the differences.
        """
        levels = finite(levels_db, "The levels")
        if levels.shape[-1:] != (len(self.beams),):
            raise InputError(
                f"Give {len(self.beams)} levels, one for each beam, the flat top first."
            )
        parts = (levels[..., 1:] - levels[..., :1]) / self.slope  # θ·cos φ and θ·sin φ
        tilt = parts @ np.array([1, 1j])[: parts.shape[-1]]
        theta = np.radians(np.minimum(np.abs(tilt), self.span_deg))
        # Steering shifts a pattern in (u, v) without changing it, so the offset simply adds on.
        found = complex(*_aim(aim)) + np.sin(theta) * np.exp(1j * np.angle(tilt))
        found = found / np.maximum(np.abs(found), 1)
        return np.stack([found.real, found.imag], axis=-1)

    def follow(
        self,
        path: ArrayLike,
        *,
        loss_db: ArrayLike = 0.0,
        snr_db: float = 40.0,
        flicker_db: float = 0.0,
        samples: int = 16,
        gain: float = 0.5,
        seed: int = 0,
    ) -> Track:
        """Follow a source along `path` (K, 2), starting with the beams on it.

        In each frame every beam in turn averages the power of `samples` noisy samples, and then
        the aim moves the fraction `gain` of the way to the estimate. `loss_db` is the path loss,
        one value or one a frame; `snr_db` holds at no loss; `flicker_db` is the rms of a fading so
        fast that it differs from one beam's turn to the next.
        """
        source = _directions(path, "The path")
        if source.ndim != 2 or not len(source):
            raise InputError("The path must be a list of (u, v) pairs.")
        loss = finite(loss_db, "The path loss")
        if loss.shape not in ((), (len(source),)):
            raise InputError(f"The path loss must be one number or {len(source)}, one a frame.")
        gain = number(gain, "The gain", 0, 2)
        random = np.random.default_rng(integer(seed, "seed", 0))
        shape = (len(source), len(self.beams))
        fading = number(flicker_db, "flicker_db", 0, 60) * random.normal(size=shape)
        strength = from_db(fading - np.reshape(loss, (-1, 1)))
        noise = from_db(-number(snr_db, "snr_db", -100, 300)) / np.sqrt(2)
        samples = integer(samples, "samples", 1, 100_000)
        aims, estimates, levels = np.empty_like(source), np.empty_like(source), np.empty(shape)
        aim = source[0]
        for frame, direction in enumerate(source):
            hiss = noise * random.normal(size=(samples, shape[1], 2)) @ [1, 1j]
            heard = strength[frame] * self._fields(direction, aim) + hiss
            levels[frame] = to_db(np.sqrt(np.mean(np.abs(heard) ** 2, axis=0)))
            aims[frame], estimates[frame] = aim, self.estimate(levels[frame], aim)
            aim = aim + gain * (estimates[frame] - aim)
            aim = aim / max(np.hypot(*aim), 1)
        return Track(source, aims, estimates, levels)

    def _fields(self, source: Reals, aim: Reals) -> Complexes:
        u, v = source[..., 0], source[..., 1]
        fields = [field(beam.steered(*aim), u, v) for beam in self.beams]
        return np.stack(fields, axis=-1) / self._zenith

    @cached_property
    def _zenith(self) -> Complexes:
        return np.array([field(beam, 0.0) for beam in self.beams])


def separation_deg(first: ArrayLike, second: ArrayLike) -> Reals:
    """The angle between directions (…, 2) of the upper half space."""
    a, b = _directions(first, "A direction"), _directions(second, "A direction")
    rise = height(a[..., 0], a[..., 1]) - height(b[..., 0], b[..., 1])
    chord = np.sqrt(((a - b) ** 2).sum(axis=-1) + rise**2)
    return np.degrees(2 * np.arcsin(np.minimum(chord / 2, 1)))


def turned(array: Array, angle_deg: float, *, flip: bool = False) -> Array:
    """The same elements with their weights dealt out anew, so that the pattern turns by the angle.

    With `flip` it is first mirrored in the x axis. The transpose of (21) is a flip and 300°.
    """
    turn = np.exp(1j * np.radians(number(angle_deg, "The angle")))
    places = array.x - array.x.mean() + 1j * (array.y - array.y.mean())
    moved = turn * (places.conj() if flip else places)
    tree = KDTree(np.column_stack([moved.real, moved.imag]))
    distance, origin = tree.query(np.column_stack([places.real, places.imag]))
    if distance.max() > _SAME_PLACE:
        raise InputError(
            f"A turn of {angle_deg:g}° does not carry this array's elements onto one another."
        )
    return array.with_weights(array.weights[origin])


def _directions(values: ArrayLike, name: str) -> Reals:
    pairs = finite(values, name)
    if pairs.shape[-1:] != (2,):
        raise InputError(f"{name} must be given as (u, v) pairs, not with shape {pairs.shape}.")
    if np.any((pairs**2).sum(axis=-1) > 1 + ROUNDING):
        raise InputError(f"{name} lies in invisible space: u² + v² must be at most 1.")
    return pairs


def _aim(value: ArrayLike) -> Reals:
    aim = _directions(value, "The aim")
    if aim.ndim != 1:
        raise InputError("The aim must be one (u, v) pair.")
    return aim
