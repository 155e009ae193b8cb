"""Any method, for a spec that has `coupling`.

Every method first designs with no coupling, and the voltages are then corrected. In the xz plane
that restores the pattern exactly, but it changes the dynamic range, and in other directions or at
other frequencies it leaves some error. If the spec is then missed, convex and fewest fit the
voltages themselves, on the embedded patterns, and take more elements if they must. On a line fewest
also moves them.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from labkit.core.array import Array, line_array
from labkit.core.coupling import couple
from labkit.core.design import Design, Progress, Step
from labkit.core.errors import Cancelled, InputError
from labkit.core.spec import Spec
from labkit.methods.table import suits
from labkit.methods.tools.counts import most_elements

_MORE_ELEMENTS = 6  # How many larger arrays are tried.
_MOST_REFITTED = 150  # Dipoles. Each direction costs their number squared.
_REFITTING = ("convex", "fewest")  # The methods that go on to fit the voltages themselves.
_CLEARANCE = 10  # Radii between two wires, well clear of the touching that the model refuses.
_WIDE_GAP = 0.9  # Wavelengths. A gap over this has room for another dipole in its middle.
_END_GAP = 0.6  # Wavelengths past the end of the line, where the dipole goes otherwise.


def uncoupled(spec: Spec, method: str) -> Spec:
    """The same problem for dipoles that ignore each other, which fewest must keep apart."""
    if (dipoles := spec.coupling) is None:
        return spec
    if spec.array.fill:
        raise InputError("No method here thins coupled dipoles: take out coupling or array.fill.")
    plain = spec.replace(coupling=None, element=dipoles.element if spec.dims > 1 else None)
    if method != "fewest":
        return plain
    apart = dipoles.length * spec.is_planar + _CLEARANCE * dipoles.radius
    return plain.with_array(min_spacing=max(spec.array.min_spacing or 0, apart))


def synthesize(
    function: Callable[..., Design],
    method: str,
    spec: Spec,
    tolerance_db: float,
    progress: Progress,
    options: dict[str, Any],
) -> Design:
    """Run a method's `function` on a spec that has `coupling`. The weights are then voltages."""
    dipoles = spec.coupling
    assert dipoles is not None
    if getattr(options.get("array"), "element", None) is not None:
        raise InputError("The array has its own patterns, so take coupling out of the spec.")

    def shown(step: Step) -> Step:  # An array with its own element is measured with no coupling.
        return replace(step, array=step.array and step.array.with_element(dipoles.element))

    plain = function(
        uncoupled(spec, method),
        tolerance_db=tolerance_db,
        progress=lambda step: progress(shown(step)),
        **options,
    )
    steps, note = tuple(map(shown, plain.steps)), "The voltages were then corrected for coupling"
    best = replace(plain, array=_corrected(plain.array, spec), spec=spec, steps=steps)
    if method in _REFITTING and not best.measured.meets(tolerance_db):
        try:
            for array in _refits(plain, spec, tolerance_db, progress, "array" in options):
                found = replace(best, array=array)
                if found.measured.meets(tolerance_db) or _rank(found) < _rank(best):
                    best, note = found, f"The voltages of {len(array)} dipoles were then fitted"
                if best.measured.meets(tolerance_db):
                    break
        except Cancelled:
            if method != "fewest":
                raise
    left = f"{note}, which leaves a violation of {best.measured.violation_db:z.2f} dB."
    if best.measured.broken_limits() and method not in _REFITTING:
        able = [name for name in _REFITTING if suits(uncoupled(spec, name), name)]
        left += f" Try {' or '.join(able)} to keep the voltages within max_drr." * bool(able)
    return replace(best, reason=f"With no coupling: {plain.reason} {left}")


def _refits(
    plain: Design, spec: Spec, tolerance_db: float, progress: Progress, given: bool
) -> Iterator[Array]:
    """Voltages fitted on the design's own elements, and then on more if their number is free."""
    from labkit.methods import convex
    from labkit.methods.coupled.moving import MOST_MOVED, moved

    def refit(start: Array) -> Array:
        ports = couple(start, spec.coupling).array
        alone = spec.replace(coupling=None)
        try:
            found = convex.synthesize(
                alone, tolerance_db=tolerance_db, progress=progress, array=ports
            )
        except InputError:  # Too many lobes, now that each dipole has a pattern of its own.
            return start
        return found.array.with_element(None)

    count, free = len(plain.array), plain.method == "fewest"
    if count > _MOST_REFITTED:
        return
    yield (array := refit(_corrected(plain.array, spec)))
    if given or not plain.measured.meets(tolerance_db):
        return
    if free and not spec.is_planar:  # Move the dipoles, add one, and so on in turn.
        closest = plain.spec.array.min_spacing or 0.0
        for _ in range(min(_MORE_ELEMENTS, MOST_MOVED + 1 - count)):
            yield (array := moved(array, spec, closest, progress))
            if len(array) * closest > (spec.array.aperture or np.inf):
                break
            yield (array := refit(_one_more(array, spec, closest)))
    elif free:  # Go back to the larger planes that the search passed through.
        larger = [step.array for step in plain.steps if step.array and len(step.array) > count]
        yield from (refit(_corrected(a, spec)) for a in sorted(larger, key=len)[:_MORE_ELEMENTS])
    elif spec.dims == 1 and not spec.array.elements:  # Lengthen the uniform line.
        spacing = max(spec.array.step, spec.array.min_spacing or 0)
        last = most_elements(spec.with_array(spacing=spacing), count + _MORE_ELEMENTS)
        yield from (refit(line_array(size, spacing)) for size in range(count + 1, last + 1))


def _one_more(line: Array, spec: Spec, closest: float) -> Array:
    """The line with a weak dipole in its widest gap, or at its end, and squeezed to fit."""
    x, gaps = line.x, np.diff(line.x)
    if gaps.max(initial=0) > _WIDE_GAP:
        at, gap = int(gaps.argmax()) + 1, gaps.max() / 2
    else:
        at, gap = len(x), _END_GAP
    x = np.insert(x, at, x[at - 1] + gap)
    spare = (np.diff(x) - closest).clip(0)  # What each gap could give up.
    room = (spec.array.aperture or np.inf) - closest * len(spare)
    kept = min(1, room / spare.sum()) if spare.any() else 1
    x = np.append(0, np.cumsum(closest + spare * kept))
    return Array(x - x[-1] / 2, np.insert(line.weights, at, np.abs(line.weights).min()))


def _corrected(array: Array, spec: Spec) -> Array:
    return couple(array, spec.coupling).corrected().normalized()


def _rank(design: Design) -> tuple[int, float]:
    return len(design.measured.broken_limits()), design.measured.violation_db or 0.0
