"""Limits on the excitations of a projection method, and the currents that it starts from."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from labkit.core.errors import choice
from labkit.core.field import from_db
from labkit.core.rounding import ROUNDING, TINY
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Reals
from labkit.methods.hua.grid import AffineGrid
from labkit.methods.tools.target import lit_directions

CONTROLS = ("complex", "amplitude", "phase")

_LEAST_AMPLITUDE = 1e-12  # Of the largest. A current of 0 would make the dynamic range endless.
_NUDGE = 0.3  # Radians rms. With equal phases too, a phase-only beam has no gradient to follow.
_CURVES = (1, 0.3, 0.5)  # A random phase's most bowl, twist and bend. The bowl spreads the beam.
_NO_GAIN = 1e-12  # A start with so little field at the beam cannot be scaled, so is made uniform.


@dataclass(frozen=True)
class Feed:
    """What the hardware can set: "complex" currents, or only their "amplitude" or "phase".

    With "amplitude" the phases only steer the beam. With "phase" all amplitudes are equal.
    `max_drr` limits the largest amplitude over the smallest.

    >>> Feed(max_drr=2).nearest(np.array([1, -7])).round(3)
    array([ 3., -6.])
    """

    control: str = "complex"
    max_drr: float | None = None

    def __post_init__(self) -> None:
        choice(self.control, "control", CONTROLS)

    @property
    def is_free(self) -> bool:
        return self.control == "complex" and self.max_drr is None

    def nearest(self, currents: Complexes) -> Complexes:
        """The currents that the hardware can set which are nearest to these, in least squares."""
        if self.is_free:
            return currents
        if self.control == "amplitude":
            size, phase = currents.real, np.ones(1, complex)
        else:
            size = np.abs(currents)
            phase = np.where(size > 0, currents / np.maximum(size, TINY), 1)
        if self.control == "phase":
            return size.mean() * phase
        if self.max_drr is None:
            return np.maximum(size, _LEAST_AMPLITUDE * np.abs(size).max()) * phase
        floor = _best_floor(size, self.max_drr)
        return np.clip(size, floor, floor * self.max_drr) * phase


def starts(spec: Spec, grid: AffineGrid, feed: Feed, seed: int = 0) -> Iterator[Complexes]:
    """Currents to start from, without end, the most natural first.

    A mask bounds only the pattern's size, so a start is a guess at its phase where it has to be
    high: constant; reversed across the middle, for a difference beam; then curved at random.
    """
    rng = np.random.default_rng(seed)
    count = len(grid.indices)
    sample_step = 1 / np.max(grid.shape * np.linalg.norm(grid.basis, axis=1))
    u, v, level_db = lit_directions(spec, sample_step / 2)  # So that every lit sample gets one.
    if len(u) == 1 and spec.beam:  # A pencil beam: equal currents first, unless they are stuck.
        nudge = _NUDGE if feed.control == "phase" else 0.0
        while True:
            yield np.exp(1j * nudge * rng.standard_normal(count)) / count
            nudge = _NUDGE

    # Coordinates along the beam's long and short axes, from −1 to 1 on the long one.
    places = np.column_stack([u - u.mean(), v - v.mean()])
    places = places @ np.linalg.eigh(places.T @ places)[1][:, ::-1]
    lobes = np.abs(places).max() * grid.uniform.aperture  # The beam's half-width, in lobes.
    long, short = (places / max(np.abs(places).max(), ROUNDING)).T
    p, q = grid.affine(u, v)
    at = tuple(np.round(x * n).astype(int) % n for x, n in zip((p, q), grid.shape, strict=True))
    # An even count has its centre half a step from element 0, where the transform puts the origin.
    centred = from_db(level_db) * np.exp(2j * np.pi * (grid.indices.mean(axis=0) @ [p, q]))

    def fitted(phase: Complexes) -> Complexes:
        """The currents nearest to the beam with this phase, on the mask's scale."""
        target = np.zeros(grid.shape, complex)
        target[at] = centred * phase
        currents = grid.currents(target)
        reached = grid.pattern(currents)[at]
        gain = reached[0] if spec.beam else np.abs(reached).mean() / np.abs(centred).mean()
        return currents / gain if abs(gain) > _NO_GAIN else np.full(count, 1 / count, complex)

    yield fitted(np.ones(1))
    for across in (long, short)[: 1 + grid.planar]:
        yield fitted(np.where(across < 0, -1, 1))
    while True:
        bowl, twist, bend = rng.uniform(-1, 1, 3) * _CURVES
        curve = bowl * (long**2 + short**2) + twist * long * short + bend * long**3
        yield fitted(np.exp(1j * np.pi / 2 * max(lobes, 1) * curve))


def _best_floor(size: Reals, ratio: float) -> float:
    """The a that brings `size` nearest to [a, ratio·a], where the distance's slope is zero."""
    ordered = np.sort(size)
    total = np.concatenate([[0], np.cumsum(ordered)])
    # The slope is straight between the values of a at which a size meets either end.
    knots = np.sort(np.concatenate([ordered, ordered / ratio]))
    under, over = np.searchsorted(ordered, knots), np.searchsorted(ordered, knots * ratio)
    raised = under * knots - total[under]
    lowered = total[-1] - total[over] - (len(size) - over) * knots * ratio
    floor = np.interp(0, raised - ratio * lowered, knots)
    return float(max(floor, _LEAST_AMPLITUDE * np.abs(size).max()))
