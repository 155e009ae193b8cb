"""An element pattern that is known from a table: a measured cut, or a solver's grid."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from labkit.core.errors import InputError, finite, number
from labkit.core.field import from_db
from labkit.core.rounding import ROUNDING
from labkit.core.types import Reals

MAX_DIRECTIONS = 1_100_000  # The whole sphere in steps of a quarter of a degree.


@dataclass(frozen=True, eq=False, init=False, repr=False)
class TabulatedElement:
    """An element's level on a grid of directions. Its field is interpolated linearly.

    `read_element` makes one from a file. Give it to `Array` or `Spec` as `element`.

    Parameters
    ----------
    theta_deg : (T,), rising from 0
        Angles from the zenith (+z). Nothing is radiated past the last.
    phi_deg : (P,), rising, from 0 to under 360
        Azimuths from +x towards +y. The last is joined to the first.
    level_db : (T, P)
        20·log10 of the field.
    gain_dbi : float, optional
        The peak gain that the maker states. It is a label, and scales nothing.

    Examples
    --------
    >>> cone = TabulatedElement([0, 90], [0], [[0], [-20]])
    >>> float(cone(1.0, 0.0, 0.0).round(6))  # Along x, where θ = 90°.
    0.1
    """

    theta_deg: Reals
    phi_deg: Reals
    level_db: Reals
    gain_dbi: float | None

    def __init__(
        self,
        theta_deg: ArrayLike,
        phi_deg: ArrayLike,
        level_db: ArrayLike,
        gain_dbi: float | None = None,
    ) -> None:
        theta, phi = finite(theta_deg, "theta_deg"), finite(phi_deg, "phi_deg")
        level = finite(level_db, "level_db")
        if theta.ndim != 1 or phi.ndim != 1 or level.shape != (len(theta), len(phi)):
            raise InputError("level_db needs a row for each theta and a column for each phi.")
        if len(theta) < 2 or theta[0] != 0 or theta[-1] > 180 or (np.diff(theta) <= 0).any():
            raise InputError("theta_deg must rise from 0 to at most 180.")
        if not len(phi) or phi[0] < 0 or phi[-1] >= 360 or (np.diff(phi) <= 0).any():
            raise InputError("phi_deg must rise, from at least 0 to under 360.")
        number(level.size, "The number of directions", 2, MAX_DIRECTIONS)
        number(level.max(), "The element's highest level in dB", -200, 200)
        for name, values in (("theta_deg", theta), ("phi_deg", phi), ("level_db", level)):
            values.flags.writeable = False
            object.__setattr__(self, name, values)
        gain = None if gain_dbi is None else number(gain_dbi, "gain_dbi", -200, 200)
        object.__setattr__(self, "gain_dbi", gain)

    def __repr__(self) -> str:
        return f"TabulatedElement({len(self.theta_deg)}×{len(self.phi_deg)} directions)"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TabulatedElement) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return TabulatedElement, (self.theta_deg, self.phi_deg, self.level_db, self.gain_dbi)

    def __call__(self, u: Reals, v: Reals, w: Reals) -> Reals:
        theta = np.degrees(np.arctan2(np.hypot(u, v), w))
        phi = (np.degrees(np.arctan2(v, u)) - self.phi_deg[0]) % 360
        row, down = _cell(theta, self.theta_deg)
        column, across = _cell(phi, np.append(self.phi_deg - self.phi_deg[0], 360))
        table = self._field
        near = table[row, column] * (1 - across) + table[row, column + 1] * across
        far = table[row + 1, column] * (1 - across) + table[row + 1, column + 1] * across
        return np.where(theta <= self.theta_deg[-1] + ROUNDING, near * (1 - down) + far * down, 0.0)

    @cached_property
    def _field(self) -> Reals:
        return from_db(np.column_stack([self.level_db, self.level_db[:, 0]]))

    @cached_property
    def _key(self) -> tuple[object, ...]:
        tables = (self.theta_deg, self.phi_deg, self.level_db)
        return *((table + 0.0).tobytes() for table in tables), self.gain_dbi


def _cell(values: Reals, nodes: Reals) -> tuple[Reals, Reals]:
    """The interval of `nodes` that holds each value, and how far along it the value lies."""
    place = np.interp(values, nodes, np.arange(len(nodes)))
    index = np.minimum(place.astype(int), len(nodes) - 2)
    return index, place - index
