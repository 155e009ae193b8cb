"""Bruintjes, Kokkeler and Smit (2016): a shaped planar beam from collapsed distributions.

Seen in one vertical plane, a planar array radiates like a line. Collapse it onto several lines,
shape each line by Orchard and Elliott's method, and find the planar weights that come nearest to
all those lines at once. `design` joins the steps. Equation numbers are the paper's, and notebook
04-bruintjes derives them.

Positions are (N, 2), in wavelengths, and `basis` has the lattice's two steps as rows. On a line of
spacing d, the direction θ from the zenith is the angle ψ = 2π·d·sin θ on the unit circle.
"""

import numpy as np
from numpy import ndarray

DB = 20 / np.log(10)  # Decibels in one neper.


def hexagon(rings: int, step: float = 0.5) -> tuple[ndarray, ndarray]:
    """Section 3.3: the positions of a hexagon on a triangular lattice, and the lattice's basis."""
    basis = step * np.array([[1, 0], [0.5, np.sqrt(3) / 2]])
    span = range(-rings, rings + 1)
    steps = [(m, n) for m in span for n in span if abs(m + n) <= rings]
    return np.array(steps) @ basis, basis


def collapses(positions: ndarray, basis: ndarray, most: int) -> list[tuple[float, float, ndarray]]:
    """Table 1: each equally spaced collapse of up to `most` places, as (φ°, spacing, places).

    `places` says where on the line each element lands.
    Erratum: (8) turns the wrong way for (9), and (14) and (16) are for a rectangular grid.
    Departure: the paper's angles end at 90°, as its shapes are symmetric. These go on to 180°.
    """
    inverse = np.linalg.inv(basis)  # Its columns are g₁ and g₂.
    m, n = np.round((positions - positions[0]) @ inverse).astype(int).T
    # A row of k elements along one step covers at least (k − 1)·|p| places, which limits p and q.
    row = min(np.unique(index, return_counts=True)[1].max() for index in (m, n))
    reach, found = most // max(row - 1, 1), []
    for p in range(-reach, reach + 1):
        for q in range(-reach, reach + 1):
            x, y = inverse @ (p, q)
            phi = round(float(np.degrees(np.arctan2(y, x))), 11) + 0.0  # So that 0° is not −1e-15°.
            if np.gcd(p, q) != 1 or not 0 <= phi < 180:
                continue
            places = p * m + q * n
            # Orchard–Elliott feeds every place, so a line with a third of them empty is left out.
            if np.ptp(places) < most and np.ptp(places) < 1.5 * len(np.unique(places)):
                found.append((phi, float(1 / np.hypot(x, y)), places - places.min()))
    return sorted(found, key=lambda cut: cut[0])


def contour_db(psi: ndarray, spacing: float, slope: float) -> ndarray:
    """(11): the shape S of one cut, a ramp of `slope` dB a degree that is 0 dB at the zenith."""
    return slope * np.degrees(np.arcsin(np.clip(psi / (2 * np.pi * spacing), -1, 1)))


def level_db(psi: ndarray, a: ndarray, b: ndarray) -> ndarray:
    """(B.1): the level G of the roots exp(a + jb), up to a constant."""
    return 10 * np.log10(2 * (np.cosh(a) - np.cos(psi[..., None] - b))).sum(axis=-1)


def first_guess(count: int, filled: int) -> tuple[ndarray, ndarray]:
    """The a and b of a uniform line's roots, with `filled` of them moved into the beam."""
    lobe = 2 * np.pi / count
    b = lobe * (np.append(np.arange(filled) + 0.5, np.arange(filled + 1, count)) - filled / 2)
    lift = 0.15 * lobe  # Off the circle, so that these nulls are filled, yet still dip clearly.
    return np.where(np.arange(count - 1) < filled, lift, 0.0), b


def extrema(a: ndarray, b: ndarray, filled: int, spacing: float, slope: float) -> ndarray:
    """The ψ of the ripple's 2·`filled` + 1 crests and troughs, and then of each sidelobe's peak."""
    beam = np.linspace(b[-1] - 2 * np.pi, b[filled], 50 * (filled + 2))[1:-1]
    rising = np.diff(level_db(beam, a, b) - contour_db(beam, spacing, slope)) > 0
    ripples = beam[1:-1][rising[1:] != rising[:-1]]
    if len(ripples) != 2 * filled + 1:
        raise ValueError("A ripple was lost: ask for a gentler slope or for more ripple.")
    lobes = np.linspace(b[filled:-1], b[filled + 1 :], 21, axis=1)[:, 1:-1]
    return np.append(ripples, lobes[range(len(lobes)), level_db(lobes, a, b).argmax(axis=1)])


def errors_db(
    level: ndarray, contour: ndarray, filled: int, ripple_db: float, sidelobe_db: float
) -> ndarray:
    """How far the `level` at each extremum lies above its target."""
    ripples = 2 * filled + 1
    beam = (level - contour)[:ripples] - ripple_db * (-1.0) ** np.arange(ripples)
    return np.append(beam - beam.mean(), level[ripples:] - sidelobe_db)  # C₂ cancels the mean.


def derivatives(psi: ndarray, a: ndarray, b: ndarray, filled: int) -> ndarray:
    """A row for each ψ: ∂G/∂a of each filled root, and then ∂G/∂b of every root."""
    turn = psi[:, None] - b
    factors = 2 * (np.cosh(a) - np.cos(turn))
    return DB * np.hstack([(np.sinh(a) / factors)[:, :filled], -np.sin(turn) / factors])


def newton_step(
    psi: ndarray, error: ndarray, a: ndarray, b: ndarray, filled: int
) -> tuple[ndarray, ndarray]:
    """The a and b after one step towards no `error` at the extrema `psi`, with the beam centred.

    Departure: the paper pins a null at π. Here the last equation holds ψₘ at the zenith instead.
    """
    jacobian = derivatives(psi, a, b, filled) - derivatives(np.zeros(1), a, b, filled)
    lift = np.arange(len(psi)) < 2 * filled + 1  # The column of C₂: 1 in the beam, 0 outside.
    centring = np.zeros(len(psi) + 1)
    centring[[2 * filled, -2]] = 1  # The columns of b[filled] and b[-1], the beam's two nulls.
    matrix = np.vstack([np.column_stack([jacobian, lift]), centring])
    step = np.linalg.solve(matrix, -np.append(error, b[filled] + b[-1] - 2 * np.pi))[:-1]
    lobe = 2 * np.pi / (len(b) + 1)
    step *= min(1, 0.25 * lobe / np.abs(step).max())  # A long step would lose a ripple.
    return np.append(a[:filled] + step[:filled], a[filled:]), b + step[filled:]


def orchard_elliott(
    count: int, spacing: float, slope: float, filled: int, ripple_db: float, sidelobe_db: float
) -> tuple[ndarray, ndarray]:
    """Section 4.3 and Appendix B: the a and b of (20) for one line, by Newton's method."""
    a, b = first_guess(count, filled)
    for _ in range(50):
        psi = extrema(a, b, filled, spacing, slope)
        level = level_db(psi, a, b) - level_db(np.zeros(1), a, b)
        error = errors_db(level, contour_db(psi, spacing, slope), filled, ripple_db, sidelobe_db)
        if np.abs(error).max() < ripple_db / 10:
            return a, b
        a, b = newton_step(psi, error, a, b, filled)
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
    outside (1) or inside (−1) the circle. `ripple_db` and `sidelobe_db` are asked of each line.
    Departure: Table 1 also uses lines of 71 and 85 places. They raise sidelobes: we stop at 57.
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


def held_radius(rings: int, filled: int) -> float:
    """Not in the paper: the sin θ out to which a hexagon's beam keeps its shape, to ±0.7 dB."""
    lobes = {2: 1.3, 4: 2.1, 6: 3.4, 8: 4.5}[filled]  # As measured on the plane.
    longest_shadow = rings + 0.5  # In wavelengths. Its lobes are the narrowest, 1/length wide.
    return lobes / longest_shadow


def skirt_radius(rings: int, filled: int) -> float:
    """Not in the paper: the sin θ at which a hexagon's beam is down to its sidelobes."""
    lobes = filled / 2 + 1.45  # A quarter of a lobe short of the first null.
    shortest_shadow = 0.433 * (2 * rings + 1)  # Rows √3/4 apart. Its lobes are the widest.
    return lobes / shortest_shadow


def sizes(beam_deg: float, side_deg: float) -> tuple[int, int, int]:
    """Not in the paper: `rings`, `filled` and `most` of the least hexagon that best fits a mask."""
    furthest_deg = 60  # The skirt must end well inside the horizon.
    clearance = 0.55  # Cuts of order 4 pass this near to a copy of the beam, and must not graze it.
    large = 10  # Rings. From here on, order 3 has too few equations to fix the weights.
    inner, outer = np.sin(np.radians([beam_deg, min(side_deg, furthest_deg)]))
    trials = []
    for rings in range(3, 21):
        for filled in (2, 4, 6, 8):  # The cuts of a wider beam disagree too much.
            skirt = skirt_radius(rings, filled)
            miss = max(inner - held_radius(rings, filled), skirt - outer, 0)
            order = 4 if skirt <= clearance or rings >= large else 3
            trials.append((miss, rings, filled, 2 * rings * order + 1))
    return min(trials)[1:]
