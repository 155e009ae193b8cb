"""The algebra of second-order cones of dimension 3, in which `cone_solver` works.

A set of K cone vectors is a (3, K) array, so that each component is contiguous.
"""

import numpy as np

from labkit.core.types import Reals

MIRROR = np.array([[1.0], [-1.0], [-1.0]])


class Scaling:
    """The symmetric 3×3 matrices W with W·z = W⁻¹·s; that common value is `point`.

    W is `gain` times the hyperbolic rotation that takes (1, 0, 0) to `axis`.
    """

    def __init__(self, s: Reals, z: Reals) -> None:
        size_s, size_z = cone_size(s), cone_size(z)
        s_unit, z_unit = s / size_s, z / size_z
        axis = (s_unit + MIRROR * z_unit) / np.sqrt(2 + 2 * dot(s_unit, z_unit))
        self.axis, self.gain = axis.copy(), np.sqrt(size_s / size_z)
        axis[0] += 1
        rotation = axis[:, None] * (axis / axis[0]) - np.diagflat(MIRROR)[:, :, None]
        self.forward = rotation * self.gain
        self.inverse = rotation * (MIRROR * MIRROR.T)[:, :, None] / self.gain
        self.point, self.size = times(self.forward, z), np.sqrt(size_s * size_z)

    def divide(self, product: Reals) -> Reals:
        """The q with point ∘ q = product, where ∘ is `jordan`."""
        first = dot(MIRROR * self.point, product) / self.size**2
        result = (product - first * self.point) / self.point[0]
        result[0] = first
        return result

    def reach(self, step: Reals) -> float:
        """One over the largest multiple of `step` that keeps `point` inside every cone."""
        unit = self.point / self.size
        along = dot(MIRROR * unit, step)
        across = step[1:] - (along + step[0]) / (unit[0] + 1) * unit[1:]
        return float(((np.sqrt(dot(across, across)) - along) / self.size).max())


def dot(a: Reals, b: Reals) -> Reals:
    """The inner product in each cone."""
    return np.einsum("ik,ik->k", a, b)


def times(matrices: Reals, vectors: Reals) -> Reals:
    """Each cone's 3×3 matrix times its vector."""
    return np.einsum("ijk,jk->ik", matrices, vectors)


def cone_size(s: Reals) -> Reals:
    """√(s₀² − s₁² − s₂²), which is 0 on the cone's surface."""
    across = np.sqrt(dot(s[1:], s[1:]))
    return np.sqrt((s[0] - across) * (s[0] + across))


def jordan(a: Reals, b: Reals) -> Reals:
    """a ∘ b. At the optimum, each cone's slack ∘ multiplier is 0."""
    product = a[0] * b + b[0] * a
    product[0] = dot(a, b)
    return product
