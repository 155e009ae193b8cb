"""The search over root flips for the weights with the lowest dynamic range."""

from __future__ import annotations

from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from labkit.core.errors import InputError, finite, integer
from labkit.core.parallel import run_each
from labkit.core.roots import flip_choices, roots_to_weights
from labkit.core.types import Booleans, Complexes, Reals

EXHAUSTIVE = 16  # Up to this many roots, every flip is tried.
_SAMPLE = 4096  # Sets of flips that are drawn when there are more roots.
_CHUNK = 2048  # Sets in one piece of work, which bounds the memory.
_OVERRUN = 0.1  # A sweep may pass 0 and 1 by this, so that a beam's ends can lie all on one side.
_ROUGHEST = 0.3  # The most noise on a sweep, without which many would give the same flips.
_ROUNDING = 1e-9  # A smaller gain in the range is none, and the descent could circle on it.


def flip_ranges(roots: ArrayLike, flips: ArrayLike, *, executor: Executor | None = None) -> Reals:
    """The dynamic range after each row of `flips`, (K, M) of yes or no for the first M roots.

    >>> flip_ranges([2, -3], [[False, False], [True, False]]).round(3)
    array([6. , 2.5])
    """
    roots, rows = np.ravel(finite(roots, "Roots", complex)), finite(flips, "Flips")
    if rows.ndim != 2 or rows.shape[1] > len(roots) or not np.isin(rows, (0, 1)).all():
        raise InputError(f"flips must be rows of at most {len(roots)} yes-or-no values.")
    movable = roots[: rows.shape[1]]
    if not movable.all():
        raise InputError("A root at the origin cannot be flipped: it would go to infinity.")
    # A flip changes only the phase of the samples on the circle, and each root adds its own share.
    circle = np.exp(2j * np.pi * np.arange(len(roots) + 1) / (len(roots) + 1))
    turns = np.angle((circle - 1 / movable.conj()[:, None]) * (circle - movable[:, None]).conj())
    ranges = partial(_ranges, np.fft.ifft(roots_to_weights(roots)), turns)
    chunks = np.split(rows, range(_CHUNK, len(rows), _CHUNK))
    return np.concatenate(list(run_each(ranges, chunks, executor)))


def lowest_range(
    roots: ArrayLike, filled: int, *, seed: int = 0, executor: Executor | None = None
) -> tuple[Booleans, float]:
    """Which of the first `filled` roots to flip for the lowest dynamic range, and that range.

    Up to 16 roots every flip is tried. With more, the best of a seeded sample is improved by
    flipping one root or two neighbours at a time, so the answer is good but may not be the best.
    """
    filled = integer(filled, "The number of filled roots", 0, np.size(roots))
    random = np.random.default_rng(integer(seed, "The seed", 0))
    rows = (
        flip_choices(filled, 2**filled) if filled <= EXHAUSTIVE else _chirps(roots, filled, random)
    )
    ranges = flip_ranges(roots, rows, executor=executor)
    best = np.argmin(ranges.round(9))  # Rounded, so that the first of two mirror images wins.
    if filled <= EXHAUSTIVE:
        return rows[best], float(ranges[best])
    return _descend(roots, rows[best])


def _chirps(roots: ArrayLike, filled: int, random: np.random.Generator) -> Booleans:
    """Flips after which the share of roots outside the circle rises steadily across the beam.

    That share sets the slope of the field's phase, and so which part of the array feeds each
    direction. Sweeping it spreads the power over the whole array, as a chirp does in time.
    """
    start, stop, offset = random.random((3, _SAMPLE, 1))
    share = np.linspace(start / 2 - _OVERRUN, 1 + _OVERRUN - stop / 2, filled, axis=1)[..., 0]
    share += _ROUGHEST * random.random((_SAMPLE, 1)) * random.normal(size=share.shape)
    # A root goes outside each time that the running total of the share passes a whole number.
    outside = np.diff(np.floor(np.cumsum(share, axis=1) + offset), prepend=0) > 0
    return np.unique(outside ^ (np.abs(np.ravel(roots)[:filled]) > 1), axis=0)


def _ranges(samples: Complexes, turns: Reals, rows: Reals) -> Reals:
    amplitude = np.abs(np.fft.fft(samples * np.exp(1j * (rows @ turns)), axis=1))
    with np.errstate(divide="ignore"):
        return amplitude.max(axis=1) / amplitude.min(axis=1)


def _descend(roots: ArrayLike, row: Booleans) -> tuple[Booleans, float]:
    """Flip the one root or two neighbours that help most, until none do."""
    single = np.eye(len(row), dtype=bool)
    moves = np.vstack([np.zeros(len(row), bool), single, single[1:] | single[:-1]])
    while True:
        ranges = flip_ranges(roots, row ^ moves)
        if not ranges.min() < ranges[0] * (1 - _ROUNDING):
            return row, float(ranges[0])
        row = row ^ moves[np.argmin(ranges)]
