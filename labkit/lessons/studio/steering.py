"""A mask that rides with a steered beam.

Steering slides the array factor along u and v, and the element pattern and the horizon stay put.
Seen from the beam, the mask is fixed and those two slide the other way. That view lets the one
`measure` judge a steered array. For saving, the moved mask is also written out in true directions.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.element import Element, element_field, height, isotropic
from labkit.core.errors import InputError
from labkit.core.region import Region
from labkit.core.spec import MAX_REGIONS, Spec
from labkit.core.types import Complexes, Reals
from labkit.core.violation import violation
from labkit.plots.curves import Cut

_CHORD_DEG = 0.4  # Chords this long follow a cosecant from 5° over the horizon within 0.01 dB.
_TILES = (80, 40, 20, 10)  # Boxes across the visible disc: the most that leave a spec not too long.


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


def steered_spec(seen: Array, mask: Spec, u: float, v: float) -> Spec:
    """What `seen_from_beam` gave, as a spec of the true directions that a file can hold.

    The steered array has the same violation on it as `seen` has on `mask`.
    """
    if not (u or v):
        return mask
    beam = np.add(mask.beam.direction, (u, v)) if mask.beam else None
    samples = np.array(mask.samples(0.02))
    lit = samples[:, np.isfinite(mask.bounds_db(*samples)[0])] + [[u], [v]]
    if np.hypot(*lit).max(initial=0 if beam is None else np.hypot(*beam)) > 1:
        raise InputError("This steering takes the beam over the horizon: steer less far.")
    if mask.is_planar:
        for count in _TILES:
            regions = [box for region in mask.regions for box in _tiles(region, u, v, count)]
            if len(regions) < MAX_REGIONS - 2:
                break
        regions += _pins(seen, mask, u, v)
    else:
        regions = [piece for region in mask.regions for piece in _pieces(region, u)]
    aim = None if beam is None else dict(zip("uv"[: mask.dims], beam, strict=False))
    return mask.replace(regions=regions, beam=aim, title=f"{mask.title}, steered".lstrip(", "))


def _pieces(region: Region, shift: float) -> Iterator[Region]:
    """A line region moved along u, up to the horizon. A curved bound becomes short chords."""
    sloping = any(isinstance(getattr(region, side), tuple) for side in _sides(region))
    curved = region.shape != "flat" or (sloping and region.place == "theta")
    span_deg = np.ptp(np.degrees(np.arccos(np.clip(region.u_span, -1, 1))))
    knots = (
        np.sort(region.along(np.linspace(0, 1, 2 + curved * int(span_deg / _CHORD_DEG)))) + shift
    )
    for low, high in pairwise(knots):
        if low <= 1 and high >= -1:
            ends = np.clip([low, high], -1, 1)
            levels = {side: region.bound_db(side, ends - shift).tolist() for side in _sides(region)}
            bounds = {side: a if a == b else (a, b) for side, (a, b) in levels.items()}
            yield Region(u=tuple(ends), lower=bounds.get("lower"), upper=bounds.get("upper"))


def _tiles(region: Region, u: float, v: float, count: int) -> Iterator[Region]:
    """A planar region moved by (u, v), as boxes that lie within it and within the horizon.

    A spec's rings and slopes are centred on the zenith, so they cannot be moved as they are.
    """
    axis = np.linspace(-1, 1, count + 1).round(9)
    at = axis[:, None] - u, axis - v
    inside = _corners(region.contains(*at) & (np.hypot(axis[:, None], axis) <= 1)).all(axis=0)
    shape = _corners(region.shape_db(*at))
    # On a slope each box gets the loosest bound of its corners, in steps that let neighbours join.
    spans = np.stack([np.floor(4 * shape.min(axis=0)), np.ceil(4 * shape.max(axis=0))], -1) / 4
    for row in range(count):
        cells = [
            tuple(span) if kept else None
            for span, kept in zip(spans[:, row], inside[:, row], strict=True)
        ]
        for span, run in groupby(range(count), cells.__getitem__):
            if span:
                columns, offset = list(run), {"lower": span[0], "upper": span[1]}
                box = axis[columns[0]], axis[columns[-1] + 1], axis[row], axis[row + 1]
                yield Region(box=box, **{s: getattr(region, s) + offset[s] for s in _sides(region)})


def _pins(seen: Array, mask: Spec, u: float, v: float) -> Iterator[Region]:
    """The worst direction of each bound, exactly, since the boxes leave a rim uncovered."""
    for side, other in (("lower", "upper"), ("upper", "lower")):
        if regions := [replace(r, **{other: None}) for r in mask.regions if side in _sides(r)]:  # type: ignore[arg-type]
            worst = violation(seen, Spec(regions, {"u": 0, "v": 0}))
            level = float(mask.bounds_db(worst.u, worst.v)[side == "upper"])
            yield Region(box=(worst.u + u,) * 2 + (worst.v + v,) * 2, **{side: level})  # type: ignore[arg-type]


def _corners(grid: Any) -> Any:
    return np.array([grid[:-1, :-1], grid[1:, :-1], grid[:-1, 1:], grid[1:, 1:]])


def _sides(region: Region) -> list[str]:
    return [side for side in ("lower", "upper") if getattr(region, side) is not None]
