"""The fewest equally spaced elements for a line mask: Liu, Nie and Liu (2010), sections 2.1–2.2.

Taught in the notebook 01-liu.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from labkit.core.design import Design, Progress, Step, silent
from labkit.core.errors import InfeasibleError, InputError
from labkit.core.field import field, to_db
from labkit.core.measure import TOLERANCE_DB, Measurement, measure
from labkit.core.spec import Spec
from labkit.core.types import Integers
from labkit.methods.advice import weighting_method
from labkit.methods.liu.power_fit import (
    CAP_REMARK,
    MAX_M,
    Bound,
    PowerPattern,
    check_line,
    fit_power,
    least_violation,
    too_long,
)
from labkit.methods.liu.spacing import best_lines, spacings
from labkit.methods.tools.checks import grating_conflict, lattice_basis
from labkit.methods.tools.counts import fewest_count, most_elements
from labkit.methods.tools.flips import EXHAUSTIVE, lowest_range

__all__ = ["fewest_uniform", "synthesize"]

_LEAK_DB = 0.006  # What fitting and factorising add to the bound of `least_violation_db`.
_FAR_DB = 0.1  # A count that misses by this much more than the tolerance needs no closer look.
_ROUNDING_DB = 1e-6  # One element has no fit and so no leak, but only this.
_OVERSHOOT_DB = 6.0  # A lobe this far over the beam, in a free direction, earns a warning.
_PER_LOBE, _MASK_STEP = 32, 0.01  # The directions that are searched for it, and for the mask's top.
_RANGE_REMARK = " No flip that was tried keeps max_drr: convex or fewest can aim for it."


def check_spec(spec: Spec) -> None:
    """Refuse a planar mask, too many elements, or a spacing that breaks the spec's own limit."""
    check_size(spec)
    if spec.array.spacing == "best":
        spacings(spec)
    elif (least := spec.array.min_spacing or 0) > spec.array.step:
        raise InputError(
            f"array.spacing is {spec.length_text(spec.array.step)}, under array.min_spacing: raise "
            f"it to {spec.length_text(least)}, or use a method that frees the positions."
        )


def check_size(spec: Spec) -> None:
    """Refuse what the power-pattern step cannot take."""
    check_line(spec)
    if (spec.array.elements or 0) > MAX_M:
        raise InputError(
            f"Liu's methods take up to {MAX_M} elements, not {spec.array.elements}: try "
            f"{weighting_method(spec)}."
        )


def synthesize(
    spec: Spec, *, tolerance_db: float = TOLERANCE_DB, progress: Progress = silent
) -> Design:
    """The uniform line with the fewest elements, and of its root flips the lowest dynamic range.

    With `array.elements` set, that many are used. With `array.spacing = "best"`, the spacing is
    searched too. `details` holds the `pattern`, the `flips` and the `spacing`.
    """
    check_spec(spec)
    steps: list[Step] = []

    def report(step: Step) -> None:
        steps.append(step)
        progress(step)

    layout = spec.array
    if layout.spacing == "best":
        return replace(_at_best_spacing(spec, tolerance_db, report), steps=tuple(steps))
    wanted = layout.elements or fewest_uniform(spec, tolerance_db=tolerance_db, progress=report)
    m = layout.elements or most_elements(spec, wanted)
    pattern = fit_power(spec, m)
    flips = gentlest_flips(pattern)
    array = pattern.array(flips)
    figures = measure(array, spec)

    if pattern.least_violation_db > tolerance_db:
        reason = _too_few(spec, pattern, wanted, tolerance_db, report)
        if CAP_REMARK not in reason:
            reason += CAP_REMARK if pattern.capped else cap_remark(steps)
    elif figures.worst and figures.worst.db > tolerance_db:
        reason = f"{m} elements only just suffice: allow a little more tolerance, or one more."
    elif layout.elements:
        reason = f"The {m} elements that the spec asks for meet the mask."
    else:
        reason = f"{m} is the fewest elements that meet the mask at this spacing."
        reason += cap_remark(steps)
    reason += near_miss(steps, tolerance_db)
    if len(pattern.flippable) > EXHAUSTIVE:
        reason += " There were too many root flips to try them all, so it sampled them."
    reason += _overshoot(figures, layout.step)
    if layout.max_drr and figures.drr > layout.max_drr:
        reason += _RANGE_REMARK
    details = {"pattern": pattern, "flips": flips, "spacing": layout.step}
    return Design(array, spec, "power-pattern", reason, tuple(steps), details)


def fewest_uniform(
    spec: Spec, *, tolerance_db: float = TOLERANCE_DB, progress: Progress = silent
) -> int:
    """The smallest M that meets the mask at the spec's spacing, whatever its aperture limit.

    M + 1 elements can do all that M can, so the search raises M and then bisects. Free directions
    are capped at FREE_DB, and `cap_remark` tells from the steps whether the count rests on that.

    >>> from labkit import load_case
    >>> fewest_uniform(load_case("liu-test-range"))
    11
    """
    check_line(spec)
    if conflict := grating_conflict(spec, lattice_basis(spec), tolerance_db):
        raise InfeasibleError(conflict)
    least: dict[int, Bound] = {}

    def meets(m: int) -> bool:
        db, capped = least[m] = least_violation(spec, m, give_up_db=tolerance_db + _FAR_DB)
        met = db + _LEAK_DB <= tolerance_db or (m == 1 and db <= tolerance_db + _ROUNDING_DB)
        details = {"m": m, "violation_db": db, "capped": capped, "met": met}
        progress(Step(len(least), None, f"M = {m}: at best {db:+.2f} dB", details=details))
        return met

    enough = fewest_count(meets, MAX_M)
    if enough is None:
        raise InfeasibleError(too_long(spec, MAX_M, least[MAX_M], tolerance_db))
    return enough


def cap_remark(steps: list[Step]) -> str:
    """A remark if the longest line that `fewest_uniform` ruled out was held back by the cap."""
    failed = {s.details["m"]: s.details["capped"] for s in steps if not s.details["met"]}
    return CAP_REMARK if failed and failed[max(failed)] else ""


def gentlest_flips(pattern: PowerPattern) -> Integers:
    """The indices of the roots whose flip gives the lowest dynamic range."""
    movable = pattern.flippable
    roots = np.concatenate([pattern.roots[movable], np.delete(pattern.roots, movable)])
    return movable[lowest_range(roots, len(movable))[0]]


def _at_best_spacing(spec: Spec, tolerance_db: float, progress: Progress) -> Design:
    """Of the spacings that need the fewest elements, that with the most margin within max_drr."""
    designs, tried = [], []

    def report(step: Step) -> None:
        tried.append(step.details)
        progress(step)

    for line in best_lines(spec, tolerance_db - _LEAK_DB, report):
        fixed = spec.with_array(spacing=line.spacing, elements=line.elements)
        pattern = fit_power(fixed, line.elements)
        flips = gentlest_flips(pattern)
        details = {"pattern": pattern, "flips": flips, "spacing": line.spacing}
        designs.append(Design(pattern.array(flips), spec, "power-pattern", "", (), details))
        if designs[-1].measured.meets(tolerance_db):
            break
    best = designs[-1] if designs[-1].measured.meets(tolerance_db) else designs[0]
    figures, count = best.measured, len(best.array)
    found = f"{count} elements {spec.length_text(best.details['spacing'])} apart"
    if figures.worst and figures.worst.db > tolerance_db:
        reason = f"No spacing that was tried meets the mask; {found} come nearest."
        reason += " Allow more elements or a wider aperture, or ease the mask."
    elif spec.array.elements:
        reason = f"{found} meet the mask."
    else:
        reason = f"{found} meet the mask, and no spacing that was tried needs fewer."
    ruled_out = count - 1 if figures.meets(tolerance_db) else count
    if any(line["capped"] and line["elements"] == ruled_out for line in tried):
        reason += CAP_REMARK
    if spec.array.max_drr and figures.drr > spec.array.max_drr:
        reason += _RANGE_REMARK
    return replace(best, reason=reason + _overshoot(figures, best.details["spacing"]))


def near_miss(steps: list[Step], tolerance_db: float) -> str:
    """A remark if the search passed over a count only because it leaves no room for the fit."""
    tried = {step.details["m"]: step.details["violation_db"] for step in steps}
    close = [m for m, db in tried.items() if m > 1 and 0 <= tolerance_db - db < _LEAK_DB]
    if not close:
        return ""
    m = min(close)
    enough_db = tried[m] + _LEAK_DB + 0.0005  # Rounded up when it is printed.
    return (
        f" The exception is a near miss: {m} can reach {tried[m]:+.3f} dB at best, too close to "
        f"the tolerance for this fit. A tolerance of {enough_db:.3f} dB admits it."
    )


def _overshoot(figures: Measurement, spacing: float) -> str:
    """A warning if the fit used the mask's free directions for a lobe above the beam."""
    assert figures.worst and figures.spec
    half = 0.5 / spacing
    u = np.linspace(-half, half, _PER_LOBE * figures.elements + 1)
    level = to_db(field(figures.array.with_element(None), u)) - figures.worst.reference_db
    lower, upper = figures.spec.bounds_db(figures.spec.samples(_MASK_STEP)[0])
    above = level.max() - max(0, lower.max(), upper[np.isfinite(upper)].max(initial=0))
    if above < _OVERSHOOT_DB or figures.spec.element:
        return ""
    where = figures.spec.direction_text(u[level.argmax()])
    return f" The pattern rises {above:.0f} dB over the beam at {where}, which no region bounds."


def _too_few(
    spec: Spec, pattern: PowerPattern, wanted: int, tolerance_db: float, progress: Progress
) -> str:
    start = f"No {pattern.m}-element array meets this mask at this spacing"
    if spec.array.elements:
        try:
            wanted = fewest_uniform(spec, tolerance_db=tolerance_db, progress=progress)
        except InfeasibleError as error:
            return f"{start}. {error}"
    width = spec.length_text((wanted - 1) * spec.array.step)
    return f"{start}; {wanted} is the fewest, with an aperture of {width}."
