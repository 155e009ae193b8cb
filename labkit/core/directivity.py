"""Directivity: the power in one direction over the mean power on the sphere."""

import numpy as np

from labkit.core.array import Array
from labkit.core.field import field

_MOST_PAIRED = 5000  # Past this many elements, integrating is quicker than summing over pairs.


def mean_power(array: Array, *, half_space: bool = False) -> float:
    """The radiated power divided by 4π; with `half_space`, only what goes to z > 0.

    For isotropic elements it is exactly Σ Σ wₘ·wₙ*·sinc(2·|rₘ − rₙ|). Otherwise it is integrated.
    """
    mirrored = not np.ptp(array.z)  # Isotropic elements in a plane radiate alike on both sides.
    few = len(array) <= _MOST_PAIRED or array.is_line
    if array.element is None and few and (mirrored or not half_space):
        return _paired(array) / (2 if half_space else 1)
    upper = _hemisphere(array, 1)
    if half_space:
        return upper
    return 2 * upper if array.element is None and mirrored else upper + _hemisphere(array, -1)


def _paired(array: Array) -> float:
    from scipy.spatial.distance import cdist

    total = 0.0
    for start in range(0, len(array), 256):
        part = slice(start, start + 256)
        coupling = np.sinc(2 * cdist(array.positions[part], array.positions))
        total += np.vdot(array.weights[part], coupling @ array.weights).real
    return float(total)


def _hemisphere(array: Array, side: int) -> float:
    """Gauss–Legendre in the angle from the x axis and in the angle round it."""
    from scipy.special import roots_legendre

    spans = np.ptp(array.positions, axis=0)
    (polar, polar_weight), (turn, turn_weight) = (
        roots_legendre(int(5 * np.linalg.norm(span)) + 96) for span in (spans, spans[1:])
    )
    polar, turn = np.pi / 2 * (polar + 1), np.pi / 2 * (turn + 1)
    total = 0.0
    for angle, weight in zip(
        np.array_split(polar, 8), np.array_split(polar_weight, 8), strict=True
    ):
        radius = np.sin(angle)[:, None]
        values = field(
            array, np.cos(angle)[:, None], radius * np.cos(turn), side * radius * np.sin(turn)
        )
        total += weight @ (radius * np.abs(values) ** 2) @ turn_weight
    return float(total * (np.pi / 2) ** 2 / (4 * np.pi))
