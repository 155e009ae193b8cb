"""A spec as the root methods see it: one beam with a contour, and ceilings round the circle."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from labkit.core.array import line_array
from labkit.core.errors import InputError
from labkit.core.rounding import ROUNDING
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.methods.advice import weighting_method
from labkit.methods.azevedo.pattern import TURN, Pattern
from labkit.methods.azevedo.plan import MAX_ELEMENTS, BeamPlan, Contour
from labkit.methods.table import check_takes, general_method
from labkit.methods.tools.checks import check_fixed, check_lit, grating_conflict, lattice_basis
from labkit.methods.tools.survey import Survey
from labkit.methods.tools.target import factor_bounds_db

CLEAR_DB = 3.0  # A sidelobe stays this far below the beam, even where the mask leaves it free.
FREE_DB = 20.0  # How far below the beam the sidelobes go if the mask bounds none.

# Reading the mask.
_NULL_DEPTH_DB = 15.0  # One direction this far below its surroundings is asking for a null.
_SURROUNDINGS_DB = 10.0  # They count as at least this far under the beam, even where they are free.
_VALLEY_DB = 6.0  # A bound this far under the beam on both of its sides parts it into two beams.
_BESIDE = 1e-6  # A step past a region's end, to read the bound on either side of it.
_BEAM_POINTS, _CIRCLE_POINTS = 1001, 4096  # On which the contour and the ceilings are tabulated.

# The first plan.
_LEAST_RIPPLE_DB = 0.002  # A plan needs some ripple, even where the bounds coincide.
_WIDEST_RIPPLE_DB = 1.5  # Where a mask allows more, the first plan still takes only this.
_DEEPEST_DB = -150.0  # A plan refuses levels under −200 dB, so lobes stop well short of that.
# Whole ripples fit a beam unevenly, so the likeliest number can miss where one two away meets it.
_FILLED_STEPS = (0, 1, -1, 2, -2)
_LOBE_POINTS = 41  # Across a sidelobe, to see which bounds it lies under.
_FLANK_DB = 1.0  # A flank over its bound by less is left to tuning, and does not lower its lobe.
_CARRY_CELLS = 2  # The beam's flanks pass its ends, and the contour must reach its bounding nulls.
_SLOPE_CELLS = 1 / 8  # The contour's slope at an end is read over this stretch.


def check_spec(spec: Spec) -> None:
    """Raise `InputError` unless the spec asks a uniform line for a single beam."""
    check_takes(spec, "sample-phases")
    elements = spec.array.elements or 2
    if not 2 <= elements <= MAX_ELEMENTS:
        raise InputError(
            f"This method takes 2 to {MAX_ELEMENTS} elements, not {elements}: try "
            f"{weighting_method(spec)}."
        )
    check_fixed(line_array(elements, spec.array.step), spec)
    check_lit(spec)
    Mask(spec).check()
    if conflict := grating_conflict(spec, lattice_basis(spec), tolerance_db=0.5):
        raise InputError(conflict)


@dataclass(frozen=True, eq=False)
class Mask:
    """The bounds of a line spec on the array factor alone, and the plans that they suggest."""

    spec: Spec
    _surveys: dict[int, Survey] = field(default_factory=dict)

    @property
    def psi_per_u(self) -> float:
        return TURN * self.spec.array.step

    @cached_property
    def span(self) -> tuple[float, float]:
        """The least and the greatest u of the beam."""
        ends = [end for r in self.spec.regions if r.lower is not None for end in r.u_span]
        ends += self.spec.beam.direction[:1] if self.spec.beam else ()
        return min(ends), max(ends)

    @cached_property
    def nulls_u(self) -> Reals:
        """The single directions whose bound is so low that only a null will do."""
        spans = np.array([r.u_span for r in self.spec.regions])
        u = np.unique(spans[spans[:, 0] == spans[:, 1], 0])
        around = np.minimum(self.bounds(u - _BESIDE)[1], self.bounds(u + _BESIDE)[1])
        around = np.minimum(around, self.top_db - _SURROUNDINGS_DB)
        return u[self.bounds(u)[1] < around - _NULL_DEPTH_DB]

    @cached_property
    def top_db(self) -> float:
        """The highest level of the beam."""
        _, middle, ripple = self._beam
        return float(np.max(middle + ripple))

    @property
    def cap_db(self) -> float:
        """The highest that any sidelobe may go."""
        return self.top_db - CLEAR_DB

    def bounds(self, u: Reals) -> tuple[Reals, Reals]:
        """The (lower, upper) bounds with the element pattern taken out."""
        return factor_bounds_db(self.spec, u)

    def survey(self, elements: int) -> Survey:
        """The search for where a line of this many elements sticks out most."""
        if elements not in self._surveys:
            self._surveys[elements] = Survey(self.spec, 1 / (elements * self.spec.array.step))
        return self._surveys[elements]

    def images(self, psi: Reals) -> Reals:
        """Every u within the mask's reach that falls on these angles, and a few past it."""
        spans = np.array([region.u_span for region in self.spec.regions]) * self.psi_per_u
        turns = TURN * np.arange(np.ptp(spans) // TURN + 2)
        hair = 1e-12  # An angle on the mask's very end must not be rounded a whole turn on.
        first = spans.min() + (psi - spans.min() + hair) % TURN - hair
        return (first[..., None] + turns) / self.psi_per_u

    def check(self) -> None:
        """Refuse a mask with two beams, or whose beam leaves no room for a null."""
        u, middle, ripple = self._beam
        if np.ptp(u) * self.psi_per_u >= TURN * (1 - ROUNDING):
            raise InputError(
                "The beam fills a whole period of the pattern, which leaves this method no null "
                f"to work from: reduce array.spacing, or try {general_method(self.spec)}."
            )
        lower, upper = self.bounds(u)
        dip = np.where(np.isfinite(lower), 0, middle - ripple - upper)
        if dip.max() > _VALLEY_DB and self._is_valley(int(dip.argmax()), upper):
            raise InputError(
                f"This method shapes one beam, and the mask has one on each side of "
                f"{self.spec.direction_text(u[dip.argmax()])}: try {general_method(self.spec)}."
            )

    def filled_choices(self, elements: int) -> list[int]:
        """The numbers of filled nulls worth trying, likeliest first.

        M of them hold the ripple over a little more than M cells.
        """
        cells = np.ptp(self.span) * self.spec.array.step * elements
        guess = min(int(cells), elements - 2)
        steps = _FILLED_STEPS if cells else (0,)
        return [guess + step for step in steps if 0 <= guess + step <= elements - 2]

    def plan(self, elements: int, filled: int) -> BeamPlan:
        """A first plan: the beam in the middle of its span, each lobe under the bound near it."""
        u, _, ripple = self._beam
        cell, centre = TURN / elements, float(np.mean(self.span))
        lobes = elements - 2 - filled
        # The beam's first null is filled/2 + 1 cells out, and a lobe peaks half a cell further on.
        psi = centre * self.psi_per_u + cell * (filled / 2 + 1.5 + np.arange(lobes))
        return BeamPlan(
            elements=elements,
            filled=filled,
            sidelobes_db=self.ceiling_db(psi),
            ripple_db=np.interp(np.linspace(*self.span, 2 * filled + 1), u, ripple),
            contour=self._contour(cell / self.psi_per_u) if np.ptp(self.span) else self._level,
            spacing=self.spec.array.step,
            u=centre,
            reference="band" if np.ptp(self.span) else "peak",
            nulls_u=self.nulls_u[:lobes],
        )

    def ceiling_db(self, psi: Reals) -> Reals:
        """The bound on a sidelobe at these angles; where there is none, the nearest one."""
        angles, levels = self._ceilings
        at = np.searchsorted((angles[1:] + angles[:-1]) / 2, psi % TURN)
        return levels[at] - (0 if np.ptp(self.span) else self._beam[1][0])

    def replan(self, pattern: Pattern) -> BeamPlan:
        """The plan again, now that a solution shows where the lobes lie.

        Each sidelobe takes the highest of the bounds over it that would keep all of it under them.
        """
        factors = pattern.factors
        psi = np.linspace(factors.nulls[:-1], factors.nulls[1:], _LOBE_POINTS, axis=1)
        below_peak = factors.level_db(psi) - factors.level_db(pattern.sidelobe_psi)[:, None]
        ceiling, level = self.ceiling_db(psi), self.ceiling_db(pattern.sidelobe_psi)[:, None]
        levels = np.where(level + below_peak > ceiling + _FLANK_DB, ceiling, level).min(axis=1)
        return pattern.plan.replace(sidelobes_db=levels)

    @cached_property
    def _beam(self) -> tuple[Reals, Reals, Reals]:
        """Across the span: u, the middle of the band open to the ripple, and half its height."""
        ends = [end for region in self.spec.regions for end in region.u_span]
        u = np.unique(np.clip([*np.linspace(*self.span, _BEAM_POINTS), *ends], *self.span))
        u = u[np.append(True, np.diff(u) > ROUNDING)]
        lower, upper = self.spec.bounds_db(u)
        ripple = np.clip((upper - lower) / 2, _LEAST_RIPPLE_DB, _WIDEST_RIPPLE_DB)
        middle = lower + ripple
        if self.spec.beam is not None:
            at = np.argmin(np.abs(u - self.spec.beam.direction[0]))
            if not np.isfinite(middle[at]):
                middle[at] = -ripple[at] if len(u) > 1 else 0.0
        known = np.isfinite(middle)
        middle, ripple = (np.interp(u, u[known], values[known]) for values in (middle, ripple))
        return u, middle - self.spec.element_db(u), ripple

    @cached_property
    def _ceilings(self) -> tuple[Reals, Reals]:
        """The bounds that are meant for sidelobes, at angles that rise through three turns."""
        ends = np.ravel([region.u_span for region in self.spec.regions]) * self.psi_per_u
        psi = np.concatenate([np.linspace(0, TURN, _CIRCLE_POINTS), ends - _BESIDE, ends + _BESIDE])
        psi = np.sort(psi % TURN)
        level = self.bounds(self.images(psi))[1].min(axis=1)
        low, high = np.array(self.span) * self.psi_per_u
        kept = (level < self.cap_db) & ((psi - low) % TURN > high - low)
        if not kept.any():
            return np.array([0, TURN]), np.full(2, self.top_db - FREE_DB)
        turns = TURN * np.array([[-1], [0], [1]])
        return np.ravel(psi[kept] + turns), np.tile(np.maximum(level[kept], _DEEPEST_DB), 3)

    def _level(self, u: Reals) -> Reals:
        """A pencil beam's contour: level, and one ripple under its peak."""
        return np.full(np.shape(u), self._beam[1][0] - self._beam[2][0])

    def _contour(self, cell_u: float) -> Contour:
        """The middle of the band, carried straight on past each end."""
        u, middle, _ = self._beam
        reach, carry = min(_SLOPE_CELLS * cell_u, np.ptp(u) / 2), _CARRY_CELLS * cell_u
        inner = np.interp(u[[0, -1]] + [reach, -reach], u, middle)
        outward_slope = (middle[[0, -1]] - inner) / reach
        before, after = middle[[0, -1]] + outward_slope * carry
        ends = u[[0, -1]] + [-carry, carry]
        return _Polyline(np.r_[ends[0], u, ends[1]], np.r_[before, middle, after])

    def _is_valley(self, at: int, upper: Reals) -> bool:
        """Whether the beam must stand well above the bound at this point on both sides of it."""
        _, middle, ripple = self._beam
        floor = middle - ripple
        return bool(min(floor[: at + 1].max(), floor[at:].max()) > upper[at] + _VALLEY_DB)


@dataclass(frozen=True, eq=False)
class _Polyline:
    """A contour through points, level beyond its ends. Unlike a closure, it can be pickled."""

    u: Reals
    level_db: Reals

    def __call__(self, u: Reals) -> Reals:
        return np.interp(u, self.u, self.level_db)
