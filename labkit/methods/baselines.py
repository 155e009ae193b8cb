"""The textbook designs as methods: each picks its size and its level from a line spec."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from labkit.core.array import Array, line_array
from labkit.core.design import Design, Progress, Step, silent
from labkit.core.errors import InfeasibleError, InputError
from labkit.core.field import from_db
from labkit.core.measure import TOLERANCE_DB, measure
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.methods import classical

_MOST = 64  # Elements tried when the spec gives no number.
_Family = Callable[[Spec, int], Iterator[Array]]


def check_spec(spec: Spec) -> None:
    """Refuse a planar mask, or too many elements."""
    if spec.is_planar:
        raise InputError("The textbook designs are for line arrays, and this mask is planar.")
    if (spec.array.elements or 0) > classical.MAX_N:
        raise InputError(f"The textbook designs take up to {classical.MAX_N} elements.")


def mask_target(spec: Spec) -> classical.Target:
    """A field to aim for: mid-mask in the beam, 0 in the sidelobes, and straight lines between."""
    u = spec.samples(0.002)[0]
    lower, upper = spec.bounds_db(u)
    shaped = np.isfinite(lower)
    level = np.where(shaped, (from_db(lower) + from_db(np.minimum(upper, lower + 6))) / 2, 0)
    known = shaped | (upper <= _beam_db(spec) - 6)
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
        check_spec(spec)
        layout = spec.array
        most = min(int((layout.aperture or 1e9) / layout.spacing + 1e-9) + 1, _MOST)
        sizes = [layout.elements] if layout.elements else list(range(1, most + 1))
        tried = []
        for index, n in enumerate(sizes, 1):
            with suppress(InputError):  # So few samples can all miss the beam.
                tried += [measure(array, spec) for array in family(spec, n)]
            progress(Step(index, len(sizes), f"{n} elements"))
            for figures in (figures for figures in tried if figures.elements == n):
                if figures.meets(tolerance_db):
                    return Design(figures.array, spec, name, f"{n} elements meet the mask.")
        if not tried:
            raise InfeasibleError("No sample falls in the beam: widen it, or allow more elements.")
        best = min(tried, key=lambda figures: figures.violation_db or 0.0)
        reason = (
            f"This is the nearest {name} design of up to {sizes[-1]} elements; power-pattern "
            "finds the best that any weights can do."
        )
        return Design(best.array, spec, name, reason)

    return synthesize


def _beam_db(spec: Spec) -> float:
    return 0.0 if spec.beam else float(spec.bounds_db(spec.samples(0.01)[0])[0].max())


def _aimed(array: Array, spec: Spec) -> Array:
    """Steered to the spec's beam, or to the middle of its highest lower bound."""
    if spec.beam:
        return array.steered(spec.beam.direction[0])
    u = spec.samples(0.01)[0]
    lower = spec.bounds_db(u)[0]
    highest = u[lower >= lower.max() - 1e-9]
    return array.steered(float(highest[len(highest) // 2]))


def _tapered(taper: Callable[..., Array], spare_db: float) -> _Family:
    """One array for each of the mask's three highest sidelobe levels."""

    def family(spec: Spec, n: int) -> Iterator[Array]:
        uppers = [np.min(r.upper) - _beam_db(spec) for r in spec.regions if r.upper is not None]
        levels = sorted({float(max(x, -150)) for x in uppers if x < -6}, reverse=True)[:3]
        for level in levels or [-20.0]:
            yield _aimed(taper(n, level - spare_db, spacing=spec.array.spacing), spec)

    return family


def _plain(make: Callable[..., Array]) -> _Family:
    return lambda spec, n: iter([_aimed(make(n, spacing=spec.array.spacing), spec)])


def _shaped(make: Callable[..., Array]) -> _Family:
    return lambda spec, n: iter([make(n, mask_target(spec), spacing=spec.array.spacing)])


uniform = _method("uniform", _plain(line_array))
binomial = _method("binomial", _plain(classical.binomial))
chebyshev = _method("chebyshev", _tapered(classical.chebyshev, 0.0))
taylor = _method(
    "taylor", _tapered(classical.taylor, 0.5)
)  # Sampling lifts its sidelobes a little.
fourier = _method("fourier", _shaped(classical.fourier))
woodward_lawson = _method("woodward-lawson", _shaped(classical.woodward_lawson))
