"""A programme for `cone_solver` whose constraints are mostly rows of one dense matrix."""

import numpy as np

from labkit.core.types import Reals
from labkit.methods.tools.cone_algebra import Scaling
from labkit.methods.tools.cone_solver import Newton, Programme
from labkit.methods.tools.probes import factorised

_NEGLIGIBLE = 1e-10  # Of the largest singular value: far below the accuracy asked of the solver.


class DenseProgramme(Programme):
    """Minimise cost·(x, e), with low·(1, e) ≤ rows·x ≤ high·(1, e) and inside some cones.

    `rows` is (K, n), and `low` and `high` are (K, 1 + E). `cones`, (3, J, 1 + n + E), holds s₀, s₁
    and s₂ as linear forms in (1, x, e), for s₀ ≥ |s₁ + j·s₂|. Both bounds of a row share its work.
    """

    def __init__(self, cost: Reals, rows: Reals, low: Reals, high: Reals, cones: Reals) -> None:
        self.cost, self.rows, self.cones = cost, rows, cones[..., 1:].copy()
        self.n, self.planes = rows.shape[1], 2 * len(rows)
        limits = np.vstack([-low, high])
        self.limits, self.offsets = limits[:, 1:].copy(), self._joined(limits[:, 0], cones[..., 0])
        s, z = np.zeros((2, *self.offsets.shape))
        s[0] = np.maximum(self.offsets[0], 1)
        z[0] = 1 / (s[0] * self.planes)
        self.start = 0 * cost, s, z

    def apply(self, x: Reals) -> Reals:
        values = self.rows @ x[: self.n]
        return self._joined(np.append(values, -values) + self.limits @ x[self.n :], self.cones @ x)

    def adjoint(self, z: Reals) -> Reals:
        flat, curved = z[0, : self.planes], z[:, self.planes :].ravel()
        pull = np.append(_net(flat) @ self.rows, flat @ self.limits)
        return pull + curved @ self.cones.reshape(len(curved), len(pull))

    def newton(self, scaling: Scaling) -> Newton:
        n, weight = self.n, scaling.gain[: self.planes] ** -2
        curved = np.einsum("ijk,jkn->ikn", scaling.inverse[..., self.planes :], self.cones)
        curved = curved.reshape(-1, len(self.cost))
        rows = self.rows * np.sqrt(weight.reshape(2, -1).sum(axis=0))[:, None]
        limits = self.limits * weight[:, None]
        mixed = self.rows.T @ _net(limits)
        matrix = curved.T @ curved
        matrix[:n, :n] += rows.T @ rows
        matrix[:n, n:] += mixed
        matrix[n:] += np.hstack([mixed.T, limits.T @ self.limits])
        return self.by_normal_equations(scaling, factorised(matrix))

    def _joined(self, planes: Reals, cones: Reals) -> Reals:
        """A half-plane is a cone with s₁ = s₂ = 0."""
        points = np.zeros((3, self.planes + cones.shape[1]))
        points[0, : self.planes], points[:, self.planes :] = planes, cones
        return points


def norm_as_cones(forms: Reals) -> tuple[Reals, Reals]:
    """A linear cost, and cones under which its least value is the length of r = forms·(1, x).

    It brings in one more unknown zᵢ for each rᵢ. With t = Σz, the cones rᵢ² ≤ t·zᵢ add up to
    |r| ≤ t, so t is the cost.
    """
    # A rotation keeps the length, and leaves far fewer entries that are not zero.
    _, sizes, axes = np.linalg.svd(np.linalg.qr(forms, mode="r"), full_matrices=False)
    forms = (sizes[:, None] * axes)[sizes > _NEGLIGIBLE * sizes[0]]
    count = len(forms)
    r = np.hstack([forms, np.zeros((count, count))])
    z = np.hstack([0 * forms, np.eye(count)])
    t = z.sum(axis=0)
    return t, np.array([t + z, t - z, 2 * r])


def _net(values: Reals) -> Reals:
    """For each row, the value at its lower bound less that at its upper."""
    return values[: len(values) // 2] - values[len(values) // 2 :]
