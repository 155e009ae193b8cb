"""Hua, Li and Shi (2014): alternating projection for a large planar array on any lattice.

In the lattice's own coordinates the array factor is an FFT of the currents. Go back and forth:
transform, push the samples that break the mask inside it, transform back, and keep only what falls
on the aperture. `iterate` is that loop, and `design` takes a mask through it. Equation numbers are
the paper's, and notebook 05-hua derives them.

`basis` has the lattice's two steps d₁ and d₂ as rows, in wavelengths. An element at m·d₁ + n·d₂ has
the phase 2π(m·p + n·q), where p = (u, v)·d₁ and q = (u, v)·d₂: that is (15) and (11) in one step.
The elements are isotropic, as in the paper's examples. A `mask` is a function of the arrays u and v
that returns the lower and the upper bound there, as fields, for a beam of 1.
"""

from collections.abc import Callable

import numpy as np
from numpy import ndarray
from scipy import fft, ndimage

Pair = tuple[float, float]


def lattice_basis(d1: float, d2: float, angle_deg: float) -> ndarray:
    """The steps d₁, along x, and d₂, at an angle to it, as the rows of a matrix."""
    angle = np.radians(angle_deg)
    return np.array([[d1, 0], [d2 * np.cos(angle), d2 * np.sin(angle)]])


def circular_aperture(basis: ndarray, diameter: float) -> ndarray:
    """(1): the positions, as (N, 2), of the lattice's points in a circle round the origin."""
    reciprocal = np.linalg.inv(basis).T
    reach = int(np.ceil(diameter / 2 * np.linalg.norm(reciprocal, axis=1).max()))
    steps = range(-reach, reach + 1)
    points = np.array([(m, n) for n in steps for m in steps]) @ basis
    return points[np.linalg.norm(points, axis=1) <= diameter / 2 + 1e-9]


def lattice_indices(positions: ndarray, basis: ndarray) -> ndarray:
    """(1) backwards: the whole numbers m and n of each element, as (N, 2)."""
    # An even count centred on the origin lies at half steps, which must all round the same way.
    return np.floor(positions @ np.linalg.inv(basis) + 0.25).astype(int)


def array_factor(indices: ndarray, currents: ndarray, shape: tuple[int, ...]) -> ndarray:
    """(10) and (12): the samples of the array factor, as the IDFT of the padded currents."""
    table = np.zeros(shape, complex)
    table[indices[:, 0], indices[:, 1]] = currents
    return fft.ifft2(table, norm="forward")  # "forward" leaves the division to the forward DFT.


def aperture_currents(indices: ndarray, pattern: ndarray) -> ndarray:
    """The nearest currents: the pattern's DFT, with all that is off the aperture thrown away."""
    return fft.fft2(pattern, norm="forward")[indices[:, 0], indices[:, 1]]


def overshoot(iteration: int, most: int, gamma: float = 2.0) -> float:
    """The Q of (13), which falls from 10 at the first iteration to 1 at iteration `most`."""
    return float(10 ** (1 - (iteration / most) ** gamma))


def project(pattern: ndarray, lower: ndarray, upper: ndarray, big_q: float, zeta: float) -> ndarray:
    """(13): move each sample that is outside its bounds to a level inside, and keep its phase.

    Erratum: as printed, the level is (Mᵤ/Q)^ζ. On fields that lies above any bound under 0.1, for
    ζ = 0.5, so the sidelobes would rise. Here ζ applies to Q alone. Q = 1 is plain clipping.
    """
    size, factor = np.abs(pattern), big_q**zeta
    level = np.where(size > upper, upper / factor, np.where(size < lower, lower * factor, size))
    # Departure: in a narrow band the overshoot would pass the opposite bound, so it stops there.
    level = np.clip(level, lower, upper)
    return level * np.where(size > 0, np.sign(pattern), 1)  # The sign of z is z/|z|.


def steer(positions: ndarray, currents: ndarray, beam: Pair) -> ndarray:
    """The weights that move the currents' whole pattern from the zenith to `beam`, (u₀, v₀)."""
    return currents * np.exp(-2j * np.pi * (positions @ beam))


def directions(basis: ndarray, size: int, beam: Pair = (0, 0)) -> tuple[ndarray, ndarray]:
    """(16): the u and the v that each FFT sample stands for, with shape (9, size, size).

    Sample (k, l) lies at p = k/size and q = l/size, counted from the beam. The array factor repeats
    whenever p or q grows by 1, so the sample is also its copies in the eight periods round about.
    Erratum: the paper points to (13) for this step.
    """
    p, q = np.meshgrid(fft.fftfreq(size), fft.fftfreq(size), indexing="ij")
    shifts = [(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1)]
    p, q = np.array([p + i for i, _ in shifts]), np.array([q + j for _, j in shifts])
    b1, b2 = np.linalg.inv(basis).T
    return beam[0] + p * b1[0] + q * b2[0], beam[1] + p * b1[1] + q * b2[1]


def fold(u: ndarray, v: ndarray, lower: ndarray, upper: ndarray) -> tuple[ndarray, ndarray]:
    """Mₗ and Mᵤ at each sample, from the mask's bounds at its `directions`.

    Departure: the paper does not say what to do with a sample that is several visible directions,
    or none. Here it keeps the tightest of their bounds, and always that of its copy nearest to the
    zenith. So carry the outermost bound on past the horizon: left free, that region slows the loop.
    """
    radius = np.hypot(u, v)
    counted = (radius <= 1) | (radius == radius.min(axis=0))
    return np.where(counted, lower, 0).max(axis=0), np.where(counted, upper, np.inf).min(axis=0)


def fft_size(indices: ndarray, per_lobe: int = 8) -> int:
    """K: `per_lobe` samples for each row or column. Departure: the paper always takes 1024."""
    span = np.ptp(indices, axis=0).max() + 1
    return fft.next_fast_len(int(per_lobe * span))


def tighten(lower: ndarray, upper: ndarray, margin_db: float) -> tuple[ndarray, ndarray]:
    """Departure: grow each region by a sample, and lower the sidelobes' bounds by a margin.

    The paper holds the mask at its samples only. This holds it between them too.
    """
    lower = ndimage.maximum_filter(lower, size=3, mode="wrap")
    upper = ndimage.minimum_filter(upper, size=3, mode="wrap")
    sidelobes = (lower == 0) & (upper < 1)
    return lower, np.where(sidelobes, upper * 10 ** (-margin_db / 20), upper)


def iterate(
    indices: ndarray,
    lower: ndarray,
    upper: ndarray,
    most: int = 8000,
    zeta: float = 0.5,
    normalise: bool | None = None,
    watch: Callable | None = None,
) -> tuple[ndarray, int]:
    """The paper's loop: the currents, and the iterations taken, which are `most` if it gave up.

    `normalise` holds the field at the beam to 1: by default, unless the beam is shaped.
    `watch` is given each iteration's number, currents and count of samples outside the mask.
    """
    # Departure: a shaped beam starts from its lower bound, which then sets its scale as well.
    shaped = lower.any()
    currents = aperture_currents(indices, lower) if shaped else np.ones(len(indices))
    normalise = not shaped if normalise is None else normalise
    floor, ceiling = lower * (1 - 1e-9), upper * (1 + 1e-9)  # Rounding is no miss.
    for iteration in range(most + 1):
        if normalise:
            currents = currents / currents.sum()  # The field at the beam is now 1.
        pattern = array_factor(indices, currents, upper.shape)
        size = np.abs(pattern)
        outside = np.count_nonzero((size < floor) | (size > ceiling))
        if watch:
            watch(iteration, currents, outside)
        if not outside or iteration == most:
            break
        moved = project(pattern, lower, upper, overshoot(iteration, most), zeta)
        currents = aperture_currents(indices, moved)
    return currents, iteration


def design(
    positions: ndarray,
    basis: ndarray,
    mask: Callable,
    beam: Pair = (0, 0),
    per_lobe: int = 8,
    margin_db: float = 0.5,
    most: int = 8000,
) -> tuple[ndarray, int]:
    """The whole method: the weights, on the mask's own scale, and the iterations taken."""
    indices = lattice_indices(positions, basis)
    u, v = directions(basis, fft_size(indices, per_lobe), beam)
    lower, upper = fold(u, v, *mask(u, v))
    lower, upper = tighten(lower, upper, margin_db)
    currents, iterations = iterate(indices, lower, upper, most)
    return steer(positions, currents, beam), iterations


def worst_miss(positions: ndarray, weights: ndarray, mask: Callable) -> tuple[float, float, float]:
    """By direct summation: the most dB by which the pattern is outside the mask, and its u, v."""
    axis = np.linspace(-1, 1, 801)
    along_u = np.exp(2j * np.pi * np.outer(axis, positions[:, 0]))
    along_v = np.exp(2j * np.pi * np.outer(axis, positions[:, 1]))
    size = np.abs((along_u * weights) @ along_v.T) + 1e-15
    u, v = np.meshgrid(axis, axis, indexing="ij")
    lower, upper = mask(u, v)
    ratio = np.where(np.hypot(u, v) <= 1, np.maximum(size / upper, lower / size), 0)
    at = ratio.argmax()
    return float(20 * np.log10(ratio.max())), float(u.flat[at]), float(v.flat[at])
