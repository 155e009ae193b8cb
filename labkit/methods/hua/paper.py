"""Hua, Li and Shi (2014): alternating projection for a large planar array on any lattice.

In the lattice's own coordinates the array factor is an FFT of the weights. Go back and forth:
transform, push the samples that break the mask inside it, transform back, and keep only what falls
on the aperture. `design`, at the foot, is that loop. Equation and step numbers are the paper's, and
notebook 05-hua derives them.

`basis` has the lattice's two steps d₁ and d₂ as rows, in wavelengths. An element at m·d₁ + n·d₂ has
the phase 2π(m·p + n·q), where p = (u, v)·d₁ and q = (u, v)·d₂: that is (15) and (11) in one step.
The elements are isotropic, as in the paper's examples. Bounds are on the field, not in dB.
"""

import numpy as np
from numpy import ndarray


def lattice_indices(positions: ndarray, basis: ndarray) -> ndarray:
    """(1): the whole numbers m and n of each element, as (N, 2)."""
    # An even count centred on the origin lies at half steps, which must all round the same way.
    return np.floor(positions @ np.linalg.inv(basis) + 0.25).astype(int)


def directions(basis: ndarray, size: int) -> tuple[ndarray, ndarray]:
    """(16): the u and the v that each FFT sample stands for, with shape (9, size, size).

    Sample (k, l) lies at p = k/size and q = l/size. The array factor repeats whenever p or q grows
    by 1, so the sample is also each of its copies in the eight periods round about.
    Erratum: the paper points to (13) for this step.
    """
    p, q = np.meshgrid(np.fft.fftfreq(size), np.fft.fftfreq(size), indexing="ij")
    shift_p, shift_q = np.mgrid[-1:2, -1:2].reshape(2, 9, 1, 1)
    u, v = np.tensordot(np.linalg.inv(basis), [p + shift_p, q + shift_q], axes=1)
    return u, v


def fold(u: ndarray, v: ndarray, lower: ndarray, upper: ndarray) -> tuple[ndarray, ndarray]:
    """Step 2: Mₗ and Mᵤ at each sample, from the mask's bounds at its `directions`.

    Departure: the paper does not say what to do with a sample that is several visible directions,
    or none. Here it keeps the tightest of their bounds, and always that of its copy nearest to the
    beam. So carry the outermost bound on past the horizon: left free, that region slows the loop.
    """
    radius = np.hypot(u, v)
    counted = (radius <= 1) | (radius == radius.min(axis=0))
    return np.where(counted, lower, 0).max(axis=0), np.where(counted, upper, np.inf).min(axis=0)


def array_factor(indices: ndarray, currents: ndarray, shape: tuple[int, ...]) -> ndarray:
    """(10) and (12): the K×L samples of the array factor, as the IDFT of the padded currents."""
    table = np.zeros(shape, complex)
    table[indices[:, 0], indices[:, 1]] = currents
    return np.fft.ifft2(table, norm="forward")


def overshoot(iteration: int, most: int, gamma: float = 2.0) -> float:
    """The Q of (13), which falls from 10 at the first iteration to 1 at iteration `most`.

    >>> overshoot(0, 8000), round(overshoot(4000, 8000), 3), overshoot(8000, 8000)
    (10.0, 5.623, 1.0)
    """
    return float(10 ** (1 - (iteration / most) ** gamma))


def project(pattern: ndarray, lower: ndarray, upper: ndarray, q: float, zeta: float) -> ndarray:
    """(13): move each sample that is outside its bounds to a level inside, and keep its phase.

    Erratum: as printed, the level is (Mᵤ/Q)^ζ. On fields that lies above any bound under 0.1, for
    ζ = 0.5, so the sidelobes would rise. Here ζ applies to Q alone. Q = 1 is plain clipping.
    """
    size = np.abs(pattern)
    level = np.where(size > upper, upper / q**zeta, np.where(size < lower, lower * q**zeta, size))
    # Departure: in a narrow band the overshoot would pass the opposite bound, so it stops there.
    return np.clip(level, lower, upper) * np.where(size > 0, np.sign(pattern), 1)


def aperture_currents(indices: ndarray, pattern: ndarray) -> ndarray:
    """Step 6: the DFT of the pattern, with everything outside the aperture thrown away."""
    return np.fft.fft2(pattern, norm="forward")[indices[:, 0], indices[:, 1]]


def design(
    positions: ndarray,
    basis: ndarray,
    lower: ndarray,
    upper: ndarray,
    zeta: float = 0.5,
    gamma: float = 2.0,
    most: int = 8000,
) -> tuple[ndarray, ndarray]:
    """Steps 3 to 7: the positions, (N, 2), and their weights for a beam that is 1 at broadside.

    `lower` and `upper` come from `fold`. The loop ends when no FFT sample is outside them, or after
    `most` iterations. Between the samples the pattern may still be outside, most of all where the
    mask has a step.
    """
    indices = lattice_indices(positions, basis)
    currents = np.ones(len(positions), complex)  # As in section 4.
    for iteration in range(most):
        currents = currents / currents.sum()  # (13) takes the normalised pattern.
        pattern = array_factor(indices, currents, upper.shape)
        size = np.abs(pattern)
        if np.all((lower <= size * (1 + 1e-9)) & (size <= upper * (1 + 1e-9))):
            break
        moved = project(pattern, lower, upper, overshoot(iteration, most, gamma), zeta)
        currents = aperture_currents(indices, moved)
    return positions, currents
