"""Where the convex method starts: a phase across the shaped beam that the array can follow.

A lower bound |F| ≥ L is not convex, and the cone programme only improves the phases that it is
given. So several smooth phase fronts are fitted by least squares and relaxed by Levenberg–Marquardt
steps on the squared miss of the mask, which is cheap, and the best are handed on.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from labkit.core.field import from_db
from labkit.core.types import Complexes, Reals
from labkit.methods.tools.cones import Cones, cones_of
from labkit.methods.tools.probes import Probes, factorised, pack, unpack
from labkit.methods.tools.target import Bounds

_SOFTEST_DB = -50.0  # The first fit treats deeper bounds as this, or they would crush the beam.
_BEAM_WEIGHT = 1e3  # Every level counts from the beam's, so it must hardly give way.


def phase_fronts(probes: Probes, mask: Bounds, seed: int) -> Iterator[Reals]:
    """Phases at the probed directions, without end: flat, then defocused, then random.

    A phase slope says which part of the aperture radiates towards a direction. A flat front loads
    the middle; a curved one spreads the work out, and lowers the dynamic range.
    """
    random = np.random.default_rng(seed)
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


def fitted(probes: Probes, mask: Bounds, phase: Reals) -> Complexes:
    """The weights whose field is nearest to the mask's middle with this phase, and 0 elsewhere."""
    wanted, none = _wanted(mask), np.zeros(probes.elements)
    softest = mask.level * from_db(_SOFTEST_DB)
    care = np.where(wanted > 0, wanted / 10, np.maximum(mask.upper, softest)) ** -2.0
    care = np.append(care, none + 1e-3 * care[wanted > 0].sum())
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
    weights = weights / (probes.field(weights)[mask.beam].sum() or 1.0)
    scale = float(np.sqrt(np.mean(np.abs(weights) ** 2))) or 1.0
    # Aim inside the mask, so that designs which meet it can still be told apart.
    inset = np.clip((mask.upper / np.maximum(mask.lower, 1e-100)) ** 0.3, 1, 1.15)
    lower, upper = (np.where(mask.beam, 1, x) for x in (mask.lower * inset, mask.upper / inset))
    aim = replace(mask, lower=lower, upper=upper)
    x = np.append(pack(weights), [max_drr**0.25] if max_drr else [])
    ridge = np.append(np.full(2 * n, 1e-3 / (n * scale**2)), np.zeros(len(x) - 2 * n))
    metric = np.append(np.full(2 * n, 1 / scale**2), np.ones(len(x) - 2 * n))
    first = cones_of(probes, aim, weights, max_drr, scale)
    care = np.where(np.isin(first.probe, np.flatnonzero(mask.beam)), _BEAM_WEIGHT, 1.0)

    def examine(x: Reals) -> tuple[float, Cones, Reals, Reals]:
        cones = cones_of(probes, aim, unpack(x, n), max_drr, scale)
        points = cones.apply(x) + cones.offsets
        miss = np.maximum(np.hypot(*points[1:]) - points[0], 0)
        return float(care @ miss**2 + ridge @ x**2), cones, points, miss

    damping, (cost, cones, points, miss) = 1.0, examine(x)
    history = [cost]
    for _ in range(60):
        size = np.maximum(np.hypot(*points[1:]), 1e-100)
        normal = np.array([-np.ones(len(size)), *(points[1:] / size)])
        # The miss curves across its normal too, by miss/size, as a circle bends from its tangent.
        bend = (cones.g > 0) * care * miss / size / 2
        matrix = cones.curvature(normal, care * (miss > 0), 0 * miss, bend)
        slope = cones.transposed(normal * care * miss) + ridge * x
        for _ in range(8):
            trial = x - factorised(matrix + np.diag(ridge + damping * metric))(slope)
            if (result := examine(trial))[0] < cost:
                x, (cost, cones, points, miss), damping = trial, result, damping / 3
                break
            damping *= 5
        history.append(cost)
        if cost == history[-2] or (len(history) > 8 and cost > 0.99 * history[-6]):
            break
    return cost, unpack(x, n)


def _levelled(probes: Probes, mask: Bounds, weights: Complexes) -> Complexes:
    """The weights scaled so that the beam has its wanted level on average."""
    wanted = _wanted(mask)
    reached = np.abs(probes.field(weights)[wanted > 0]).sum() / wanted.sum()
    return weights / reached if reached > 1e-100 else np.ones(len(weights), complex)


def _wanted(mask: Bounds) -> Reals:
    """The level to aim for where the mask asks for one, and 0 elsewhere."""
    return np.where(mask.beam, 1, np.sqrt(mask.lower * np.minimum(mask.upper, 2 * mask.lower)))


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
