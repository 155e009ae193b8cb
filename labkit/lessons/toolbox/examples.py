"""The small calculations that the toolbox's pictures, apps and exercises share."""

import numpy as np

from labkit.core.types import Reals


def fitted_slopes(a: Reals, b: Reals) -> tuple[float, float]:
    """The x of b ≈ a·x, by ordinary and by total least squares."""
    weakest = np.linalg.svd(np.column_stack([a, b]), full_matrices=False)[2][-1]
    return float(a @ b / (a @ a)), float(-weakest[0] / weakest[1])


def capped(step: Reals, cap: float) -> Reals:
    """The step in the same direction, with no component larger than `cap`."""
    return step / max(1, np.abs(step).max() / cap)


def whole_pairs(reach: int) -> Reals:
    """Every pair of whole numbers from −reach to reach, as rows."""
    return np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1).T


def shortest(basis: Reals) -> float:
    """The distance between the nearest points of the lattice whose steps are the rows."""
    pairs = whole_pairs(5)
    return float(np.linalg.norm(pairs[pairs.any(axis=1)] @ basis, axis=1).min())


def rows_across(vector: Reals, reach: float) -> tuple[Reals, Reals]:
    """The lines on which position·vector is whole, within a square, as one curve broken by NaN."""
    normal = complex(*vector)
    most = int(1.5 * reach * abs(normal))
    feet = np.arange(-most, most + 1)[:, None] / normal.conjugate()
    points = feet + 1.5j * reach * normal / abs(normal) * np.array([-1, 1, np.nan])
    return points.real.ravel(), points.imag.ravel()
