"""The loop of `paper.design` on a mask, with any element patterns and either solver.

It differs from the paper's in three ways. Each pass also bounds the directions where the last few
came closest to the mask, so the leaks between samples close as the elements die out. The floor ε
is a fraction of each pass's largest amplitude. And with no desired field, a lower bound L becomes
Re(f·exp(−jφ)) ≥ L, with φ the phase of the last pass: that is convex, and implies |f| ≥ L.
"""

from collections.abc import Callable, Iterator

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Step
from labkit.core.errors import InfeasibleError
from labkit.core.field import field, steering_matrix
from labkit.core.rounding import ROUNDING
from labkit.core.types import Booleans, Complexes, Reals
from labkit.methods.fuchs import paper
from labkit.methods.fuchs.fast import SUPERDIRECTIVE, Constraints
from labkit.methods.tools.cone_solver import Status
from labkit.methods.tools.target import Target

Solver = Callable[[Constraints, Reals], tuple[Status, Complexes]]
ZERO = 1e-3  # An amplitude under this fraction of the largest counts as no element.
LEAK_DB = 0.05  # The most that a finished run may stick out between the solver's directions.
PER_LOBE = 4  # Directions that every pass bounds.
_TUBE_PER_LOBE = 8  # The thin tube of (6) leaks more between them, and on a line more cost little.
_NEAR_DB = 0.26  # Peaks this near to the mask are bounded too, or they would be the next to leak.
_MEMORY = 3  # Passes whose peaks stay bounded. A peak that is let go at once can leak again.
_NOISE = 1e-6  # An amplitude under this fraction of the largest is the solver's zero.
_FAINT = 0.05  # An element this strong, beside the mask's deep bounds, matters to them.
_DEEP_SHARE = 0.2  # The deep bounds are this quantile, so that one narrow null does not set them.
_SLIP = 0.01  # An answer that breaks its own bounds by this share was not solved accurately.
_STRIDE = 7  # Every so many directions show whether the fields are symmetric.


def passes(
    candidates: Array,
    target: Target,
    solve: Solver,
    *,
    floor: float,
    most: int,
    guide: Array | None = None,
) -> Iterator[Step]:
    """Yield each pass, with a weight for every candidate. `guide` gives the first pass its φ."""
    alpha, counts = np.ones(len(candidates)), []
    is_tube_on_line = target.desired is not None and not target.spec.is_planar
    base = target.directions(_TUBE_PER_LOBE if is_tube_on_line else PER_LOBE)
    real, tight = is_symmetric(target, candidates, guide), [base[:0]]
    for k in range(1, most + 1):
        rules = constraints(candidates, target, np.hstack([base, *tight[-_MEMORY:]]), guide, real)
        status, w = solve(rules, alpha)  # (9)
        _check(status, w, rules)
        guide = subset(candidates.with_weights(w), paper.active(w, _NOISE))
        leak_db, peaks, misses = target.inspect(guide)
        tight.append(peaks[misses > min(leak_db, 0) - _NEAR_DB])
        counts.append(int(active(w, target).sum()))
        details = {"active": counts[-1], "l1": float(np.abs(w).sum()), "alpha": alpha}
        details |= {"leak_db": leak_db, "settled": paper.settled(counts)}
        yield Step(k, None, f"Pass {k}: {counts[-1]} active", candidates.with_weights(w), details)
        if paper.settled(counts) and leak_db < LEAK_DB:
            return
        alpha = paper.prices(w, floor * np.abs(w).max())


def constraints(
    array: Array, target: Target, where: Complexes, guide: Array | None = None, real: bool = False
) -> Constraints:
    """(10) or (11) on the weights of `array`, at the directions u + jv."""
    mask = target.bounds(upper_half(where) if real else where)
    u, v, least = mask.where.real, mask.where.imag, mask.lower + 0j
    if guide is not None and target.is_shaped:
        least *= np.exp(1j * np.angle(field(guide, u, v)))
    return Constraints(steering_matrix(array, u, v), mask, least, real)


def with_cvxpy(rules: Constraints, alpha: Reals) -> tuple[Status, Complexes]:
    """One pass by `paper.weighted_l1`. `fast.weighted_l1` solves the same programme.

    The paper fixes Re f(θ₀) = 1. Asking for at least 1 gives the same w, since a stronger beam
    could be scaled down at a profit, and lets one line serve for every lower bound.
    """
    import cvxpy as cp

    a, mask, disc, plane = rules.matrix, rules.mask, rules.discs, rules.planes
    w = cp.Variable(len(alpha), complex=not rules.real)
    kept = [cp.abs(a[disc] @ w - mask.centre[disc]) <= mask.upper[disc]] if disc.any() else []
    if plane.any():
        kept.append(cp.real((a[plane] / rules.least[plane, None]) @ w) >= 1)
    try:
        weights = paper.weighted_l1(w, alpha, kept)
    except ValueError:  # The solver gave up, which does not show that there are no weights.
        return "stalled", 0j * alpha
    return ("infeasible", 0j * alpha) if weights is None else ("optimal", weights + 0j)


def is_symmetric(target: Target, candidates: Array, guide: Array | None = None) -> bool:
    """Whether real weights lose nothing on a plane, and so half the directions will do.

    They do if conjugating the weights only turns the pattern half round, and the mask cannot tell:
    then the mean of a solution and its conjugate is one too.
    """
    spec, fields = target.spec, [array for array in (guide, target.desired) if array]
    if not spec.is_planar or (spec.beam and any(spec.beam.direction)):
        return False
    u, v = spec.samples(target.lobe / PER_LOBE)
    for array in (candidates, *fields):
        here = steering_matrix(array, u[::_STRIDE], v[::_STRIDE])
        there = steering_matrix(array, -u[::_STRIDE], -v[::_STRIDE])
        if not np.allclose(here, there.conj()):
            return False
    same_mask = np.allclose(spec.bounds_db(u, v), spec.bounds_db(-u, -v))
    return same_mask and all(np.allclose(array.weights.imag, 0) for array in fields)


def upper_half(where: Complexes) -> Complexes:
    """The directions with v ≥ 0, which stand for all of them if the weights are real."""
    return where[where.imag >= -ROUNDING]


def active(weights: Complexes, target: Target) -> Booleans:
    """Which weights count as elements. Under a deep mask even a faint one matters."""
    deep = np.quantile(target.bounds(target.directions(2)).upper, _DEEP_SHARE, method="lower")
    return paper.active(weights, np.clip(_FAINT * deep / np.abs(weights).max(), _NOISE, ZERO))


def subset(array: Array, which: Booleans) -> Array:
    """Some of an array's elements, by mask or by index, each with its own pattern."""
    element = array.element
    if isinstance(element, tuple):
        element = tuple(element[index] for index in np.arange(len(array))[which])
    return Array(array.positions[which], array.weights[which], element)


def _check(status: Status, weights: Complexes, rules: Constraints) -> None:
    if status == "infeasible" or np.abs(weights).sum() > rules.ceiling:
        raise InfeasibleError(
            "No weights on these candidates meet the constraints, short of amplitudes that add up "
            f"to over {SUPERDIRECTIVE:g} times the beam: widen the aperture, take a finer grid "
            "or ease the mask."
        )
    values, mask = rules.matrix @ weights, rules.mask
    is_over = np.abs(values - mask.centre) > (1 + _SLIP) * mask.upper
    is_under = (values[rules.planes] / rules.least[rules.planes]).real < 1 - _SLIP
    if status != "optimal" or is_over.any() or is_under.any():
        raise InfeasibleError(
            "The solver could not reach an accurate answer, which happens when a mask is at the "
            "very edge of what the aperture can do: widen the aperture or ease the mask a little."
        )
    if (np.abs(mask.centre) <= mask.upper).all() and not rules.planes.any():
        raise InfeasibleError(
            "The desired field is so weak that silence matches it: scale it to a peak of 1, or "
            "ask for a finer accuracy."
        )
