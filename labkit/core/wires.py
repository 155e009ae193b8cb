"""The currents on parallel thin wires along y, each fed at its middle, by two models.

Both write a wire's current as a sum of known shapes, and find how much there is of each from
Z @ amounts = voltages. Lengths are in wavelengths. Taught in the notebook 07-real-antennas.
"""

from typing import NamedTuple

import numpy as np

from labkit.core.types import Complexes, Reals

K = 2 * np.pi
OHMS = 29.979  # The impedance of free space over 4π.
SEGMENTS = 11


class System(NamedTuple):
    """The equations of N wires that each have M shapes of current."""

    matrix: Complexes  # (N, M, N, M): the voltage in one wire's equation from another's shape.
    drive: Reals  # (M,): how a volt at the feed enters a wire's equations.
    feed: Reals  # (M,): each shape's current at the feed.
    pieces: Reals  # (segments, M): each shape's current, integrated over each segment.


def induced_emf(positions: Reals, length: float, radius: float, segments: int = SEGMENTS) -> System:
    """The plain model: one shape, sin k(h − |y|) on a wire from −h to h.

    That current's field along y is three spherical waves, from its ends and its middle. Weighting
    the field with the other wire's current and integrating gives the mutual impedance.
    """
    from scipy.special import exp1

    half, (across, along) = length / 2, _offsets(positions, radius)

    def integral(start: Reals) -> Complexes:
        """∫ sin k(h − y)·exp(−jkR)/R dy from 0 to h, for a source at y = −start."""
        ends = np.array([start, start + half])
        far = np.hypot(across, ends) + np.abs(ends)
        near = across**2 / far  # R − |t|, without the rounding of that difference.
        plus, minus = np.where(ends > 0, [far, near], [near, far])
        turn = np.exp(1j * K * ends[1])
        waves = exp1(1j * K * plus) * turn + exp1(1j * K * minus) / turn
        return (waves[0] - waves[1]) / 2j

    sources = ((half, 1), (-half, 1), (0, -2 * np.cos(K * half)))
    total = sum(size * integral(side * along - y) for y, size in sources for side in (1, -1))
    edges = np.linspace(-half, half, segments + 1)
    summed = np.sign(edges) * (np.cos(K * (half - np.abs(edges))) - np.cos(K * half)) / K
    feed = np.sin([K * half])
    return System(
        1j * OHMS * np.array(total)[:, None, :, None], feed, feed, np.diff(summed)[:, None]
    )


def moments(positions: Reals, length: float, radius: float, segments: int = SEGMENTS) -> System:
    """The method of moments, with the shapes and the test points that NEC-2 uses.

    On each segment the current is A + B·sin ky + C·cos ky, smooth across the joints. With
    G = exp(−jkR)/R, its field along y is −j(OHMS/k)·∫ I·(G″ + k²G) dy. Integrating twice by parts
    leaves ∫ (I″ + k²I)·G dy, in which I″ + k²I is just k²A, and a term at each end of the wire. At
    the middle of each segment, that field must cancel the generator's.
    """
    from scipy.linalg import null_space

    half, step = length / 2, length / segments
    edges = np.linspace(-half, half, segments + 1)
    middles, tips = edges[:-1] + step / 2, edges[[0, -1]]
    # A little current flows onto the wire's flat ends, as if it were half a radius longer.
    _, tip_current, tip_slope = _candidates(tips, edges)
    shapes = null_space(tip_current + np.array([[-0.5], [0.5]]) * radius * tip_slope)

    across, along = (each[..., None] for each in _offsets(positions, radius))
    shifts = step * np.arange(1 - segments, segments)
    index = np.subtract.outer(range(segments), range(segments)) + segments - 1
    field = _over_segment(across, along + shifts, step)[..., index] @ (K**2 * shapes[:segments])
    for sign, y, current, slope in zip((-1, 1), tips, tip_current, tip_slope, strict=True):
        ahead = along + middles - y
        distance = np.hypot(across, ahead)
        green = np.exp(-1j * K * distance) / distance
        rising = green * (1 + 1j * K * distance) * ahead / distance**2  # ∂G/∂y at the source.
        field += sign * (
            rising[..., None] * (current @ shapes) - green[..., None] * (slope @ shapes)
        )

    matrix = (1j * OHMS / K * step * field).transpose(0, 2, 1, 3)
    feed = _candidates(np.zeros(1), edges)[1][0] @ shapes
    pieces = np.diff(_candidates(edges, edges)[0], axis=0) @ shapes
    return System(matrix, np.eye(segments)[segments // 2], feed, pieces)


def _candidates(y: Reals, edges: Reals) -> tuple[Reals, Reals, Reals]:
    """(integral, value, slope) at y of smooth currents: A = 1 on a segment, sin ky and cos ky."""
    past, angle = K * np.maximum(y[:, None] - edges, 0), K * y[:, None]
    sin, cos = np.sin(angle), np.cos(angle)
    return (
        np.hstack([-np.diff(past - np.sin(past)), -cos, sin]) / K,
        np.hstack([np.diff(np.cos(past)), sin, cos]),
        np.hstack([-np.diff(np.sin(past)), cos, -sin]) * K,
    )


def _over_segment(across: Reals, along: Reals, step: float) -> Complexes:
    """∫ G dy over a segment: the sharp part 1/R exactly, and the rest by Gauss's rule."""
    total = np.arcsinh((along + step / 2) / across) - np.arcsinh((along - step / 2) / across)
    for node, weight in zip(*np.polynomial.legendre.leggauss(4), strict=True):
        distance = np.hypot(across, along + node * step / 2)
        total = total + weight * step / 2 * (np.exp(-1j * K * distance) - 1) / distance
    return total


def _offsets(positions: Reals, radius: float) -> tuple[Reals, Reals]:
    """From each wire's axis to each wire's surface: (across the wires, along them)."""
    x, y, z = np.moveaxis(positions[:, None] - positions, -1, 0)
    return np.sqrt(x**2 + z**2 + radius**2), y
