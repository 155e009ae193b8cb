"""Directivity: the power in one direction over the mean power on the sphere."""

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebval

from labkit.core.array import Array
from labkit.core.element import element_field
from labkit.core.field import field, field_grid
from labkit.core.types import Complexes, Reals

_MOST_PAIRED = 5000  # Past this many in a plane, integrating is quicker than summing over pairs.
_MOST_SUMMED = 200  # Past this many in a plane, the field is interpolated along v.
# In a superdirective array the pairs' terms cancel, and what is left under this share is rounding.
# The field loses only half as many digits as the power, so it can still be integrated.
_CANCELLED = 1e-11
# Gauss's rule over half a turn needs π²/2 nodes for each wavelength of extent. The spare ones are
# for the element's own pattern.
_NODES_A_WAVELENGTH, _SPARE_NODES = 5, 96
# The Chebyshev series of exp(jav) dies away past its a-th term. These keep all above 1e-12.
_TERMS_A_RADIAN, _SPARE_TERMS = 1.1, 40
_BATCH, _BANDS = 256, 8  # Elements at a time, and parts of the sphere, to keep the memory small.


def mean_power(array: Array, *, half_space: bool = False) -> float:
    """The radiated power divided by 4π; with `half_space`, only what goes to z > 0.

    For isotropic elements it is exactly Σ Σ wₘ·wₙ*·sinc(2·|rₘ − rₙ|). Otherwise it is integrated.
    """
    mirrored = not np.ptp(array.z)  # Isotropic elements in a plane radiate alike on both sides.
    few = len(array) <= _MOST_PAIRED or array.is_line or not mirrored
    if array.element is None and few and (mirrored or not half_space):
        power = _paired(array)
        if power > _CANCELLED * np.abs(array.weights).sum() ** 2:
            return power / (2 if half_space else 1)
    upper = _hemisphere(array, 1)
    if half_space:
        return upper
    return 2 * upper if array.element is None and mirrored else upper + _hemisphere(array, -1)


def _paired(array: Array) -> float:
    from scipy.spatial.distance import cdist

    total = 0.0
    for start in range(0, len(array), _BATCH):
        part = slice(start, start + _BATCH)
        coupling = np.sinc(2 * cdist(array.positions[part], array.positions))
        total += np.vdot(array.weights[part], coupling @ array.weights).real
    return float(total)


def _hemisphere(array: Array, side: int) -> float:
    """Gauss–Legendre in the angle from the x axis and in the angle round it."""
    from scipy.special import roots_legendre

    spans = np.ptp(array.positions, axis=0)
    (polar, polar_weight), (turn, turn_weight) = (
        roots_legendre(int(_NODES_A_WAVELENGTH * np.linalg.norm(span)) + _SPARE_NODES)
        for span in (spans, spans[1:])
    )
    polar, turn = np.pi / 2 * (polar + 1), np.pi / 2 * (turn + 1)
    total = 0.0
    for angle, weight in zip(
        np.array_split(polar, _BANDS), np.array_split(polar_weight, _BANDS), strict=True
    ):
        radius = np.sin(angle)[:, None]
        u, v, w = np.cos(angle)[:, None], radius * np.cos(turn), side * radius * np.sin(turn)
        flat = spans[1] and not spans[2] and not isinstance(array.element, tuple)
        values = (_interpolated if flat and len(array) > _MOST_SUMMED else field)(array, u, v, w)
        total += weight @ (radius * np.abs(values) ** 2) @ turn_weight
    return float(total * (np.pi / 2) ** 2 / (4 * np.pi))


def _interpolated(array: Array, u: Reals, v: Reals, w: Reals) -> Complexes:
    """A flat array's field, but for its phase, where each row of directions has one u.

    Along v the array factor is a Chebyshev series of known length, and its samples are a grid,
    which `field_grid` finds quickly for any layout.
    """
    from scipy.fft import dct

    places = array.positions[:, :2] - array.positions[:, :2].mean(axis=0)
    count = int(_TERMS_A_RADIAN * 2 * np.pi * np.abs(places[:, 1]).max()) + _SPARE_TERMS
    samples = field_grid(Array(places, array.weights), u, chebpts1(count)[::-1])
    series = dct(samples) / count
    series[:, 0] /= 2
    factor = chebval(v, series.T[..., None], tensor=False)
    return factor * element_field(array.element, u, v, w) if callable(array.element) else factor
