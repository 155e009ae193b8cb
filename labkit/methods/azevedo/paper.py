"""Azevedo (2008): a shaped beam through N samples whose places, sizes and phases are all chosen.

N samples fix the pattern of N equally spaced elements. Put one on each peak, at the level wanted
there, and turn the phases of those in the beam until the dips between them are right too. The peaks
then move a little, so repeat. `design`, at the foot, is that loop. Equation and step numbers are
the paper's, and notebook 03-azevedo derives them.

A direction is ψ = 2π·d·cos θ, which is the paper's βz·d, and the array is centred on the origin.
A `contour` is the beam's shape as two rows: rising ψ, and the level there in dB.
"""

import itertools

import numpy as np
from numpy import ndarray

TURN = 2 * np.pi


def field(weights: ndarray, psi: ndarray) -> ndarray:
    """(1), as a plain sum in place of the paper's FFT: the array factor at any angles."""
    return (
        np.exp(1j * psi[..., None] * (np.arange(len(weights)) - (len(weights) - 1) / 2)) @ weights
    )


def fourier_weights(psi: ndarray, samples: ndarray, count: int) -> ndarray:
    """(1), the other way: `count` weights from equally spaced samples over one whole turn."""
    return np.exp(-1j * np.outer(np.arange(count) - (count - 1) / 2, psi)) @ samples / len(psi)


def lagrange_matrix(nodes: ndarray, psi: ndarray) -> ndarray:
    """(2): the real matrix that takes the samples at the N `nodes` to the field at `psi`.

    With the centring phase taken inside, each factor (x − xᵢ)/(xₙ − xᵢ) is a ratio of two sines.
    """
    between = 2 * np.sin((nodes[:, None] - nodes) / 2) + np.eye(len(nodes))
    chords = 2 * np.sin((psi[:, None] - nodes) / 2)
    chords[chords == 0] = 1e-30  # On a node, this factor cancels itself and silences the rest.
    return chords.prod(axis=1, keepdims=True) / chords / between.prod(axis=1)


def interpolate(nodes: ndarray, samples: ndarray) -> ndarray:
    """Step 3: the N weights whose field passes through the N samples."""
    even = TURN * np.arange(len(nodes)) / len(nodes)
    return fourier_weights(even, lagrange_matrix(nodes, even) @ samples, len(nodes))


def roots_from(weights: ndarray, middle: float) -> ndarray:
    """Step 2: the roots as complex angles ψ, the nearest to the beam's `middle` first."""
    angles = -1j * np.log(np.roots(weights[::-1]) * np.exp(-1j * middle))
    return middle + angles[np.argsort(np.abs(angles.real))]


def sidelobes(weights: ndarray, middle: float, filled: int) -> tuple[ndarray, ndarray]:
    """Steps 2 and 4: the nulls, rising through one turn from the beam, and the peaks between."""
    nulls = middle + np.sort((roots_from(weights, middle)[filled:].real - middle) % TURN)
    lobes = np.linspace(nulls[:-1], nulls[1:], 201, axis=1)
    return nulls, lobes[range(len(lobes)), np.abs(field(weights, lobes)).argmax(axis=1)]


def first_samples(beam: ndarray, sizes: ndarray, levels: ndarray) -> tuple[ndarray, ndarray]:
    """Steps 1 and 2: N angles and samples, with phases of ±π/4 in the beam and ±π/2 outside it.

    Departure: the paper finds the lobes in the truncated Fourier transform, whose number of lobes
    is left to chance. Ours are those of the pattern that is zero at every sample outside the beam.
    """
    count = len(beam) + len(levels) + 1
    nulls = beam[-1] + TURN / count * np.arange(1, len(levels) + 2)
    real = interpolate(np.append(beam, nulls), np.append(sizes, 0 * nulls))
    peaks = (nulls[:-1] + nulls[1:]) / 2
    in_beam = sizes * np.exp(0.25j * np.pi * (-1.0) ** np.arange(len(beam)))
    on_peaks = 1j * np.sign(field(real, peaks).real) * levels
    return np.r_[beam, peaks, nulls[len(nulls) // 2]], np.r_[in_beam, on_peaks, 0]


def with_nulls(nodes: ndarray, samples: ndarray, maxima: int, zeros: ndarray) -> ndarray:
    """Step 7: weights through the beam's samples, with true nulls where the sidelobes only dip.

    The nearest null is moved to each of the prescribed `zeros`.
    """
    beam = nodes[:maxima]
    nulls, _ = sidelobes(interpolate(nodes, samples), beam.mean(), maxima - 1)
    for zero in zeros:
        nulls = np.delete(nulls, np.abs(nulls - zero).argmin())
    nulls = np.append(nulls, zeros)
    return interpolate(np.append(beam, nulls), np.append(samples[:maxima], 0 * nulls))


def ripples(
    weights: ndarray, nulls: ndarray, contour: ndarray, ripple_db: float
) -> tuple[ndarray, float]:
    """Step 5: the beam's maxima and minima in turn, and the middle of the band that they hold."""
    psi = np.linspace(nulls[-1] - TURN, nulls[0], 4001)[1:-1]
    error = 20 * np.log10(np.abs(field(weights, psi))) - np.interp(psi, *contour)
    turns = 1 + np.flatnonzero(np.diff(np.diff(error) > 0))
    first, last = (psi[error > error[turn] - 2 * ripple_db] for turn in turns[[0, -1]])
    return psi[turns], (first[0] + last[-1]) / 2


def phase_step(lagrange: ndarray, samples: ndarray, wanted: ndarray) -> ndarray:
    """(10): the turns, in radians, of the first M samples that bring M minima to sizes `wanted`.

    `lagrange` is the (M, N) `lagrange_matrix` at the minima. Erratum: the inner sum of (9) and (11)
    must run over all N samples. Stopped at M, as printed, it makes B singular.
    """
    terms = lagrange * samples  # A_nk·exp(jπp_n) of (5), with a row for each minimum k.
    total = terms.sum(axis=1)
    b = np.imag(terms[:, : len(wanted)] * total.conj()[:, None])
    return np.linalg.solve(2 * b, np.abs(total) ** 2 - wanted**2)


def gentlest(weights: ndarray, middle: float, filled: int) -> ndarray:
    """(12): of the weights with the same pattern, those with the lowest dynamic range.

    Erratum: there are N − 1 roots, of which Np − 1, not 2Np − 1, can change sides.
    """
    roots, even = roots_from(weights, middle), TURN * np.arange(len(weights)) / len(weights)
    choices = [(root, root.conj()) for root in roots[:filled]] + [(r,) for r in roots[filled:]]
    found = [
        np.fft.fft(np.prod(np.exp(1j * even)[:, None] - np.exp(1j * np.array(chosen)), axis=1))
        for chosen in itertools.product(*choices)
    ]
    best = min(found, key=lambda each: np.abs(each).max() / np.abs(each).min())
    return best / np.abs(best).max()


def design(
    contour: ndarray,
    middle: float,
    maxima: int,
    ripple_db: float,
    sidelobes_db: ndarray,
    zeros: tuple[float, ...] = (),
    spacing: float = 0.5,
    tolerance_db: float = 0.01,
) -> tuple[ndarray, ndarray]:
    """Section 3: the positions and weights for a beam of Np `maxima` about the angle `middle`.

    `sidelobes_db` has each lobe's level, from the beam towards greater ψ and round the circle, so
    there are N = Np + len(sidelobes_db) + 1 elements. The levels count from the contour's 0 dB.
    `zeros` are the angles of prescribed nulls.
    """
    count, levels = maxima + len(sidelobes_db) + 1, 10 ** (sidelobes_db / 20)
    beam = middle + TURN / count * (np.arange(maxima) - (maxima - 1) / 2)
    nodes, samples = first_samples(beam, 10 ** (np.interp(beam, *contour) / 20), levels)
    offsets, pinned = ripple_db * (-1.0) ** np.arange(2 * maxima - 1), np.zeros(0)
    for _ in range(200):
        weights = with_nulls(nodes, samples, maxima, pinned)
        nulls, peaks = sidelobes(weights, middle, maxima - 1)
        psi, centre = ripples(weights, nulls, contour, ripple_db)
        if len(psi) != len(offsets):
            raise ValueError("A ripple was lost: ask for more ripple, or for a gentler contour.")
        # One sample, or one for each prescribed null, is a zero. The highest lobes get the rest.
        silent = pinned if len(pinned) else nulls[[len(nulls) // 2]]
        in_beam, lobes = field(weights, psi), field(weights, peaks) / levels
        held = np.argsort(-np.abs(lobes))[: count - maxima - len(silent)]
        wanted_db = np.append(np.interp(psi, *contour) + offsets, np.zeros(len(held)))
        error_db = np.abs(20 * np.log10(np.abs(np.append(in_beam, lobes[held]))) - wanted_db).max()
        if error_db < tolerance_db and len(pinned) == len(zeros):  # Step 8.
            positions = spacing * (np.arange(count) - (count - 1) / 2)
            return positions, gentlest(weights, middle, maxima - 1)
        # Departure: nothing in the paper holds the beam in place, so slide every sample back.
        slide = 0.0 if len(pinned) else middle - centre
        wanted = 10 ** ((np.interp(psi + slide, *contour) + offsets) / 20)
        nodes = np.r_[psi[::2], peaks[held], silent] + slide  # Steps 4 and 5.
        samples = np.r_[
            (np.sign(in_beam) * wanted)[::2], (np.sign(lobes) * levels)[held], 0 * silent
        ]
        turn = phase_step(lagrange_matrix(nodes, psi[1::2] + slide), samples, wanted[1::2])
        # Departure: the paper goes back when a step destroys a ripple. We cap it at 0.3 radians.
        samples[: maxima - 1] *= np.exp(1j * turn / max(1, np.abs(turn).max(initial=0) / 0.3))
        if error_db < 0.1:  # Nulls are imposed on a rough solution, as the paper advises.
            pinned = middle + (np.array(zeros) - middle) % TURN
    raise ValueError("The iteration did not settle.")
