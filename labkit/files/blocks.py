"""One element pattern from a solver's blocks: whole grids, parts of one, and cuts."""

import warnings

import numpy as np

from labkit.core.errors import InputError
from labkit.core.field import from_db, to_db
from labkit.core.types import Reals
from labkit.files.far_field import FarField
from labkit.files.sphere import FLOOR_DB, Grid, sphere_grid, two_levels


def total_levels(blocks: list[FarField]) -> tuple[Grid, float | None]:
    """The total field, from the blocks that cover most of the sphere.

    NEC prints a block for each RP card. Blocks that share their θ or their φ extend each other.
    """
    _check_one_excitation(blocks)
    axes = [(frozenset(block.theta_deg), frozenset(block.phi_deg)) for block in blocks]
    groups = {
        tuple(index for index, (t, p) in enumerate(axes) if t == thetas or p == phis): None
        for thetas, phis in axes
    }
    joined = sorted(
        (_joined([blocks[index] for index in group]) for group in groups), key=lambda x: -x.size
    )
    theta, phi, level = sphere_grid(*(joined[0] if len(joined) == 1 else _fullest(joined)))
    if blocks[0].over_ground and theta[-1] < 180:
        theta = np.append(theta, [theta[-1] + 1e-3, 180])
        level = np.pad(level, ((0, 2), (0, 0)), constant_values=FLOOR_DB)
    gain = max((b.gain_dbi for b in blocks if b.gain_dbi is not None), default=None)
    return (theta, phi, level), gain


def _joined(blocks: list[FarField]) -> Reals:
    """Rows of θ, φ and the level in dB."""
    theta, phi, field = np.hstack([(b.theta_deg, b.phi_deg, b.magnitude) for b in blocks])
    return np.array([theta, phi, to_db(field / (field.max() or 1))])


def _fullest(tables: list[Reals]) -> Reals:
    """The table that makes the best grid. If none makes one, the first's fault is raised."""
    usable, errors = [], []
    for table in tables:
        try:
            with warnings.catch_warnings(action="ignore"):
                usable.append((_coverage(sphere_grid(*table), table[1]), table))
        except InputError as error:
            errors.append(error)
    if not usable:
        raise errors[0]
    return max(usable, key=lambda each: each[0])[1]


def _coverage(grid: Grid, phi: Reals) -> tuple[bool, bool, float]:
    """A grid beats a cut, a cut in the xz plane beats another, and more of θ beats less."""
    return len(grid[1]) > 2, bool((phi % 180 == 0).any()), grid[0][-1]


def _check_one_excitation(blocks: list[FarField]) -> None:
    """A solver does not drift, so two levels in one direction are two patterns."""
    theta, phi, level = _joined(blocks)
    _, first, which = np.unique(theta + 1j * phi, return_index=True, return_inverse=True)
    for row in np.flatnonzero(np.abs(from_db(level) - from_db(level[first[which]])) > 1e-3):
        raise two_levels(theta[row], phi[row])
