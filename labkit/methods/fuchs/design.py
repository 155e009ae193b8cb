"""From a spec to a sparse array by reweighted ℓ1. `paper` has the method as published.

`reweight` runs the paper's passes with the parameters in the caller's hands. `synthesize` chooses
them from a spec, and then goes on to take more elements out.
"""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from labkit.core.array import MAX_ELEMENTS, Array
from labkit.core.design import Design, Progress, Step, silent
from labkit.core.errors import InputError, choice, integer, number
from labkit.core.field import from_db
from labkit.core.measure import TOLERANCE_DB, Measurement
from labkit.core.spec import Spec
from labkit.core.violation import radiating
from labkit.methods.fuchs import alone, fast
from labkit.methods.fuchs.candidates import candidate_grid, check_size
from labkit.methods.fuchs.finish import Fit, resolve, settle
from labkit.methods.fuchs.passes import active, passes, subset, with_cvxpy
from labkit.methods.fuchs.starts import first_guide
from labkit.methods.table import check_takes
from labkit.methods.tools.checks import check_depth, check_lit
from labkit.methods.tools.target import Target, has_lower_bound

__all__ = ["candidate_grid", "reweight", "synthesize"]

_SOLVERS = {"fast": fast.weighted_l1, "cvxpy": with_cvxpy}
_DEEPEST_DB = 140.0  # The solver has no digits for a mask that spans more.
# The mask is widened by most of the tolerance. The rest is for what the dense measure finds later.
_SLACK_SHARE, _RESERVE_DB = 0.8, 0.005
_LEAST_SLACK_DB = 1e-4  # With none, rounding would fail a bound of 0 dB at the beam.
_SUPERDIRECTIVE = 2.5  # Amplitudes that add up to this many times the beam earn a warning.
_ROUNDING = 1e-6  # Relative slack on the aperture, for positions that went through a file.


def check_spec(spec: Spec) -> None:
    """Refuse a mask that the solver cannot follow, or a lattice too large for memory."""
    _check_mask(spec)
    if spec.array.lattice and spec.array.outline:
        candidate_grid(spec)


def reweight(
    spec: Spec,
    *,
    candidates: Array | None = None,
    step: float | None = None,
    desired: Array | None = None,
    accuracy: float = 0.01,
    floor: float = 0.01,
    solver: str = "fast",
    max_passes: int = 25,
    progress: Progress = silent,
) -> Design:
    """The paper's algorithm: passes of (9) until the count stands still, then a last re-solve.

    Parameters
    ----------
    candidates : Array, optional
        Any positions, each with its own element pattern if need be; the weights are ignored. By
        default a grid over the spec's aperture, `step` wavelengths apart (0.01; 0.25 on a plane).
    desired : Array, optional
        The array whose field is f_d of (6), at the mask's level and about the candidates' origin.
        It replaces the mask wherever that has a lower bound. Without it the mask itself is used.
    accuracy : float
        The ε of (6): how far the field may be from f_d.
    floor : float
        The ε of (9), as a fraction of the largest amplitude.
    solver : "fast" or "cvxpy"
        Two ways to the same optimum.

    Returns
    -------
    Design
        Its `steps` are the passes, with a weight for every candidate and the number `active`.
        ``details["miss_db"]`` is how far the array is outside the constraints; negative is margin.

    >>> from labkit import load_case
    >>> reweight(load_case("fuchs-focused"), step=0.02)
    Design(reweighted-l1, 22 elements)
    """
    if not isinstance(spec, Spec):
        raise InputError(f"Expected a Spec, not {type(spec).__name__}; read_spec opens a file.")
    _check_mask(spec)
    solve = _SOLVERS[choice(solver, "solver", _SOLVERS)]
    accuracy = number(accuracy, "The accuracy", 1e-6, 1)
    floor = number(floor, "The floor", 1e-6, 1e3)
    most = integer(max_passes, "max_passes", 1, 1000)
    if candidates is not None and step is not None:
        raise InputError("Give candidates or a grid step, not both.")
    grid = candidate_grid(spec, step=step) if candidates is None else _own(candidates, spec)
    check_size(spec, len(grid), grid.aperture, compressed=solver == "fast")
    if desired is not None and not has_lower_bound(spec):
        raise InputError(
            "A desired field is matched where the mask has a lower bound; it has none."
        )
    desired = None if desired is None else radiating(desired, spec)
    target = Target(spec, grid.aperture, desired=desired, accuracy=accuracy)
    guide = first_guide(spec, TOLERANCE_DB, grid, 0, progress) if target.is_shaped else None

    steps = []
    for latest in passes(grid, target, solve, floor=floor, most=most, guide=guide):
        steps.append(latest)
        progress(latest)
    last = steps[-1].array or grid
    support = subset(last, active(last.weights, target))
    may_move = candidates is None and not spec.is_planar
    fit = settle(support, target) if may_move else resolve(support, target)

    if steps[-1].details["settled"]:
        reason = f"The count stood still at {len(support)} after {len(steps)} passes."
    else:
        reason = f"The count was still moving after max_passes = {most}."
    if len(fit.array) < len(support):
        reason += f" Merging neighbours left {len(fit.array)} elements."
    cure = ""
    if desired is not None and fit.miss_db > TOLERANCE_DB:
        reason += f" The re-solved array misses (6) by {fit.miss_db:.2f} dB: allow more passes."
    elif desired is not None:
        cure = "It keeps (6), so a finer accuracy or another desired field is needed for the mask."
    return _design(fit, spec, reason, tuple(steps), TOLERANCE_DB, cure)


def synthesize(
    spec: Spec,
    *,
    tolerance_db: float = TOLERANCE_DB,
    progress: Progress = silent,
    candidates: Array | None = None,
    prune: bool = True,
    enough: int = 1,
    starts: int = 4,
    swaps: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
) -> Design:
    """A sparse line or plane from the spec alone.

    Parameters
    ----------
    candidates : Array, optional
        As in `reweight`. By default the spec's lattice, or else a grid as wide as the mask needs.
    prune : bool
        Go on after the passes. On a line, elements are taken out while the others can slide to make
        up; on a plane, or on given candidates, they are traded for other candidates.
    enough : int
        Stop pruning at this many elements.
    starts : int
        How many desired fields to try for a shaped line. They run on the `executor`, if given.
    swaps : int, optional
        How many trades to try at one count before giving up; from 50 to 600 by the size.

    Returns
    -------
    Design
        Its `steps` are the passes of the start that won.
    """
    check_spec(spec)
    starts, seed = integer(starts, "starts", 1, 64), integer(seed, "The seed", 0)
    enough = integer(enough, "enough", 1) if prune else MAX_ELEMENTS
    swaps = None if swaps is None else integer(swaps, "swaps", 0)
    tolerance_db = number(tolerance_db, "The tolerance", 0, 100)
    slack_db = max(_SLACK_SHARE * tolerance_db - _RESERVE_DB, _LEAST_SLACK_DB)
    reports = 0

    def report(step: Step) -> None:
        nonlocal reports
        reports += 1
        progress(replace(step, index=reports))

    if candidates is None and not spec.is_planar:
        outcome = alone.on_a_line(
            spec,
            slack_db,
            starts=starts,
            enough=enough,
            seed=seed,
            executor=executor,
            progress=report,
        )
    else:
        if candidates is not None:
            grid = _own(candidates, spec)
        elif spec.array.lattice and spec.array.outline:
            grid = candidate_grid(spec)
        else:
            grid = alone.plane_grid(spec, slack_db, report)
        outcome = alone.on_candidates(
            spec, slack_db, grid, enough=enough, swaps=swaps, seed=seed, progress=report
        )
    count = len(outcome.fit.array)
    if outcome.passes:
        left = outcome.passes[-1].details["active"]
        reason = f"Reweighting left {left} of the candidates after {len(outcome.passes)} passes"
        reason += "." if left == count else f", and finishing made that {count}."
    else:
        reason = "No start of the passes met the spec, so a short run of fewest took over."
    return _design(outcome.fit, spec, reason, outcome.passes, tolerance_db)


def _check_mask(spec: Spec) -> None:
    check_takes(spec, "reweighted-l1")
    check_lit(spec)
    check_depth(spec, _DEEPEST_DB, "reweighted-l1")


def _own(candidates: Array, spec: Spec) -> Array:
    """The caller's candidates, with the spec's element pattern unless they have their own."""
    if not isinstance(candidates, Array):
        raise InputError(f"candidates must be an Array, not {type(candidates).__name__}.")
    check_size(spec, len(candidates), candidates.aperture)
    if candidates.aperture > (spec.array.aperture or np.inf) * (1 + _ROUNDING):
        raise InputError(
            f"The candidates span {spec.length_text(candidates.aperture)}, over the spec's "
            f"aperture of {spec.in_units(spec.array.aperture):g}: leave out the outer ones."
        )
    return candidates.with_element(candidates.element or spec.element)


def _design(
    fit: Fit, spec: Spec, reason: str, steps: tuple[Step, ...], tolerance_db: float, cure: str = ""
) -> Design:
    """The design, with what would help added to the reason if the one measure finds a miss."""
    figures = Measurement(fit.array, spec)
    if not figures.meets(tolerance_db):
        limits = [name for name in ("min_spacing", "max_drr") if getattr(spec.array, name)]
        cure = cure or f"A wider aperture or an easier {' or '.join(['mask', *limits])} would help."
        reason = f"{reason} {cure}"
    total = np.abs(fit.array.weights).sum()
    if figures.worst and spec.beam and fit.array.element is None:
        excess = total / from_db(figures.worst.reference_db)
        if excess > _SUPERDIRECTIVE:
            reason += (
                f" The amplitudes add up to {excess:.1f} times the beam, so the array is "
                "superdirective and will be hard to build: a wider aperture would cure that."
            )
    return Design(fit.array, spec, "reweighted-l1", reason, steps, {"miss_db": fit.miss_db})
