"""The sample-phase method: the loop of `paper.settle`, on any plan, with every iterate kept.

Beyond that file it shortens a pass that does harm, holds any point of the beam in place, and can
keep the field real. With prescribed nulls, it borrows a Newton step from Orchard and Elliott to
slide the beam (see `_spare_null`). Step numbers are those of the paper's section 3.
Taught in 03-azevedo.
"""

from __future__ import annotations

from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from labkit.core.design import Design, Progress, silent
from labkit.core.errors import InfeasibleError, InputError, choice
from labkit.core.field import from_db, to_db
from labkit.core.measure import TOLERANCE_DB
from labkit.core.rounding import ROUNDING
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Reals
from labkit.methods.azevedo import paper
from labkit.methods.azevedo.design import design_from_spec
from labkit.methods.azevedo.iteration import Solution, check_request, iterate
from labkit.methods.azevedo.jacobian import newton_step
from labkit.methods.azevedo.mask import check_spec
from labkit.methods.azevedo.paper import phase_step
from labkit.methods.azevedo.pattern import APART, TURN, Factors, Lost, Pattern, grid_points, survey
from labkit.methods.azevedo.plan import BeamPlan
from labkit.methods.azevedo.sampling import (
    fft_angles,
    interpolate,
    lagrange_matrix,
    samples_to_weights,
    weights_to_samples,
)
from labkit.methods.tools.flips import flip_ranges, lowest_range

__all__ = [
    "BeamPlan",
    "Solution",
    "check_spec",
    "flip_ranges",
    "interpolate",
    "lagrange_matrix",
    "lowest_range",
    "phase_step",
    "samples_to_weights",
    "solve",
    "synthesize",
    "weights_to_samples",
]

MAX_PHASE_STEP = 0.3  # Radians. The linearisation (7) is not to be trusted further.
_REAL_SWING = 0.15  # A real opening has no phases to make its ripples, so its sizes alternate.


def synthesize(
    spec: Spec,
    *,
    tolerance_db: float = TOLERANCE_DB,
    progress: Progress = silent,
    seed: int = 0,
    executor: Executor | None = None,
) -> Design:
    """Design a uniform line for a mask with one beam, with the lowest dynamic range of its flips.

    It chooses the number of beam samples, each lobe's level and the beam's position, and the
    fewest elements if the spec gives none. `seed` and `executor` are for the search over flips.
    ``details`` holds the "plan", its "solution" and the "flips".

    >>> from labkit import load_case
    >>> design = synthesize(load_case("azevedo-flat-top"))
    >>> design.measured.meets(), round(design.measured.drr, 1)
    (True, 4.5)
    """
    return design_from_spec(spec, solve, "sample-phases", tolerance_db, progress, seed, executor)


def solve(
    plan: BeamPlan,
    *,
    real: bool = False,
    nulls: str = "after",
    opening: str = "woodward",
    start: Pattern | None = None,
    tolerance_db: float = 0.001,
    iterations: int = 60,
    progress: Progress = silent,
) -> Solution:
    """Move the samples until every ripple and sidelobe is within `tolerance_db` of the plan.

    Parameters
    ----------
    real : bool
        Keep the field real. The Np beam samples then sit on maxima and minima in turn, so the
        beam has half as many ripples, and `plan.filled` must be even.
    nulls : "after" or "first"
        Impose the plan's nulls on a rough solution, or on the opening pattern.
    opening : "woodward" or "fourier"
        The contour's own samples with zeros outside the beam, or steps 1 and 2 of the paper.
    start : Pattern, optional
        The pattern of an earlier solution of the same sizes, in place of the opening.

    Each iterate's ``details`` holds the angles ("nodes") and values ("samples") that made it.

    >>> solution = solve(BeamPlan(elements=16, filled=4, ripple_db=0.1, sidelobes_db=-30))
    >>> solution.converged, np.round(solution.pattern.band_u, 2)
    (True, array([-0.28,  0.28]))
    """
    check_request(plan, start, real)
    choice(nulls, "way to impose nulls", ("after", "first"))
    choice(opening, "opening", ("woodward", "fourier"))
    if real and plan.filled % 2:
        raise InputError(
            f"A real pattern's roots leave the circle in pairs, so filled must be even, "
            f"not {plan.filled}."
        )
    maxima = plan.filled // 2 + 1 if real else plan.filled + 1
    return iterate(
        first_pattern(plan, maxima, opening, start),
        partial(sample_pass, real=real),
        nulls_first=nulls == "first" or start is not None,
        tolerance_db=tolerance_db,
        iterations=iterations,
        progress=progress,
    )


def first_pattern(plan: BeamPlan, maxima: int, opening: str, start: Pattern | None) -> Pattern:
    """Steps 1 to 3: equally spaced samples of the contour, with phases of ±π/4 in turn."""
    if start is not None:
        with suppress(Lost):
            return survey(plan, start.factors, maxima=maxima)
    beam, _ = plan.beam_grid(maxima)
    if opening == "fourier":
        sizes, outer, outer_samples = _fourier_samples(plan, beam)
    else:
        sizes = from_db(plan.contour_db(beam))
        outer = beam[-1] + plan.cell * np.arange(1, plan.elements - plan.filled)
        outer_samples = np.zeros(len(outer))
    nodes, sign = np.concatenate([beam, outer]), (-1.0) ** np.arange(len(beam))
    if maxima > plan.filled:
        samples = np.append(sizes * np.exp(0.25j * np.pi * sign), 1j * outer_samples)
    else:
        samples = np.append(sizes * (1 + _REAL_SWING * sign), outer_samples)
    try:
        pattern = survey(plan, factorise(plan, interpolate(nodes, samples), beam), maxima=maxima)
    except Lost:
        raise InfeasibleError(
            "The opening samples give the beam too few ripples: add elements, or ease the contour."
        ) from None
    return replace(pattern, details={"nodes": nodes, "samples": samples})


def sample_pass(
    pattern: Pattern, fraction: float = 1.0, *, real: bool = False, cap: float = MAX_PHASE_STEP
) -> Pattern:
    """Steps 4 to 7, aiming to remove a fraction of every error, with no turn over `cap`."""
    plan, ripples = pattern.plan, len(pattern.ripple_psi)
    count = plan.filled + 1

    # Nothing in the paper holds the beam in place. Slide every sample back along the contour.
    psi = pattern.extrema_psi - fraction * pattern.drift
    change_db = -fraction * pattern.miss_db
    change_db[:ripples] += plan.contour_db(psi[:ripples]) - plan.contour_db(pattern.ripple_psi)

    # Steps 4 and 5: a sample on each peak, of the wanted size and with the phase it has now.
    wanted = pattern.factors.field(pattern.extrema_psi) * from_db(change_db)
    peaks = np.concatenate([np.arange(0, ripples, 1 if real else 2), ripples + pattern.held])
    zeros = [_spare_null(pattern, fraction), *plan.null_psi[: len(pattern.pinned)]]
    nodes, samples = np.append(psi[peaks], zeros), np.append(wanted[peaks], np.zeros(len(zeros)))
    _check_apart(nodes)

    # Step 6: turn M of the beam's samples to bring the M minima to their levels.
    if plan.filled and not real:
        minima = slice(1, ripples, 2)
        lagrange = paper.lagrange_matrix(nodes, psi[minima])
        turn = phase_step(lagrange, samples, np.abs(wanted[minima]))
        samples[: plan.filled] *= np.exp(1j * turn / max(1, np.abs(turn).max() / cap))

    # Step 7: the sidelobes' roots have left the circle a little. Sample zeros where they were.
    nulls = factorise(plan, paper.interpolate(nodes, samples), nodes[:count]).nulls
    beam_and_nulls = np.append(nodes[:count], nulls)
    _check_apart(beam_and_nulls)
    weights = paper.interpolate(beam_and_nulls, np.append(samples[:count], 0 * nulls))

    factors = factorise(plan, weights, nodes[:count])
    moved = survey(plan, factors, maxima=ripples // 2 + 1)
    return replace(moved, details={"nodes": nodes, "samples": samples})


def factorise(plan: BeamPlan, weights: Complexes, beam: Reals) -> Factors:
    """The roots of (12): M among the beam's samples as they are, the rest put on the circle."""
    if not (np.all(np.isfinite(weights)) and weights[0] and weights[-1]):
        raise Lost("a root went to infinity")
    roots, middle = np.roots(weights[::-1]), (beam[0] + beam[-1]) / 2
    angle = np.angle(roots * np.exp(-1j * middle))
    filled, rest = np.split(np.argsort(np.abs(angle)), [plan.filled])
    filled = filled[np.argsort(angle[filled])]
    a = np.append(np.log(np.abs(roots[filled])), np.zeros(len(rest)))
    b = middle + np.append(angle[filled], np.sort(angle[rest] % TURN))
    factors = Factors(a, b, plan.filled)
    level_db = to_db(paper.field(weights, beam))
    return replace(factors, gain_db=float(np.mean(level_db - factors.level_db(beam))))


def _fourier_samples(plan: BeamPlan, beam: Reals) -> tuple[Reals, Reals, Reals]:
    """Steps 1 and 2: sizes in the beam, and angles and signed sizes of the samples outside it."""
    points, middle = grid_points(plan.elements), beam.mean()
    psi = fft_angles(points)  # Measured from the beam's middle, so that the beam is not cut in two.
    inside = np.abs(psi) <= len(beam) * plan.cell / 2
    desired = np.zeros(points)
    desired[inside] = from_db(plan.contour_db(middle + psi[inside]))
    weights = samples_to_weights(desired, plan.elements)

    # From the beam's middle once round the circle; an even array's field changes sign at ψ = π.
    field = np.fft.ifftshift(weights_to_samples(weights, points).real)
    field[points // 2 :] *= (-1) ** (plan.elements - 1)
    turn, size = TURN * np.arange(points) / points, np.abs(field)
    outside = ~np.fft.ifftshift(inside)
    peaks = np.flatnonzero(outside & (size > np.roll(size, 1)) & (size >= np.roll(size, -1)))
    dips = np.flatnonzero(outside & (size < np.roll(size, 1)) & (size <= np.roll(size, -1)))

    # The highest peaks get the sidelobes' samples, and the dips nearest to ψ = π get the rest.
    peaks = np.sort(peaks[np.argsort(-size[peaks])][: len(plan.sidelobes_db)])
    spare = plan.elements - len(beam) - len(peaks)
    if len(dips) < spare:
        raise InfeasibleError("The Fourier opening has too few sidelobes: use the Woodward one.")
    dips = dips[np.argsort(np.abs(turn[dips] - np.pi))][:spare]
    heights = (-1) ** plan.filled * np.sign(field[peaks]) * from_db(plan.sidelobes_db[: len(peaks)])
    sizes = np.interp(beam - middle, turn, size, period=TURN)
    return sizes, middle + turn[np.append(peaks, dips)], np.append(heights, np.zeros(spare))


def _spare_null(pattern: Pattern, fraction: float) -> float:
    """Where the N-th sample goes: the null farthest from the beam and from prescribed nulls.

    It is the handle that slides the beam. Prescribed nulls do not slide, and the handle must then
    move by what the linearised pattern asks for, or the beam would never come into place.
    """
    nulls = pattern.factors.nulls
    taken = np.append(nulls[pattern.pinned], pattern.factors.bounds)
    loose = np.delete(np.arange(len(nulls)), pattern.pinned)
    room = np.abs(np.sin((nulls[loose, None] - taken) / 2)).min(axis=1)
    at = loose[room > room.max() - ROUNDING][-1]  # A symmetric pattern ties, so take the last.
    if len(pattern.pinned):
        return float(nulls[at] + fraction * newton_step(pattern)[2 * pattern.plan.filled + at])
    return float(nulls[at] - fraction * pattern.drift)


def _check_apart(nodes: Reals) -> None:
    angles = np.sort(nodes % TURN)
    if not np.all(np.diff(angles, append=angles[0] + TURN) > APART):
        raise Lost("two samples met")
