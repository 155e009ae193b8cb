"""`projection` as published: the loop of `paper.iterate`, with reports. It serves fast-projection.

Every iteration takes two whole FFTs, and the mask is held at their samples only.
"""

import numpy as np

from labkit.core.design import Design, Progress, Step, silent
from labkit.core.errors import InfeasibleError, integer, number
from labkit.core.measure import TOLERANCE_DB
from labkit.core.spec import Spec
from labkit.methods.hua import paper
from labkit.methods.hua.grid import AffineGrid
from labkit.methods.hua.mask import check_mask, fold
from labkit.methods.tools.checks import grating_conflict

PAPERS_SIZE = 1024  # The K of the paper's examples, whose arrays have about 60 rows.
_PER_ROW = 15  # Samples, as those arrays have. A small array so gets a quicker K that is as fine.
_ROUNDING = 1e-9  # A sample this near its bound, relatively, has reached it.
_REPORT_EVERY = 20  # Iterations: about a second at the paper's size.


def check_spec(spec: Spec, method: str) -> None:
    """Refuse a spec that gives no lattice and outline, or no count for a line."""
    check_mask(spec)


def projection(
    spec: Spec,
    *,
    tolerance_db: float = TOLERANCE_DB,
    progress: Progress = silent,
    zeta: float = 0.5,
    fft_size: int | None = None,
    max_iterations: int = 8000,
) -> Design:
    """The paper's seven steps. `details` holds `iterations`, `converged` and `fft_size`."""
    zeta = number(zeta, "zeta", 0, 10)
    most = integer(max_iterations, "max_iterations", 1, 1_000_000)
    grid = AffineGrid.of(spec, _size(spec) if fft_size is None else fft_size)  # Step 1.
    if conflict := grating_conflict(spec, grid.basis, tolerance_db):
        raise InfeasibleError(conflict)
    lower, upper = fold(spec, grid, *grid.samples(), hold_invisible=True)  # Step 2.
    floor, ceiling = lower * (1 - _ROUNDING), upper * (1 + _ROUNDING)
    indices, shaped = grid.indices, bool(lower.any())
    currents = paper.aperture_currents(indices, lower) if shaped else np.ones(len(indices), complex)
    steps = []

    for iteration in range(most + 1):
        if spec.beam:
            currents = currents / currents.sum()  # The field at the beam is now 1.
        pattern = paper.array_factor(indices, currents, grid.shape)  # Step 3.
        size = np.abs(pattern)
        outside = int(np.count_nonzero((size < floor) | (size > ceiling)))
        finished = not outside or iteration == most  # Step 4.
        if finished or iteration % _REPORT_EVERY == 0:
            message, details = f"{outside} samples outside the mask", {"unsatisfied": outside}
            steps.append(Step(iteration, most, message, grid.array(currents), details))
            progress(steps[-1])
        if finished:
            break
        moved = paper.project(pattern, lower, upper, paper.overshoot(iteration, most), zeta)  # (13)
        currents = paper.aperture_currents(indices, moved)  # Step 6.

    reason = f"No FFT sample is outside the mask after {iteration} iterations."
    if outside:
        reason = f"{outside} FFT samples are still outside the mask after all {most} iterations."
    ours = [
        "to read the levels of (13) as M/Q^ζ, since as printed it raises the sidelobes",
        "the horizon's bound for the samples in invisible space",
    ]
    if fft_size is None:
        ours.append(f"an FFT of {grid.shape[0]} points along each axis")
    if shaped:
        ours.append("the beam's lower bound as the first pattern")
    run = {"iterations": iteration, "converged": not outside, "fft_size": grid.shape[0]}
    array = grid.array(currents)
    return Design(array, spec, "projection", reason, tuple(steps), {**run, "choices": tuple(ours)})


def _size(spec: Spec) -> int:
    """K: a power of two, as the paper asks, and no more than its own unless the array needs it."""
    rows = int(AffineGrid.of(spec).spans.max())
    if spec.is_planar:
        return 1 << (min(_PER_ROW * rows, max(PAPERS_SIZE, 2 * rows)) - 1).bit_length()
    return 1 << (max(_PER_ROW * rows, PAPERS_SIZE) - 1).bit_length()
