"""From a spec to a design by alternating projection: the loop of `paper.iterate`, on any spec.

Beyond `paper.py` it takes lines, element patterns and limited feeds; it gives up when it stalls;
and it skips the work that is known to be zero. Unlike `paper.design`, it does not tighten the mask.
Taught in the notebook 05-hua.
"""

from __future__ import annotations

from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from labkit.core.design import Design, Progress, Step, silent
from labkit.core.errors import InputError, choice, finite, integer, number, positive
from labkit.core.field import to_db
from labkit.core.measure import TOLERANCE_DB
from labkit.core.rounding import ROUNDING
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Reals
from labkit.methods.hua import paper
from labkit.methods.hua.excitation import Feed, starts
from labkit.methods.hua.grid import LEAST_FIELD, AffineGrid, default_size, quickest
from labkit.methods.hua.mask import check_mask, fold, where_missed
from labkit.methods.hua.paper import overshoot
from labkit.methods.tools.checks import grating_conflict
from labkit.methods.tools.margin import Margin, relabelled
from labkit.methods.tools.target import has_lower_bound

__all__ = ["overshoot", "project", "synthesize"]

OPERATORS = ("perturbed", "conventional", "printed")
_PER_ROW = {"line": 16, "plane": 10}  # Samples: little can leak between them.
_PROGRESS = 0.98  # A distance counts as progress under this share of the record. Creeping does not.
_REPORT_SHARE, _REPORT_GAP = 8, 25  # Reports thin out to an eighth of the count apart, then to 25.


def check_spec(spec: Spec) -> None:
    """Raise `InputError` unless the spec gives a lattice and an outline, or a line's elements."""
    check_mask(spec)


def project(
    pattern: Complexes,
    lower: Reals,
    upper: Reals,
    *,
    q: float = 1.0,
    zeta: float = 0.5,
    printed: bool = False,
) -> Complexes:
    """Operator (13): move the samples that are outside their bounds, and keep their phases.

    A sample above `upper` goes to upper / Q^ζ and one below `lower` to lower · Q^ζ, but never past
    the opposite bound. Q = 1 is the conventional operator. With `printed`, the power ζ applies to
    the bound too, as the paper has it. The three arrays have one shape, and hold fields.

    >>> project(np.array([0.5, -0.05, 0.2j]), np.zeros(3), np.full(3, 0.1), q=4).round(3)
    array([ 0.05+0.j  , -0.05+0.j  ,  0.  +0.05j])
    """
    if not printed:
        return paper.project(pattern, lower, upper, q, zeta)
    size = np.abs(pattern)
    level = np.where(size > upper, upper / q, lower * q) ** zeta
    return np.where((size > upper) | (size < lower), level, size) * np.sign(pattern)


def synthesize(
    spec: Spec,
    *,
    tolerance_db: float = TOLERANCE_DB,
    progress: Progress = silent,
    operator: str = "perturbed",
    zeta: float = 0.5,
    gamma: float = 2.0,
    fft_size: int | None = None,
    max_iterations: int = 8000,
    patience: int | None = 500,
    control: str = "complex",
    invisible: str = "held",
    margin_db: float | None = None,
    start: ArrayLike | None = None,
    plain: bool = False,
) -> Design:
    """Go back and forth between the patterns inside the mask and those that the array can make.

    It stops when no FFT sample is outside the mask. Between the samples the pattern may still be.

    Parameters
    ----------
    operator : "perturbed", "conventional" or "printed"
        (13) as it has to be read, plain clipping, or (13) to the letter.
    zeta, gamma : float
        The perturbation factors: how far (13) overshoots, and how late that fades.
    fft_size : int, optional
        Samples along each axis. By default a power of two, at least ten for each row of the
        array but no more than the paper's 1024 unless the array needs it.
    patience : int or None
        Give up after this many iterations without progress. None runs to `max_iterations`.
    control : "complex", "amplitude" or "phase"
        What the hardware can set. The spec's `max_drr` is kept too.
    invisible : "held" or "free"
        Whether samples with no visible direction keep the bound of the horizon.
    margin_db : float, optional
        Not in the paper: aim this far under the sidelobe bounds, and grow each region by one
        sample, so that the mask may hold between the samples too. The reason says if less of that
        margin is left there.
    start : (N,) weights, optional
        By default equal weights, or for a shaped beam the transform of its lower bound.
    plain : bool
        Take whole complex FFTs. The default skips what is known to be zero, such as
        the imaginary part of a real pattern, which changes nothing but rounding and time.

    Returns
    -------
    Design
        Its `details` hold `iterations`, `converged`, `fft_size`, and for the start and each
        iteration the count of samples `unsatisfied` and their worst `excess_db`.
    """
    printed = choice(operator, "operator", OPERATORS) == "printed"
    zeta, gamma = number(zeta, "zeta", 0, 10), positive(gamma, "gamma", 100)
    most = integer(max_iterations, "max_iterations", 1, 1_000_000)
    patience = most + 1 if patience is None else integer(patience, "patience", 1)
    held = choice(invisible, "treatment of invisible space", ("held", "free")) == "held"
    feed = Feed(control, spec.array.max_drr)

    if fft_size is None:
        fft_size = default_size(spec, _PER_ROW[spec.kind])
    grid = AffineGrid.of(spec, fft_size)  # Step 1.
    lower, upper = fold(spec, grid, *grid.samples(), hold_invisible=held)  # Step 2.
    if margin_db is not None:
        lower, upper = paper.tighten(lower, upper, number(margin_db, "margin_db", 0, 20))
    currents = _start(spec, grid, feed, start, lower, upper)
    grid = grid if plain else quickest(grid, currents)
    floor = lower * (1 - ROUNDING) if lower.any() else None
    ceiling = upper * (1 + ROUNDING)  # A sample this near to its bound has reached it.
    conflict = grating_conflict(spec, grid.basis, tolerance_db)
    counts: list[int] = []
    excesses: list[float] = []
    steps: list[Step] = []
    best, least_db = currents, np.inf  # By the worst sample.
    record, improved = np.inf, 0  # The least distance, and the iteration that last lowered it.

    for iteration in range(most + 1):
        currents = feed.nearest(currents)
        if spec.beam:
            currents = currents / (currents.sum() or 1)
        out, values = grid.outside(currents, floor, ceiling)  # Step 3.
        low, high = lower.ravel()[out], upper.ravel()[out]
        distance, excess_db = _miss(values, low, high)
        counts.append(len(out))
        excesses.append(excess_db)
        if excess_db <= least_db:
            best, least_db = currents, excess_db
        if distance < _PROGRESS * record:
            record, improved = distance, iteration
        stalled = iteration - improved >= patience
        finished = conflict or not len(out) or stalled or iteration == most  # Step 4.
        report_gap = max(1, min(iteration // _REPORT_SHARE, _REPORT_GAP))
        if finished or iteration % report_gap == 0:
            message = f"{len(out)} samples outside the mask, by up to {excess_db:.2f} dB"
            details = {"unsatisfied": len(out), "excess_db": excess_db}
            steps.append(Step(iteration, most, message, grid.array(currents), details))
            progress(steps[-1])
        if finished:
            break
        q = 1.0 if operator == "conventional" else overshoot(iteration, most, gamma)
        moved = project(values, low, high, q=q, zeta=zeta, printed=printed)  # Step 5.
        currents = grid.corrected(currents, out, moved - values)  # Step 6.

    history = {"unsatisfied": np.array(counts), "excess_db": np.array(excesses)}
    summary = {"iterations": iteration, "converged": not len(out), "fft_size": grid.shape[0]}
    design = Design(grid.array(best), spec, "projection", "", tuple(steps), summary | history)
    reason = conflict or _reason(design, grid, operator, most, tolerance_db)
    design = relabelled(design, reason=reason)
    return design if margin_db is None else Margin(spec, margin_db).noted(design, tolerance_db)


def _miss(values: Complexes, lower: Reals, upper: Reals) -> tuple[float, float]:
    """How far samples are from their bounds: in least squares, and the worst of them in dB."""
    level = np.abs(values) + LEAST_FIELD
    inside = np.clip(level, lower, upper)
    ratio = level / inside
    worst = max(ratio.max(initial=1), 1 / ratio.min(initial=1))
    return float(np.linalg.norm(level - inside)), float(to_db(worst))


def _start(
    spec: Spec, grid: AffineGrid, feed: Feed, start: ArrayLike | None, lower: Reals, upper: Reals
) -> Complexes:
    """The first currents: the caller's, on the mask's scale, or the best of a few guesses."""
    if start is not None:
        weights = finite(start, "The start", complex)
        if weights.shape != grid.steering.shape or not weights.any():
            raise InputError(f"The start must be {len(grid.steering)} weights, not all zero.")
        currents = weights / grid.steering
        if spec.beam and abs(currents.sum()) < ROUNDING * np.abs(currents).sum():
            raise InputError("The start has a null at the beam, where the pattern is to be 0 dB.")
        peak = np.abs(grid.pattern(currents)).max()
        return currents / (currents.sum() if spec.beam else peak / (lower.max() or 1))
    # A shaped beam's phase may be constant, or reversed across either axis for a difference beam.
    axes = 2 if grid.planar else 1
    guesses = islice(starts(spec, grid, feed), 1 + axes if has_lower_bound(spec) else 1)
    return min(guesses, key=lambda currents: _miss(grid.pattern(currents), lower, upper))


def _reason(design: Design, grid: AffineGrid, operator: str, most: int, tolerance_db: float) -> str:
    done, missed = design.details["iterations"], where_missed(design, grid, tolerance_db)
    if design.details["converged"]:
        text = f"No FFT sample is outside the mask after {done} iterations."
        advice = "That lies between the samples, which fast-projection checks too."
    elif done == most:
        text = f"Some FFT samples are still outside the mask after all {most} iterations."
        advice = "More iterations, a wider main beam or a larger array may help."
    else:
        text = f"Stopped after {done} iterations, as the pattern was getting no nearer to the mask."
        advice = "Try fast-projection, a wider main beam, looser bounds or a larger array."
    if operator == "printed" and not design.details["converged"]:
        advice = "As printed, (13) can put a sample above its bound: use the corrected operator."
    return f"{text} {missed} {advice}" if missed else text
