"""The paper's three examples as plans, and the plan that a few sliders describe."""

from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike

from labkit.core.array import Array
from labkit.core.errors import InfeasibleError, InputError
from labkit.core.region import Region
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.lessons.cases import load_case
from labkit.methods.azevedo import orchard_elliott, sample_phases
from labkit.methods.azevedo.iteration import Solution
from labkit.methods.azevedo.pattern import TURN, Pattern
from labkit.methods.azevedo.plan import BeamPlan

NULLS_DEG = (40.0, 64.0, 66.0)


def to_u(theta_deg: ArrayLike) -> Reals:
    return np.cos(np.radians(theta_deg))


def to_deg(psi: ArrayLike, spacing: float = 0.5) -> Reals:
    """θ of angles ψ, taken in the turn about broadside; NaN in invisible space."""
    u = ((np.asarray(psi) + np.pi) % TURN - np.pi) / (TURN * spacing)
    return np.degrees(np.arccos(np.where(np.abs(u) <= 1, u, np.nan)))


def through_nulls(array: Array, theta: Reals, level_db: Reals) -> tuple[Reals, Reals]:
    """An equally spaced line's curve with its nulls added, which any grid of angles would miss."""
    roots = np.roots(array.weights[::-1])
    on_circle = np.angle(roots[np.abs(np.abs(roots) - 1) < 1e-5])
    nulls = to_deg(on_circle, array.aperture / (len(array) - 1))
    nulls = np.sort(nulls[np.isfinite(nulls)])
    at = np.searchsorted(theta, nulls)
    return np.insert(theta, at, nulls), np.insert(level_db, at, -120)


def flat(level_db: float, u: Reals) -> Reals:
    return np.full(np.shape(u), level_db)


def cosecant(peak_u: float, u: Reals) -> Reals:
    """1/|u| in dB relative to `peak_u`, levelled off on the flank before it can blow up."""
    return -20 * np.log10(np.maximum(u / peak_u, 0.6))


@dataclass(frozen=True)
class Example:
    """A case, its plan, and the error at which the paper stops."""

    case: str
    plan: BeamPlan
    tolerance_db: float

    @property
    def spec(self) -> Spec:
        return _case(self.case)


# The sizes, ripples, levels and nulls are printed. The number of filled nulls, the split of the
# flat top's sidelobes and the place of the third beam are inferred from the beams' stated edges.
EXAMPLES = {
    "flat top": Example(
        "azevedo-flat-top",
        BeamPlan(
            elements=16,
            filled=6,
            sidelobes_db=[-20] * 3 + [-40] * 5,
            contour=partial(flat, -0.1),
            reference="band",
        ),
        0.01,
    ),
    "cosecant": Example(
        "azevedo-cosecant",
        BeamPlan(
            elements=16,
            filled=5,
            sidelobes_db=[-30] * 4 + [-20] * 5,
            contour=partial(cosecant, float(to_u(100))),
            u=float(to_u(100)),
            reference="peak",
        ),
        0.01,
    ),
    "three nulls": Example(
        "azevedo-nulls",
        BeamPlan(
            elements=21,
            filled=5,
            ripple_db=0.2,
            sidelobes_db=-25,
            contour=partial(flat, -0.2),
            u=-0.246,
            reference="band",
            nulls_u=to_u(NULLS_DEG),
        ),
        0.0005,
    ),
}


@cache
def _case(name: str) -> Spec:
    return load_case(name)


@cache
def worked(name: str, *, real: bool = False, nulls: str = "after") -> Solution:
    """An example by the sample-phase method, from the paper's opening to the paper's error."""
    example = EXAMPLES[name]
    return sample_phases.solve(
        example.plan, real=real, nulls=nulls, opening="fourier", tolerance_db=example.tolerance_db
    )


def sidelobe_edges(pattern: Pattern) -> Reals:
    """The angles ψ, below and above the beam, where its flanks reach the next sidelobe's level."""
    if not len(pattern.sidelobe_psi):
        return np.array(pattern.factors.bounds)
    flanks = np.linspace(pattern.factors.bounds, pattern.band_psi, 400, axis=1)
    fields = 10 ** ((pattern.factors.level_db(flanks) - pattern.reference_db) / 20)
    levels = 10 ** (pattern.plan.sidelobes_db[[-1, 0]] / 20)
    rising = np.maximum.accumulate(fields, axis=1)
    return np.array([np.interp(*side) for side in zip(levels, rising, flanks, strict=True)])


def transition_deg(pattern: Pattern) -> Reals:
    """The degrees between the ripple and the sidelobes, on the left (smaller θ) and the right."""
    return np.abs(to_deg(sidelobe_edges(pattern)) - to_deg(pattern.band_psi))[::-1]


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

    def solve(self) -> Solution:
        """The solution with the fewest filled nulls whose ripple holds between the edges."""
        low, high = self._span()
        stride = 2 if self.real else 1
        cells = (high - low) * self.elements / 2 + (0.5 if self.real else -0.9)
        most = self.elements - 3 - len(self.nulls_deg)
        first = stride * int(np.ceil(max(cells, 0) / stride))
        if first > most:
            raise InfeasibleError(
                f"A beam this wide leaves {self.elements} elements no sidelobes: add elements."
            )
        for filled in range(first, most + 1, stride)[:3]:
            pattern, ends = self._sketch(filled), np.pi * np.array([low, high])
            sag = pattern.plan.contour_db(ends) - pattern.factors.level_db(ends)
            if self.shape == "cosecant":  # Its peak is at one edge, and only the other can sag.
                sag = sag[np.argmax(np.abs(ends))]
            if np.max(sag) < self.ripple_db + 0.05:
                break
        return _converged(sample_phases.solve(pattern.plan, real=self.real, tolerance_db=0.01))

    def spec(self, pattern: Pattern) -> Spec:
        """The mask that was wished for, with the sidelobes starting where this pattern's do."""
        low, high = self._span()
        shape, top = "flat", 0.0
        if self.shape == "cosecant":
            near = min(pattern.band_u, key=abs)
            low, high = sorted([near, max(low, high, key=abs)])
            level = pattern.plan.contour_db(np.array(np.pi * near)) - pattern.reference_db
            shape, top = "csc2", float(level) + self.ripple_db
        regions = [
            Region(u=(-1, 1), upper=0),
            Region(u=(low, high), lower=top - 2 * self.ripple_db, upper=top, shape=shape),
            *(Region(theta=(theta, theta), upper=-80) for theta in self.nulls_deg),
        ]
        below, above = sidelobe_edges(pattern) / np.pi
        if above < 1:
            regions.append(Region(u=(above, min(below + 2, 1)), upper=self.left_db))
        if below > -1:
            regions.append(Region(u=(max(above - 2, -1), below), upper=self.right_db))
        return Spec(regions, array={"elements": self.elements})

    def _span(self) -> tuple[float, float]:
        start, stop = self.edges_deg
        if stop - start < 2:
            raise InputError("The beam must end at least 2° after it starts.")
        if self.shape == "cosecant" and start < 94 and stop > 86:
            raise InputError(
                "A cosecant is infinite at 90°: put both edges past 94°, or both before 86°."
            )
        for theta in self.nulls_deg:
            if start - 3 < theta < stop + 3:
                raise InputError(f"The null at {theta:g}° is in the beam or at its edge: move it.")
        return float(to_u(stop)), float(to_u(start))

    def _sketch(self, filled: int) -> Pattern:
        """A rough solution by the quicker method, to see how wide the beam comes out."""
        low, high = self._span()
        peak_u = min(low, high, key=abs)
        is_flat = self.shape == "flat"
        plan = BeamPlan(
            elements=self.elements,
            filled=filled,
            ripple_db=self.ripple_db,
            contour=partial(flat, -self.ripple_db) if is_flat else partial(cosecant, peak_u),
            u=(low + high) / 2 if is_flat else peak_u,
            reference="band" if is_flat else "peak",
            nulls_u=to_u(self.nulls_deg),
        )
        # Read each lobe's side off evenly spaced nulls, and then off the solution's own.
        beam, _ = plan.beam_grid(filled + 1)
        first, last = beam[-1] + 1.4 * plan.cell, beam[0] - 1.4 * plan.cell + TURN
        levels = self._levels(np.linspace(first, last, self.elements - 1 - filled))
        solve = partial(sample_phases.solve, real=True) if self.real else orchard_elliott.solve
        pattern = None
        for _ in range(3):
            plan = plan.replace(sidelobes_db=levels)
            pattern = _converged(solve(plan, start=pattern, tolerance_db=0.04)).pattern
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
