"""What the field must do: the constraints (4) and (6) of Fuchs (2012), on sampled directions."""

from dataclasses import dataclass

import numpy as np

from labkit.core.array import Array
from labkit.core.element import element_field, height
from labkit.core.field import field, field_grid, from_db, steering_matrix
from labkit.core.spec import Spec
from labkit.core.types import Booleans, Complexes, Integers, Reals
from labkit.core.violation import radiating
from labkit.methods.cone_solver import Cones, discs, half_planes

# Directions per 1/aperture, the width of a sidelobe: for the solver, and for checking its answer.
_SOLVED = 4
_CHECKED = {False: 128, True: 64}
_BEAM_PLAY = 2e-4  # How far from 1 the beam may be when lower bounds are measured against it.


@dataclass(frozen=True)
class Constraints:
    """Equations (10) and (11) for the field f = matrix @ w, one row a direction.

    |f − centre| ≤ radius wherever the radius is finite, and Re(f / least) ≥ 1 wherever `least` is
    not zero. The rows marked `rigid` hold the beam, and do not give way when the others are eased.
    If `real`, so are the weights, and each row also stands for the opposite direction.
    """

    matrix: Complexes
    centre: Complexes
    radius: Reals
    least: Complexes
    rigid: Booleans
    real: bool = False

    def cones(self, matrix: Complexes, *, eased: bool = False) -> Cones:
        """The discs and then the half-planes, for f = matrix @ x with x real.

        If `eased`, x has one more entry, the fraction by which every bound gives way.
        """
        disc, plane = np.isfinite(self.radius), self.least != 0
        inside = matrix[disc] / self.radius[disc, None]
        beyond = (matrix[plane] / self.least[plane, None]).real
        growth: Reals = np.zeros(1)
        if eased:
            inside = np.pad(inside, ((0, 0), (0, 1)))
            beyond = np.column_stack([beyond, ~self.rigid[plane]])
            growth = np.outer(~self.rigid[disc], np.eye(inside.shape[1])[-1])
        centre = self.centre[disc] / self.radius[disc]
        return discs(inside, 1.0, centre=centre, growth=growth) + half_planes(beyond, 1.0)

    def pull(self, dual: Reals) -> Complexes:
        """Σ λₘ·aₘ over the multipliers of `cones`: an element pays if this outweighs its price."""
        disc, plane = np.isfinite(self.radius), self.least != 0
        on_discs, on_planes = dual[: disc.sum()], dual[disc.sum() :]
        multiplier = np.zeros(len(disc), complex)
        multiplier[disc] = (on_discs[:, 1] - 1j * on_discs[:, 2]) / self.radius[disc]
        multiplier[plane] += on_planes[:, 0] / self.least[plane]
        pull = multiplier @ self.matrix
        return pull.real if self.real else pull

    @property
    def level(self) -> float:
        """The strongest field that is asked for."""
        return float(max(np.abs(self.centre).max(), np.abs(self.least).max()))


class Target:
    """A mask on a dense set of directions, of which the solver sees a few at a time.

    With a `desired` array, its field is matched within `accuracy` wherever the mask has a lower
    bound: equation (6). Without, a lower bound L becomes Re(f·exp(−jφ)) ≥ L, with φ the phase of
    an earlier iterate. That is convex, and implies |f| ≥ L. A beam is the case L = 1 of (4).

    `size` is the aperture in wavelengths, and `slack_db` widens the mask on both sides.
    """

    def __init__(
        self,
        spec: Spec,
        size: float,
        *,
        desired: Array | None = None,
        accuracy: float = 0.01,
        slack_db: float = 0.0,
    ) -> None:
        self.spec, self.size, self.slack_db = spec, max(size, 2.0), slack_db
        self.desired = None if desired is None else radiating(desired, spec)
        self.u, self.v, self._index = self._directions()
        lower, upper = spec.bounds_db(self.u, self.v)
        self.shaped = bool(np.isfinite(lower).any())
        # The thin tube of (6) leaks more between samples, and on a line more of them cost little.
        self.base = self.rows(_SOLVED * (1 if desired is None or spec.is_planar else 2))
        self.follows = self.shaped and desired is None
        self.least, self.radius = from_db(lower - slack_db), from_db(upper + slack_db)
        self.centre = np.zeros(len(self.u), complex)
        self.rigid = np.zeros(len(self.u), bool)
        if self.desired is not None:
            beam = np.isfinite(lower)
            self.centre[beam] = self.field(self.desired)[beam]
            self.radius[beam], self.least[beam] = accuracy, 0
        elif spec.beam:
            self.rigid[-1], self.least[-1] = True, 1
            self.radius[-1] = 1 + _BEAM_PLAY if self.shaped else np.inf
        cell = 3 * self.size
        self._cell = np.round(self.u * cell) * 1e6 + np.round(self.v * cell)
        self._bounded = np.flatnonzero(self.least)

    def rows(self, per_lobe: int) -> Integers:
        """Indices of `per_lobe` directions (a power of 2) in each 1/size, with edges and beam."""
        return np.flatnonzero(self._index % (_CHECKED[self.spec.is_planar] // per_lobe) == 0)

    def constraints(self, array: Array, rows: Integers, guide: Array | None = None) -> Constraints:
        """The constraints on the weights of `array` in some directions; `guide` gives φ."""
        least = self.least[rows].astype(complex)
        if guide is not None and self.follows:
            bounded = rows[least != 0]
            phase = np.angle(field(guide, self.u[bounded], self.v[bounded]))
            least[least != 0] *= np.exp(1j * phase)
        matrix = steering_matrix(array, self.u[rows], self.v[rows])
        return Constraints(matrix, self.centre[rows], self.radius[rows], least, self.rigid[rows])

    def is_symmetric(self, *arrays: Array) -> bool:
        """Whether real weights lose nothing on a plane, and so half the directions will do.

        They do if conjugating the weights only turns the pattern half round, and the mask cannot
        tell: then the mean of a solution and its conjugate is one too. `arrays` are the
        candidates, and the guide if there is one.
        """
        spec, u, v = self.spec, self.u[self.base], self.v[self.base]
        if not spec.is_planar or (spec.beam and any(spec.beam.direction)):
            return False
        for array in filter(None, (*arrays, self.desired)):
            here, there = (steering_matrix(array, s * u[::7], s * v[::7]) for s in (1, -1))
            if not np.allclose(here, there.conj()):
                return False
        fields = filter(None, (*arrays[1:], self.desired))
        same_mask = np.allclose(spec.bounds_db(u, v), spec.bounds_db(-u, -v))
        return same_mask and all(np.allclose(array.weights.imag, 0) for array in fields)

    def field(self, array: Array) -> Complexes:
        """The field in every direction of the dense set."""
        if self.spec.is_planar:
            grid = field_grid(array, self._axis, self._axis)[self._inside]
            return np.concatenate([grid, field(array, self.u[len(grid) :], self.v[len(grid) :])])
        if array.z.any() or isinstance(array.element, tuple):
            return field(array, self.u)
        # With u = coarse + fine, the exponential splits in two, just as it does on a plane.
        coarse, fine = np.divmod(self._index - self._index.min(), 64)
        step = 1 / (_CHECKED[False] * self.size)
        folded = Array(np.column_stack([array.x, array.x]), array.weights)
        starts = self._index.min() + 64 * np.arange(coarse.max() + 1)
        values = field_grid(folded, step * starts, step * np.arange(64))[coarse, fine]
        if array.element is not None:
            values *= element_field(array.element, self.u, self.v, height(self.u, 0.0))
        values[self._index == 0] = field(array, self.u[self._index == 0])  # Edges and the beam.
        return values

    def inspect(self, array: Array) -> tuple[float, Integers]:
        """The worst miss in dB, and the tightest direction of each lobe that comes near a bound.

        The field is scaled to 1 at the beam; with no beam it is taken at the array's own gain.
        """
        size = np.abs(self.field(array) - self.centre)
        if self.rigid[-1]:
            size /= max(size[-1], 1e-30)
        above = size / self.radius
        below = np.zeros(len(size))
        below[self._bounded] = self.least[self._bounded] / np.maximum(size[self._bounded], 1e-30)
        tightest = []
        for ratio in (above, below):
            ratio[self.rigid] = 0
            near = np.flatnonzero(ratio > 0.97 * min(ratio.max(), 1))
            # Rounded, so that the processor's last bit does not choose among mirror images.
            near = near[np.argsort(-ratio[near].round(5), kind="stable")]
            tightest.append(near[np.unique(self._cell[near], return_index=True)[1]])
        worst = max(above.max(), below.max(), 1e-30)
        return float(20 * np.log10(worst)), np.concatenate(tightest)

    def _directions(self) -> tuple[Reals, Reals, Integers]:
        """The dense set, which ends with the beam, and how many steps along each direction is."""
        spec, planar = self.spec, self.spec.is_planar
        step, stride = 1 / (_CHECKED[planar] * self.size), _CHECKED[planar] // _SOLVED
        if planar:
            half = int(max(np.abs(region.ends).max() for region in spec.regions) / step)
            index = np.arange(-half, half + 1)
            self._axis = index * step
            u, v = np.meshgrid(self._axis, self._axis, indexing="ij")
            self._inside = np.any([region.contains(u, v) for region in spec.regions], axis=0)
            parts = [(u[self._inside], v[self._inside], np.gcd.outer(index, index)[self._inside])]
            for region in spec.regions:
                for side, (u, v) in enumerate(region.edges(64)):
                    length = np.hypot(np.diff(u), np.diff(v)).sum()
                    count = 4 * stride * int(np.ceil(length / (4 * stride * step))) + 1
                    u, v = region.edges(count)[side] if length else (u[:1], v[:1])
                    parts.append((u, v, np.arange(len(u))))
        else:
            u, v = spec.samples(step)
            ends = np.isin(u, [region.u_span for region in spec.regions])
            parts = [(u, v, np.where(ends, 0, np.round(u / step).astype(int)))]
        if spec.beam:
            beam_u, beam_v = np.transpose([spec.beam.direction])
            parts.append((beam_u, beam_v, np.zeros(1, int)))
        u, v, index = map(np.concatenate, zip(*parts, strict=True))
        return u, v, index
