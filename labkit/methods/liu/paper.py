"""Liu, Nie and Liu (2010): a shaped power pattern from few, unequally spaced elements.

The method has three steps. Fit a power pattern to the mask for equally spaced elements; factorise
it into a field; and find fewer elements with nearly the same field by the matrix pencil. `design`,
at the foot, joins them. Equation numbers are the paper's, and notebook 01-liu derives them.

Lengths are in wavelengths. A direction is η = cos θ, and ψ = 2π·d·η is what the paper calls u.
The mask is L ≤ P ≤ U on the power, with U finite everywhere and L = 0 outside the beam.
"""

import itertools

import numpy as np
from numpy import ndarray


def sampling_matrix(psi: ndarray, m: int) -> ndarray:
    """(6): the matrix W(ψ − ψₗ), which turns the 2M − 1 power samples Pₗ into P(ψ)."""
    count = 2 * m - 1
    turns = psi[:, None] / (2 * np.pi) - np.arange(1 - m, m) / count
    turns -= np.round(turns)  # W repeats every turn, and sinc gives it its limit W(0) = 1.
    return np.sinc(count * turns) / np.sinc(turns)


def fit_power(psi: ndarray, lower: ndarray, upper: ndarray, m: int) -> ndarray | None:
    """(7): the power samples nearest to the middle of the beam's bounds; None if M is too few."""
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
    return samples.value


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


def field(positions: ndarray, weights: ndarray, eta: ndarray) -> ndarray:
    """(10): the field of elements anywhere on the line."""
    return np.exp(2j * np.pi * np.outer(eta, positions)) @ weights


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
    """(14), for samples `step` apart in η. A pole just off the circle counts by its angle."""
    return np.sort(np.angle(poles)) / (2 * np.pi * step)


def fit_weights(positions: ndarray, eta: ndarray, samples: ndarray, weight: ndarray) -> ndarray:
    """(15): the weights whose field is nearest to the samples, with W = diag(`weight`)."""
    root = np.sqrt(weight)
    matrix = np.exp(2j * np.pi * np.outer(eta, positions)) * root[:, None]
    return np.linalg.lstsq(matrix, samples * root, rcond=1e-10)[0]


def violation_db(power: ndarray, lower: ndarray, upper: ndarray) -> float:
    """How far a power pattern sticks out of the mask, at its best overall gain."""
    return float(5 * np.log10(np.max(power / upper) * np.max(lower / (power + 1e-300))))


def design(
    eta: ndarray, lower: ndarray, upper: ndarray, spacing: float = 0.5, tolerance_db: float = 0.5
) -> tuple[ndarray, ndarray]:
    """Figure 1: the positions and weights of the fewest elements within the tolerance of the mask.

    `eta` rises from −1 to 1, in steps of at most a tenth of a sidelobe, and holds the mask's edges.
    """
    for m in range(2, 65):
        samples = fit_power(2 * np.pi * spacing * eta, lower, upper, m)
        if samples is not None:
            break
    else:
        raise ValueError("No array of up to 64 equally spaced elements meets this mask.")
    roots, uniform = field_roots(power_coefficients(samples)), spacing * np.arange(m)
    uniform -= uniform.mean()  # (14) can only return positions near the origin.
    n = 2 * m
    grid = np.arange(-n, n + 1) / n
    # Erratum: the paper sets W = U. It is 1/U that holds the deep sidelobes.
    weight = 1 / np.interp(grid, eta, upper)

    found = [(uniform, uniform_weights(roots))]
    pairs = [(root, 1 / root.conj()) if abs(root) < 0.999 else (root,) for root in roots]
    for chosen in itertools.product(*pairs):
        target = field(uniform, uniform_weights(np.array(chosen)), grid)  # (11)
        for pencil_l in range(2 * n // 3, 4 * n // 3 + 1):
            _, singular_values, rows = np.linalg.svd(data_matrix(target, pencil_l), False)
            for q in range(least_count(singular_values), len(found[-1][0]) + 1):
                positions = pole_positions(pencil_poles(rows[:q].T), 1 / n)
                weights = fit_weights(positions, grid, target, weight)
                power = np.abs(field(positions, weights, eta)) ** 2
                if violation_db(power, lower, upper) <= tolerance_db:
                    found.append((positions, weights))
                    break
    return min(found, key=lambda each: (len(each[0]), abs(each[1]).max() / abs(each[1]).min()))
