"""A mask carried into affine coordinates, where one point stands for many directions.

The array factor repeats whenever p or q grows by 1. So a point (p, q) is the direction (u, v) and
also all its aliases, a step of the reciprocal lattice away, and it must keep the tightest bounds
among them.
"""

from __future__ import annotations

import numpy as np

from labkit.core.design import Design
from labkit.core.field import from_db
from labkit.core.rounding import ROUNDING
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.methods.hua.grid import AffineGrid
from labkit.methods.tools.checks import alias_steps, check_lit, mask_reach
from labkit.methods.tools.target import factor_bounds_db

__all__ = ["fold"]

_ENDLESS_DB = 400.0  # Dividing by an element's null gives a bound past this, which stands for none.
_SKIRT = 1.5  # A tapered beam's half-width in u, times the aperture.


def check_mask(spec: Spec) -> None:
    """Raise `InputError` if the spec has no lattice, or a mask that cannot be folded onto it."""
    alias_steps(spec, AffineGrid.of(spec).basis)
    check_lit(spec)


def fold(
    spec: Spec, grid: AffineGrid, p: Reals, q: Reals, *, hold_invisible: bool = False
) -> tuple[Reals, Reals]:
    """The (lower, upper) bounds on |array factor| at the points (p, q), as fields.

    They are 0 and infinite where the mask is free, and the element pattern is divided out.
    With `hold_invisible`, a point with no visible alias takes the bound of the nearest horizon.
    """
    shape = np.shape(p)
    # Start from each point's alias in the period round the zenith, and visit the others from there.
    origin = grid.affine(np.zeros(1), np.zeros(1))
    cell = [np.ravel(x) - np.round(np.ravel(x) - x0) for x, x0 in zip((p, q), origin, strict=True)]
    u0, v0 = grid.cartesian(*cell)
    lower, upper = np.full(u0.shape, -np.inf), np.full(u0.shape, np.inf)
    nearest, reach = u0 + 1j * v0, mask_reach(spec)
    for du, dv in alias_steps(spec, grid.basis):
        u, v = u0 + du, v0 + dv
        near = np.flatnonzero(u * u + v * v <= reach**2 + ROUNDING)
        low, high = _factor_bounds_db(spec, u[near], v[near])
        lower[near], upper[near] = np.maximum(lower[near], low), np.minimum(upper[near], high)
        if hold_invisible:
            nearest = np.where(np.hypot(u, v) < np.abs(nearest), u + 1j * v, nearest)
    if hold_invisible:
        unseen = (np.abs(nearest) > 1) & (upper == np.inf) & (lower == -np.inf)
        horizon = nearest[unseen] / np.abs(nearest[unseen])
        upper[unseen] = _factor_bounds_db(spec, horizon.real, horizon.imag)[1]
    upper[upper > _ENDLESS_DB] = np.inf
    return from_db(np.minimum(lower, _ENDLESS_DB)).reshape(shape), from_db(upper).reshape(shape)


def tightest_alias(spec: Spec, grid: AffineGrid, p: float, q: float) -> tuple[float, float]:
    """Of the directions that the point (p, q) stands for, the one that the mask bounds most."""
    here = np.array(grid.cartesian(np.array(p), np.array(q)))
    by_zenith = here - np.round(grid.basis @ here) @ grid.reciprocal
    u, v = (by_zenith + alias_steps(spec, grid.basis)).T
    lower, upper = _factor_bounds_db(spec, u, v)
    at = np.argmax(lower) if np.isfinite(lower).any() else np.argmin(upper)
    return float(u[at]), float(v[at])


def where_missed(design: Design, grid: AffineGrid, tolerance_db: float) -> str:
    """Where a design misses its mask most, naming a grating lobe whose skirt is in view."""
    text = " ".join(design.measured.misses(tolerance_db))
    if not text:
        return text
    if hardest := design.details.get("hardest"):
        place = design.spec.direction_text(*hardest[:2])
        text += f" The bound that holds it back most is at {place}."
    if beam := design.spec.beam:
        steps = np.mgrid[-1:2, -grid.planar : grid.planar + 1].reshape(2, -1).T
        lobes = beam.direction + steps[steps.any(axis=1)] @ grid.reciprocal
        # The lobe nearest to the zenith; of two as near, the one at the greater u.
        u, v = min(lobes, key=lambda lobe: (np.hypot(*lobe).round(9), -lobe[0]))
        if 0 < (np.hypot(u, v) - 1) * grid.uniform.aperture < _SKIRT:
            text += (
                f" The skirt of the grating lobe at {design.spec.direction_text(u, v)} is in "
                "view, and smaller steps between the elements would move it away."
            )
    return text


def _factor_bounds_db(spec: Spec, u: Reals, v: Reals) -> tuple[Reals, Reals]:
    """The bounds on an array factor that is 1 at the beam: Fa = Er / Fe."""
    lower, upper = factor_bounds_db(spec, u, v)
    beam_db = spec.element_db(*spec.beam.direction) if spec.beam else 0
    return lower + beam_db, upper + beam_db
