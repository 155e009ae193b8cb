"""`sample-phases` as published: a spec's mask in the terms of `mask_search`, and its result.

The paper takes one ripple for the whole beam and a level for each sidelobe. Nothing is tuned after
its iteration has settled.
"""

from itertools import pairwise

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Design, Progress, Step, silent
from labkit.core.errors import InfeasibleError, InputError
from labkit.core.measure import TOLERANCE_DB
from labkit.core.rounding import ROUNDING
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.methods.advice import longer_line
from labkit.methods.azevedo import mask, mask_search
from labkit.methods.tools.counts import most_elements
from labkit.methods.tools.target import factor_bounds_db

MAX_ELEMENTS = 100  # Past this, one count takes the plain iteration many seconds.
_RIPPLES_DB = (0.01, 1.5)  # With less the iteration cannot settle, and with more it loses dips.
_POINTS = 101  # Of the contour across the beam.
_PIECE = 0.05  # In u. A region's bound may slope, so it is handed over in pieces this wide.
_PENCIL = 1e-3  # In u. A beam in one direction becomes a flat top of this half-width.
_PENCIL_RIPPLE_DB = 0.1  # That of the paper's examples. One maximum has no ripple to show.
_PIECE_POINTS = 5  # Inside a piece, whose level is the lowest bound among them.


def check_spec(spec: Spec, method: str) -> None:
    """Refuse all but one beam, in visible space, from a uniform line."""
    mask.check_spec(spec)
    if (spec.array.elements or 0) > MAX_ELEMENTS:
        raise InputError(
            f"As published, {method} takes up to {MAX_ELEMENTS} elements, not "
            f"{spec.array.elements}."
        )
    if np.abs(mask.Mask(spec).span).max() > 1 + ROUNDING:
        raise InputError("The paper gives its beam by angles, so it must lie within |u| ≤ 1.")


def sample_phases(
    spec: Spec, *, tolerance_db: float = TOLERANCE_DB, progress: Progress = silent
) -> Design:
    """The first count of elements that `mask_search` fits to the mask, or else the closest."""
    beam, ripple_db, regions, nulls_deg = inputs(spec)
    spacing, counts = spec.array.step, _counts(spec, beam, regions)
    found: list[tuple[float, Array]] = []
    steps = []
    for index, count in enumerate(counts, 1):
        try:
            x, weights, miss_db = mask_search.design(
                beam, ripple_db, regions, nulls_deg, spacing, [count]
            )
        except ValueError:
            steps.append(Step(index, len(counts), f"{count} elements: no try settled"))
        else:
            found.append((miss_db, Array(x, weights, spec.element)))
            message = f"{count} elements: {miss_db:.2f} dB outside the mask"
            steps.append(Step(index, len(counts), message, found[-1][1]))
        progress(steps[-1])
        if found and found[-1][0] < max(tolerance_db, mask_search.MET_DB):
            break
    if not found:
        raise InfeasibleError(
            f"As published, the iteration did not settle for up to {counts[-1]} elements: allow "
            "more elements or more ripple, or run it with our finishing."
        )
    array = min(found, key=lambda pair: pair[0])[1]
    ours = [
        *([] if spec.array.elements else ["the count of elements"]),
        f"a ripple of ±{ripple_db:.2g} dB",
        "the number of samples in the beam, its place and each lobe's level, from the mask",
        "a start with zeros outside the beam, and a cap on each turn of the phases",
    ]
    reason = f"The iteration settled on {len(array)} elements."
    return Design(array, spec, "sample-phases", reason, tuple(steps), {"choices": tuple(ours)})


def inputs(spec: Spec) -> tuple[Reals, float, Reals, Reals]:
    """The `beam`, `ripple_db`, `regions` and `nulls_deg` of `mask_search`, for a spec."""
    read = mask.Mask(spec)
    low, high = read.span
    if high - low < _PENCIL:
        u, ripple_db = np.clip([low - _PENCIL, high + _PENCIL], -1, 1), _PENCIL_RIPPLE_DB
        at = np.full(2, low)
        floor = np.zeros(2) if spec.beam else spec.bounds_db(at)[0]
        contour = floor - ripple_db - spec.element_db(at)
    else:
        u = np.linspace(low, high, _POINTS)
        lower, upper = spec.bounds_db(u)
        lit = np.isfinite(lower)
        u, lower, upper = u[lit], lower[lit], upper[lit]
        ripple_db = float(np.clip((upper - lower).min() / 2, *_RIPPLES_DB))
        contour = lower + ripple_db - spec.element_db(u)
    regions = _regions(spec, u[0], u[-1], contour.max() + ripple_db)
    nulls = read.nulls_u[np.abs(read.nulls_u) <= 1]
    return np.column_stack([_degrees(u), contour]), ripple_db, regions, _degrees(nulls)


def _regions(spec: Spec, low: float, high: float, top_db: float) -> Reals:
    """Rows of (θ°, θ°, dB) for the sidelobes. A bound that touches the beam is for its flank."""
    edges = np.unique(np.clip([region.u_span for region in spec.regions], -1, 1))
    rows = []
    for start, stop in pairwise(edges):
        if start <= high + ROUNDING and stop >= low - ROUNDING:
            continue
        cuts = np.linspace(start, stop, int(np.ceil((stop - start) / _PIECE)) + 1)
        inside = np.linspace(cuts[:-1], cuts[1:], _PIECE_POINTS + 2)[1:-1]
        levels = factor_bounds_db(spec, inside)[1].min(axis=0)
        rows += [(*_degrees(cuts[i : i + 2]), level) for i, level in enumerate(levels)]
    rows = [row for row in rows if row[2] < top_db - mask.CLEAR_DB]
    far_deg = 0 if low + high < 0 else 180
    return np.array(rows or [(far_deg, far_deg, top_db - mask.FREE_DB)], float)


def _counts(spec: Spec, beam: Reals, regions: Reals) -> range:
    """The spec's count, or else those that `mask_search` would try, within the aperture."""
    contour, bounds = mask_search.mask_in_psi(beam, regions, spec.array.step)
    try:
        likely = mask_search.likely_count(contour, bounds)
    except ValueError as error:
        raise InfeasibleError(f"{error} Leave a gap, or reduce array.spacing.") from error
    if spec.array.elements:
        return range(spec.array.elements, spec.array.elements + 1)
    counts = mask_search.likely_counts(contour, bounds)
    if counts.start > MAX_ELEMENTS:
        raise InputError(
            f"This mask needs about {likely:.0f} elements, and as published sample-phases takes "
            f"up to {MAX_ELEMENTS}. {longer_line(spec, TOLERANCE_DB)}"
        )
    last = min(counts[-1], most_elements(spec, MAX_ELEMENTS))
    return range(min(counts.start, last), last + 1)


def _degrees(u: Reals) -> Reals:
    return np.degrees(np.arccos(np.clip(u, -1, 1)))
