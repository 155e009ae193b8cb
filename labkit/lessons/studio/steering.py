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
from labkit.core.beam import Beam
from labkit.core.element import Element, element_field, height, isotropic
from labkit.core.errors import InputError
from labkit.core.places import AXES, angles_of
from labkit.core.region import Region
from labkit.core.spec import MAX_REGIONS, Spec
from labkit.core.types import Complexes, Reals
from labkit.core.violation import violation
from labkit.plots.curves import Cut

_CHORD_DEG = 0.4  # Chords this long follow a cosecant from 5° over the horizon within 0.01 dB.
_TILES = (80, 40, 20, 10)  # Boxes across the visible disc: the most that leave a spec not too long.
_DECIMALS = 12  # Of a moved angle, so that 15° is not written as 14.999999999999998°.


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
    if not (u or v):
        return array, spec
    if spec.dims == 3:
        raise InputError(
            "A mask on the sphere cannot slide with the beam: steer to 0°. To look elsewhere, "
            "write the spec for that direction, and design it again with convex."
        )
    if np.ptp(array.z) > 1e-9 or (isinstance(array.element, tuple) and spec.is_planar):
        raise InputError("The mask can follow only like elements in the xy plane: steer to 0°.")
    weights = array.weights * np.exp(2j * np.pi * (array.x * u + array.y * v))
    if isinstance(array.element, tuple):
        slid = Array(array.positions[:, :2], weights, [_Slid(g, u, v) for g in array.element])
    else:
        slid = Array(array.positions[:, :2], weights, _Slid(array.element or isotropic, u, v))
    beyond = _BEYOND[spec.kind](spec, u, v)
    return slid, spec.replace(regions=[*spec.regions, *beyond]) if beyond else spec


def _beyond_line(spec: Spec, u: float, v: float) -> list[Region]:
    side = -np.sign(u)
    edge = float(spec.bounds_db([side])[1][0])
    if max(side * end for region in spec.regions for end in region.u_span) > 1 or np.isinf(edge):
        return []
    return [Region(u=tuple(sorted([side, side - u])), upper=edge)]


def _beyond_plane(spec: Spec, u: float, v: float) -> list[Region]:
    turn = np.linspace(0, 2 * np.pi, 72)
    edge = float(spec.bounds_db(np.cos(turn), np.sin(turn))[1].max())
    if max(max(region.ring or [0]) for region in spec.regions) > 1 or np.isinf(edge):
        return []
    return [Region(ring=(1, 1 + float(np.hypot(u, v))), upper=edge)]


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
    return mask.replace(
        regions=_MOVED[mask.kind](seen, mask, u, v),
        beam=mask.beam and _moved_beam(mask.beam, u, v),
        title=f"{mask.title}, steered".lstrip(", "),
    )


def _moved_beam(beam: Beam, du: float, dv: float) -> Beam:
    """The beam moved by (du, dv), in the terms in which it was written."""
    u, v = np.add(beam.direction, (du, dv))
    azimuth, elevation = angles_of(u, v, height(u, v))
    terms = {name: axis.from_u(u) for name, axis in AXES.items()} | {"v": v}
    terms |= {"azimuth": azimuth, "elevation": elevation}
    keys = [name for name in terms if getattr(beam, name) is not None]
    keys += ["elevation"] * ("azimuth" in keys) + ["v"] * bool("u" in keys and v)
    return replace(beam, **{key: round(float(terms[key]), _DECIMALS) for key in keys})  # type: ignore[arg-type]


def _moved_line(seen: Array, mask: Spec, u: float, v: float) -> list[Region]:
    angle = next((region.place for region in mask.regions if region.place != "u"), "u")
    return [piece for region in mask.regions for piece in _pieces(region, u, angle)]


def _moved_plane(seen: Array, mask: Spec, u: float, v: float) -> list[Region]:
    for count in _TILES:
        regions = [box for region in mask.regions for box in _tiles(region, u, v, count)]
        if len(regions) < MAX_REGIONS - 2:
            break
    return [*regions, *_pins(seen, mask, u, v)]


def _pieces(region: Region, shift: float, angle: str) -> Iterator[Region]:
    """A line region moved along u, up to the horizon, and written in the mask's own `angle`.

    A curved bound becomes short chords. One that slopes in u stays straight, and so stays in u.
    """
    sloping = any(isinstance(getattr(region, side), tuple) for side in _sides(region))
    place = "u" if sloping and region.place == "u" else angle
    curved = region.shape != "flat" or (sloping and place != "u")
    span_deg = np.ptp(np.degrees(np.arccos(np.clip(region.u_span, -1, 1))))
    knots = (
        np.sort(region.along(np.linspace(0, 1, 2 + curved * int(span_deg / _CHORD_DEG)))) + shift
    )
    for low, high in pairwise(knots):
        if low <= 1 and high >= -1:
            ends = np.sort(AXES[place].from_u(np.clip([low, high], -1, 1))).round(_DECIMALS)
            before = AXES[place].to_u(ends) - shift
            levels = {side: region.bound_db(side, before).tolist() for side in _sides(region)}
            bounds = {side: a if a == b else (a, b) for side, (a, b) in levels.items()}
            yield Region(**{place: tuple(ends)}, **bounds)  # type: ignore[arg-type]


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


_BEYOND = {"line": _beyond_line, "plane": _beyond_plane}
_MOVED = {"line": _moved_line, "plane": _moved_plane}
