"""A spec through `paper.py` alone: the method `projection` as published."""

from labkit.core.design import Design, Progress, silent
from labkit.core.measure import TOLERANCE_DB
from labkit.core.spec import Spec
from labkit.methods.hua import paper
from labkit.methods.hua.grid import AffineGrid
from labkit.methods.hua.mask import check_mask, fold


def check_spec(spec: Spec, method: str) -> None:
    """Refuse a spec with no lattice."""
    check_mask(spec)


def projection(
    spec: Spec, *, tolerance_db: float = TOLERANCE_DB, progress: Progress = silent
) -> Design:
    """The paper's loop."""
    grid = AffineGrid.of(spec, 256)
    lower, upper = fold(spec, grid, *grid.samples(), hold_invisible=True)
    indices = paper.lattice_indices(grid.uniform.positions[:, :2], grid.basis)
    currents, iterations = paper.iterate(indices, lower, upper, 500)
    return Design(grid.array(currents), spec, "projection", f"{iterations} iterations.")
