"""How far a pattern sticks out of its mask, measured densely on the finished array."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from labkit.core.array import Array
from labkit.core.contenders import contenders, line_sketch, plane_sketch
from labkit.core.coupling import couple
from labkit.core.errors import InputError
from labkit.core.field import field, field_grid, to_db
from labkit.core.region import Region
from labkit.core.spec import Spec
from labkit.core.types import Booleans, Reals

MAX_LINE_EXTENT = 1000.0
MAX_PLANE_EXTENT = 160.0
_ASIDE = 0.2  # Wavelengths off the x axis or the xy plane that count as uneven mounting.
_DEEP = 0.3  # A panel may be this thick for its width.
_SLIGHT_DEG = 2.0  # A tilt that does not count, unless it lifts one end by more than `_ASIDE`.
_STRIDE = 50
_SIGNS = {"upper": 1.0, "lower": -1.0}
_Miss = tuple[float, str, float, float]  # dB beyond the bound at unit gain, the side, u and v.


@dataclass(frozen=True)
class Violation:
    """The worst miss of a mask.

    `db` is its size (negative is margin), (`u`, `v`) its direction and `side` the bound that it
    misses. `reference_db` is the level of the array's own field that counts as 0 dB.
    """

    db: float
    reference_db: float
    side: str
    u: float
    v: float


def violation(array: Array, spec: Spec, *, quick: bool = False) -> Violation:
    """Measure an array against a mask.

    With a `beam`, the pattern is 0 dB there. Without, it gets the best overall gain, so the
    violation is half of (worst excess + worst shortfall). `quick` uses a coarser planar grid, for
    a plot that follows a slider; it can read up to about 0.2 dB low.
    """
    array = radiating(array, spec)
    misses = [miss for pair in _misses(array, spec, quick) for miss in pair]
    over, under = (
        max((miss for miss in misses if miss[1] == side), default=(-np.inf, side, 0.0, 0.0))
        for side in ("upper", "lower")
    )
    if spec.beam is None:
        # Both sides then miss by the same amount. Name the one that is out at the peak's own gain.
        reference = (over[0] - under[0]) / 2
        worst = over if spec.bounds_db(*over[2:])[0] == -np.inf else under
        return Violation((over[0] + under[0]) / 2, reference, *worst[1:])
    reference = float(to_db(field(array, *spec.beam.direction)))
    db, worst = max((over[0] - reference, over), (under[0] + reference, under))
    return Violation(db, reference, *worst[1:])


def violation_db(array: Array, spec: Spec) -> float:
    """The size of the violation alone."""
    return violation(array, spec).db


def ripple_db(array: Array, spec: Spec) -> float | None:
    """Half the peak-to-peak of level less shape, in the worst region with a lower bound."""
    contours = [replace(r, upper=r.lower) for r in spec.regions if r.lower is not None]
    if not contours:
        return None
    pairs = _misses(radiating(array, spec), Spec(contours), quick=False)
    return max(over[0] + under[0] for over, under in pairs) / 2


def radiating(array: Array, spec: Spec | None) -> Array:
    """The array as it is measured: with the spec's element or coupling, unless it has patterns."""
    if not isinstance(array, Array):
        raise InputError(f"Expected an Array, not {type(array).__name__}.")
    if spec is not None and not isinstance(spec, Spec):
        raise InputError(f"Expected a Spec, not {type(spec).__name__}.")
    if not array.weights.any():
        raise InputError("Every weight is zero, so the array radiates nothing.")
    if not 1e-100 < np.abs(array.weights.view(float)).max() < 1e100:  # Its power would overflow.
        array = array.normalized()
    patterns = array.element if isinstance(array.element, tuple) else ()
    if spec and spec.is_planar and any(getattr(each, "is_cut", False) for each in patterns):
        raise InputError(
            "The embedded patterns are one cut, and a planar mask needs a grid: export them for "
            "θ from 0° to 180° and φ all the way round."
        )
    if spec is None or array.element is not None:
        return array
    if spec.coupling:
        return couple(array, spec.coupling).array
    return array if spec.element is None else array.with_element(spec.element)


def misplaced(array: Array, spec: Spec) -> str | None:
    """A sentence if the array does not lie where the mask's directions take it to."""
    x, y, z = np.ptp(array.positions, axis=0)
    spans = f"it spans {x:.3g}, {y:.3g} and {z:.3g} wavelengths along x, y and z"
    width = min(x, y) if spec.is_planar else x
    # A conformal array, with a pattern for each element, is bent on purpose, up to a half circle.
    bent = isinstance(array.element, tuple) and z <= 0.51 * width
    if spec.is_planar:
        level = bent or z <= max(_DEEP * width, _ASIDE)
    else:
        level = max(y, 0 if bent else z) <= min(_ASIDE, x / 10 + 1e-9)
    if level and (tilt := _tilt_deg(array, 1 + spec.is_planar)):
        level, spans = False, f"it is tilted by {tilt:.2g}°"
    if level:
        return None
    if spec.is_planar:
        return (
            f"The array does not lie in the xy plane: {spans}. A planar mask does not turn with "
            "it, and bounds only the half space where z ≥ 0, so the violation may not be the one "
            "you mean."
        )
    return (
        f"The array does not lie along x: {spans}. A line mask bounds only the half of the xz "
        "plane where z ≥ 0, with θ from the x axis. The pattern is free everywhere else, behind "
        "the array too: put a line's positions in x, or use a planar mask."
    )


def _tilt_deg(array: Array, dims: int) -> float:
    """The slope of the heights over x, or x and y; 0 if it is slight, or they are only uneven."""
    if not np.ptp(array.z):
        return 0.0
    offsets = array.positions - array.positions.mean(axis=0)
    slopes = np.linalg.lstsq(offsets[:, :dims], offsets[:, 2])[0]
    rise, tilt = offsets[:, :dims] @ slopes, float(np.degrees(np.arctan(np.linalg.norm(slopes))))
    matters = tilt > _SLIGHT_DEG or np.ptp(rise) > _ASIDE
    return tilt if matters and np.std(rise) > 2 * np.std(offsets[:, 2] - rise) else 0.0


def extent(array: Array, planar: bool) -> float:
    """The array's largest extent, which sets how fine its lobes are. Refuses one too large."""
    size = float(np.ptp(array.positions, axis=0).max())
    limit, kind = (MAX_PLANE_EXTENT, "planar") if planar else (MAX_LINE_EXTENT, "line")
    if size > limit:
        raise InputError(
            f"The array is {size:.4g} wavelengths across, and a {kind} pattern can be measured up "
            f"to {limit:g}; are its positions in wavelengths?"
        )
    return size


def direction_text(u: float, v: float, planar: bool) -> str:
    """A direction in the coordinates that a reader of that kind of spec expects."""
    if planar:
        return f"u = {u:z.3f}, v = {v:z.3f}"
    return f"θ = {np.degrees(np.arccos(u)):.1f}°" if abs(u) <= 1 else f"u = {u:.3f}"


def conflict(spec: Spec, tolerance_db: float = 0.0) -> str | None:
    """A sentence on where the mask contradicts itself, or None if it does not."""
    u, v = spec.samples(0.01 if spec.is_planar else 0.001)
    lower, upper = spec.bounds_db(u, v)
    worst = int(np.argmax(lower - upper))
    if lower[worst] - upper[worst] > 2 * tolerance_db + 1e-9:
        return (
            f"No array can meet this mask: at {direction_text(u[worst], v[worst], spec.is_planar)} "
            f"one region asks for at least {lower[worst]:.4g} dB and another for at most "
            f"{upper[worst]:.4g} dB, so leave a gap between them for the pattern to fall."
        )
    if spec.beam is not None:
        (low,), (high,) = spec.bounds_db(*np.transpose([spec.beam.direction]))
        if max(low, -high) > tolerance_db + 1e-9:
            asked = f"at least {low:.4g}" if low > 0 else f"at most {high:.4g}"
            return (
                f"No array can meet this mask: the beam is 0 dB by definition but lies in a region "
                f"that asks for {asked} dB, so move the beam or the region."
            )
    return None


def _sides(region: Region) -> list[str]:
    return [side for side in _SIGNS if getattr(region, side) is not None]


def _beyond(region: Region, side: str, level: Reals, u: Reals, v: Reals | float = 0.0) -> Reals:
    return _SIGNS[side] * (level - region.bound_db(side, u, v))


def _worst(region: Region, side: str, level: Reals, u: Reals, v: Reals) -> _Miss:
    beyond = _beyond(region, side, level, u, v)
    at = np.argmax(beyond)
    return float(beyond[at]), side, float(u[at]), float(v[at])


def _misses(array: Array, spec: Spec, quick: bool) -> list[list[_Miss]]:
    """For each region that matters, the worst miss of each of its bounds."""
    if spec.is_planar:
        return _plane_misses(array, spec, quick)
    return _line_misses(array, spec)


def _line_misses(array: Array, spec: Spec) -> list[list[_Miss]]:
    """Each region on 20001 or more points: every 50th first, then all of them near its peaks."""
    size = extent(array, planar=False)
    regions = contenders(spec.regions, partial(line_sketch, array, size))
    lasts = [_last_point(region, size) for region in regions]
    coarse = [
        r.along(np.arange(0, n + 1, _STRIDE) / n) for r, n in zip(regions, lasts, strict=True)
    ]
    fine = {}
    for index, level in enumerate(_levels(array, coarse)):
        region, last = regions[index], lasts[index]
        for side in _sides(region):
            beyond = _beyond(region, side, level, coarse[index])
            padded = np.concatenate([[-np.inf], beyond, [-np.inf]])
            peaks = (beyond > padded[:-2]) & (beyond >= padded[2:])
            if side == "upper":  # A peak gains little between samples; a null can lose any amount.
                peaks &= beyond > beyond.max() - 1
            near = _STRIDE * np.flatnonzero(peaks)[:, None] + np.arange(-_STRIDE, _STRIDE + 1)
            fine[index, side] = region.along(near[(near >= 0) & (near <= last)] / last)
    found: list[list[_Miss]] = [[] for _ in regions]
    for ((index, side), u), level in zip(
        fine.items(), _levels(array, [*fine.values()]), strict=True
    ):
        found[index].append(_worst(regions[index], side, level, u, 0 * u))
    return found


def _last_point(region: Region, size: float) -> int:
    span = region.ends[1] - region.ends[0]
    lobes = size * abs(span) * (np.pi / 180 if region.theta else 1)
    return 20000 * int(np.ceil(max(lobes, 1) / 25)) if span else 1


def _levels(array: Array, stretches: Sequence[Reals]) -> list[Reals]:
    """The level in dB along each stretch of u, from one evaluation."""
    ends = np.cumsum([len(u) for u in stretches])
    return np.split(to_db(field(array, np.concatenate(stretches))), ends[:-1])


def _plane_misses(array: Array, spec: Spec, quick: bool) -> list[list[_Miss]]:
    """Regions on a grid of 1025×1025 or more directions, and along their edges."""
    size = extent(array, planar=True)
    reach = int(np.ceil(max(1.0, *(np.abs(region.ends).max() for region in spec.regions))))
    half = 32 * int(max(2, np.ceil(size / 4))) if quick else 512 * int(max(1, np.ceil(size / 40)))
    half = min(half * reach, 2048)
    axis = np.linspace(-reach, reach, 2 * half + 1)
    magnitude = np.abs(field_grid(array, axis, axis))
    found = []
    for region in contenders(spec.regions, partial(plane_sketch, reach, magnitude)):
        index = np.flatnonzero(_inside(region, reach, len(axis)))
        if region.slope is None and len(index):
            values = magnitude.take(index)
            index = index[[values.argmin(), values.argmax()]]
        edge_u, edge_v = np.hstack(region.edges(4 * half + 1 if half != 512 else 2001))
        level = to_db(np.concatenate([magnitude.take(index), field(array, edge_u, edge_v)]))
        u = np.concatenate([axis[index // len(axis)], edge_u])
        v = np.concatenate([axis[index % len(axis)], edge_v])
        found.append([_worst(region, side, level, u, v) for side in _sides(region)])
    return found


@lru_cache(maxsize=16)
def _inside(region: Region, reach: int, count: int) -> Booleans:
    axis = np.linspace(-reach, reach, count)
    return region.contains(axis[:, None], axis)
