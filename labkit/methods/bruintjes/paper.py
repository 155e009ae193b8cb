"""Bruintjes, Kokkeler and Smit (2016): a shaped planar beam from collapsed distributions.

Seen in one vertical plane, a planar array radiates like a line. Collapse it onto several lines,
shape each line by Orchard and Elliott's method, and find the planar weights that come nearest to
all those lines at once. `design`, at the foot, joins the steps. Equation numbers are the paper's,
and notebook 04-bruintjes derives them.

Positions are (N, 2), in wavelengths, and `basis` has the lattice's two steps as rows. On a line of
spacing d, the direction θ from the zenith is the angle ψ = 2π·d·sin θ on the unit circle.
"""

import numpy as np
from numpy import ndarray

DB = 20 / np.log(10)  # Decibels in one neper.


def collapses(positions: ndarray, basis: ndarray, most: int) -> list[tuple[float, float, ndarray]]:
    """Table 1: each equally spaced collapse of up to `most` places, as (φ°, spacing, places).

    `places` says where on the line each element lands. Erratum: (8) turns the wrong way for (9), so
    use x′ = x·cos φ + y·sin φ. (14) and (16) are written for a rectangular grid. On any lattice,
    x′ is equally spaced along a vector p·b₁ + q·b₂ of the reciprocal lattice: the element (m, n)
    lands in place p·m + q·n, and the spacing is one over the vector's length.
    Departure: the paper's angles end at 90°, as its shapes are symmetric. These go on to 180°.
    """
    steps = np.round((positions - positions[0]) @ np.linalg.inv(basis)).astype(int)
    # A line is at least as long as the array is narrow, which limits p and q.
    narrowest = 2 * np.sqrt(np.linalg.eigvalsh(np.cov(positions.T, bias=True))[0])
    reach = int(np.linalg.norm(basis, axis=1).max() * most / narrowest) + 1
    pairs = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1).T
    x, y = np.linalg.inv(basis) @ pairs.T
    phi, found = np.degrees(np.arctan2(y, x)).round(11) + 0.0, []
    for k in np.flatnonzero((np.gcd(*pairs.T) == 1) & (phi >= 0) & (phi < 180)):
        places = steps @ pairs[k]
        # Ever finer spacings fit any angle, so a line with a third of its places empty is left out.
        if np.ptp(places) < most and np.ptp(places) < 1.5 * len(np.unique(places)):
            found.append((float(phi[k]), float(1 / np.hypot(x[k], y[k])), places - places.min()))
    return sorted(found, key=lambda cut: cut[0])


def contour_db(psi: ndarray, spacing: float, slope: float) -> ndarray:
    """(11): the shape S of one cut, a ramp of `slope` dB a degree that is 0 dB at the zenith."""
    return slope * np.degrees(np.arcsin(np.clip(psi / (2 * np.pi * spacing), -1, 1)))


def level_db(psi: ndarray, a: ndarray, b: ndarray) -> tuple[ndarray, ndarray]:
    """(B.1): the pattern G of the roots exp(a + jb), and its slopes by each a and then each b.

    Each factor is divided by exp(a), which moves a constant into C₁ and makes G even in a.
    """
    turn = psi[..., None] - b
    factors = 2 * (np.cosh(a) - np.cos(turn)) + 1e-300
    slopes = DB * np.concatenate([np.sinh(a) / factors, -np.sin(turn) / factors], axis=-1)
    return 10 * np.log10(factors).sum(axis=-1), slopes


def extrema(a: ndarray, b: ndarray, filled: int, spacing: float, slope: float) -> ndarray:
    """The ψ of the ripple's 2·`filled` + 1 maxima and minima, and then of each sidelobe's peak."""
    beam = np.linspace(b[-1] - 2 * np.pi, b[filled], 200 * (filled + 2))[1:-1]
    rising = np.diff(level_db(beam, a, b)[0] - contour_db(beam, spacing, slope)) > 0
    ripples = beam[1:-1][rising[1:] != rising[:-1]]
    if len(ripples) != 2 * filled + 1:
        raise ValueError("A ripple was lost: ask for a gentler slope or for more ripple.")
    lobes = np.linspace(b[filled:-1], b[filled + 1 :], 61, axis=1)
    return np.append(ripples, lobes[range(len(lobes)), level_db(lobes, a, b)[0].argmax(axis=1)])


def orchard_elliott(
    count: int, spacing: float, slope: float, filled: int, ripple_db: float, sidelobe_db: float
) -> tuple[ndarray, ndarray]:
    """Section 4.3 and Appendix B: the a and b of (20) for one line, by Newton's method.

    The first `filled` roots lie off the circle, in the beam. The rest are nulls, and their angles
    rise from the beam's edge round to its other edge. Levels count from the beam's middle, ψₘ.
    Departure: the paper pins a null at π and turns the pattern afterwards. Here one more equation
    holds ψₘ, midway between the two nulls beside the beam, at the zenith.
    """
    cell = 2 * np.pi / count
    b = cell * (np.append(np.arange(filled) + 0.5, np.arange(filled + 1, count)) - filled / 2)
    a = np.where(np.arange(count - 1) < filled, 0.15 * cell, 0.0)
    ripples, free = 2 * filled + 1, np.r_[:filled, count - 1 : 2 * count - 2]
    for _ in range(100):
        psi = extrema(a, b, filled, spacing, slope)
        level, slopes = level_db(psi, a, b)
        middle, middle_slopes = level_db(np.zeros(1), a, b)
        in_beam = np.arange(len(psi)) < ripples
        shape = contour_db(psi, spacing, slope) + ripple_db * (-1.0) ** np.arange(len(psi))
        error = level - middle - np.where(in_beam, shape, sidelobe_db)
        error[in_beam] -= error[in_beam].mean()  # The constant C₂.
        if np.abs(error).max() < 0.005:
            return a, b
        centring = np.isin(np.arange(len(free) + 1), [2 * filled, len(free) - 1])
        matrix = np.vstack(
            [np.column_stack([(slopes - middle_slopes)[:, free], in_beam]), centring]
        )
        step = np.linalg.solve(matrix, -np.append(error, b[filled] + b[-1] - 2 * np.pi))[:-1]
        step *= min(1, 0.1 * cell / np.abs(step).max())  # A long step would lose a ripple.
        a[:filled], b = a[:filled] + step[:filled], b + step[filled:]
    raise ValueError("Newton's method did not settle on this line.")


def line_weights(roots: ndarray) -> ndarray:
    """(12) and (19): the weights with these roots, scaled so that the field is 1 at the zenith.

    Departure: an FFT of the product round the circle needs none of Appendix C's extra precision.
    Departure: (19) divides by the field's size alone. Dividing by F(0) aligns the phases too.
    """
    circle = np.exp(2j * np.pi * np.arange(len(roots) + 1) / (len(roots) + 1))
    weights = np.fft.fft(np.prod(circle[:, None] - roots, axis=1))
    return weights / weights.sum()


def spreading_matrix(places: list[ndarray]) -> ndarray:
    """(15) to (17): the A of (18). Each place of each line has a 1 for every element in it."""
    return np.vstack([np.arange(line.max() + 1)[:, None] == line for line in places]).astype(float)


def design(
    positions: ndarray,
    basis: ndarray,
    slope: tuple[float, float] = (0.0, 0.0),
    sides: tuple[int, ...] = (1, -1, 1, -1),
    most: int = 57,
    ripple_db: float = 0.1,
    sidelobe_db: float = -30.0,
) -> tuple[ndarray, ndarray]:
    """Section 4's five steps: the positions, and their weights for a beam at the zenith.

    `slope` is the beam's ramp in dB a degree along x and along y. `sides` puts each filled root
    outside (1) or inside (−1) the circle, as in section 5.2; more of them make a wider beam.
    """
    cuts, lines = collapses(positions, basis, most), []
    for phi, spacing, places in cuts:
        # Departure: (11) blends the two slopes linearly in φ. This is the slice of a true plane.
        along = slope[0] * np.cos(np.radians(phi)) + slope[1] * np.sin(np.radians(phi))
        a, b = orchard_elliott(places.max() + 1, spacing, along, len(sides), ripple_db, sidelobe_db)
        a[: len(sides)] *= sides
        lines.append(line_weights(np.exp(a + 1j * b)))
    matrix = spreading_matrix([places for _, _, places in cuts])
    return positions, np.linalg.lstsq(matrix, np.concatenate(lines))[0]  # (18)
