"""The textbook designs as methods: each picks its size and its level from a spec."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from labkit.core.array import Array, line_array
from labkit.core.design import Design, Progress, Step, silent
from labkit.core.errors import InfeasibleError, InputError
from labkit.core.field import from_db
from labkit.core.measure import TOLERANCE_DB, measure
from labkit.core.placement import extent
from labkit.core.rounding import ROUNDING
from labkit.core.spec import Spec
from labkit.core.types import Integers, Reals
from labkit.methods.advice import is_long, longer_line
from labkit.methods.table import check_takes, general_method
from labkit.methods.textbook import classical
from labkit.methods.tools.checks import check_fixed
from labkit.methods.tools.counts import most_elements
from labkit.methods.tools.target import Target

_MOST = 64  # Elements tried when the spec gives no number.
_MEASURED = 8  # The quick screen can misorder near misses, so this many of its best are measured.
_TARGET_STEP, _AIM_STEP = 0.002, 0.01  # In u: the mask's samples for a target, and for the beam.
_WIDEST_BAND_DB = 6  # A beam with no upper bound, or a distant one, is taken to use only this.
_SIDELOBE_DB = 6  # A bound this far under the beam is for sidelobes, and not for its flank.
_LEVELS = 3  # A taper has one level and a mask may have many, so its highest few are tried.
_FREE_DB, _DEEPEST_DB = -20, -150  # A taper's level if the mask gives none, and its lowest.
_TAYLOR_SPARE_DB = 0.5  # Sampling Taylor's continuous taper lifts its sidelobes a little.
_PANEL_SPARES_DB = (0, 1, 2.5)  # More so on a short row, and a panel cannot grow to make up for it.
_Family = Callable[[Spec], Callable[[int], list[Array]]]  # For a spec, the lines of each size.


def check_spec(spec: Spec, method: str = "uniform") -> None:
    """Refuse too many elements, or a panel that the method has no taper for."""
    check_takes(spec, method)
    counts = [spec.array.elements or 0]
    if spec.is_planar:
        panel, index = _panel(spec)
        extent(panel, "plane")
        check_fixed(panel, spec)
        counts = list(index.max(axis=0) + 1)
        if method != "uniform" and np.prod(counts) != len(panel):
            raise InputError(
                f"A planar {method} taper needs full rows and columns: use array.outline = "
                '"rectangle" with array.size = [M, N], or try fast-projection.'
            )
    if max(counts) > classical.MAX_N:
        raise InputError(
            f"The textbook designs take up to {classical.MAX_N} elements in a row: try "
            "fast-projection."
        )


def mask_target(spec: Spec) -> classical.Target:
    """A field to aim for: mid-mask in the beam, 0 in the sidelobes, and straight lines between."""
    u = spec.samples(_TARGET_STEP)[0]
    lower, upper = spec.bounds_db(u)
    shaped = np.isfinite(lower)
    top = np.minimum(upper, lower + _WIDEST_BAND_DB)
    level = np.where(shaped, (from_db(lower) + from_db(top)) / 2, 0)
    known = shaped | (upper <= _beam_db(spec) - _SIDELOBE_DB)
    u, level = u[known], level[known]
    if spec.beam and not shaped.any():
        at = np.searchsorted(u, spec.beam.direction[0])
        u, level = np.insert(u, at, spec.beam.direction[0]), np.insert(level, at, 1.0)

    def target(directions: Reals) -> Reals:
        return np.interp(directions, u, level)

    return target


def _method(name: str, family: _Family) -> Callable[..., Design]:
    def synthesize(
        spec: Spec, *, tolerance_db: float = TOLERANCE_DB, progress: Progress = silent
    ) -> Design:
        check_spec(spec, name)
        design = _planar if spec.is_planar else _line
        return design(spec, name, family(spec), tolerance_db, progress)

    return synthesize


def _line(
    spec: Spec,
    name: str,
    make: Callable[[int], list[Array]],
    tolerance_db: float,
    progress: Progress,
) -> Design:
    """The shortest line that meets the mask, or else the nearest."""
    layout, most = spec.array, most_elements(spec, _MOST)
    sizes = [layout.elements] if layout.elements else list(range(1, most + 1))
    screen = Target(spec, sizes[-1] * max(layout.step, 0.5)).screen
    tried = []
    for index, n in enumerate(sizes, 1):
        progress(Step(index, len(sizes), f"{n} elements"))
        with suppress(InputError):  # So few samples can all miss the beam.
            for array in (each.with_element(spec.element) for each in make(n)):
                tried.append((screen(array), array))
                if tried[-1][0] <= tolerance_db and measure(array, spec).meets(tolerance_db):
                    return Design(array, spec, name, f"{n} elements meet the mask.")
    if not tried:
        raise InfeasibleError("No sample falls in the beam: widen it, or allow more elements.")
    tried.sort(key=lambda pair: pair[0])
    nearest = [measure(array, spec) for _, array in tried[:_MEASURED]]
    best = min(nearest, key=lambda figures: figures.violation_db or 0.0)
    size = f"{'' if layout.elements else 'up to '}{sizes[-1]} elements"
    reason = f"This is the nearest {name} design of {size}; try {general_method(spec)}."
    if most == _MOST and is_long(spec):
        reason = (
            f"This is the nearest {name} design of {size}, its limit unless array.elements is "
            f"set. {longer_line(spec, tolerance_db)}"
        )
    return Design(best.array, spec, name, reason)


def _planar(
    spec: Spec,
    name: str,
    make: Callable[[int], list[Array]],
    tolerance_db: float,
    progress: Progress,
) -> Design:
    """A line's taper along the rows times one along the columns, so the patterns multiply too."""
    panel, index = _panel(spec)
    pairs = list(zip(*(make(count) for count in index.max(axis=0) + 1), strict=True))
    tried = []
    for number, (row, column) in enumerate(pairs, 1):
        progress(Step(number, len(pairs), f"{len(panel)} elements"))
        array = panel.with_weights(row.weights[index[:, 0]] * column.weights[index[:, 1]])
        tried.append(measure(array.steered(*_aim(spec)).with_element(spec.element), spec))
        if tried[-1].meets(tolerance_db):
            return Design(tried[-1].array, spec, name, f"{len(panel)} elements meet the mask.")
    best = min(tried, key=lambda figures: figures.violation_db or 0.0)
    reason = f"This is the nearest {name} design on this panel; try {general_method(spec)}."
    return Design(best.array, spec, name, reason)


def _panel(spec: Spec) -> tuple[Array, Integers]:
    """The spec's elements, and the column and row of each."""
    if spec.array.lattice is None or spec.array.outline is None:
        raise InputError(
            'A planar baseline needs its elements placed: give array.outline = "rectangle" and '
            "array.size = [M, N]."
        )
    panel = spec.array.planar_array()
    index = spec.array.lattice.indices(panel)
    return panel, index - index.min(axis=0)


def _beam_db(spec: Spec) -> float:
    return 0.0 if spec.beam else float(spec.bounds_db(*spec.samples(_AIM_STEP))[0].max())


def _aim(spec: Spec) -> tuple[float, float]:
    """The (u, v) of the spec's beam, or of the middle of its highest lower bound."""
    if spec.beam:
        return spec.beam.direction
    u, v = spec.samples(_AIM_STEP)
    lower = spec.bounds_db(u, v)[0]
    highest = (u + 1j * v)[lower >= lower.max() - ROUNDING]
    middle = highest[len(highest) // 2]
    if spec.is_planar:
        middle = highest[np.argmin(abs(highest - highest.mean()))]
    return float(middle.real), float(middle.imag)


def _line_aim(spec: Spec) -> float:
    """Where a line is steered to. A panel is steered as a whole, after its lines are made."""
    return 0.0 if spec.is_planar else _aim(spec)[0]


def _plain(make: Callable[..., Array]) -> _Family:
    def family(spec: Spec) -> Callable[[int], list[Array]]:
        aim = _line_aim(spec)
        return lambda n: [make(n, spacing=spec.array.step).steered(aim)]

    return family


def _tapered(taper: Callable[..., Array], spare_db: float) -> _Family:
    """One array for each of the mask's highest sidelobe levels."""

    def family(spec: Spec) -> Callable[[int], list[Array]]:
        aim, beam_db, spacing = _line_aim(spec), _beam_db(spec), spec.array.step
        uppers = [np.min(r.upper) - beam_db for r in spec.regions if r.upper is not None]
        distinct = {float(max(x, _DEEPEST_DB)) for x in uppers if x < -_SIDELOBE_DB}
        levels = sorted(distinct, reverse=True)[:_LEVELS] or [_FREE_DB]
        if spec.is_planar and spare_db:
            levels = [x - more for x in levels for more in _PANEL_SPARES_DB]
        return lambda n: [taper(n, x - spare_db, spacing=spacing).steered(aim) for x in levels]

    return family


def _shaped(make: Callable[..., Array]) -> _Family:
    def family(spec: Spec) -> Callable[[int], list[Array]]:
        target = mask_target(spec)
        return lambda n: [make(n, target, spacing=spec.array.step)]

    return family


uniform = _method("uniform", _plain(line_array))
binomial = _method("binomial", _plain(classical.binomial))
chebyshev = _method("chebyshev", _tapered(classical.chebyshev, 0.0))
taylor = _method("taylor", _tapered(classical.taylor, _TAYLOR_SPARE_DB))
fourier = _method("fourier", _shaped(classical.fourier))
woodward_lawson = _method("woodward-lawson", _shaped(classical.woodward_lawson))
