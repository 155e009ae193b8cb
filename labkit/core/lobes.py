"""The main beam and the sidelobes of a pattern: its peak, its width and the highest other lobe."""

import numpy as np
from scipy import ndimage, optimize

from labkit.core.array import Array
from labkit.core.element import height
from labkit.core.field import field, field_grid, to_db
from labkit.core.spec import Spec
from labkit.core.types import Booleans, Reals
from labkit.core.violation import extent

RIPPLE_DB = 4.0  # A lobe joined to the main beam across a dip shallower than this is ripple.
_NOISE_DB = 240.0  # This far below the peak, a double-precision pattern is rounding noise.


class Lobes:
    """The local maxima of a pattern in visible space: of the xz cut, or of the whole uv disc."""

    def __init__(self, array: Array, spec: Spec | None) -> None:
        self.array, self.spec = array, spec
        self.planar = spec.is_planar if spec else not array.is_line
        self.size = max(extent(array, self.planar), 1.0)
        half = int(max(128, 6 * self.size)) if self.planar else int(max(2000, 16 * self.size))
        u = np.linspace(-1, 1, 2 * half + 1)
        v = u if self.planar else np.zeros(1)
        self.step = 1 / half
        self.u, self.v = np.broadcast_arrays(u[:, None], v)
        visible = np.hypot(self.u, self.v) <= 1
        self.level = np.where(visible, to_db(field_grid(array, u, v)), -np.inf)
        tops = self.level >= ndimage.maximum_filter(self.level, 3, mode="nearest")
        index = np.flatnonzero(tops & (self.level > self.level.max() - _NOISE_DB))
        self.tops = index[np.argsort(-self.level.flat[index], kind="stable")]
        self.peak_index, (self.peak_db, self.peak_u, self.peak_v) = self._peak()

    def sidelobe_db(self) -> float | None:
        """The highest lobe that is not part of a wanted beam, relative to the peak."""
        beam = np.zeros(self.level.shape, bool)
        beam.flat[self.peak_index] = True
        for region in self.spec.regions if self.spec else ():
            if region.lower is not None:
                beam |= region.contains(self.u, self.v)
        found: list[int] = []
        for top in self.tops:
            if len(found) >= 32 or (found and self.level.flat[top] < self.level.flat[found[0]] - 1):
                break
            if not beam.flat[top]:
                island = self._island(top)
                if (island & beam).any():
                    beam |= island & (self.level >= self.level.flat[top] - 1e-9)
                else:
                    found.append(top)
        return max(self._refine(top)[0] for top in found) - self.peak_db if found else None

    def width_deg(self, across: bool = False) -> float | None:
        """The half-power width on the great circle through the peak that runs along x, or across.

        The circle passes through the array's axis or plane, so an end-fire beam is not halved.
        """
        peak = np.array([self.peak_u, self.peak_v, height(np.array(self.peak_u), self.peak_v)])
        along = np.cross([0.0, 1.0, 0.0], peak)
        along = along / np.linalg.norm(along) if np.linalg.norm(along) > 1e-9 else np.eye(3)[0]
        tangent = np.cross(peak, along) if across else along
        sides = [self._half_power_angle(peak, sign * tangent) for sign in (1, -1)]
        return None if sides[0] is None or sides[1] is None else sides[0] + sides[1]

    def _half_power_angle(self, peak: Reals, tangent: Reals) -> float | None:
        def above(angle: Reals) -> Reals:
            points = np.multiply.outer(peak, np.cos(angle)) + np.multiply.outer(
                tangent, np.sin(angle)
            )
            return to_db(field(self.array, *points)) - self.peak_db + 10 * np.log10(2)

        angles = np.linspace(0, np.pi, int(64 * self.size) + 512)
        for start in range(0, len(angles), 256):
            below = start + np.flatnonzero(above(angles[start : start + 256]) < 0)
            if len(below):
                return float(np.degrees(optimize.brentq(above, *angles[below[0] - 1 :][:2])))
        return None

    def _island(self, top: int) -> Booleans:
        high = self.level > self.level.flat[top] - RIPPLE_DB
        labels, _ = ndimage.label(high, np.ones((3, 3)))
        return labels == labels.flat[top]

    def _peak(self) -> tuple[int, tuple[float, float, float]]:
        """The highest lobe; of equal ones (grating lobes), the nearest to the wanted direction."""
        aim_u, aim_v = self.spec.beam.direction if self.spec and self.spec.beam else (0.0, 0.0)
        high = self.tops[self.level.flat[self.tops] > self.level.max() - 0.5]
        distance = np.hypot(self.u.flat[high] - aim_u, self.v.flat[high] - aim_v)
        nearest = high[np.argsort(distance, kind="stable")[:16]]
        refined = {int(top): self._refine(top) for top in [*nearest, *high[:16]]}
        highest = max(level for level, _, _ in refined.values())
        return next(item for item in refined.items() if item[1][0] > highest - 1e-4)

    def _refine(self, top: int) -> tuple[float, float, float]:
        """(level, u, v) of a lobe's summit, by zooming in on it."""
        best = float(self.level.flat[top]), float(self.u.flat[top]), float(self.v.flat[top])
        offsets = np.linspace(-1, 1, 9)
        for zoom in range(6):
            span = offsets * self.step / 4**zoom
            u, v = np.broadcast_arrays(best[1] + span[:, None], best[2] + span * self.planar)
            radius = np.maximum(np.hypot(u, v), 1)
            u, v = u / radius, v / radius
            level = to_db(field(self.array, u, v))
            at = level.argmax()
            if level.flat[at] > best[0] + 1e-12:
                best = float(level.flat[at]), float(u.flat[at]), float(v.flat[at])
        return best
