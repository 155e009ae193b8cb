"""The plan of a shaped beam: how many ripples and sidelobes it has, and the level of each."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from labkit.core.errors import InputError, choice, finite, integer, number
from labkit.core.types import Reals

MAX_ELEMENTS = 256
REFERENCES = ("peak", "centre", "band")
Contour = Callable[[Reals], ArrayLike]

_UNDEFINED_DB = 1e6  # Stands for the contour where it has no value, so that no beam is put there.
_OFF_CENTRE = 1e-8  # A price too small to matter, unless tops tie: then the middle one wins.


@dataclass(frozen=True, kw_only=True, eq=False)
class BeamPlan:
    """What `orchard_elliott.solve` and `sample_phases.solve` are asked for.

    Parameters
    ----------
    elements : int
        N, from 2 to 256.
    filled : int
        M, the roots off the unit circle; each fills one null. The beam then has M + 1 maxima and
        M minima, and N − 2 − M sidelobes are left. 0 gives a pencil beam.
    sidelobes_db : float or (N − 2 − M,)
        One level, or one for each lobe on the whole unit circle, visible or not. They run from
        the beam towards greater u (smaller θ), round the circle and back to the beam.
    ripple_db : float or (2M + 1,)
        How far the maxima lie above the contour and the minima below it, in order of rising u.
    contour : callable, optional
        The beam's shape in dB at an array of u; flat by default. It must be finite between the
        beam's two bounding nulls, which can lie past |u| = 1.
    spacing : float
        In wavelengths.
    u, reference : float, str
        Which point of the beam is held at `u`, and what the sidelobe levels are relative to.
        "peak": the maximum, which is 0 dB. "centre": the point midway between the bounding nulls,
        which is 0 dB. "band": the middle of the stretch where the ripple holds; 0 dB is then the
        contour's own.
    nulls_u : sequence of float
        Directions of exact nulls. Each leaves one sidelobe free to fall below its level.

    >>> BeamPlan(elements=16, filled=6, sidelobes_db=[-20] * 3 + [-40] * 5)
    BeamPlan(16 elements, 6 filled nulls, 8 sidelobes)
    """

    elements: int
    filled: int
    sidelobes_db: Any = -30.0
    ripple_db: Any = 0.1
    contour: Contour | None = None
    spacing: float = 0.5
    u: float = 0.0
    reference: str = "centre"
    nulls_u: Any = ()

    def __post_init__(self) -> None:
        elements = integer(self.elements, "The number of elements", 2, MAX_ELEMENTS)
        filled = integer(self.filled, f"The filled nulls of {elements} elements", 0, elements - 2)
        checked = {
            "elements": elements,
            "filled": filled,
            "sidelobes_db": _levels(self.sidelobes_db, "sidelobes_db", elements - 2 - filled),
            "ripple_db": _levels(self.ripple_db, "ripple_db", None),
            "spacing": number(self.spacing, "The spacing", 0.001, 100),
            "u": number(self.u, "The beam's u", -1000, 1000),
            "reference": choice(self.reference, "reference", REFERENCES),
            "nulls_u": np.unique(finite(self.nulls_u, "nulls_u")),
        }
        for name, value in checked.items():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
            object.__setattr__(self, name, value)
        if self.contour is not None and not callable(self.contour):
            raise InputError("contour must be a function that gives the level in dB at each u.")
        ripple = self.ripple_db
        swings = ripple[:-1] + ripple[1:] if len(ripple) > 1 else ripple
        if np.any(swings <= 0):
            raise InputError("ripple_db must be positive: each maximum lies above its minima.")
        if len(self.null_psi) > len(self.sidelobes_db):
            raise InputError(
                f"Each null takes up one sidelobe, and {elements} elements with {filled} filled "
                f"nulls leave {len(self.sidelobes_db)} sidelobes for {len(self.null_psi)} nulls."
            )

    def __repr__(self) -> str:
        lobes = f"{self.filled} filled nulls, {len(self.sidelobes_db)} sidelobes"
        return f"BeamPlan({self.elements} elements, {lobes})"

    def replace(self, **changes: Any) -> BeamPlan:
        """A copy with some fields changed."""
        return replace(self, **changes)

    @property
    def psi_per_u(self) -> float:
        """2πd: the angle on the unit circle is ψ = 2πd·u."""
        return 2 * np.pi * self.spacing

    @property
    def psi(self) -> float:
        """Where on the unit circle the reference is held."""
        return self.psi_per_u * self.u

    @property
    def cell(self) -> float:
        """2π/N, the width in ψ of one sidelobe of the uniform array."""
        return 2 * np.pi / self.elements

    @cached_property
    def null_psi(self) -> Reals:
        """The distinct angles of the wanted nulls, rising through one turn from the beam."""
        turn = (self.psi_per_u * self.nulls_u - self.psi) % (2 * np.pi)
        return self.psi + np.unique(turn.round(12))

    def contour_db(self, psi: Reals) -> Reals:
        """The contour at angles ψ of the unit circle."""
        if self.contour is None:
            return np.zeros(np.shape(psi))
        u = np.ravel(psi) / self.psi_per_u
        with np.errstate(all="ignore"):
            level = finite(self.contour(u), "The contour's levels between the bounding nulls")
        if level.shape not in ((), u.shape):
            raise InputError("contour must return one level for each u.")
        return (level + 0 * u).reshape(np.shape(psi))

    def offsets_db(self, count: int) -> Reals:
        """The wanted level less the contour at `count` extrema: +ripple, −ripple, +ripple, …"""
        if len(self.ripple_db) not in (1, count):
            raise InputError(
                f"ripple_db must be one number or {count}, one for each extremum of the beam, "
                f"not {len(self.ripple_db)}."
            )
        return self.ripple_db * (-1.0) ** np.arange(count)

    def beam_grid(self, count: int) -> tuple[Reals, int]:
        """M + 1 angles a cell apart where the beam starts, and which of `count` maxima is its peak.

        With the reference "peak" they lie on the side of `u` towards which the contour falls.
        """
        steps = self.cell * np.arange(self.filled + 1)
        if self.reference != "peak":
            return self.psi + steps - steps.mean(), count // 2
        # The top is the angle that, when it is put at `u`, has the contour rise least above it.
        here = self._probe(self.psi)
        rise = [np.max(self._probe(self.psi + steps - step) - here) for step in steps]
        top = int(np.argmin(np.round(rise, 6) + _OFF_CENTRE * np.abs(steps - steps.mean())))
        return self.psi + steps - steps[top], round(top * (count - 1) / max(self.filled, 1))

    def _probe(self, psi: Any) -> Reals:
        """The contour where the beam might lie; very high where it is not defined."""
        try:
            return self.contour_db(psi)
        except InputError:
            return np.full(np.shape(psi), _UNDEFINED_DB if np.ndim(psi) else 0.0)


def _levels(values: ArrayLike, name: str, count: int | None) -> Reals:
    levels = finite(values, name)
    if levels.ndim > 1 or (count is None and not levels.size):
        raise InputError(f"{name} must be one number or a flat list of them.")
    if np.any(np.abs(levels) > 200):
        raise InputError(f"{name} must lie between -200 and 200 dB.")
    if count is None:
        return np.atleast_1d(levels)
    if levels.ndim and len(levels) != count:
        raise InputError(
            f"{name} must be one level or {count} (elements − 2 − filled), not {len(levels)}."
        )
    return levels + np.zeros(count)
