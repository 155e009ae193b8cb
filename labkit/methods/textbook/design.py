"""The textbook designs as methods: each picks its size and its level from a spec."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from labkit.core.array import Array, line_array
from labkit.core.design import Design, Progress, Step, silent
from labkit.core.errors import InfeasibleError, InputError
from labkit.core.field import from_db
from labkit.core.measure import TOLERANCE_DB, measure
from labkit.core.placement import extent
from labkit.core.spec import Spec
from labkit.core.types import Integers, Reals
from labkit.core.violation import violation_db
from labkit.methods.advice import is_long, longer_line
from labkit.methods.table import check_takes, general_method
from labkit.methods.textbook import classical, monopulse
from labkit.methods.tools.aim import AIM_STEP, aim
from labkit.methods.tools.checks import check_fixed
from labkit.methods.tools.counts import most_elements
from labkit.methods.tools.target import Target

_MOST = 64  # Elements tried when the spec gives no number.
_MEASURED = 8  # The quick screen can misorder near misses, so this many of its best are measured.
_TARGET_STEP = 0.002  # In u, between the mask's samples for a target.
_WIDEST_BAND_DB = 6  # A beam with no upper bound, or a distant one, is taken to use only this.
_SIDELOBE_DB = 6  # A bound this far under the beam is for sidelobes, and not for its flank.
_LEVELS = 3  # A taper has one level and a mask may have many, so its highest few are tried.
_FREE_DB, _DEEPEST_DB = -20, -150  # A taper's level if the mask gives none, and its lowest.
# Sampling Taylor's continuous taper lifts its sidelobes a little, so it is asked for lower ones. It
# lifts them more on a short row, and a panel cannot grow to make up for it.
_TAYLOR_SPARES_DB = {"line": (0.5,), "plane": (0.5, 1.5, 3)}
_NO_SPARE_DB = {"line": (0,), "plane": (0,)}
# On a line that is too short, the lobes spill into the mask. Higher sidelobes make them narrower.
_EASED_DB = (0, 0.5, 1, 2, 3, 5, 8)
_SHAPED = ("fourier", "woodward-lawson")  # These make their beam where it is wanted, unsteered.
_Lines = Callable[[int], list[Array]]  # The lines of one size that are worth trying.
_Family = Callable[[Spec, str], _Lines]  # Those for a spec, along "x" or "y".


def check_spec(spec: Spec, method: str = "uniform") -> None:
    """Refuse too many elements, or a beam or a panel that the method has no taper for."""
    check_takes(spec, method)
    if method == "bayliss" and not spec.difference:
        raise InputError(
            'A Bayliss taper makes a difference beam: add difference = "x" to the beam, or try '
            "chebyshev or taylor."
        )
    counts = _checked_rows(spec, method) if spec.is_planar else [_longest(spec)]
    if spec.difference and counts["xy".index(spec.difference)] == 1:
        raise InputError(f"A difference beam needs at least two elements along {spec.difference}.")
    if max(counts) > classical.MAX_N:
        cure = "use fewer" if spec.difference else "try fast-projection"
        raise InputError(
            f"The textbook designs take up to {classical.MAX_N} elements in a row: {cure}."
        )


def _longest(spec: Spec) -> int:
    return spec.array.elements or most_elements(spec, _MOST)


def _checked_rows(spec: Spec, method: str) -> list[int]:
    """The numbers of elements along the two steps of a panel that the method can taper."""
    panel, index = _panel(spec)
    extent(panel, spec.kind)
    check_fixed(panel, spec)
    counts = list(index.max(axis=0) + 1)
    if method != "uniform" and np.prod(counts) != len(panel):
        other = "convex" if spec.difference else "fast-projection"
        raise InputError(
            f"A planar {method} taper needs full rows and columns: use array.outline = "
            f'"rectangle" with array.size = [M, N], or try {other}.'
        )
    return counts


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
        design = {"line": _line, "plane": _planar}[spec.kind]
        return design(spec, name, family, tolerance_db, progress)

    return synthesize


def _line(
    spec: Spec, name: str, family: _Family, tolerance_db: float, progress: Progress
) -> Design:
    """The shortest line that meets the mask, or else the nearest."""
    layout, most = spec.array, most_elements(spec, _MOST)
    sizes = [layout.elements] if layout.elements else list(range(1, most + 1))
    screen = Target(spec, sizes[-1] * max(layout.step, 0.5)).screen
    if spec.difference:  # Its 0 dB is at no fixed direction, which the screen would need.
        screen = partial(violation_db, spec=spec)
    make, u, tried = family(spec, "x"), 0.0 if name in _SHAPED else aim(spec)[0], []
    for index, n in enumerate(sizes, 1):
        progress(Step(index, len(sizes), f"{n} elements"))
        with suppress(InputError):  # So few can all miss the beam, or make no difference.
            for array in (each.steered(u).with_element(spec.element) for each in make(n)):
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
    if (best.violation_db or 0.0) <= tolerance_db:
        reason = f"The {name} design meets the mask but cannot be made to keep the spec's limits."
    elif most == _MOST and is_long(spec):
        reason = (
            f"This is the nearest {name} design of {size}, its limit unless array.elements is "
            f"set. {longer_line(spec, tolerance_db)}"
        )
    return Design(best.array, spec, name, reason)


def _planar(
    spec: Spec, name: str, family: _Family, tolerance_db: float, progress: Progress
) -> Design:
    """A line's taper along the rows times one along the columns, so the patterns multiply too."""
    panel, index = _panel(spec)
    across, up = index.max(axis=0) + 1
    pairs = list(zip(family(spec, "x")(across), family(spec, "y")(up), strict=True))
    tried = []
    for number, (row, column) in enumerate(pairs, 1):
        progress(Step(number, len(pairs), f"{len(panel)} elements"))
        array = panel.with_weights(row.weights[index[:, 0]] * column.weights[index[:, 1]])
        tried.append(measure(array.steered(*aim(spec)).with_element(spec.element), spec))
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
    return 0.0 if spec.beam else float(spec.bounds_db(*spec.samples(AIM_STEP))[0].max())


def _levels_db(spec: Spec) -> list[float]:
    """The mask's highest sidelobe levels."""
    beam_db = _beam_db(spec)
    uppers = [np.min(r.upper) - beam_db for r in spec.regions if r.upper is not None]
    distinct = {float(max(x, _DEEPEST_DB)) for x in uppers if x < -_SIDELOBE_DB}
    return sorted(distinct, reverse=True)[:_LEVELS] or [_FREE_DB]


def _plain(make: Callable[..., Array]) -> _Family:
    return lambda spec, axis: lambda n: [make(n, spacing=spec.array.step)]


def _tapered(taper: Callable[..., Array], spares_db: Mapping[str, Sequence[float]]) -> _Family:
    def family(spec: Spec, axis: str) -> _Lines:
        levels = [x - spare for x in _levels_db(spec) for spare in spares_db[spec.kind]]
        return lambda n: [taper(n, x, spacing=spec.array.step) for x in levels]

    return family


def _difference(spec: Spec, axis: str) -> _Lines:
    """Bayliss's taper along the axis of the difference, and Taylor's across it."""
    step, odd = spec.array.step, axis == spec.difference
    eased = _EASED_DB if spec.array.elements else (0,)
    levels = [x + more for more in eased for x in _levels_db(spec)]
    return lambda n: [line for x in levels for line in monopulse.tapers(n, x, step, odd=odd)]


def _shaped(make: Callable[..., Array]) -> _Family:
    def family(spec: Spec, axis: str) -> _Lines:
        target = mask_target(spec)
        return lambda n: [make(n, target, spacing=spec.array.step)]

    return family


uniform = _method("uniform", _plain(line_array))
binomial = _method("binomial", _plain(classical.binomial))
chebyshev = _method("chebyshev", _tapered(classical.chebyshev, _NO_SPARE_DB))
taylor = _method("taylor", _tapered(classical.taylor, _TAYLOR_SPARES_DB))
bayliss = _method("bayliss", _difference)
fourier = _method("fourier", _shaped(classical.fourier))
woodward_lawson = _method("woodward-lawson", _shaped(classical.woodward_lawson))
