"""Liu, Nie and Liu (2010): a shaped power pattern from few, unequally spaced elements.

The method has three steps. Fit a power pattern to the mask for equally spaced elements; factorise
it into a field; and find fewer elements with nearly the same field by the matrix pencil. `design`,
at the foot, joins them. Equation numbers are the paper's, and notebook 01-liu derives them.

Lengths are in wavelengths. A direction is u = cos θ, the paper's η, and ψ = 2π·d·u is the paper's
u. The mask is lower ≤ P ≤ U on the power, with U finite everywhere and lower = 0 outside the beam.
"""

import numpy as np
from numpy import ndarray


def sample_mask(regions: list[tuple], step: float = 0.004) -> tuple[ndarray, ndarray, ndarray]:
    """Directions u, at most `step` apart, and the lower and upper bounds on the power in each.

    A region is (from θ°, to θ°, lower dB, upper dB). A bound is a number, a function of θ°, or
    −inf for no lower bound. Where regions meet the stricter bound holds, and in none it is 0 dB.
    """
    edges = np.cos(np.radians([region[:2] for region in regions]))
    u = np.union1d(np.linspace(-1, 1, int(np.ceil(2 / step)) + 1), edges)
    lower_db, upper_db = np.full(len(u), -np.inf), np.zeros(len(u))
    for ends, region in zip(edges, regions, strict=True):
        inside = (ends.min() <= u) & (u <= ends.max())
        theta = np.degrees(np.arccos(u[inside]))
        low, high = (bound(theta) if callable(bound) else bound for bound in region[2:])
        lower_db[inside] = np.maximum(lower_db[inside], low)
        upper_db[inside] = np.minimum(upper_db[inside], high)
    return u, 10 ** (lower_db / 10), 10 ** (upper_db / 10)


def sampling_matrix(psi: ndarray, m: int) -> ndarray:
    """(6): the matrix S(ψ − ψₗ), which turns the 2M − 1 power samples Pₗ into P(ψ)."""
    count = 2 * m - 1
    turns = psi[:, None] / (2 * np.pi) - np.arange(1 - m, m) / count
    turns -= np.round(turns)  # S repeats every turn, and sinc gives it its limit S(0) = 1.
    return np.sinc(count * turns) / np.sinc(turns)


def fit_power(psi: ndarray, lower: ndarray, upper: ndarray, m: int) -> ndarray | None:
    """(7): the power samples nearest to the middle of the beam's bounds; None if none are found.

    Departure: (7) takes any target T. This one is fixed, at the (L + U)/2 of the first example.
    """
    import cvxpy as cp

    samples, matrix, beam = cp.Variable(2 * m - 1), sampling_matrix(psi, m), lower > 0
    error = matrix[beam] @ samples - (lower + upper)[beam] / 2
    # Dividing by U changes no bound, but makes the solver as careful at −40 dB as at the peak.
    relative = (matrix / upper[:, None]) @ samples
    # Departure: (7) bounds visible directions only, but (9) needs P ≥ 0 all round the circle.
    circle = sampling_matrix(np.linspace(-np.pi, np.pi, 64 * m), m) @ samples
    bounds = [relative >= lower / upper, relative <= 1, circle >= 0]
    problem = cp.Problem(cp.Minimize(cp.norm(error)), bounds)
    try:
        problem.solve(solver=cp.CLARABEL)
    except cp.SolverError:  # It can fail to prove that there is no solution.
        return None
    # At its iteration limit the solver leaves a value too, which need not keep the bounds.
    return samples.value if problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE) else None


def fewest_samples(psi: ndarray, lower: ndarray, upper: ndarray) -> ndarray:
    """The power samples of (7) for the least M that has any."""
    if not lower.any() or (lower >= upper).any():
        raise ValueError("The mask needs a beam, with room between its lower and upper bounds.")
    most = int(2 * np.pi / (10 * np.diff(psi).max()))  # Ten directions to a lobe, at the least.
    for m in range(2, most + 1):
        if (samples := fit_power(psi, lower, upper, m)) is not None:
            return samples
    raise ValueError(f"{most} elements are too few: ease the mask, or sample it more finely.")


def power_coefficients(samples: ndarray) -> ndarray:
    """(5): the coefficients Dₚ, for p = −M+1 … M−1, from the samples Pₗ in the same order."""
    return np.fft.fftshift(np.fft.fft(np.fft.ifftshift(samples))) / len(samples)


def field_roots(coefficients: ndarray) -> ndarray:
    """(8): one root of each pair α and 1/α*. Of a pair off the unit circle, the inner one."""
    roots = np.roots(coefficients[::-1]).astype(complex)
    roots = roots[np.argsort(np.abs(roots))]
    inner = min(int(np.sum(np.abs(roots) < 0.999)), len(roots) // 2)
    # Departure: a null should be a double root, but where P dips just below zero between the
    # directions of (7), the two part along the circle. Each such pair becomes one root midway.
    angles = np.sort(np.angle(roots[inner : len(roots) - inner]))
    gaps = np.diff(angles, append=angles[:1] + 2 * np.pi)
    first = int(gaps[1::2].sum() < gaps[::2].sum())
    return np.append(roots[:inner], np.exp(1j * (angles + gaps / 2)[first::2]))


def uniform_weights(roots: ndarray) -> ndarray:
    """(9) and (1): the M weights with these roots, by an FFT of the product round the circle."""
    circle = np.exp(2j * np.pi * np.arange(len(roots) + 1) / (len(roots) + 1))
    weights = np.fft.fft(np.prod(circle[:, None] - roots, axis=1))
    return weights / np.abs(weights).max()


def flipped_roots(roots: ndarray, most: int = 16) -> ndarray:
    """The choices of (9), one a row, or `most` of them at random. The inner roots come first.

    Departure: the paper picks the best of all the choices. Trying only 16 bounds the time.
    """
    count = 2 ** max(int(np.sum(np.abs(roots) < 0.999)) - 1, 0)  # The last inner root stays put.
    numbers = np.random.default_rng(0).choice(count, min(count, most), replace=False)
    flip = (numbers[:, None] >> np.arange(len(roots))) % 2  # Binary digit i flips root i.
    return np.where(flip, 1 / roots.conj(), roots)


def field(positions: ndarray, weights: ndarray, u: ndarray) -> ndarray:
    """(10): the field of elements anywhere on the line."""
    return np.exp(2j * np.pi * np.outer(u, positions)) @ weights


def data_matrix(samples: ndarray, pencil_l: int) -> ndarray:
    """(12): L + 1 shifted copies of the field's samples, over their conjugates reversed."""
    forward = np.lib.stride_tricks.sliding_window_view(samples, pencil_l + 1)
    return np.vstack([forward, forward[:, ::-1].conj()])


def least_count(singular_values: ndarray, error: float = 0.03) -> int:
    """The least Q for which the discarded singular values are under `error` of the whole.

    Departure: the paper takes its first guess of Q from its reference [15]. This stands in.
    """
    tails = np.cumsum(singular_values[::-1] ** 2)
    return int(np.sum(tails > error**2 * tails[-1]))


def pencil_poles(basis: ndarray) -> ndarray:
    """(13): the Q poles z, from the Q strongest right singular vectors of (12) as columns.

    Departure: the pencil is rectangular, and the paper leaves its solution to its references. Total
    least squares treats both sides alike, and so keeps the symmetry z ↔ 1/z* that (12) put in.
    """
    q = basis.shape[1]
    both = np.hstack([basis[:-1], basis[1:]])
    null = np.linalg.eigh(both.conj().T @ both)[1][:, :q]
    return np.linalg.eigvals(-np.linalg.lstsq(null[q:], null[:q])[0])


def pole_positions(poles: ndarray, step: float) -> ndarray:
    """(14), for samples `step` apart in u. A pole just off the circle counts by its angle."""
    return np.sort(np.angle(poles)) / (2 * np.pi * step)


def fit_weights(positions: ndarray, u: ndarray, target: ndarray, importance: ndarray) -> ndarray:
    """(15): the weights whose field is nearest to `target`, with W = diag(`importance`)."""
    root = np.sqrt(importance)
    matrix = np.exp(2j * np.pi * np.outer(u, positions)) * root[:, None]
    return np.linalg.lstsq(matrix, target * root, rcond=1e-10)[0]


def violation_db(power: ndarray, lower: ndarray, upper: ndarray) -> float:
    """How far a power pattern sticks out of the mask, at its best overall gain."""
    return float(5 * np.log10(np.max(power / upper) * np.max(lower / (power + 1e-300))))


def design(
    u: ndarray,
    lower: ndarray,
    upper: ndarray,
    spacing: float = 0.5,
    tolerance_db: float = 0.5,
    margin_db: float = 0.0,
) -> tuple[ndarray, ndarray]:
    """Figure 1: the positions and weights of the fewest elements within the tolerance of the mask.

    Departure: (7) may be held `margin_db` inside both bounds, to leave the pencil room for error.
    """
    margin = 10 ** (margin_db / 10)
    samples = fewest_samples(2 * np.pi * spacing * u, lower * margin, upper / margin)
    roots = field_roots(power_coefficients(samples))
    m = len(roots) + 1
    uniform = spacing * (np.arange(m) - (m - 1) / 2)  # Centred, for the sake of (14).
    n = 2 * m
    grid = np.arange(-n, n + 1) / n
    # Erratum: the paper sets W = U. It is 1/U that holds the deep sidelobes.
    importance = 1 / np.interp(grid, u, upper)

    found = [(uniform, uniform_weights(roots))]  # The answer if no pencil does better.
    for chosen in flipped_roots(roots):
        target = field(uniform, uniform_weights(chosen), grid)  # (11)
        for pencil_l in range(2 * n // 3, 4 * n // 3 + 1):
            _, singular_values, rows = np.linalg.svd(data_matrix(target, pencil_l), False)
            for q in range(least_count(singular_values), len(found[-1][0]) + 1):
                positions = pole_positions(pencil_poles(rows[:q].T), 1 / n)
                weights = fit_weights(positions, grid, target, importance)
                power = np.abs(field(positions, weights, u)) ** 2
                if violation_db(power, lower, upper) <= tolerance_db:
                    found.append((positions, weights))
                    break
    positions, weights = min(found, key=lambda a: (len(a[0]), abs(a[1]).max() / abs(a[1]).min()))
    power = np.abs(field(positions, weights, u)) ** 2
    gain = 10 ** (violation_db(power, lower, upper) / 10) / np.max(power / upper)
    return positions, weights * np.sqrt(gain)
