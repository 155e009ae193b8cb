"""The `coupling` table of a spec: what the elements are, when they feel each other."""

from __future__ import annotations

import warnings
from dataclasses import dataclass

import numpy as np

from labkit.core.element import DipoleElement
from labkit.core.errors import InputError, choice, integer, number
from labkit.core.types import Reals
from labkit.core.wires import SEGMENTS

MAX_DIPOLES = 400  # Solving so many takes about 1 GB.
_THIN = 8  # The radii in a segment that keep the thin-wire kernel within 1 %.


@dataclass(frozen=True, kw_only=True)
class Dipoles:
    """Elements that feel each other: like thin wires along y, in free space, fed at their middles.

    Give it to `couple`, or to `Spec` as `coupling`. An array's weights are then the generators'
    voltages.

    Parameters
    ----------
    kind : "dipoles"
    length, radius : float, in wavelengths
        The length is from 0.05 to 1.25. A radius over 1/88 of it brings a warning, and one over
        1/22 is refused.
    load : float, in ohms
        The resistance of each generator.

    Examples
    --------
    >>> Dipoles(length=0.5, load=75).element
    DipoleElement(axis='y', length=0.5)
    """

    kind: str = "dipoles"
    length: float = 0.47
    radius: float = 0.001
    load: float = 50.0

    def __post_init__(self) -> None:
        choice(self.kind, "coupling.kind", ("dipoles",))
        for name, low, high in (("length", 0.05, 1.25), ("radius", 1e-7, 1), ("load", 0, 1e6)):
            value = number(getattr(self, name), f"coupling.{name}", low, high)
            object.__setattr__(self, name, value)
        if self.radius > (most := self.length / SEGMENTS / 2):
            raise InputError(
                f"The model is of thin wires: at a length of {self.length:g}, coupling.radius must "
                f"be at most {most:.3g} wavelengths, not {self.radius:g}."
            )
        if self.is_thick():
            warnings.warn(
                f"The coupling model is of thin wires. With coupling.radius over "
                f"{self.length / SEGMENTS / _THIN:.2g} wavelengths its impedances may be several "
                "ohms out: check the design with labkit export and NEC.",
                stacklevel=3,
            )

    def is_thick(self, segments: int = SEGMENTS) -> bool:
        """Whether a segment is too short for NEC-2's thin-wire kernel."""
        return self.length / segments < _THIN * self.radius

    @property
    def element(self) -> DipoleElement:
        """The pattern of one dipole on its own."""
        return DipoleElement("y", self.length)

    def check(self, positions: Reals) -> None:
        """Refuse more dipoles than the model takes, and any two that touch."""
        integer(len(positions), "With coupling, the number of dipoles", 1, MAX_DIPOLES)
        x, y, z = np.moveaxis(positions[:, None] - positions, -1, 0)
        touch = (np.hypot(x, z) <= 2 * self.radius) & (np.abs(y) <= self.length + self.radius)
        for first, second in np.argwhere(np.triu(touch, 1))[:1]:
            a, b = (f"({x:.4g}, {y:.4g})" for x, y, _ in positions[[first, second]])
            raise InputError(
                f"The dipoles at {a} and {b} touch or overlap. They lie along y, so they must be "
                f"over {2 * self.radius:g} wavelengths apart sideways, or over "
                f"{self.length + self.radius:g} along y."
            )
