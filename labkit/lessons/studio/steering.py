"""A mask that rides with a steered beam.

Steering slides the array factor along u and v, and the element pattern and the horizon stay put.
Seen from the beam, the mask is fixed and those two slide the other way. That view lets the one
`measure` judge a steered array.
"""

from dataclasses import dataclass

import numpy as np

from labkit.core.array import Array
from labkit.core.element import Element, element_field, height, isotropic
from labkit.core.errors import InputError
from labkit.core.region import Region
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Reals
from labkit.plots.curves import Cut


@dataclass(frozen=True)
class SteeredCut(Cut):
    """A cut whose axis is the true direction, for a mask and an array seen from the beam."""

    shift: float = 0.0

    def directions(self, x: Reals) -> tuple[Reals, Reals]:
        (u, v), phi = super().directions(x), np.radians(self.phi_deg)
        return u - self.shift * np.cos(phi), v - self.shift * np.sin(phi)

    def place(self, u: Reals) -> Reals:
        return super().place(u + self.shift)


@dataclass(frozen=True)
class _Slid:
    element: Element
    u: float
    v: float

    def __call__(self, u: Reals, v: Reals, w: Reals) -> Complexes:
        u, v = u + self.u, v + self.v
        return element_field(self.element, u, v, height(u, v)) * (np.hypot(u, v) <= 1 + 1e-9)


def seen_from_beam(array: Array, spec: Spec, u: float, v: float) -> tuple[Array, Spec]:
    """An array that is steered by (u, v), and its mask, with that shift taken out again.

    Directions that steering brings over the horizon get the bound that the mask has at its edge.
    """
    shift = float(np.hypot(u, v))
    if not shift:
        return array, spec
    if np.ptp(array.z) > 1e-9 or (isinstance(array.element, tuple) and spec.is_planar):
        raise InputError("The mask can follow only like elements in the xy plane: steer to 0°.")
    weights = array.weights * np.exp(2j * np.pi * (array.x * u + array.y * v))
    if isinstance(array.element, tuple):
        slid = Array(array.positions[:, :2], weights, [_Slid(g, u, v) for g in array.element])
    else:
        slid = Array(array.positions[:, :2], weights, _Slid(array.element or isotropic, u, v))
    if spec.is_planar:
        turn = np.linspace(0, 2 * np.pi, 72)
        edge, place = spec.bounds_db(np.cos(turn), np.sin(turn))[1].max(), {"ring": (1, 1 + shift)}
        reach = max(max(region.ring or [0]) for region in spec.regions)
    else:
        side = -np.sign(u)
        edge, place = spec.bounds_db([side])[1][0], {"u": tuple(sorted([side, side - u]))}
        reach = max(side * end for region in spec.regions for end in region.u_span)
    if reach > 1 or np.isinf(edge):
        return slid, spec
    return slid, spec.replace(regions=[*spec.regions, Region(**place, upper=float(edge))])  # type: ignore[arg-type]
