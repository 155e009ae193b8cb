"""A mask at a finite set of directions, and the search for the directions where it is missed."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from labkit.core.array import Array
from labkit.core.errors import InputError
from labkit.core.field import field, field_grid, from_db, steering_matrix, to_db
from labkit.core.lattice import Lattice
from labkit.core.region import Region
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Reals
from labkit.core.violation import direction_text
from labkit.methods.direct.probes import Probes, probes_for

NEPER_DB = 20 / np.log(10)
_DEEPEST_DB = 230.0  # Below the highest bound; rounding noise is not far beneath.
_SIDES = (("upper", 1.0), ("lower", -1.0))


@dataclass(frozen=True, eq=False)
class Sampled:
    """Bounds on the field's magnitude at each probed direction: 0 and infinity where free.

    If `beam` is set, the first direction is the spec's beam.
    """

    probes: Probes
    lower: Reals
    upper: Reals
    beam: bool

    def fixed(self, extra: int) -> Reals:
        """The rows that hold the beam's field still, for unknowns (Re w, Im w) and `extra` more."""
        row = np.append(self.probes.row(0) * [[1], [1j]], np.zeros(extra))
        return np.array([row.real, row.imag])[: 2 * self.beam]


def sample(array: Array, spec: Spec, directions: Complexes) -> Sampled:
    """The mask at the directions u + jv."""
    if spec.beam is not None:
        directions = np.append(complex(*spec.beam.direction), directions)
    u, v = directions.real, directions.imag
    lower, upper = spec.bounds_db(u, v)
    top = 0.0 if spec.beam else lower.max()
    upper = np.maximum(upper, top - _DEEPEST_DB)
    if spec.beam is not None:
        lower[0], upper[0] = -np.inf, np.inf
    probes = probes_for(array, u, v, lattice_of(array, spec))
    return Sampled(probes, from_db(lower - top), from_db(upper - top), spec.beam is not None)


def base_directions(array: Array, spec: Spec) -> Complexes:
    """Directions u + jv that see every lobe in the mask, and its edges."""
    lobe = _lobe(array, spec)
    if not spec.is_planar:
        counts = [int(6 * np.ptp(region.u_span) / lobe) + 6 for region in spec.regions]
        spans = (np.linspace(*r.u_span, n) for r, n in zip(spec.regions, counts, strict=True))
        return np.unique(np.concatenate(list(spans))).astype(complex)
    u, v = spec.samples(max(lobe / 3, 1e-3))
    return u + 1j * v


def worst_directions(array: Array, spec: Spec) -> tuple[float, Complexes, Reals]:
    """The violation in dB, each direction where the miss has a local peak, and the miss there.

    Peaks are found on a grid and along the regions' edges, and then refined off the grid.
    """
    lobe = _lobe(array, spec)
    found: dict[str, list[tuple[Complexes, Reals]]] = {"upper": [], "lower": []}
    for region in spec.regions:
        for side, directions, beyond in _region_peaks(array, region, lobe):
            found[side].append((directions, beyond))
    over, under = (max((b.max() for _, b in found[s]), default=-np.inf) for s in found)
    reference = (
        float(to_db(field(array, *spec.beam.direction))) if spec.beam else (over - under) / 2
    )
    peaks = [(where, b - sign * reference) for side, sign in _SIDES for where, b in found[side]]
    directions, misses = (np.concatenate(part) for part in zip(*peaks, strict=True))
    return float(misses.max()), directions, misses


def check_reach(array: Array, spec: Spec) -> None:
    """Raise `InputError` if the mask asks for a level where the elements radiate nothing."""
    if array.element is None:
        return
    u, v = spec.samples(0.05)
    lit = np.isfinite(spec.bounds_db(u, v)[0])
    u, v = np.hstack(
        [[u[lit], v[lit]], np.reshape(spec.beam.direction if spec.beam else [], (2, -1))]
    )
    dark = np.flatnonzero(np.abs(steering_matrix(array, u, v)).max(axis=1) < 1e-7)
    if len(dark):
        where = direction_text(u[dark[0]], v[dark[0]], spec.is_planar)
        raise InputError(
            f"The element pattern has a null at {where}, where the mask asks for a beam."
        )


def lattice_of(array: Array, spec: Spec) -> Lattice | None:
    """The lattice that the elements are likely to be on: the spec's, or their least steps."""
    if spec.array.lattice is not None:
        return spec.array.lattice
    gaps = (np.diff(np.unique(place.round(9))) for place in (array.x, array.y))
    steps = [np.sum(gap) / round(np.sum(gap) / gap.min()) if len(gap) else 1.0 for gap in gaps]
    return Lattice(*steps) if min(steps) >= 0.001 and max(steps) <= 100 else None


def _lobe(array: Array, spec: Spec) -> float:
    """The width of a sidelobe in u."""
    extent = np.ptp(array.positions, axis=0)
    return 1 / max(extent[: 1 + spec.is_planar].max() + 2 * extent[2] + 0.5, 2.0)


def _region_peaks(
    array: Array, region: Region, lobe: float
) -> Iterator[tuple[str, Complexes, Reals]]:
    step = min(lobe / 8, max(lobe / 16, 0.006)) if region.is_planar else lobe / 24
    sweeps = list(_sweeps(array, region, step))
    for side, sign in _SIDES:
        if getattr(region, side) is None:
            continue
        found = []
        for where, level, inside in sweeps:
            beyond = sign * (level - region.bound_db(side, where.real, where.imag))
            beyond = np.where(inside, beyond, -np.inf)
            tops = inside & (beyond >= ndimage.maximum_filter(beyond, 3, mode="nearest"))
            found.append((where[tops], beyond[tops]))
        where, beyond = (np.concatenate(part) for part in zip(*found, strict=True))
        order = np.argsort(-beyond, kind="stable")[: 6 * len(array) + 16]
        where = where[order[beyond[order] >= beyond.max() - (3 if sign > 0 else np.inf)]]
        yield side, *_zoom(array, region, side, where, step)


def _sweeps(array: Array, region: Region, step: float) -> Iterator[tuple[Complexes, Reals, Reals]]:
    """(directions, levels, which of them are inside) over the region and along its edges."""
    u = np.linspace(*region.u_span, int(np.ptp(region.u_span) / step) + 3)
    if not region.is_planar:
        yield u + 0j, to_db(field(array, u)), np.ones(len(u), bool)
        return
    low, high = region.box[2:] if region.box else region.u_span
    v = np.linspace(low, high, int((high - low) / step) + 3)
    yield u[:, None] + 1j * v, to_db(field_grid(array, u, v)), region.contains(u[:, None], v)
    for edge_u, edge_v in region.edges(4 * max(len(u), len(v))) if region.ring else ():
        edge = np.unique(edge_u[:1] + 0j) if not edge_u.any() else edge_u + 1j * edge_v
        yield edge, to_db(field(array, edge.real, edge.imag)), np.ones(len(edge), bool)


def _zoom(
    array: Array, region: Region, side: str, where: Complexes, step: float
) -> tuple[Complexes, Reals]:
    """Climb from each direction to the summit of its miss, without leaving the region."""
    sign = dict(_SIDES)[side]

    def beyond(points: Complexes) -> Reals:
        u, v = points.real, points.imag
        return sign * (to_db(field(array, u, v)) - region.bound_db(side, u, v))

    # The trial points lie along and across a ring's edge, so that a peak can slide along it.
    heading = np.exp(1j * np.angle(where)) if region.ring else np.ones(len(where))
    best = beyond(where)
    for size in (step / 2, step / 8):
        for move in (size * heading, 1j * size * heading)[: 1 + region.is_planar]:
            back, ahead = _clip(region, where - move), _clip(region, where + move)
            behind, before = beyond(back), beyond(ahead)
            bend = np.maximum(2 * best - behind - before, 1e-12)
            summit = _clip(region, where + move * np.clip((before - behind) / (2 * bend), -2, 2))
            levels = np.array([best, behind, before, beyond(summit)])
            where, best = levels.argmax(0).choose([where, back, ahead, summit]), levels.max(0)
    return where, best


def _clip(region: Region, points: Complexes) -> Complexes:
    if region.ring:
        return np.clip(np.abs(points), region.ring[0], region.ring[1]) * np.exp(
            1j * np.angle(points)
        )
    v = np.clip(points.imag, region.box[2], region.box[3]) if region.box else 0.0
    return np.clip(points.real, *region.u_span) + 1j * v
