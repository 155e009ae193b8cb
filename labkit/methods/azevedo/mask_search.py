"""Not in the paper: the rules that choose the inputs of `paper.settle` for a mask.

Estimate N, the maxima, the beam's middle and each lobe's level; run the loop; measure; correct.
`design`, at the foot, joins these steps, and step 10 of notebook 03-azevedo derives them. Like
`paper.py` this file needs nothing from labkit, so the two can be copied into a folder together.

`bounds` has a row for each sidelobe region: its two ends in ψ, and its highest level in dB.
"""

from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from .paper import TURN, field, first_samples, gentlest, settle, sidelobes

MET_DB = 0.05  # A miss under this counts as meeting the mask.


def mask_in_psi(beam: ArrayLike, regions: ArrayLike, spacing: float) -> tuple[ndarray, ndarray]:
    """`contour` and `bounds` for a beam of rows (θ°, dB) and regions of rows (θ°, θ°, dB)."""
    points, bounds = np.array(beam, float), np.array(regions, float)
    points[:, 0] = TURN * spacing * np.cos(np.radians(points[:, 0]))
    bounds[:, :2] = TURN * spacing * np.cos(np.radians(bounds[:, :2]))
    psi, db = points[points[:, 0].argsort()].T
    slope = np.diff(db) / np.diff(psi)  # A new point beyond each edge carries on the slope there.
    psi, db = np.r_[psi[0] - 1, psi, psi[-1] + 1], np.r_[db[0] - slope[0], db, db[-1] + slope[-1]]
    return np.array([psi, db]), bounds


def gaps(edges: ndarray, bounds: ndarray) -> ndarray:
    """The distance round the circle from each arc between `edges` to each region; 0 on overlap."""
    start, stop = edges[:-1, None], edges[1:, None]
    apart = np.angle(np.exp(0.5j * (start + stop - bounds[:, 0] - bounds[:, 1])))  # Of the middles.
    return np.maximum(np.abs(apart) - (stop - start + np.abs(bounds[:, 1] - bounds[:, 0])) / 2, 0)


def likely_count(contour: ndarray, bounds: ndarray) -> float:
    """About how many elements the steepest flank needs, by Chebyshev's law of growth."""
    room = gaps(contour[0, [1, -2]], bounds)[0]
    if room.min() < 1e-6:
        raise ValueError("A sidelobe region touches the beam, or the beam's grating lobe.")
    nearer = gaps(contour[0, [1, 1, -2, -2]], bounds)[::2].argmin(axis=0)  # Of the two edges.
    least_db = 6  # The law has no answer for a region that is above the beam's edge.
    drop_db = np.maximum(contour[1, [1, -2]][nearer] - bounds[:, 2], least_db)
    return float(np.max(2 * np.arccosh(10 ** (drop_db / 20)) / room))


def likely_counts(contour: ndarray, bounds: ndarray) -> range:
    """The N worth trying. A generous ripple needs fewer than is likely, and a null needs more."""
    likely = likely_count(contour, bounds)
    return range(int(0.7 * likely), int(2 * likely) + 6)


def lobe_levels(nulls: ndarray, bounds: ndarray) -> ndarray:
    """Each lobe's level: that of the strictest region that it touches, or else of the nearest."""
    gap = gaps(nulls, bounds)
    return np.where(gap == gap.min(axis=1, keepdims=True), bounds[:, 2], np.inf).min(axis=1)


def miss_db(
    weights: ndarray, contour: ndarray, ripple_db: float, bounds: ndarray, slide: float = 0.0
) -> float:
    """How far the pattern would stick out of the mask, if it and its contour moved by `slide`."""
    points = 15 * len(weights)  # At least 15 to a cell, so that no peak falls between two.
    beam = np.linspace(contour[0, 1], contour[0, -2], points) - slide
    regions = np.linspace(bounds[:, 0], bounds[:, 1], points) - slide
    error = 20 * np.log10(np.abs(field(weights, beam))) - np.interp(beam, *contour)
    excess = 20 * np.log10(np.abs(field(weights, regions)) + 1e-15) - bounds[:, 2]
    return float(max(np.abs(error).max() - ripple_db, excess.max()))


def rounds(
    contour: ndarray,
    ripple_db: float,
    bounds: ndarray,
    count: int,
    maxima: int,
    zeros: ndarray,
    steer: bool,
) -> Iterator[tuple[float, ndarray, float]]:
    """For one N and Np: the miss, weights and middle of each run, with a correction in between."""
    middle = (contour[0, 1] + contour[0, -2]) / 2
    nulls = first_samples(contour, middle, maxima, count)[0][maxima:]  # A first guess.
    slides = TURN / count / 2 * np.linspace(-1, 1, 21) ** 3  # Up to half a cell, crowded near zero.
    for _ in range(4):  # One to mend the levels, two for the middle, and one to measure.
        levels_db = lobe_levels(nulls, bounds)
        try:
            weights = settle(contour, middle, maxima, ripple_db, levels_db, zeros, steer)
        except ValueError:
            return
        yield miss_db(weights, contour, ripple_db, bounds), weights, middle
        nulls, _ = sidelobes(weights, middle, maxima - 1)
        if np.all(lobe_levels(nulls, bounds) == levels_db):  # Else mend the levels first.
            slide = min(slides, key=lambda s: miss_db(weights, contour, ripple_db, bounds, s))
            nulls, middle = nulls + slide, middle + slide


def design(
    beam: ArrayLike,
    ripple_db: float,
    regions: ArrayLike,
    nulls_deg: ArrayLike = (),
    spacing: float = 0.5,
    counts: Iterable[int] = (),
) -> tuple[ndarray, ndarray, float]:
    """Positions, weights and their miss in dB: the first to meet the mask, or else the closest.

    `counts` are the numbers of elements to try, by default `likely_counts`.
    """
    contour, bounds = mask_in_psi(beam, regions, spacing)
    zeros, width = TURN * spacing * np.cos(np.radians(nulls_deg)), contour[0, -2] - contour[0, 1]
    likely, best = likely_counts(contour, bounds), (np.inf, np.zeros(0), 0.0, 0)
    steering = (True, False) if zeros.size else (False,)
    for count, more, steer in product(counts or likely, (0, 1, -1, 2), steering):
        maxima = round(width / (TURN / count)) + more  # About one for each cell of the beam.
        if not 1 <= maxima <= count - 2 - zeros.size:  # A beam, and a lobe more than the zeros.
            continue
        runs = rounds(contour, ripple_db, bounds, count, maxima, zeros, steer)
        for miss, weights, middle in runs:
            if miss < best[0]:
                best = miss, weights, middle, maxima - 1
            if miss < MET_DB:
                break
        if best[0] < MET_DB:
            break
    miss, weights, middle, filled = best
    if miss == np.inf:
        raise ValueError("No try settled: allow more elements, or more ripple.")
    positions = spacing * (np.arange(len(weights)) - (len(weights) - 1) / 2)
    return positions, gentlest(weights, middle, filled), miss
