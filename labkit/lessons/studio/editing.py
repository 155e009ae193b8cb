"""The corners of a mask, and what dragging one does to it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from labkit.core.errors import InputError
from labkit.core.lattice import Lattice
from labkit.core.places import AXES
from labkit.core.region import Region
from labkit.core.spec import Spec
from labkit.plots.curves import Cut

_SNAP = {"theta": 0.5, "broadside": 0.5, "u": 0.005, "ring": 0.005, "box": 0.005}
_REACH = {"theta": (0, 180), "broadside": (-90, 90), "u": (-4, 4), "ring": (0, 2), "box": (-2, 2)}
ON_SPHERE = (
    "Regions on the sphere cannot be dragged or added here. The sliders move their bounds; to "
    "change their places, edit the spec in code or in its file."
)


@dataclass(frozen=True)
class Corner:
    """End 0 or 1 of a region, at (x, y) on the plot. On a line it belongs to one bound's `side`."""

    region: int
    end: int
    side: str
    x: float
    y: float


def corners(spec: Spec, cut: Cut) -> list[Corner]:
    """Every point that can be dragged: (cut's axis, dB) on a line, and (u, v) on a plane."""
    found = []
    for index, region in enumerate(spec.regions):
        for end in (0, 1):
            if region.ring:  # Each ring has a bearing of its own, as rings often share an edge.
                point = region.ring[end] * np.exp(1j * np.radians(135 - 55 * index))
                found.append(Corner(index, end, "", point.real, point.imag))
            elif region.box:
                found.append(Corner(index, end, "", region.box[end], region.box[2 + end]))
            elif region.place in AXES:
                u = region.along(np.array(float(end)))
                found += [
                    Corner(index, end, side, float(cut.place(u)), float(region.bound_db(side, u)))
                    for side in ("lower", "upper")
                    if getattr(region, side) is not None
                ]
    return found


def dragged(spec: Spec, cut: Cut, corner: Corner, x: float, y: float, *, tilt: bool) -> Spec:
    """The spec with a corner moved to (x, y). A level bound stays level, unless `tilt` is set."""
    region = spec.regions[corner.region]
    if region.box:
        ends = (*_moved(region, corner.end, x, 0), *_moved(region, corner.end, y, 2))
        return with_region(spec, corner.region, replace(region, box=ends))
    if region.ring:
        ends = _moved(region, corner.end, float(np.hypot(x, y)))
        return with_region(spec, corner.region, replace(region, ring=ends))
    u = float(cut.directions(np.array(x))[0])
    along = float(AXES[region.place].from_u(np.array(u)))
    try:
        region = replace(region, **{region.place: _moved(region, corner.end, along)})  # type: ignore[arg-type]
    except InputError:  # A cosecant cannot reach broadside, so its end stays where it was.
        region = spec.regions[corner.region]
    level = round(y - float(region.shape_db(region.along(np.array(float(corner.end))))), 1)
    bound = getattr(region, corner.side)
    levels = np.broadcast_to(bound, 2).astype(float)
    levels[corner.end if tilt or isinstance(bound, tuple) else slice(None)] = level
    return with_region(spec, corner.region, with_levels(region, corner.side, levels))


def with_levels(region: Region, side: str, levels: np.ndarray) -> Region:
    """The region with one bound set to its two end `levels`, held clear of the other bound."""
    if side == "upper" and region.lower is not None:
        levels = np.maximum(levels, np.add(region.lower, 0.1))
    elif side == "lower" and region.upper is not None:
        levels = np.minimum(levels, np.subtract(region.upper, 0.1))
    first, last = np.clip(levels, -300, 300).round(6).tolist()
    return replace(region, **{side: first if first == last else (first, last)})  # type: ignore[arg-type]


def with_region(spec: Spec, index: int, region: Region | None) -> Spec:
    """The spec with one region replaced, removed (None) or added (an index past the last)."""
    regions = list(spec.regions)
    regions[index : index + 1] = [region] if region else []
    return spec.replace(regions=regions)


def with_lattice(spec: Spec, lattice: Lattice | None) -> Spec:
    """The spec on a lattice, or on none. Without an outline it gets a disc."""
    layout = spec.array
    if lattice is None:
        return spec.with_array(lattice=None, outline=None, rings=None, size=None)
    if layout.outline:
        return spec.with_array(lattice=lattice)
    size = {} if layout.aperture else {"aperture": 6}
    return spec.with_array(lattice=lattice, outline="circle", **size)


def new_notch(spec: Spec) -> Region:
    """A small region 10 dB under the sidelobe bound, in a place that has no notch yet."""
    u = np.array([0.8, -0.8, 0.62, -0.62, 0.92, -0.92])
    lower, upper = spec.bounds_db(u)
    fit = np.where(np.isfinite(lower), -np.inf, np.where(upper < -6, upper.round(-1), -1000))
    at = int(np.argmax(fit))
    level = round(float(min(upper[at], -15)) - 10)
    return _region_round(spec, u[at], 0.0, (0.06, 0.1, 4), upper=level)


def new_floor(spec: Spec) -> Region:
    """A small region with a lower bound, in the middle of the beam."""
    lit = [region for region in spec.regions if region.lower is not None]
    u, v = spec.beam.direction if spec.beam else (float(np.mean(lit[0].u_span)), 0.0)
    return _region_round(spec, u, v, (0.03, 0.03, 2), lower=-6)


def region_name(index: int, region: Region) -> str:
    """A region in a few words, for a menu."""
    ends = [f"{end:.3g}" if abs(end) < 100 else f"{end:.4g}" for end in region.ends]
    if region.box:
        return f"{index + 1}: box from ({ends[0]}, {ends[2]})"
    name, unit = "θ" if region.theta else region.place, "" if region.u or region.ring else "°"
    return f"{index + 1}: {name} {ends[0]}{unit} to {ends[1]}{unit}"


def _region_round(spec: Spec, u: float, v: float, half: tuple[float, ...], **bound: Any) -> Region:
    """A region about a direction. `half` is its half width in u, in v, and on a line in degrees."""
    du, dv, degrees = half
    if spec.is_planar:
        return Region(box=tuple(np.round([u - du, u + du, v - dv, v + dv], 2)), **bound)
    middle = round(float(AXES[spec.angle].from_u(np.clip(u, -0.99, 0.99))))
    return Region(**{spec.angle: (middle - degrees, middle + degrees)}, **bound)  # type: ignore[arg-type]


def _moved(region: Region, end: int, to: float, first: int = 0) -> tuple[float, ...]:
    """A pair of ends with one moved. It cannot pass the other, and a single direction stays one."""
    step, (least, most) = _SNAP[region.place], _REACH[region.place]
    low, high = region.ends[first : first + 2]
    to = float(np.clip(round(round(to / step) * step, 6), least, most))
    if low == high:
        return to, to
    if end:
        return low, min(max(to, round(low + step, 6)), most)
    return max(min(to, round(high - step, 6)), least), high
