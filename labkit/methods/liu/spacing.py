"""The equal spacing that needs the fewest elements: what `array.spacing = "best"` asks for.

This is not in the paper. It is the baseline that a sparse array must beat, because elements that
merely stand further apart already save many. Taught in the notebook 01-liu.
"""

from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from scipy.optimize import minimize_scalar

from labkit.core.design import Progress, Step
from labkit.core.errors import InfeasibleError, InputError
from labkit.core.spec import Spec
from labkit.methods.liu.power_fit import MAX_M, Bound, least_violation, too_long
from labkit.methods.tools.checks import grating_conflict, lattice_basis
from labkit.methods.tools.counts import fewest_count, most_elements

WIDEST = 2.0  # Wavelengths.
_PER_WAVELENGTH = 100  # Spacings on the grid.
_FINEST = 2e-4  # Wavelengths. How closely the best is sought between two of them.


@dataclass(frozen=True, order=True)
class Line:
    """The least violation of so many elements, so far apart. For `capped`, see `Bound`."""

    violation_db: float
    elements: int
    spacing: float
    capped: bool = False


def spacings(spec: Spec) -> list[float]:
    """The spacings to try, narrowest first: each hundredth, and those that fill the aperture.

    They start where one period of the pattern just covers the mask and visible space. Anything
    narrower saves elements only by hiding a superdirective lobe beyond the horizon.
    """
    layout = spec.array
    span = np.ptp([(-1.0, 1.0), *(region.u_span for region in spec.regions)])
    least, aperture = max(1 / span, layout.min_spacing or 0), layout.aperture or np.inf
    most = max(WIDEST, least)
    if layout.elements and layout.elements > 1:
        most = min(most, aperture / (layout.elements - 1))
        least = max(min(least, most), layout.min_spacing or 0)
    if least > most:
        raise InputError(
            f"{layout.elements} elements {spec.length_text(least)} apart do not fit in "
            f"array.aperture ({spec.in_units(aperture):g}): use fewer, or ease array.min_spacing."
        )
    grid = np.arange(1, _PER_WAVELENGTH * WIDEST + 1) / _PER_WAVELENGTH
    tries = np.r_[least, grid, aperture / np.arange(1, MAX_M)]
    return np.unique(tries[(tries >= least) & (tries <= most)]).tolist()


def best_lines(spec: Spec, allowed_db: float, progress: Progress) -> list[Line]:
    """The lines of the fewest elements that come within `allowed_db`, the most margin first.

    If there is none, the list holds the nearest miss. Each spacing need only be tried with the
    fewest elements so far, since M elements can do all that M − 1 can.
    """
    grid = spacings(spec)
    layouts = [spec.with_array(spacing=spacing) for spacing in grid]
    conflicts = [grating_conflict(each, lattice_basis(each), allowed_db) for each in layouts]
    if all(conflicts):
        raise InfeasibleError(f"At the narrowest spacing allowed: {conflicts[0]}")
    tried: list[Line] = []

    @cache
    def least_db(spacing: float, count: int) -> float:
        db, capped = least_violation(spec.with_array(spacing=spacing), count)
        line = Line(db, count, spacing, capped)
        tried.append(line)
        message = f"{count} elements {spacing:.3g} apart: at best {line.violation_db:+.2f} dB"
        progress(Step(len(tried), None, message, details=vars(line)))
        return line.violation_db

    def meets(spacing: float, count: int) -> bool:
        return least_db(spacing, count) <= allowed_db

    def meets_between(count: int) -> bool:
        """The best spacing often lies just short of a grating lobe, between two of the grid's."""
        nearest = min((line for line in tried if line.elements == count), default=None)
        if nearest is None or nearest.violation_db <= allowed_db:
            return nearest is not None
        widest = min(grid[-1], (spec.array.aperture or np.inf) / max(count - 1, 1))
        ends = np.clip(nearest.spacing + np.array([-1, 1]) / _PER_WAVELENGTH, grid[0], widest)
        found = minimize_scalar(least_db, bounds=ends, args=(count,), options={"xatol": _FINEST})
        return bool(found.fun <= allowed_db)

    fewest = spec.array.elements
    for layout in (each for each, conflict in zip(layouts, conflicts, strict=True) if not conflict):
        spacing, count = layout.array.step, most_elements(layout, fewest or MAX_M)
        if fewest is None and not tried:
            fewest = fewest_count(partial(meets, spacing), count)
            if fewest is None and count == MAX_M:  # Each further try would take a second.
                bound = Bound(tried[-1].violation_db, tried[-1].capped)
                refusal = too_long(layout, MAX_M, bound, allowed_db)
                raise InfeasibleError(f"{refusal} No wider spacing was tried: give one to try it.")
        elif meets(spacing, count) and not spec.array.elements:
            while count > 1 and meets(spacing, count - 1):
                count -= 1
            fewest = count
    if spec.array.elements:
        meets_between(spec.array.elements)
    elif fewest and meets_between(fewest - 1):
        fewest -= 1
    good = [line for line in tried if line.elements == fewest and line.violation_db <= allowed_db]
    return sorted(good) or [min(tried)]
