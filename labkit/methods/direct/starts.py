"""Where the convex method starts: a phase across the shaped beam that the array can follow.

A lower bound |F| ≥ L is not convex, and the cone programme only improves the phases that it is
given. So several smooth phase fronts are fitted by least squares and relaxed by Levenberg–Marquardt
steps on the squared miss of the mask, which is cheap, and the best are handed on.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from labkit.core.field import from_db
from labkit.core.types import Complexes, Reals
from labkit.methods.direct.mask import Sampled
from labkit.methods.direct.solver import Cones, constrained, factorised

_SOFTEST_DB = -50.0  # The first fit treats deeper bounds as this, or they would crush the beam.


def phase_fronts(mask: Sampled, seed: int) -> Iterator[Reals]:
    """Phases at the probed directions, without end: flat, then defocused, then random.

    A phase slope says which part of the aperture radiates towards a direction. A flat front loads
    the middle; a curved one spreads the work out, and lowers the dynamic range.
    """
    probes, random = mask.probes, np.random.default_rng(seed)
    places = probes.array.positions[:, :2]
    where = np.column_stack([probes.u, probes.v])
    flat = 2 * np.pi * where @ (places.max(axis=0) + places.min(axis=0)) / 2
    reach = np.ptp(places, axis=0) / 2
    offset, half, beam = _beams(where, _wanted(mask) > 0, 0.5 / max(reach.max(), 0.5))
    bowl = np.pi * reach * offset**2 / half
    for curve in ((0.0, 0.0), (0.5, 0.5), (0.25, -0.25), (0.8, 0.8)):
        yield flat + bowl @ curve
    yield flat + np.arctan2(offset[:, 1], offset[:, 0]) * probes.v.any() - bowl @ (0.2, 0.2)
    while True:
        curve, shift = random.uniform(-0.9, 0.9, (2, beam.max() + 1, 2))
        tilt = 2 * np.pi * offset * reach * (shift * (1 - np.abs(curve)))[beam]
        turn = random.uniform(0, 2 * np.pi, beam.max() + 1)
        yield flat + (bowl * curve[beam] + tilt).sum(axis=1) + turn[beam]


def fitted(mask: Sampled, phase: Reals) -> Complexes:
    """The weights whose field is nearest to the mask's middle with this phase, and 0 elsewhere."""
    probes, wanted = mask.probes, _wanted(mask)
    room = np.where(wanted > 0, wanted / 10, np.maximum(mask.upper, from_db(_SOFTEST_DB)))
    weight = np.append(room**-2, np.zeros(probes.elements))
    matrix = probes.curvature(weight, 0j * weight)
    matrix.flat[:: len(matrix) + 1] += 1e-3 * np.sum(weight[: len(wanted)][wanted > 0]) + 1e-12
    target = np.append(wanted * np.exp(-1j * phase), np.zeros(probes.elements))
    sums = probes.transposed(weight * target)
    return _levelled(mask, unpack(factorised(matrix)(pack(sums.conj())), probes.elements))


def matched(mask: Sampled, phase: Reals) -> Complexes:
    """The Fourier design, which ignores the sidelobes: the measure of an ordinary beam's Σ|w|²."""
    target = np.append(_wanted(mask) * np.exp(-1j * phase), np.zeros(mask.probes.elements))
    return _levelled(mask, mask.probes.transposed(target).conj())


def relaxed(
    mask: Sampled, weights: Complexes, max_drr: float | None, steps: int
) -> tuple[float, Complexes]:
    """Lower the sum of the squared relative misses from these weights. Returns it, and them."""
    n = mask.probes.elements
    weights = pinned(mask, weights)
    scale = float(np.sqrt(np.mean(np.abs(weights) ** 2))) or 1.0
    # Aim inside the mask, so that designs which meet it can still be told apart.
    inset = np.clip((mask.upper / np.maximum(mask.lower, 1e-100)) ** 0.3, 1, 1.15)
    aim = Sampled(mask.probes, mask.lower * inset, mask.upper / inset, mask.beam)
    x = np.append(pack(weights), [max_drr**0.25] if max_drr else [])
    ridge = np.append(np.full(2 * n, 1e-3 / (n * scale**2)), np.zeros(len(x) - 2 * n))
    metric = np.append(np.full(2 * n, 1 / scale**2), np.ones(len(x) - 2 * n))
    fixed = mask.fixed(len(x) - 2 * n)

    def examine(x: Reals) -> tuple[float, Cones, Reals, Reals]:
        cones = bounds(aim, unpack(x, n), max_drr, scale)
        points = cones.apply(x)
        miss = np.maximum(np.hypot(*points[1:]) - points[0] - cones.h, 0)
        return float(miss @ miss + ridge @ x**2), cones, points, miss

    damping, (cost, cones, points, miss) = 1.0, examine(x)
    history = [cost]
    for _ in range(steps):
        size = np.maximum(np.hypot(*points[1:]), 1e-100)
        normal = np.array([-np.ones(len(size)), *(points[1:] / size)])
        # The miss curves across its normal too, by miss/size, as a circle bends from its tangent.
        matrix = cones.curvature(
            normal, 1.0 * (miss > 0), 0 * miss, (cones.g > 0) * miss / size / 2
        )
        slope = cones.transposed(normal * miss) + ridge * x
        for _ in range(8):
            inverse = factorised(matrix + np.diag(ridge + damping * metric))
            trial = x - constrained(inverse, fixed)(slope)
            if (result := examine(trial))[0] < cost:
                x, (cost, cones, points, miss), damping = trial, result, damping / 3
                break
            damping *= 5
        history.append(cost)
        if cost == history[-2] or (len(history) > 8 and cost > 0.99 * history[-6]):
            break
    return cost, unpack(x, n)


def bounds(mask: Sampled, weights: Complexes, max_drr: float | None, scale: float) -> Cones:
    """The mask as cones, each lower bound replaced by its tangent at the phase that `weights` give.

    With `max_drr` there is one more unknown, the largest amplitude in units of `scale`, and each
    weight has a disc and a tangent of its own.
    """
    probes = mask.probes
    back = np.exp(-1j * np.angle(probes.apply(weights)))
    high, low = np.flatnonzero(np.isfinite(mask.upper)), np.flatnonzero(mask.lower)
    own = probes.directions + np.arange(probes.elements if max_drr else 0)
    groups: list[tuple[Any, ...]] = [  # The probes, f, g, b and h.
        (high, 0, 1 / mask.upper[high], 0, 1),
        (low, back[low] / mask.lower[low], 0, 0, -1),
        (own, 0, 1 / scale, 1, 0),
        (own, back[own] / scale, 0, -1 / (max_drr or 1), 0),
    ]
    columns = zip(*(np.broadcast_arrays(*group) for group in groups), strict=True)
    probe, f, g, b, h = map(np.concatenate, columns)
    return Cones(probes, probe, f, g, b[:, None][:, : bool(max_drr)], h.astype(float))


def pinned(mask: Sampled, weights: Complexes) -> Complexes:
    """The weights, scaled so that the field at the beam is 1, if the spec has a beam."""
    return weights / (mask.probes.row(0) @ weights or 1.0) if mask.beam else weights


def pack(weights: Complexes) -> Reals:
    return np.concatenate([weights.real, weights.imag])


def unpack(x: Reals, count: int) -> Complexes:
    return x[:count] + 1j * x[count : 2 * count]


def _levelled(mask: Sampled, weights: Complexes) -> Complexes:
    """The weights scaled so that the beam has its wanted level on average."""
    wanted = _wanted(mask)
    reached = np.abs(mask.probes.apply(weights)[np.flatnonzero(wanted)]).sum() / wanted.sum()
    return weights / reached if reached > 1e-100 else np.ones(len(weights), complex)


def _wanted(mask: Sampled) -> Reals:
    """The level to aim for where the mask asks for one, and 0 elsewhere."""
    wanted = np.sqrt(mask.lower * np.minimum(mask.upper, 2 * mask.lower))
    wanted[: int(mask.beam)] = 1.0
    return wanted


def _beams(where: Reals, lit: Reals, near: float) -> tuple[Reals, Reals, Reals]:
    """For each direction: its offset from its beam's middle, that beam's half size, its number."""
    tree = KDTree(where[lit])
    count, label = connected_components(tree.sparse_distance_matrix(tree, near), directed=False)
    beam = np.zeros(len(where), int)
    beam[lit] = label
    low, high = np.full((count, 2), np.inf), np.full((count, 2), -np.inf)
    np.minimum.at(low, label, where[lit])
    np.maximum.at(high, label, where[lit])
    return where - (low + high)[beam] / 2, np.maximum(high - low, near)[beam] / 2, beam
