"""The beam that the design app's sliders describe: its mask, and a plan that aims to meet it."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from labkit.core.errors import InfeasibleError, InputError
from labkit.core.region import Region
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.lessons.azevedo.examples import cosecant, flat, to_u
from labkit.methods.azevedo import orchard_elliott, sample_phases
from labkit.methods.azevedo.iteration import Solution
from labkit.methods.azevedo.pattern import TURN, Pattern
from labkit.methods.azevedo.plan import BeamPlan

_NULL_DB = -80.0  # The mask's bound at a prescribed null.
_NARROWEST_DEG = 2  # Of a beam.
_COSECANT_CLEAR_DEG = 4  # A cosecant keeps this far from 90°, where it is infinite.
_NULL_CLEAR_DEG = 3  # A null any nearer to the beam is on its flank.
# The filled nulls to try first, less the beam's width in cells. A real field needs more of them.
_REAL_START, _COMPLEX_START = 0.5, -0.9
_WIDTHS = 3  # How many counts of filled nulls are tried from there, so that a slider stays quick.
_SKETCH_DB, _FINAL_DB = 0.04, 0.01  # How closely a sketch and the result are solved.
_SAG_DB = 0.05  # A sketch may sag this far past the ripple, which covers its own error.
_FLANK_CELLS = 1.4  # About how far the beam's nulls lie beyond its outermost samples.
_READINGS = 3  # Of the lobes' sides. Each new level moves the nulls, and may move another lobe.


def _converged(solution: Solution) -> Solution:
    if not solution.converged:
        raise InfeasibleError(solution.reason)
    return solution


@dataclass(frozen=True)
class Wish:
    """A beam between two angles at half a wavelength, with one sidelobe level on each side."""

    elements: int
    edges_deg: tuple[float, float]
    ripple_db: float
    left_db: float
    right_db: float
    shape: str = "flat"
    real: bool = False
    nulls_deg: tuple[float, ...] = ()

    def spec(self, transition_deg: float) -> Spec:
        """The mask that was asked for, whose sidelobe bounds begin `transition_deg` from the beam.

        It owes nothing to the solution, which may miss it.
        """
        (start, stop), ripple = self.edges_deg, self.ripple_db
        shape = "csc2" if self.shape == "cosecant" else "flat"
        regions = [Region(u=self._span(), lower=-2 * ripple, upper=0, shape=shape)]
        regions += [Region(theta=(theta, theta), upper=_NULL_DB) for theta in self.nulls_deg]
        if start >= transition_deg:
            regions.append(Region(theta=(0, start - transition_deg), upper=self.left_db))
        if stop <= 180 - transition_deg:
            regions.append(Region(theta=(stop + transition_deg, 180), upper=self.right_db))
        return Spec(regions, array={"elements": self.elements})

    def solve(self) -> Solution:
        """The solution with the fewest filled nulls whose ripple holds between the edges.

        If there is none, and a null is to blame, the error names it.
        """
        try:
            with suppress(InfeasibleError):
                if self.shape == "cosecant":
                    return self._solve("band")
            # A cosecant that cannot be centred may yet be had with its peak on the near edge.
            return self._solve("peak" if self.shape == "cosecant" else "band")
        except InfeasibleError as error:
            if not self.nulls_deg:
                raise
            replace(self, nulls_deg=self.nulls_deg[:-1]).solve()  # An earlier fault comes first.
            blame = f"There is no solution with the null at {self.nulls_deg[-1]:g}°."
            raise InfeasibleError(f"{blame} {error}") from None

    def _solve(self, reference: str) -> Solution:
        low, high = self._span()
        stride = 2 if self.real else 1
        cells = (high - low) * self.elements / 2 + (_REAL_START if self.real else _COMPLEX_START)
        most = self.elements - 3 - len(self.nulls_deg)
        first = stride * int(np.ceil(max(cells, 0) / stride))
        if first > most:
            raise InfeasibleError(
                f"A beam this wide leaves {self.elements} elements no sidelobes: add elements."
            )
        for filled in range(first, most + 1, stride)[:_WIDTHS]:
            pattern, ends = self._sketch(filled, reference), np.pi * np.array([low, high])
            sag = pattern.plan.contour_db(ends) - pattern.factors.level_db(ends)
            if reference == "peak":  # That is at one edge, so only the other can be mended.
                sag = sag[np.argmax(np.abs(ends))]
            if np.max(sag) < self.ripple_db + _SAG_DB:
                break
        return _converged(sample_phases.solve(pattern.plan, real=self.real, tolerance_db=_FINAL_DB))

    def _span(self) -> tuple[float, float]:
        start, stop = self.edges_deg
        if stop - start < _NARROWEST_DEG:
            raise InputError(f"The beam must end at least {_NARROWEST_DEG}° after it starts.")
        before, past = 90 - _COSECANT_CLEAR_DEG, 90 + _COSECANT_CLEAR_DEG
        if self.shape == "cosecant" and start < past and stop > before:
            raise InputError(
                f"A cosecant is infinite at 90°: put both edges past {past}°, or both before "
                f"{before}°."
            )
        for theta in self.nulls_deg:
            if start - _NULL_CLEAR_DEG < theta < stop + _NULL_CLEAR_DEG:
                raise InputError(f"The null at {theta:g}° is in the beam or at its edge: move it.")
        return float(to_u(stop)), float(to_u(start))

    def _sketch(self, filled: int, reference: str) -> Pattern:
        """A rough solution by the quicker method, to see how wide the beam comes out."""
        low, high = self._span()
        edge_u = min(low, high, key=abs)
        shape = partial(flat, 0.0) if self.shape == "flat" else partial(cosecant, edge_u)
        plan = BeamPlan(
            elements=self.elements,
            filled=filled,
            ripple_db=self.ripple_db,
            contour=lambda u: shape(u) - self.ripple_db,
            u=(low + high) / 2 if reference == "band" else edge_u,
            reference=reference,
            nulls_u=to_u(self.nulls_deg),
        )
        # Read each lobe's side off evenly spaced nulls, and then off the solution's own.
        beam, _ = plan.beam_grid(filled + 1)
        flank = _FLANK_CELLS * plan.cell
        first, last = beam[-1] + flank, beam[0] - flank + TURN
        levels = self._levels(np.linspace(first, last, self.elements - 1 - filled))
        solve = partial(sample_phases.solve, real=True) if self.real else orchard_elliott.solve
        pattern = None
        for _ in range(_READINGS):
            plan = plan.replace(sidelobes_db=levels)
            pattern = _converged(solve(plan, start=pattern, tolerance_db=_SKETCH_DB)).pattern
            allowed = self._levels(pattern.factors.nulls)
            if np.all(levels <= allowed):
                break
            levels = np.minimum(levels, allowed)
        assert pattern is not None
        return pattern

    def _levels(self, nulls: Reals) -> Reals:
        """Left before ψ = π and right after. A lobe across it shows at both ends of the pattern."""
        levels = np.where(nulls[1:] <= np.pi, self.left_db, self.right_db)
        across = (nulls[:-1] < np.pi) & (nulls[1:] > np.pi)
        return np.where(across, min(self.left_db, self.right_db), levels)
