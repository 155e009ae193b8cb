"""`power-pattern` and `matrix-pencil` as published: the steps of `paper.design`, with reports.

Equation (7) is solved once for each M, on fixed directions, and with no margin for the pencil.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from labkit.core.array import Array, line_array
from labkit.core.design import Design, Progress, Step, silent
from labkit.core.errors import InfeasibleError, InputError
from labkit.core.measure import TOLERANCE_DB, dynamic_range
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Reals
from labkit.methods.advice import is_long, longer_line
from labkit.methods.liu import paper
from labkit.methods.table import check_takes
from labkit.methods.tools.checks import check_depth, check_lit, grating_conflict, lattice_basis
from labkit.methods.tools.counts import fewest_count

MAX_M = 64  # Past this, one plain solve of (7) takes many seconds.
_DEEPEST_DB = 100.0  # The plain solve cannot hold a power any further under the beam.
_STEP = 0.004  # In u, as in `paper.sample_mask`.
_PER_LOBE = 16  # A long line takes a finer step, to keep this many directions in a lobe.
_BEAM_DB = 0.01  # A beam direction is held this near to 0 dB: (7) needs a band with some width.
_OPEN_DB = 1.0  # The height of a band whose top the mask leaves open.
_FAINTEST_DB = -40.0  # Near an element's null the bounds on the array factor stop rising here.
_EVERY_L = 24  # Up to this M every L is tried. Past it, the three of the paper's examples are.


@dataclass(frozen=True, eq=False)
class _Fit:
    """The roots of a power pattern, and the bounds on the power at `u` that it was fitted to."""

    roots: Complexes
    u: Reals
    lower: Reals
    upper: Reals


def check_spec(spec: Spec, method: str) -> None:
    """Refuse a planar mask, a spacing left open, or more than the plain solve can take."""
    check_takes(spec, "power-pattern")
    if spec.array.spacing == "best":
        raise InputError('The search for the "best" array.spacing is ours: give a number.')
    if not 2 <= (spec.array.elements or 2) <= MAX_M:
        raise InputError(
            f"As published, {method} takes 2 to {MAX_M} elements, not {spec.array.elements}."
        )
    check_lit(spec)
    check_depth(spec, _DEEPEST_DB, f"{method} as published")


def power_pattern(
    spec: Spec, *, tolerance_db: float = TOLERANCE_DB, progress: Progress = silent
) -> Design:
    """Sections 2.1 and 2.2: the fewest equally spaced elements, with the gentlest flips."""
    fit = _fit(spec, tolerance_db, progress)
    choices = [paper.uniform_weights(roots) for roots in paper.flipped_roots(fit.roots)]
    array = line_array(min(choices, key=dynamic_range), spec.array.step).with_element(spec.element)
    details = {"choices": tuple(_choices(spec, fit))}
    return Design(array, spec, "power-pattern", _fitted(spec, fit), (), details)


def matrix_pencil(
    spec: Spec, *, tolerance_db: float = TOLERANCE_DB, progress: Progress = silent
) -> Design:
    """Figure 1: of the pencils within the tolerance, the fewest elements and the lowest range."""
    fit = _fit(spec, tolerance_db, progress)
    uniform = line_array(paper.uniform_weights(fit.roots), spec.array.step)
    found, steps, flips = [uniform], [], paper.flipped_roots(fit.roots)
    for index, roots in enumerate(flips, 1):
        found += _pencils(
            uniform.with_weights(paper.uniform_weights(roots)), fit, found[-1], tolerance_db
        )
        best = min(found, key=lambda array: (len(array), dynamic_range(array.weights)))
        best = best.normalized().with_element(spec.element)
        message = f"Flips {index} of {len(flips)}: {len(best)} elements so far"
        steps.append(Step(index, len(flips), message, best))
        progress(steps[-1])
    outcome = f"The pencil made that {len(best)}."
    if len(best) == len(uniform):
        outcome = "No pencil with fewer was within the tolerance; a larger one may admit some."
    ours = _choices(spec, fit)
    ours.append("total least squares for (13), and the weight 1/U in (15), where it prints U")
    ours.append(f"that a pencil within {tolerance_db:g} dB of the mask is satisfactory")
    reason = f"{_fitted(spec, fit)} {outcome}"
    return Design(best, spec, "matrix-pencil", reason, tuple(steps), {"choices": tuple(ours)})


def power_bounds(spec: Spec, m: int) -> tuple[Reals, Reals, Reals]:
    """Directions u, and the L and U of (7) there: bounds on the power of the array factor.

    The paper needs a U everywhere. Where the mask has none, it is the top of the beam.
    """
    edges = [end for region in spec.regions for end in region.u_span]
    edges += spec.beam.direction[:1] if spec.beam else ()
    low, high = min(-1, *edges), max(1, *edges)
    step = min(_STEP, 1 / (_PER_LOBE * m * spec.array.step))
    u = np.union1d(np.linspace(low, high, int(np.ceil((high - low) / step)) + 1), edges)
    lower, upper = spec.bounds_db(u)
    lit = np.isfinite(lower)
    top = np.where(np.isfinite(upper), upper, lower + _OPEN_DB)[lit].max(initial=-np.inf)
    if spec.beam:
        beam, top = u == spec.beam.direction[0], max(top, _OPEN_DB)
        lower[beam], upper[beam] = -_BEAM_DB, 0
    upper = np.where(np.isfinite(upper), upper, top)
    element = spec.element_db(u)
    element = np.maximum(element - element.max(), _FAINTEST_DB)
    # The solver's tolerances suit a beam near 1, whatever level the mask gives it.
    level = element + upper[np.isfinite(lower)].max()
    return u, 10 ** ((lower - level) / 10), 10 ** ((upper - level) / 10)


def _fit(spec: Spec, tolerance_db: float, progress: Progress) -> _Fit:
    """(7) and (8), for the spec's count of elements or else the least that has a solution."""
    if conflict := grating_conflict(spec, lattice_basis(spec), tolerance_db):
        raise InfeasibleError(conflict)
    samples: dict[int, Reals | None] = {}

    def solves(m: int) -> bool:
        progress(Step(len(samples), None, f"Fitting the power pattern of {m} elements"))
        u, lower, upper = power_bounds(spec, m)
        psi = 2 * np.pi * spec.array.step * u
        samples[m] = paper.fit_power(psi, lower, upper, m) if m > 1 else None
        return samples[m] is not None

    given = spec.array.elements
    m = (given if solves(given) else None) if given else fewest_count(solves, MAX_M)
    if m is None and is_long(spec):
        raise InfeasibleError(
            f"As published, (7) is solved for up to {MAX_M} elements, and that many have no power "
            f"pattern inside the mask. {longer_line(spec, tolerance_db, MAX_M)}"
        )
    if m is None or (found := samples[m]) is None:
        raise InfeasibleError(
            f"The solver found no power pattern of {given or f'up to {MAX_M}'} elements inside "
            "the mask, and as published (7) has no tolerance: ease the mask"
            + (", or raise array.elements." if given else ", or run it with our finishing.")
        )
    return _Fit(paper.field_roots(paper.power_coefficients(found)), *power_bounds(spec, m))


def _pencils(uniform: Array, fit: _Fit, fewest: Array, tolerance_db: float) -> Iterator[Array]:
    """(11) to (15): for each L, the least Q within the tolerance, unless `fewest` has fewer."""
    n, most = 2 * len(uniform), len(fewest)
    grid = np.arange(-n, n + 1) / n
    importance = 1 / np.interp(grid, fit.u, fit.upper)
    target = paper.field(uniform.x, uniform.weights, grid)
    first, last = 2 * n // 3, 4 * n // 3
    for pencil_l in range(first, last + 1) if len(uniform) <= _EVERY_L else (first, n, last):
        _, singular_values, rows = np.linalg.svd(paper.data_matrix(target, pencil_l), False)
        for q in range(paper.least_count(singular_values), most + 1):
            positions = paper.pole_positions(paper.pencil_poles(rows[:q].T), 1 / n)
            positions = np.unique(positions.round(9))  # A pole and its mirror image share a place.
            weights = paper.fit_weights(positions, grid, target, importance)
            power = np.abs(paper.field(positions, weights, fit.u)) ** 2
            if paper.violation_db(power, fit.lower, fit.upper) <= tolerance_db:
                yield Array(positions, weights)
                most = q
                break


def _fitted(spec: Spec, fit: _Fit) -> str:
    m = len(fit.roots) + 1
    if spec.array.elements:
        return f"(7) has a solution for the spec's {m} equally spaced elements."
    return f"{m} is the fewest equally spaced elements for which (7) has a solution."


def _choices(spec: Spec, fit: _Fit) -> list[str]:
    ours = [f"{len(fit.u)} directions", "the middle of the band as the target of (7)"]
    if np.isinf(spec.bounds_db(fit.u)[1]).any():
        ours.append("the beam's top as the upper bound where the mask has none")
    return [*ours, "to try at most 16 sets of root flips"]
