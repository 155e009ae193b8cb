"""Azevedo (2008): a shaped beam through N samples whose places, sizes and phases are all chosen.

N samples fix the pattern of N equally spaced elements. Put one on each peak, at the level wanted
there, and turn the phases of those in the beam until the dips between them are right too. The peaks
then move a little, so repeat. `settle` is that loop. Equations and stages carry the paper's
numbers, and notebook 03-azevedo derives them. The paper takes N and the levels as given:
`mask_search.py`, beside this file, chooses them for a mask.

A direction is ψ = 2π·d·cos θ, which is the paper's βz·d, and the array is centred on the origin.
A `contour` is the beam's shape as two rows: rising ψ, and the level there in dB.
"""

from itertools import pairwise

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

TURN = 2 * np.pi


def field(weights: ndarray, psi: ndarray) -> ndarray:
    """(1), as a polynomial in place of the paper's FFT: the array factor at any angles."""
    return np.polyval(weights[::-1], np.exp(1j * psi)) * np.exp(-0.5j * (len(weights) - 1) * psi)


def lagrange_matrix(nodes: ndarray, psi: ndarray) -> ndarray:
    """(2): the real matrix that takes the samples at the N `nodes` to the field at `psi`.

    With the centring phase taken inside, each factor (z − zᵢ)/(zₙ − zᵢ) is a ratio of two sines.
    """
    between = 2 * np.sin((nodes[:, None] - nodes) / 2) + np.eye(len(nodes))
    chords = 2 * np.sin((psi[:, None] - nodes) / 2)
    chords[chords == 0] = 1e-30  # On a node, this factor cancels itself and silences the rest.
    return chords.prod(axis=1, keepdims=True) / chords / between.prod(axis=1)


def interpolate(nodes: ndarray, samples: ndarray) -> ndarray:
    """Stage 3: the N weights whose field passes through the N samples, by (2) and then (1)."""
    count = len(nodes)
    even, places = TURN * np.arange(count) / count, np.arange(count) - (count - 1) / 2
    return np.exp(-1j * np.outer(places, even)) @ lagrange_matrix(nodes, even) @ samples / count


def roots_from(weights: ndarray, middle: float) -> ndarray:
    """Stage 2: the roots as complex angles ψ, the nearest to the beam's `middle` first."""
    angles = -1j * np.log(np.roots(weights[::-1]) * np.exp(-1j * middle))
    return middle + angles[np.argsort(np.abs(angles.real))]


def sidelobes(weights: ndarray, middle: float, filled: int) -> tuple[ndarray, ndarray]:
    """Stages 2 and 4: the nulls, rising through one turn from the beam, and the peaks between."""
    nulls = middle + np.sort((roots_from(weights, middle)[filled:].real - middle) % TURN)
    if np.any(np.diff(nulls) < 1e-6):
        raise ValueError("A sidelobe was lost: two nulls have merged.")
    lobes = np.linspace(nulls[:-1], nulls[1:], 201, axis=1)
    return nulls, lobes[range(len(lobes)), np.abs(field(weights, lobes)).argmax(axis=1)]


def first_samples(
    contour: ndarray, middle: float, maxima: int, count: int
) -> tuple[ndarray, ndarray]:
    """Stages 1 and 2: N equally spaced angles, and samples with phases of ±π/4 in the beam.

    Departure: the paper finds its first sidelobes in the truncated Fourier transform, whose number
    of lobes is left to chance. We start with zeros outside the beam, which fixes that number.
    """
    nodes = middle + TURN / count * (np.arange(count) - (maxima - 1) / 2)
    sizes = 10 ** (np.interp(nodes, *contour) / 20) * (np.arange(count) < maxima)
    return nodes, sizes * np.exp(0.25j * np.pi * (-1.0) ** np.arange(count))


def with_nulls(nodes: ndarray, samples: ndarray, maxima: int, zeros: ndarray) -> ndarray:
    """Stage 7: weights through the beam's samples, with true nulls where the sidelobes only dip.

    The nearest null is moved to each of the prescribed `zeros`.
    """
    beam = nodes[:maxima]
    nulls, _ = sidelobes(interpolate(nodes, samples), beam.mean(), maxima - 1)
    for zero in zeros:
        nulls = np.delete(nulls, np.abs(nulls - zero).argmin())
    nulls = np.append(nulls, zeros)
    return interpolate(np.append(beam, nulls), np.append(samples[:maxima], 0 * nulls))


def ripples(
    weights: ndarray, beam: ndarray, nulls: ndarray, contour: ndarray, ripple_db: float
) -> tuple[ndarray, float]:
    """Stage 5: the ripple's maxima and minima in turn, and the middle of the band that they hold.

    A minimum lies between each two of the `beam`'s samples, and a maximum on each side of it.
    """
    psi = np.linspace(nulls[-1] - TURN, nulls[0], 4001)[1:-1]
    error = 20 * np.log10(np.abs(field(weights, psi))) - np.interp(psi, *contour)
    dips = [a + error[a : b + 1].argmin() for a, b in pairwise(np.searchsorted(psi, beam))]
    tops = [a + error[a : b + 1].argmax() for a, b in pairwise([0, *dips, len(psi)])]
    turns = np.sort(dips + tops)
    if np.any(np.diff(turns) < 2):
        raise ValueError("A ripple was lost: ask for more ripple, or for a gentler contour.")
    first, last = (psi[error > error[turn] - 2 * ripple_db] for turn in turns[[0, -1]])
    return psi[turns], (first[0] + last[-1]) / 2


def phase_step(lagrange: ndarray, samples: ndarray, wanted: ndarray) -> ndarray:
    """(10): the turns, in radians, of the first M samples that bring M minima to sizes `wanted`.

    `lagrange` is the (M, N) `lagrange_matrix` at the minima. Erratum: the inner sum of (9) and (11)
    must run over all N samples. Stopped at M, as printed, it makes B singular.
    """
    terms = lagrange * samples  # The terms of (5), with a row for each minimum.
    total = terms.sum(axis=1)
    b = np.imag(terms[:, : len(wanted)] * total.conj()[:, None])
    return np.linalg.solve(2 * b, np.abs(total) ** 2 - wanted**2)


def settle(
    contour: ndarray,
    middle: float,
    maxima: int,
    ripple_db: float,
    levels_db: ndarray,
    zeros: ArrayLike = (),
    steer: bool = False,
    tolerance_db: float = 0.01,
) -> ndarray:
    """Section 3: N = Np + len(levels_db) + 1 weights, for a beam of Np `maxima` about `middle`.

    `levels_db` has each lobe's level, from the beam towards greater ψ and round the circle.
    Prescribed nulls, at the angles `zeros`, may pull the beam aside unless `steer` is set.
    Departure: stage 8 advises taking the beam's samples from Fa1, the pattern before stage 7 has
    restored its nulls. We take every sample from Fa, the pattern after.
    """
    count, levels = maxima + len(levels_db) + 1, 10 ** (levels_db / 20)
    nodes, samples = first_samples(contour, middle, maxima, count)
    offsets = ripple_db * (-1.0) ** np.arange(2 * maxima - 1)  # Up at maxima, down at minima.
    pinned = np.zeros(0)  # The prescribed nulls that are in force: none at first.
    most_turn = 0.3  # Radians. The linear equations of stage 6 hold only for small turns.
    in_place = 0.003  # Radians. A beam this near to `middle` needs no further slide.
    rough_db = 0.1  # Nulls are imposed on a solution this rough, as the paper advises.
    for _ in range(60):
        # Look at the pattern: stage 7, and then the places of its extrema.
        weights = with_nulls(nodes, samples, maxima, pinned)
        nulls, peaks = sidelobes(weights, middle, maxima - 1)
        psi, centre = ripples(weights, nodes[:maxima], nulls, contour, ripple_db)
        # Departure: nothing in the paper holds the beam in place, so we slide it back.
        # Departure: the paper's spare sample is in the null near ψ = ±π. Ours is in the middle
        # null, and slides too. `steer`, also ours, keeps one when nulls are prescribed.
        slide, spare = middle - centre, nulls[[len(nulls) // 2]]
        if len(pinned) and steer:
            spare = nulls[[np.abs(nulls[:, None] - pinned).min(axis=1).argmax()]]
        elif len(pinned):
            slide, spare = 0.0, np.zeros(0)
        silent = np.append(spare + slide, pinned)  # The places of the samples that are zero.
        # Stage 8: compare each extremum with its wanted size. The highest lobes get samples.
        wanted = 10 ** ((np.interp(psi + slide, *contour) + offsets) / 20)
        in_beam, lobes = field(weights, psi) / wanted, field(weights, peaks) / levels
        held = np.argsort(-np.abs(lobes))[: count - maxima - len(silent)]
        error_db = np.abs(20 * np.log10(np.abs(np.append(in_beam, lobes[held])))).max()
        if error_db < tolerance_db and abs(slide) < in_place and len(pinned) == np.size(zeros):
            return weights
        # Stages 4 and 5: a sample on each peak, with the wanted size and the pattern's phase.
        nodes = np.r_[psi[::2] + slide, peaks[held] + slide, silent]
        on_tops, on_peaks = (np.sign(in_beam) * wanted)[::2], (np.sign(lobes) * levels)[held]
        samples = np.r_[on_tops, on_peaks, 0 * silent]
        # Stage 6. Departure: the paper goes back if a turn destroys a ripple. We cap the turn.
        turn = phase_step(lagrange_matrix(nodes, psi[1::2] + slide), samples, wanted[1::2])
        samples[: maxima - 1] *= np.exp(1j * turn / max(1, np.abs(turn).max(initial=0) / most_turn))
        if error_db < rough_db:
            pinned = middle + (np.asarray(zeros) - middle) % TURN
    raise ValueError("The iteration did not settle.")


def gentlest(weights: ndarray, middle: float, filled: int) -> ndarray:
    """(12): of the weights with the same pattern, those with the lowest dynamic range.

    Erratum: there are N − 1 roots, of which Np − 1, not 2Np − 1, can change sides.
    """
    roots, free = np.exp(1j * roots_from(weights, middle)), min(filled, 14)  # 2¹⁴ are enough.
    z = np.exp(1j * TURN * np.arange(len(weights)) / len(weights))
    values = np.prod(z[:, None] - roots[free:], axis=1)[None]
    for root in roots[:free]:  # Each doubles the rows: as it is, and flipped.
        values = np.vstack([values * (z - root), values * (z - 1 / root.conj())])
    found = np.fft.fft(values)
    best = found[(np.abs(found).max(axis=1) / np.abs(found).min(axis=1)).argmin()]
    return best / np.abs(best).max()
