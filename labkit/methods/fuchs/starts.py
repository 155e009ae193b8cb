"""What the paper leaves to its reader, chosen from the spec: an aperture and a desired field."""

from contextlib import suppress

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Progress, Step, silent
from labkit.core.errors import InfeasibleError, InputError
from labkit.core.measure import TOLERANCE_DB
from labkit.core.roots import flip_choices
from labkit.core.rounding import ROUNDING
from labkit.core.spec import Spec
from labkit.methods.advice import longer_line
from labkit.methods.fuchs import fast
from labkit.methods.fuchs.candidates import (
    MOST_BYTES,
    PLANE_STEP,
    bytes_needed,
    candidate_grid,
)
from labkit.methods.fuchs.passes import PER_LOBE, constraints
from labkit.methods.liu.power_fit import fit_power, least_violation_db
from labkit.methods.tools.counts import fewest_count, most_elements
from labkit.methods.tools.target import Target

# The two ends of a period are one point, so a beam near an end needs room to fall beyond it.
_END_FIRE, _ROOM_TO_FALL = 0.1, 0.6  # Both in u.

# The search for an aperture.
_FIRST_SIZE = {"line": 8.0, "plane": 4.0}  # Wavelengths.
_GROWTH = 1.25  # From each size to the next, and from the least that suffices to the one used.
_LINE_DENSITY = 20  # Candidates to a wavelength, on the coarsest grid that a line is given.

# The power pattern of a desired field.
_QUICK = 64  # Past this many elements a power pattern takes seconds, so only a few are tried.
_LONG = (80, 100, 128)
_LEAST_ALLOWED_DB = 0.02  # It may use half of the tolerance, or this: only its phase is taken.
_FIT_LEAK_DB = 0.006  # What fitting and factorising add to the least violation.
_MARGIN = 0.5  # The share of its room to spare by which it keeps inside the mask.
_FLIPS = 64  # Sets of root flips to choose among.


def period(spec: Spec) -> float:
    """The widest spacing at which no two directions of the mask, or of visible space, coincide."""
    if spec.is_planar:
        return 0.5 / max(1.0, *(np.abs(region.ends).max() for region in spec.regions))
    spans = [(-1.0, 1.0), *(region.u_span for region in spec.regions)]
    wanted = [region.u_span for region in spec.regions if region.lower is not None]
    wanted += [(spec.beam.direction[0],) * 2] if spec.beam else []
    to_an_end = min(np.min(wanted) - np.min(spans), np.max(spans) - np.max(wanted))
    return 1 / float(np.ptp(spans) + (_ROOM_TO_FALL if to_an_end < _END_FIRE else 0))


def working_size(spec: Spec, slack_db: float, progress: Progress = silent) -> float:
    """A little more than the least aperture that meets the mask, within the spec's and memory.

    More room does not make the array sparser, only the passes slower.
    """
    step, limit = period(spec), spec.array.aperture or np.inf

    def suffices(size: float) -> bool:
        progress(Step(0, None, f"Trying an aperture of {size:.3g} wavelengths"))
        grid = candidate_grid(spec.with_array(aperture=size, lattice=None), step=step)
        target = Target(spec, size, slack_db=slack_db)
        rules = constraints(grid, target, target.directions(PER_LOBE))
        return fast.weighted_l1(rules, np.ones(len(grid)))[0] == "optimal"

    def fits(size: float) -> bool:
        count = (size / PLANE_STEP + 1) ** 2 if spec.is_planar else _LINE_DENSITY * size
        return bytes_needed(spec, count, size) <= MOST_BYTES

    size = min(limit / _GROWTH, _FIRST_SIZE[spec.kind])
    if suffices(size):
        while size > 1 and suffices(size / _GROWTH):
            size /= _GROWTH
        return min(limit, _GROWTH * size)
    while size * _GROWTH < limit * (1 - ROUNDING):
        size *= _GROWTH
        if not fits(size):
            raise InfeasibleError(
                f"This mask needs an aperture of over {spec.length_text(size / _GROWTH)}, more "
                f"than reweighted-l1 can hold in memory. {_for_larger(spec)}"
            )
        if suffices(size):
            return min(limit, _GROWTH * size if fits(_GROWTH * size) else size)
    return limit


def _for_larger(spec: Spec) -> str:
    if spec.is_planar:
        return "Try fast-projection on a lattice, or widen the mask's transitions."
    return longer_line(spec.with_array(spacing=0.5), TOLERANCE_DB)


def desired_arrays(
    spec: Spec,
    tolerance_db: float,
    count: int,
    seed: int,
    progress: Progress = silent,
    *,
    long: bool = True,
) -> list[Array]:
    """Up to `count` uniform lines that meet a shaped mask, each with another phase pattern.

    They are root flips of the shortest power pattern. The list is empty if there is none, or
    without `long`, if it would be slow to find.
    """
    spacing, allowed_db = period(spec), max(tolerance_db / 2, _LEAST_ALLOWED_DB)
    uniform = spec.replace(array={"spacing": spacing})
    room = most_elements(uniform.with_array(aperture=spec.array.aperture), _LONG[-1] + 1)

    def meets(m: int) -> bool:
        if m > _QUICK // 2:
            progress(Step(0, None, f"Trying a power pattern of {m} elements"))
        return least_violation_db(uniform, m) < allowed_db - _FIT_LEAK_DB

    with suppress(InfeasibleError, InputError):
        m = fewest_count(meets, min(room, _QUICK))
        if m is None and room > _QUICK:
            longer = sorted({min(room, size) for size in _LONG}) if long else []
            m = next((size for size in longer if size == room or meets(size)), None)
            if m is None:
                return []
        m = m or room
        pattern = fit_power(uniform, m, margin=_MARGIN)
        # Flipping every root mirrors the array, so the first root is left alone.
        free = pattern.flippable[1:]
        arrays = [pattern.array(free[row]) for row in flip_choices(len(free), _FLIPS, seed)]
        # Take them evenly from the most peaked to the flattest, so that the starts differ.
        arrays.sort(key=lambda array: round(_crest(array), 9))
        return [arrays[i] for i in np.unique(np.linspace(0, len(arrays) - 1, count).astype(int))]
    return []


def first_guide(
    spec: Spec, slack_db: float, candidates: Array, seed: int, progress: Progress
) -> Array:
    """A field whose phase is that of a power pattern, or flat about the candidates' centre."""
    centre = (candidates.positions.max(axis=0) + candidates.positions.min(axis=0)) / 2
    arrays = [] if spec.is_planar else desired_arrays(spec, slack_db, 1, seed, progress)
    guide = arrays[0] if arrays else Array([0.0], element=spec.element)
    return Array(guide.positions + centre, guide.weights, guide.element)


def _crest(array: Array) -> float:
    """Σ|w| over the root of Σ|w|²: low when a few elements carry the pattern."""
    return float(np.abs(array.weights).sum() / np.linalg.norm(array.weights))
