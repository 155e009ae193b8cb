"""Arrays that repeat under rotation.

If the mask is unchanged by a turn of 1/k, an array that is too has 1/k of the unknowns and needs
checking on 1/k of the directions. Real weights halve the directions of a mask that is unchanged by
a half turn. Such arrays are only candidates: the best are set free and fitted again.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from labkit.core.types import Reals
from labkit.methods.free_positions.problem import Grid, Problem

_MOST_FOLDS = 7


@dataclass(frozen=True, order=True)
class Symmetry:
    """Each seed element stands for an orbit of `fold` with its weight; one more may be central.

    The elements are held orbit by orbit, with the central one last.
    """

    fold: int = 1
    real: bool = False

    def counts(self, most: int) -> list[int]:
        """The largest numbers of elements up to `most` that this symmetry allows."""
        whole = most - most % self.fold
        return [whole, whole + 1] if whole < most else [whole]

    def turns(self, dims: int) -> Reals:
        """The (fold, dims, dims) rotations. A line has only the half turn."""
        angle = 2 * np.pi * np.arange(self.fold) / self.fold
        cos, sin = np.cos(angle), np.sin(angle)
        return np.array([[cos, -sin], [sin, cos]]).transpose(2, 0, 1)[:, :dims, :dims]

    def spread(self, seeds: Reals, count: int) -> Reals:
        """The (B, dims, count) places of (B, dims, orbits) seeds."""
        batch, dims, orbits = seeds.shape
        places = np.zeros((batch, dims, count))
        turned = np.einsum("gij,bjm->bimg", self.turns(dims), seeds)
        places[..., : orbits * self.fold] = turned.reshape(batch, dims, -1)
        return places

    def sharing(self, count: int) -> Reals:
        """The (count, orbits) matrix that hands each orbit's weight to its elements."""
        orbit = np.arange(count) // self.fold
        return (orbit[:, None] == np.arange(orbit[-1] + 1)).astype(float)

    def basis(self, count: int, dims: int) -> Reals | None:
        """Columns that span the moves which keep the symmetry; None if every move does."""
        from scipy.linalg import block_diag

        if self == FREE:
            return None
        orbits, weights = count // self.fold, self.sharing(count)
        unit = np.eye(dims * orbits).reshape(-1, dims, orbits)
        places = self.spread(unit, count).reshape(dims * orbits, -1).T
        return block_diag(weights, weights[:, :0] if self.real else weights, places, 1.0)

    def sector(self, grid: Grid) -> Grid:
        """The part of the grid that decides the rest, weighted to cost as much as the whole."""
        repeats = math.lcm(self.fold, 2) if self.real else self.fold
        u, v = grid.directions[0], grid.directions[1:].sum(axis=0)
        central = np.hypot(u, v) < 1e-6
        angle = np.arctan2(v, u) % (2 * np.pi)
        inside = central | (angle < 2 * np.pi / repeats - 1e-6) | (repeats == 1)
        weight = grid.weight * np.where(central, 1, np.sqrt(repeats))
        return replace(grid, weight=weight).take(inside)


FREE = Symmetry()


def symmetries(problem: Problem) -> list[Symmetry]:
    """Those worth trying on a mask, found by turning it about its centre and comparing."""
    beam = problem.spec.beam
    if problem.centre.any() or (beam and np.hypot(*beam.direction) > 1e-9):
        return []
    folds = range(2, 3 if problem.dims == 1 else _MOST_FOLDS + 1)
    kept = [fold for fold in folds if _survives(problem, Symmetry(fold).turns(problem.dims)[1])]
    real = [Symmetry(fold, True) for fold in [1, *kept]] if 2 in kept else []
    shaped = np.count_nonzero(problem.lower) > 1  # Phases do little for a lone pencil beam.
    return real + [Symmetry(fold) for fold in kept if shaped or not real]


def _survives(problem: Problem, turn: Reals) -> bool:
    """Whether the mask is the same after the turn."""
    grid, turned = (problem.grid_at(p, 0.0) for p in (problem.points, turn @ problem.points))
    same = np.isclose(grid.lower, turned.lower, 1e-3) & np.isclose(grid.upper, turned.upper, 1e-3)
    return bool(same.all())
