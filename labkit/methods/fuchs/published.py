"""`reweighted-l1` as published: the passes of section II-B, by the steps of `paper` and cvxpy.

The result is what the last pass leaves, as from ``paper.passes(..., margin=1)``. Nothing is merged,
solved again or taken out, and the solver's directions never change.
"""

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Design, Progress, Step, silent
from labkit.core.errors import InfeasibleError, InputError, integer, number
from labkit.core.field import field, steering_matrix
from labkit.core.measure import TOLERANCE_DB, dynamic_range
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Reals
from labkit.core.violation import radiating
from labkit.methods.fuchs import paper
from labkit.methods.fuchs.candidates import LINE_STEP, PLANE_STEP, candidate_grid
from labkit.methods.fuchs.passes import ZERO, is_symmetric, subset, upper_half
from labkit.methods.fuchs.starts import desired_arrays, period, working_size
from labkit.methods.table import check_takes
from labkit.methods.tools.bounds import Bounds
from labkit.methods.tools.checks import check_depth, check_lit
from labkit.methods.tools.cone_solver import run_clarabel
from labkit.methods.tools.target import Target, has_lower_bound

ACCURACY = 0.01  # The ε of (6) in the paper's examples, for a beam of 1.
_FINEST = 1e-4  # A smaller ε leaves the solver no inside to work in.
_PER_LOBE = {"line": 10, "plane": 4}  # Directions. A plane has the square of this in a lobe.
_DEEPEST_DB = 120.0  # Under this a bound is lost in the solver's own tolerance.
_LONGEST = 12.0  # Wavelengths. A longer line has no more candidates, so that a pass takes seconds.
_COARSEST = 0.05  # Wavelengths. On a coarser grid most elements come out as two neighbours.
_MOST_ENTRIES = 1.5e6  # Of the steering matrix. One pass then takes about a minute, and 2 GB.
_WIDEST = {"line": 70.0, "plane": 8.0}  # Wavelengths. That is past the limit, so look no further.
_FLIPS = 64  # How many root flips are looked through for a desired field.
_MOST_AMPLITUDE = 10.0  # Times the beam: a desired field that needs more is superdirective.


def check_spec(spec: Spec, method: str) -> None:
    """Refuse a mask that cvxpy cannot follow, or an aperture too large for it."""
    check_takes(spec, method)
    check_lit(spec)
    check_depth(spec, _DEEPEST_DB, f"{method} as published")
    if spec.array.aperture or (spec.array.lattice and spec.array.outline):
        _problem(spec, None)


def reweighted_l1(
    spec: Spec,
    *,
    tolerance_db: float = TOLERANCE_DB,
    progress: Progress = silent,
    step: float | None = None,
    desired: Array | None = None,
    accuracy: float | None = None,
    floor: float = 0.001,
    max_passes: int = 50,
) -> Design:
    """The candidates that the passes leave. `steps` are the passes, with the number `active`.

    `step` is the grid's, in wavelengths. `desired` is the array whose field is f_d of (6), at the
    mask's level. `accuracy` is the ε of (6) and `floor` that of (9), both for a beam of 1.
    """
    floor, most = number(floor, "The floor", 1e-6, 1e3), integer(max_passes, "max_passes", 1, 1000)
    shaped = has_lower_bound(spec)
    if not shaped and (desired is not None or accuracy is not None):
        raise InputError(
            "desired and accuracy apply where the mask has a lower bound; it has none."
        )
    if not isinstance(desired, Array | None):
        raise InputError(f"desired must be an Array, not {type(desired).__name__}.")
    if accuracy is not None:
        accuracy = number(accuracy, "The accuracy", 1e-6, 1)

    kind = spec.kind
    ours, sized, source = [], spec, desired and radiating(desired, spec)
    if shaped and not source and not spec.is_planar:
        source = _power_pattern(spec, tolerance_db, progress)
    if not (spec.array.aperture or (spec.array.lattice and spec.array.outline)):
        widest = spec.with_array(aperture=_WIDEST[kind])
        size = source.aperture + 1 if source else working_size(widest, tolerance_db, progress)
        sized = spec.with_array(aperture=size)
        ours.append(f"an aperture of {size:.3g} wavelengths")
    grid, target, where = _problem(sized, step)
    if not spec.is_planar and step is None and target.size > _LONGEST:
        ours.append(f"a grid step of {np.diff(grid.x)[0]:.2g} wavelengths, for the paper's 0.01")
    # Where real weights lose nothing, half the directions will do: the same optimum, sooner.
    real = is_symmetric(target, grid, source)
    mask = target.bounds(upper_half(where) if real else where)
    lit, wanted, epsilon = mask.lower > 0, None, 0.0
    top = float(mask.top.max()) if shaped else 1.0  # The paper's beam is 1.

    if shaped:
        band = ((mask.upper - mask.lower) / (2 * top))[lit & ~mask.beam].min()
        usual = ACCURACY if desired else float(np.clip(band, _FINEST, ACCURACY))
        epsilon = accuracy or usual
        source = source or _flat_phase(sized, grid, target.bounds(where), progress)
        values = field(source, mask.where.real, mask.where.imag)
        wanted = (values if desired else _inside(values, mask, epsilon * top))[lit] / top
        if not desired:
            ours.append("the desired field, from a uniform array that we fitted to the mask")
        if not accuracy and epsilon < ACCURACY:
            ours.append(f"an accuracy of {epsilon:.2g}, as the band is too narrow for 0.01")
    matrix = steering_matrix(grid, mask.where.real, mask.where.imag)  # (1)
    rules = matrix[lit], matrix[~lit], mask.upper[~lit] / top, wanted, epsilon
    steps, array = _passes(grid, *rules, floor=floor, most=most, real=real, progress=progress)

    ours += [
        f"{_PER_LOBE[kind]} directions to a lobe, between which nothing holds the pattern",
        "(8) as the first pass",
        f"a floor of {floor:g} in (9)",
        f"that an amplitude under {steps[-1].details['zero']:.2g} of the largest is no element",
    ]
    end = "stood still at" if steps[-1].details["settled"] else "was still moving, at"
    reason = f"The count {end} {len(array)} of {len(grid)} candidates after {len(steps)} passes."
    return Design(array, spec, "reweighted-l1", reason, steps, {"choices": tuple(ours)})


def _passes(
    grid: Array,
    beam: Complexes,
    sides: Complexes,
    rho: Reals,
    desired: Complexes | None,
    accuracy: float,
    *,
    floor: float,
    most: int,
    real: bool,
    progress: Progress,
) -> tuple[tuple[Step, ...], Array]:
    """The loop of `paper.passes`, with a report after each pass; and the elements left."""
    import cvxpy as cp

    w, alpha = cp.Variable(len(grid), complex=not real), np.ones(len(grid))
    if not len(sides):  # The mask is all beam, and cvxpy takes no empty matrix.
        sides, rho = np.zeros((1, len(grid)), complex), np.ones(1)
    rules = paper.constraints(w, beam, sides, rho, desired, accuracy)  # (10) or (11)
    zero = min(ZERO, rho.min() / 10)  # As in `paper.passes`.
    steps: list[Step] = []
    counts: list[int] = []
    progress(Step(0, None, f"Solving for {len(grid)} candidates"))
    while len(counts) < most and not paper.settled(counts):
        found = _solved(w, alpha, rules)  # (9)
        alpha, kept = paper.prices(found, floor), paper.active(found, zero)
        counts.append(int(kept.sum()))
        details = {"active": counts[-1], "settled": paper.settled(counts), "zero": zero}
        message, array = f"Pass {len(counts)}: {counts[-1]} active", grid.with_weights(found)
        steps.append(Step(len(counts), None, message, array, details))
        progress(steps[-1])
    return tuple(steps), subset(array, kept).normalized()


def _solved(w: object, alpha: Reals, rules: list[object]) -> Complexes:
    """One pass, or a sentence on why it has no answer."""
    try:
        found = paper.weighted_l1(w, alpha, rules)
    except ValueError as error:
        raise InfeasibleError(f"{error} Widen the aperture, or ease the mask.") from error
    if found is None:
        raise InfeasibleError(
            "No weights on these candidates keep the paper's constraints: widen the aperture, or "
            "ease the mask."
        )
    if np.abs(found).sum() < _FINEST:
        raise InfeasibleError("Silence matches the desired field: scale it to the mask's level.")
    return found + 0j


def _problem(spec: Spec, step: float | None) -> tuple[Array, Target, Complexes]:
    """The candidates, the mask for their aperture, and the directions at which it is bounded."""
    if step is None and not spec.is_planar:
        step = min(LINE_STEP * max(1, (spec.array.aperture or 0) / _LONGEST), _COARSEST)
    grid = candidate_grid(spec, step=step)
    target = Target(spec, grid.aperture)
    where = target.directions(_PER_LOBE[spec.kind])
    if len(grid) * len(where) > _MOST_ENTRIES:
        raise InputError(
            f"As published, {len(grid)} candidates and {len(where)} directions are too many for "
            f"cvxpy: their product may be {_MOST_ENTRIES:.0f}. Take a smaller aperture or an "
            "easier mask, or run reweighted-l1 with our tuned solver."
        )
    return grid, target, where


def _power_pattern(spec: Spec, tolerance_db: float, progress: Progress) -> Array | None:
    """The shortest uniform line for a shaped mask, with the flips of the lowest dynamic range."""
    progress(Step(0, None, "Finding a desired field"))
    arrays = desired_arrays(spec, tolerance_db, _FLIPS, 0, progress, long=False)
    return min(arrays, key=lambda array: round(dynamic_range(array.weights), 6), default=None)


def _flat_phase(spec: Spec, grid: Array, mask: Bounds, progress: Progress) -> Array:
    """The uniform array whose field is nearest to the middle of the band, with no phase."""
    import cvxpy as cp

    progress(Step(0, None, "Finding a desired field"))
    if not (spec.array.lattice and spec.array.outline):
        grid = candidate_grid(spec, step=max(period(spec), PLANE_STEP))
    lit, matrix = mask.lower > 0, steering_matrix(grid, mask.where.real, mask.where.imag)
    lower, upper = mask.lower[lit], mask.top[lit]
    middle, half = (upper + lower) / 2, np.maximum((upper - lower) / 2, _FINEST * lower)
    w, share = cp.Variable(len(grid), complex=True), cp.Variable()
    rules = [cp.abs(matrix[lit] @ w - middle) <= share * half]
    rules += [cp.abs(matrix[~lit] @ w) <= share * mask.upper[~lit]] if not lit.all() else []
    rules += [cp.norm1(w) <= _MOST_AMPLITUDE * mask.level]
    run_clarabel(problem := cp.Problem(cp.Minimize(share), rules))
    if problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise InfeasibleError("The solver found no desired field for this mask: give `desired`.")
    return grid.with_weights(w.value)


def _inside(values: Complexes, mask: Bounds, room: float) -> Complexes:
    """A field at the mask's level, kept `room` inside the band, so that (6) implies the mask."""
    values, middle = values * mask.balance(values)[1], (mask.lower + mask.upper) / 2
    low, high = np.minimum(mask.lower + room, middle), np.maximum(mask.upper - room, middle)
    return np.clip(np.abs(values), low, high) * np.exp(1j * np.angle(values))
