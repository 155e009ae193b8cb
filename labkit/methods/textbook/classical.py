"""The textbook designs for an equally spaced line. Taught in the notebook 00-textbook.

Each returns a centred `Array` whose largest amplitude is 1. The tapers point to broadside; steer
them with `Array.steered`. The uniform array is `labkit.line_array`.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable

import numpy as np

from labkit.core.array import Array, line_array
from labkit.core.errors import InputError, finite, integer, number
from labkit.core.field import from_db
from labkit.core.measure import measure
from labkit.core.types import Complexes, Reals

__all__ = ["bayliss", "binomial", "chebyshev", "fourier", "taylor", "woodward_lawson"]

MAX_N = 1000
BAYLISS_LEVELS_DB = -55, -10  # Between these his fits leave no sidelobe 1 dB too high.
Target = Callable[[Reals], Complexes]

_WARNING_DB = 1  # Sampling lifts Taylor's sidelobes a little anyway, so less is not blamed on n̄.
# A Fourier coefficient is an integral, which a sum over this many samples stands for.
_LEAST_SAMPLES, _SAMPLES_PER_ELEMENT = 4096, 16
# Bayliss's fits to the sidelobe level in dB, lowest power first: for A, then for four zeros.
_BAYLISS_FITS = (
    (0.30387530, -0.05042922, -0.00027989, -0.00000343, -0.00000002),
    (0.98583020, -0.03338850, 0.00014064, 0.00000190, 0.00000001),
    (2.00337487, -0.01141548, 0.00041590, 0.00000373, 0.00000001),
    (3.00636321, -0.00683394, 0.00029281, 0.00000161, 0.0),
    (4.00518423, -0.00501795, 0.00021735, 0.00000088, 0.0),
)


def binomial(n: int, *, spacing: float = 0.5) -> Array:
    """Pascal's triangle: all the roots at z = −1, so no sidelobe at half a wavelength.

    >>> binomial(5).weights.real * 6
    array([1., 4., 6., 4., 1.])
    """
    from scipy.special import comb

    n = _count(n)
    return line_array(comb(n - 1, np.arange(n)), spacing).normalized()


def chebyshev(n: int, sidelobe_db: float, *, spacing: float = 0.5) -> Array:
    """Dolph–Chebyshev: every sidelobe at `sidelobe_db`, and the narrowest beam that allows it."""
    from scipy.special import eval_chebyt

    array, ratio = line_array(_count(n), spacing), from_db(-_level(sidelobe_db))
    order = len(array) - 1
    # The array factor is T(x₀·cos(ψ/2)), and n samples of it give the n weights.
    psi = 2 * np.pi * np.arange(order + 1) / (order + 1)
    samples = eval_chebyt(order, np.cosh(np.arccosh(ratio) / max(order, 1)) * np.cos(psi / 2))
    weights = np.fft.fft(samples * np.exp(0.5j * order * psi)).real
    return array.with_weights(weights + weights[::-1]).normalized()


def taylor(n: int, sidelobe_db: float, *, nbar: int | None = None, spacing: float = 0.5) -> Array:
    """Taylor's taper: n̄ − 1 sidelobes near `sidelobe_db` on each side, then falling ones.

    By default n̄ is the least that suits the level. A smaller one that misses it gives a warning.
    """
    from scipy.signal import windows

    least = least_nbar(sidelobe_db)
    nbar = least if nbar is None else integer(nbar, "n̄", 1, 200)
    weights = windows.taylor(_count(n), nbar, -_level(sidelobe_db), norm=False)
    _warn_of_nbar(weights, sidelobe_db, nbar, least)
    return line_array(weights, spacing).normalized()


def least_nbar(sidelobe_db: float) -> int:
    """The usual rule n̄ ≥ 2A² + ½, where cosh(πA) is the beam over the sidelobes."""
    a = np.arccosh(from_db(-_level(sidelobe_db))) / np.pi
    return int(np.ceil(2 * a**2 + 0.5))


def bayliss(n: int, sidelobe_db: float, *, nbar: int | None = None, spacing: float = 0.5) -> Array:
    """Bayliss's difference taper: a null at broadside, a lobe on each side, and then as Taylor's.

    The level counts from those two lobes, and may be from −55 to −10 dB. The weights are samples
    of a continuous taper, which lifts the sidelobes of a short line by up to 3 dB. They are odd
    about the middle, so the middle element of an odd line is not fed. n̄ is as for `taylor`.

    E. T. Bayliss, "Design of monopulse antenna difference patterns with low sidelobes", Bell System
    Technical Journal 47 (1968).

    >>> array = bayliss(64, -30)
    >>> round(measure(array).sidelobe_db), round(float(abs(array.weights.sum())), 9)
    (-30, 0.0)
    """
    n, least = integer(n, "The number of elements", 2, MAX_N), least_bayliss_nbar(sidelobe_db)
    nbar = least if nbar is None else integer(nbar, "n̄", 1, 200)
    a, first = bayliss_parameters(sidelobe_db)
    # Zeros are in U = u·n·spacing. The first n̄ − 1 are stretched to join the rest, at m + ½.
    zeros = np.append(first, np.hypot(a, np.arange(len(first), nbar) + 1))[:nbar]
    zeros = zeros[:-1] * (nbar + 0.5) / zeros[-1]
    # The pattern is U·cos(πU)·Π(1 − U²/zero²) / Π(1 − U²/half²), with n̄ halves ½, 1½, 2½ ...
    # Its values at those halves are the coefficients of the taper's series of sines.
    halves = np.arange(nbar) + 0.5
    others = np.prod(1 - (halves[:, None] / halves) ** 2 + np.eye(nbar), axis=1)
    values = halves**2 * np.prod(1 - (halves[:, None] / zeros) ** 2, axis=1) / others
    along = (np.arange(n) - (n - 1) / 2) / n
    weights = np.sin(2 * np.pi * np.outer(along, halves)) @ (values * (-1) ** np.arange(nbar))
    _warn_of_nbar(weights, sidelobe_db, nbar, least)
    return line_array(weights, spacing).normalized()


def bayliss_parameters(sidelobe_db: float) -> tuple[float, Reals]:
    """Bayliss's A, and the first four zeros of his model pattern. The m-th after is √(A² + m²)."""
    level = number(sidelobe_db, "The sidelobe level of a Bayliss taper, in dB,", *BAYLISS_LEVELS_DB)
    fitted = np.array(_BAYLISS_FITS) @ level ** np.arange(5)
    return float(fitted[0]), fitted[1:]


def least_bayliss_nbar(sidelobe_db: float) -> int:
    """The rule of `least_nbar`, with Bayliss's A."""
    return int(np.ceil(2 * bayliss_parameters(sidelobe_db)[0] ** 2 + 0.5))


def fourier(n: int, target: Target, *, spacing: float = 0.5) -> Array:
    """The Fourier series of the field `target(u)`, cut to n terms: the least mean-square error."""
    return _from_samples(n, target, spacing, max(_LEAST_SAMPLES, _SAMPLES_PER_ELEMENT * _count(n)))


def woodward_lawson(n: int, target: Target, *, spacing: float = 0.5) -> Array:
    """The array whose field equals `target(u)` at the n directions u = k / (n·spacing)."""
    return _from_samples(n, target, spacing, n)


def _from_samples(n: int, target: Target, spacing: float, count: int) -> Array:
    """A discrete Fourier transform of one period of the target, which is 0 in invisible space."""
    array = line_array(_count(n), spacing)
    u = (np.arange(count) - count // 2) / (count * spacing)
    u = u[np.abs(u) <= 1]
    wanted = np.broadcast_to(finite(target(u), "The target's values", complex), u.shape)
    if not wanted.any():
        raise InputError("The target is zero at every sample: widen it, or use more elements.")
    return array.with_weights(np.exp(-2j * np.pi * np.outer(array.x, u)) @ wanted).normalized()


def _warn_of_nbar(weights: Reals, sidelobe_db: float, nbar: int, least: int) -> None:
    reached = measure(line_array(weights)).sidelobe_db if nbar < least else None
    if reached is not None and reached > sidelobe_db + _WARNING_DB:
        warnings.warn(
            f"n̄ = {nbar} is too small for {sidelobe_db:g} dB: the sidelobes are at "
            f"{reached:.1f} dB. Use n̄ = {least} or more.",
            stacklevel=3,
        )


def _count(n: int) -> int:
    return integer(n, "The number of elements", 1, MAX_N)


def _level(sidelobe_db: float) -> float:
    return number(sidelobe_db, "The sidelobe level in dB", -200, -1)
