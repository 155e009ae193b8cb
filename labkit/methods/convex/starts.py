"""Where the convex method starts: a phase across the shaped beam that the array can follow.

A lower bound |F| ≥ L is not convex, and the cone programme only improves the phases that it is
given. So several smooth phase fronts are fitted by least squares and relaxed by Levenberg–Marquardt
steps on the squared miss of the mask, which is cheap, and the best are handed on.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from labkit.core.array import Array
from labkit.core.difference import beside_null
from labkit.core.field import from_db, steering_matrix
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Reals
from labkit.methods.tools.bounds import Bounds
from labkit.methods.tools.cones import Cones, cones_of
from labkit.methods.tools.probes import Probes, factorised, pack, unpack

# A front's curvature along x, y and z. At 1 it spreads the beam's work over the whole aperture.
_CURVES = ((0, 0, 0), (0.5, 0.5, 0.5), (0.25, -0.25, 0.25), (0.8, 0.8, 0.8))  # The third: a saddle.
_VORTEX_CURVE = (0.2, 0.2, 0.2)  # Of the front that also winds once round a planar beam.
_MOST_CURVE = 0.9  # Of a random front, which must not ask for work beyond the aperture's ends.

_BESIDE = 1e-3  # In u or v. The fields this far to each side of a null give its slope.

# The first fit.
_SOFTEST_DB = -50.0  # It treats deeper bounds as this, or they would crush the beam.
_BEAM_PARTS = 10  # An error of one part of the beam's level counts like a sidelobe at its bound.
_RIDGE = 1e-3  # The price on Σ|w|², there and in relaxing. With none, weights grow superdirective.

# Relaxing.
_BEAM_WEIGHT = 1e3  # Every level counts from the beam's, so it must hardly give way.
# It aims inside the mask, so that designs which meet it can still be told apart: by this share of a
# corridor's height in dB, and by at most this ratio.
_INSET_SHARE, _MOST_INSET = 0.3, 1.15
_MOST_STEPS = 60
_TRIES, _STIFFEN, _EASE = 8, 5, 3  # The damping's tries in a step, and its factors up and down.
_WARM_UP = 8  # Steps before it may be judged to have stalled, as the first are heavily damped.
_STALLED, _WINDOW = 0.99, 5  # It has if this share of the cost is left after so many more.
_TINY = 1e-100  # Stands for 0 in a divisor.


def steepest(array: Array, spec: Spec) -> Array:
    """The plainest difference beam, whose lobes show where a better one's will be."""
    before, after = steering_matrix(array, *beside_null(spec, np.array([-_BESIDE, _BESIDE])))
    slope = after * np.exp(-1j * np.angle(np.vdot(before, after))) - before
    return array.with_weights(slope.conj() if slope.any() else array.weights)


def half_turn(probes: Probes, spec: Spec) -> Reals | float:
    """The phase that puts a difference beam's two lobes in opposition; 0 for any other beam."""
    if not (spec.beam and spec.difference):
        return 0.0
    along = "xy".index(spec.difference)
    return np.pi * (probes.looks[:, along] < spec.beam.vector[along])


def phase_fronts(probes: Probes, mask: Bounds, spec: Spec, seed: int) -> Iterator[Reals]:
    """Phases at the probed directions, without end: flat, then defocused, then random.

    A phase slope says which part of the aperture radiates towards a direction. A flat front loads
    the middle; a curved one spreads the work out, and lowers the dynamic range.
    """
    random, dims = np.random.default_rng(seed), max(spec.dims, 2)
    places, where = probes.array.positions[:, :dims], probes.waves[:, :dims].copy()
    flat = 2 * np.pi * where @ (places.max(axis=0) + places.min(axis=0)) / 2
    flat += half_turn(probes, spec)
    reach = np.ptp(places, axis=0) / 2
    lobe = 1 / max(2 * reach.max(), 1.0)
    offset, half, beam = _beams(where, _wanted(mask) > 0, lobe)
    bowl = np.pi * reach * offset**2 / half
    for curve in _CURVES:
        yield flat + bowl @ curve[:dims]
    vortex = np.arctan2(offset[:, 1], offset[:, 0]) * where[:, 1].any()
    yield flat + vortex - bowl @ _VORTEX_CURVE[:dims]
    while True:  # Each beam gets its own curvature, its own part of the aperture and its own phase.
        curve, shift = random.uniform(-_MOST_CURVE, _MOST_CURVE, (2, beam.max() + 1, dims))
        tilt = 2 * np.pi * offset * reach * (shift * (1 - np.abs(curve)))[beam]
        turn = random.uniform(0, 2 * np.pi, beam.max() + 1)
        yield flat + (bowl * curve[beam] + tilt).sum(axis=1) + turn[beam]


def fitted(probes: Probes, mask: Bounds, phase: Reals) -> Complexes:
    """The weights whose field is nearest to the mask's middle with this phase, and 0 elsewhere."""
    wanted, none = _wanted(mask), np.zeros(probes.elements)
    softest = mask.level * from_db(_SOFTEST_DB)
    care = np.where(wanted > 0, wanted / _BEAM_PARTS, np.maximum(mask.upper, softest)) ** -2.0
    care = np.append(care, none + _RIDGE * care[wanted > 0].sum())
    weights = probes.least_squares(care, np.append(wanted * np.exp(1j * phase), none))
    return _levelled(probes, mask, weights)


def matched(probes: Probes, mask: Bounds, phase: Reals) -> Complexes:
    """The Fourier design, which ignores the sidelobes: the measure of an ordinary beam's Σ|w|²."""
    target = np.append(_wanted(mask) * np.exp(-1j * phase), np.zeros(probes.elements))
    return _levelled(probes, mask, probes.transposed(target).conj())


def relaxed(
    probes: Probes, mask: Bounds, weights: Complexes, max_drr: float | None
) -> tuple[float, Complexes]:
    """Lower the sum of the squared relative misses from these weights. Returns it, and them."""
    n = probes.elements
    weights = weights / (probes.field(weights)[mask.beam][:1].sum() or 1.0)
    scale = float(np.sqrt(np.mean(np.abs(weights) ** 2))) or 1.0
    aim = _inset(mask)
    # With `max_drr` the last unknown is the largest amplitude, a little over the rms to begin with.
    x = np.append(pack(weights), [max_drr**0.25] if max_drr else [])
    ridge = np.append(np.full(2 * n, _RIDGE / (n * scale**2)), np.zeros(len(x) - 2 * n))
    metric = np.append(np.full(2 * n, 1 / scale**2), np.ones(len(x) - 2 * n))
    first = cones_of(probes, aim, weights, max_drr, scale)
    care = np.where(np.isin(first.probe, np.flatnonzero(mask.beam)), _BEAM_WEIGHT, 1.0)

    def examine(x: Reals) -> _State:
        cones = cones_of(probes, aim, unpack(x, n), max_drr, scale)
        points = cones.apply(x) + cones.offsets
        miss = np.maximum(np.hypot(*points[1:]) - points[0], 0)
        return _State(x, float(care @ miss**2 + ridge @ x**2), cones, points, miss)

    damping, now = 1.0, examine(x)
    history = [now.cost]
    for step in range(1, _MOST_STEPS + 1):
        slope, matrix = now.derivatives(care)
        slope = slope + ridge * now.x
        for _ in range(_TRIES):
            trial = examine(now.x - factorised(matrix + np.diag(ridge + damping * metric))(slope))
            if trial.cost < now.cost:
                now, damping = trial, damping / _EASE
                break
            damping *= _STIFFEN
        if now.cost == history[-1] or (
            step >= _WARM_UP and now.cost > _STALLED * history[-_WINDOW]
        ):
            break
        history.append(now.cost)
    return now.cost, unpack(now.x, n)


class _State(NamedTuple):
    """The unknowns and their cost; each cone's point, and how far outside its cone that lies."""

    x: Reals
    cost: float
    cones: Cones
    points: Reals
    miss: Reals

    def derivatives(self, care: Reals) -> tuple[Reals, Reals]:
        """The slope and the curvature, in x, of ½·Σ care·miss²."""
        cones, miss = self.cones, self.miss
        size = np.maximum(np.hypot(*self.points[1:]), _TINY)
        normal = np.array([-np.ones(len(size)), *(self.points[1:] / size)])
        # The miss curves across its normal too, by miss/size, as a circle bends from its tangent.
        bend = (cones.g > 0) * care * miss / size / 2
        matrix = cones.curvature(normal, care * (miss > 0), 0 * miss, bend)
        return cones.transposed(normal * care * miss), matrix


def _inset(mask: Bounds) -> Bounds:
    """The bounds moved a little inwards, with the beam at exactly 1."""
    corridor = mask.upper / np.maximum(mask.lower, _TINY)
    inset = np.clip(corridor**_INSET_SHARE, 1, _MOST_INSET)
    lower, upper = (np.where(mask.beam, 1, x) for x in (mask.lower * inset, mask.upper / inset))
    return replace(mask, lower=lower, upper=upper)


def _levelled(probes: Probes, mask: Bounds, weights: Complexes) -> Complexes:
    """The weights scaled so that the beam has its wanted level on average."""
    wanted = _wanted(mask)
    reached = np.abs(probes.field(weights)[wanted > 0]).sum() / wanted.sum()
    return weights / reached if reached > _TINY else np.ones(len(weights), complex)


def _wanted(mask: Bounds) -> Reals:
    """The level to aim for where the mask asks for one, and 0 elsewhere."""
    return np.where(mask.beam, 1, np.sqrt(mask.lower * mask.top))


def _beams(where: Reals, lit: Reals, near: float) -> tuple[Reals, Reals, Reals]:
    """For each direction: its offset from its beam's middle, that beam's half size, its number."""
    tree = KDTree(where[lit])
    count, label = connected_components(tree.sparse_distance_matrix(tree, near), directed=False)
    beam = np.zeros(len(where), int)
    beam[lit] = label
    low, high = (np.full((count, where.shape[1]), far) for far in (np.inf, -np.inf))
    np.minimum.at(low, label, where[lit])
    np.maximum.at(high, label, where[lit])
    return where - (low + high)[beam] / 2, np.maximum(high - low, near)[beam] / 2, beam
