"""`projection` as published: the loop of `paper.iterate`, with reports. It serves fast-projection.

Every iteration takes two whole FFTs, and the mask is held at their samples only.
"""

from labkit.core.design import Design, Progress, Step, silent
from labkit.core.errors import InfeasibleError, integer, number
from labkit.core.measure import TOLERANCE_DB
from labkit.core.spec import Spec
from labkit.core.types import Complexes
from labkit.methods.hua import paper
from labkit.methods.hua.grid import AffineGrid, default_size
from labkit.methods.hua.mask import check_mask, fold
from labkit.methods.tools.checks import grating_conflict

_PER_ROW = 15  # Samples, as the paper's arrays have. A small one so gets a quicker K, as fine.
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
    size = default_size(spec, _PER_ROW) if fft_size is None else fft_size
    grid = AffineGrid.of(spec, size)  # Step 1.
    if conflict := grating_conflict(spec, grid.basis, tolerance_db):
        raise InfeasibleError(conflict)
    lower, upper = fold(spec, grid, *grid.samples(), hold_invisible=True)  # Step 2.
    steps = []

    def report(iteration: int, currents: Complexes, outside: int) -> None:
        if not outside or iteration == most or iteration % _REPORT_EVERY == 0:
            message, details = f"{outside} samples outside the mask", {"unsatisfied": int(outside)}
            steps.append(Step(iteration, most, message, grid.array(currents), details))
            progress(steps[-1])

    currents, iteration = paper.iterate(  # Steps 3 to 7.
        grid.indices, lower, upper, most, zeta, normalise=bool(spec.beam), watch=report
    )
    outside = steps[-1].details["unsatisfied"]
    reason = f"No FFT sample is outside the mask after {iteration} iterations."
    if outside:
        reason = f"{outside} FFT samples are still outside the mask after all {most} iterations."
    ours = [
        "to read the levels of (13) as M/Q^ζ, since as printed it raises the sidelobes",
        "the horizon's bound for the samples in invisible space",
    ]
    if fft_size is None:
        ours.append(f"an FFT of {grid.shape[0]} points along each axis")
    if lower.any():
        ours.append("the beam's lower bound as the first pattern")
    run = {"iterations": iteration, "converged": not outside, "fft_size": grid.shape[0]}
    array = grid.array(currents)
    return Design(array, spec, "projection", reason, tuple(steps), {**run, "choices": tuple(ours)})
