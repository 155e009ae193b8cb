"""Directions that cover a mask: inside its regions, and along their edges."""

from collections.abc import Sequence

import numpy as np

from labkit.core.beam import Beam
from labkit.core.element import height
from labkit.core.errors import number
from labkit.core.places import Patch
from labkit.core.region import Region, place_of
from labkit.core.rounding import ROUNDING
from labkit.core.types import Reals

FINEST_STEP = {
    "line": 1e-6,
    "plane": 1e-3,
    "sphere": 2e-3,
}  # Each gives some millions of directions.
_MOST_OUTLINED = 50  # The edges of more planar regions than this share their samples.
_TRIAL_POINTS = 64  # An edge is first traced with so many, to learn its length.
_FEWEST_POINTS = 8  # On any edge: both ends of each side of a box.


def directions(regions: Sequence[Region], beam: Beam | None, step: float) -> Reals:
    """(3, K) directions about `step` apart. On a line or a plane the regions share one grid."""
    kind = regions[0].kind
    step = number(step, "The step between directions", FINEST_STEP[kind])
    if on_grid := {"line": _on_line, "plane": _on_plane}.get(kind):
        u, v = on_grid(regions, step)
        return np.array([u, v, height(u, v)])
    patches = [place for r in regions if isinstance(place := place_of(r, beam), Patch)]
    found = np.hstack([patch.samples(step) for patch in patches])
    return np.unique(found.round(12) + 0, axis=1)


def _on_line(regions: Sequence[Region], step: float) -> tuple[Reals, Reals]:
    spans = [region.u_span for region in regions]
    grid = step * np.arange(np.min(spans) // step, np.max(spans) // step + 1)
    inside = np.any([(grid > low) & (grid < high) for low, high in spans], axis=0)
    ends = np.unique(spans)
    clear = np.abs(grid[:, None] - ends).min(axis=1) > ROUNDING
    u = np.sort(np.concatenate([grid[inside & clear], ends]))
    return u, np.zeros_like(u)


def _on_plane(regions: Sequence[Region], step: float) -> tuple[Reals, Reals]:
    reach = max(np.abs(region.ends).max() for region in regions) // step
    mesh = step * np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
    points = [mesh[:, np.any([region.contains(*mesh) for region in regions], axis=0)]]
    share = min(1, _MOST_OUTLINED / len(regions))
    for region in regions:
        for index, (u, v) in enumerate(region.edges(_TRIAL_POINTS)):
            length = np.hypot(np.diff(u), np.diff(v)).max() * _TRIAL_POINTS
            count = int(share * length / step) + _FEWEST_POINTS
            points.append(np.array(region.edges(count)[index]))
    u, v = np.unique(np.hstack(points).round(14), axis=1)
    return u, v
