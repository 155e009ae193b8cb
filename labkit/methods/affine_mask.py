"""A mask carried into affine coordinates, where one point stands for many directions.

The array factor repeats whenever p or q grows by 1. So a point (p, q) is the direction (u, v) and
also all its aliases, a step of the reciprocal lattice away, and it must keep the tightest bounds
among them.
"""

from dataclasses import replace

import numpy as np

from labkit.core.design import Design
from labkit.core.errors import InputError
from labkit.core.field import from_db
from labkit.core.region import Region
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.core.violation import direction_text
from labkit.methods.affine import AffineGrid

__all__ = ["fold"]

_MOST_ALIASES = 2000
_NULL_DB = -200.0  # An element this far down radiates nothing.


def check_mask(spec: Spec) -> None:
    """Raise `InputError` if the spec has no lattice, or a mask that cannot be folded onto it."""
    alias_steps(spec, AffineGrid.of(spec))
    u, v, _ = wanted(spec, 0.02)
    silent = np.flatnonzero(spec.element_db(u, v) < _NULL_DB)
    if len(silent):
        where = direction_text(u[silent[0]], v[silent[0]], spec.is_planar)
        raise InputError(f"The element radiates nothing at {where}, where the spec wants a beam.")


def alias_steps(spec: Spec, grid: AffineGrid) -> Reals:
    """Every (u, v) step that can take a point of the central cell into the mask, shortest first."""
    most = np.floor(_reach(spec) * np.linalg.norm(grid.basis, axis=1) + 0.5) * [1, grid.planar]
    if np.prod(2 * most + 1) > _MOST_ALIASES:
        raise InputError(
            f"The elements are so far apart that the pattern repeats over {_MOST_ALIASES} times "
            "inside the mask; are the steps in wavelengths?"
        )
    steps = np.mgrid[-most[0] : most[0] + 1, -most[1] : most[1] + 1].reshape(2, -1).T
    steps = steps @ grid.reciprocal
    return steps[np.argsort(np.linalg.norm(steps, axis=1), kind="stable")]


def fold(
    spec: Spec, grid: AffineGrid, p: Reals, q: Reals, *, hold_invisible: bool = False
) -> tuple[Reals, Reals]:
    """The (lower, upper) bounds on |array factor| at the points (p, q), as fields.

    They are 0 and infinite where the mask is free, and the element pattern is divided out.
    With `hold_invisible`, a point with no visible alias takes the bound of the nearest horizon.
    """
    shape = np.shape(p)
    origin = grid.affine(np.zeros(1), np.zeros(1))
    cell = [np.ravel(x) - np.round(np.ravel(x) - x0) for x, x0 in zip((p, q), origin, strict=True)]
    u0, v0 = grid.cartesian(*cell)
    lower, upper = np.full(u0.shape, -np.inf), np.full(u0.shape, np.inf)
    nearest, reach = u0 + 1j * v0, _reach(spec)
    for du, dv in alias_steps(spec, grid):
        u, v = u0 + du, v0 + dv
        near = np.flatnonzero(u * u + v * v <= reach**2 + 1e-9)
        low, high = _factor_bounds_db(spec, u[near], v[near])
        lower[near], upper[near] = np.maximum(lower[near], low), np.minimum(upper[near], high)
        if hold_invisible:
            nearest = np.where(np.hypot(u, v) < np.abs(nearest), u + 1j * v, nearest)
    if hold_invisible:
        unseen = (np.abs(nearest) > 1) & (upper == np.inf) & (lower == -np.inf)
        horizon = nearest[unseen] / np.abs(nearest[unseen])
        upper[unseen] = _factor_bounds_db(spec, horizon.real, horizon.imag)[1]
    upper[upper > -2 * _NULL_DB] = np.inf
    return from_db(np.minimum(lower, -2 * _NULL_DB)).reshape(shape), from_db(upper).reshape(shape)


def wanted(spec: Spec, step: float) -> tuple[Reals, Reals, Reals]:
    """(u, v, level in dB) wherever the array factor has to be high: the beam comes first."""
    u, v = np.transpose([spec.beam.direction]) if spec.beam else np.zeros((2, 0))
    level = np.zeros(len(u))
    floors = [replace(r, upper=None) for r in spec.regions if r.lower is not None]
    if floors:
        at = Spec(floors, beam={"u": 0}).samples(max(step, 1e-3 if spec.is_planar else 1e-6))
        low = _factor_bounds_db(spec, *at)[0]
        u, v, level = (np.append(a, b) for a, b in zip((u, v, level), (*at, low), strict=True))
    return u, v, level


def grating_conflict(spec: Spec, grid: AffineGrid, tolerance_db: float) -> str | None:
    """A sentence on a grating lobe that no weights can keep under the mask, or None."""
    u, v, level = wanted(spec, 0.01 if spec.is_planar else 0.001)
    allowed = np.full(len(u), 2 * tolerance_db)  # A lower bound can give way too; the beam cannot.
    allowed[0] -= tolerance_db if spec.beam else 0
    home = np.round(np.column_stack([u, v]) @ grid.basis.T) @ grid.reciprocal
    worst, sentence = 1e-9, None
    for step in alias_steps(spec, grid):
        du, dv = (step - home).T
        over = level - _factor_bounds_db(spec, u + du, v + dv)[1]
        over[np.hypot(du, dv) < 1e-9] = -np.inf
        at = int(np.argmax(over - allowed))
        if over[at] - allowed[at] > worst:
            worst = over[at] - allowed[at]
            source = direction_text(u[at], v[at], grid.planar)
            copy = direction_text(u[at] + du[at], v[at] + dv[at], grid.planar)
            sentence = (
                f"No weights can meet this mask: the beam at {source} has a grating lobe at "
                f"{copy}, {over[at]:.1f} dB above the mask, so bring the elements closer together."
            )
    return sentence


def tightest_alias(spec: Spec, grid: AffineGrid, p: float, q: float) -> tuple[float, float]:
    """Of the directions that the point (p, q) stands for, the one that the mask bounds most."""
    here = np.array(grid.cartesian(np.array(p), np.array(q)))
    u, v = (here - np.round(grid.basis @ here) @ grid.reciprocal + alias_steps(spec, grid)).T
    lower, upper = _factor_bounds_db(spec, u, v)
    at = np.argmax(lower) if np.isfinite(lower).any() else np.argmin(upper)
    return float(u[at]), float(v[at])


def where_missed(design: Design, grid: AffineGrid, tolerance_db: float) -> str:
    """Where a design misses its mask most, naming a grating lobe whose skirt is the cause.

    If the design's details have a `hardest` direction, that is named too, and taken as the cause.
    """
    text, worst = " ".join(design.measured.misses(tolerance_db)), design.measured.worst
    if not text or worst is None:
        return text
    cause = design.details.get("hardest", (worst.u, worst.v))
    if "hardest" in design.details:
        place = direction_text(cause[0], cause[1], grid.planar)
        text += f" The bound that holds it back most is at {place}."
    whole = np.round(grid.affine(*np.array(cause)))
    u, v = map(float, grid.cartesian(*whole))
    lobes = np.hypot(u - cause[0], v - cause[1]) * grid.uniform.aperture
    if design.spec.beam and whole.any() and lobes < 3:
        text += (
            f" That is the skirt of the grating lobe at {direction_text(u, v, grid.planar)}, "
            "which smaller steps between the elements would move away."
        )
    return text


def outlines(spec: Spec, step: float) -> list[tuple[Reals, Reals]]:
    """Directions (u, v) at most `step` apart along every edge of the mask, an edge an item."""
    if not spec.is_planar:
        ends = np.unique([region.u_span for region in spec.regions])
        return [(np.array([end]), np.zeros(1)) for end in ends]
    lines: dict[object, tuple[Reals, Reals]] = {}
    for region in spec.regions:
        for radius in region.ring or ():
            turn = np.linspace(0, 2 * np.pi, int(2 * np.pi * radius / step) + 2)[:-1]
            lines[radius] = radius * np.cos(turn), radius * np.sin(turn)
        for start, stop in _sides(region):
            side = np.linspace(start, stop, int(np.ceil(abs(stop - start) / step)) + 1)
            lines[frozenset((start, stop))] = side.real, side.imag
    return list(lines.values())


def _sides(region: Region) -> list[tuple[complex, complex]]:
    if not region.box:
        return []
    u0, u1, v0, v1 = region.box
    corners = [complex(u0, v0), complex(u1, v0), complex(u1, v1), complex(u0, v1)]
    return list(zip(corners, corners[1:] + corners[:1], strict=True))


def _reach(spec: Spec) -> float:
    """The radius that holds the mask and visible space."""
    corners = [abs(start) for region in spec.regions for start, _ in _sides(region)]
    return float(max(1.0, *corners, *(np.abs(region.u_span).max() for region in spec.regions)))


def _factor_bounds_db(spec: Spec, u: Reals, v: Reals) -> tuple[Reals, Reals]:
    """The mask less the element pattern, so that it bounds the array factor: Fa = Er / Fe."""
    lower, upper = spec.bounds_db(u, v)
    if spec.element is None:
        return lower, upper
    element = spec.element_db(u, v) - (spec.element_db(*spec.beam.direction) if spec.beam else 0)
    return lower - element, upper - element
