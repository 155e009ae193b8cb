"""What to try when a mask is beyond a method's limit."""

import numpy as np

from labkit.core.errors import LabkitError
from labkit.core.field import from_db
from labkit.core.placement import MAX_EXTENT
from labkit.core.rounding import ROUNDING
from labkit.core.spec import Spec
from labkit.methods.table import check_suits, function_of, general_method, suits
from labkit.methods.tools.target import factor_bounds_db, lit_directions

_STEP = 0.01  # In u. The steepest fall is between regions' ends, which are sampled at any step.
_DEEPEST_DB = 300  # No fall in double precision is deeper.
_SHORT = 64  # A line guessed at no more elements than this is well within the general methods.
_SPARE = 1.03  # The guess is exact for a plain pencil beam, and projection needs a little room.
_GROWTH, _TRIES = 1.3, 5  # Enough for a shaped beam, which can need over twice the guess.


def guessed_count(spec: Spec) -> int:
    """About how many equally spaced elements a line mask's steepest fall takes. It is no bound.

    A Chebyshev pattern of an array L wide falls by the ratio R within acosh(R) / (πL).

    >>> guessed_count(Spec([{"u": [0.01, 1], "upper": -30}], {"u": 0}))
    264
    """
    (lit, _, level), u = lit_directions(spec, _STEP), spec.samples(_STEP)[0]
    fall = from_db(np.clip(level[:, None] - factor_bounds_db(spec, u)[1], 0, _DEEPEST_DB))
    width = np.arccosh(fall) / (np.pi * np.maximum(np.abs(lit[:, None] - u), ROUNDING))
    return int(width.max() / spec.array.step) + 1


def longer_line(spec: Spec, tolerance_db: float, too_few: int = 0) -> str:
    """A sentence that names a method and a number of elements, which it has seen meet the mask."""
    step, most = spec.array.step, int(MAX_EXTENT["line"] / spec.array.step)
    first = _SPARE * max(guessed_count(spec), too_few + 1)
    if first > _SPARE * most:
        return (
            f"It would take a line over {spec.length_text(MAX_EXTENT['line'])} long, which no "
            "method here can design: widen the gaps between its beam and its sidelobes."
        )
    for count in sorted({min(int(first * _GROWTH**k) + 1, most) for k in range(_TRIES)}):
        line = spec.with_array(elements=count, aperture=None)
        try:
            check_suits(line, "fast-projection")
            design = function_of("fast-projection")(line, tolerance_db=tolerance_db, starts=1)
        except LabkitError:
            break
        if design.measured.meets(tolerance_db):
            width = design.array.aperture
            written = f"{width:g}"
            if spec.length_unit != "wavelengths":
                written = f'"{spec.in_units(width):.7g} {spec.length_unit}"'
            wider = f" and array.aperture = {written}" * (width > (spec.array.aperture or np.inf))
            return (
                f"The method fast-projection meets it with array.elements = {count}{wider}, at a "
                f"spacing of {spec.length_text(step)}."
            )
        if not design.steps:  # A grating lobe, which no number of elements cures.
            break
    return "Widen the gaps between its beam and its sidelobes, or ease its levels or limits."


def is_long(spec: Spec) -> bool:
    """Whether a line, whose size is left open, may be too long for the methods that search."""
    return spec.dims == 1 and not spec.array.elements and guessed_count(spec) > _SHORT


def what_to_try(spec: Spec, tolerance_db: float) -> str:
    """A sentence for a narrow method that has fallen short."""
    return longer_line(spec, tolerance_db) if is_long(spec) else f"Try {general_method(spec)}."


def weighting_method(spec: Spec) -> str:
    """The method for the elements that a spec places: convex, unless they are too many for it."""
    if spec.is_planar and not (spec.array.lattice and spec.array.outline):
        return "convex, or fast-projection on a large lattice"
    suited = (name for name in ("convex", "fast-projection") if suits(spec, name))
    return next(suited, "fewer elements")
