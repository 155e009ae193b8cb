"""The paper's three examples as plans, and what the apps measure on a pattern."""

from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike

from labkit.core.array import Array
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.lessons.cases import load_case
from labkit.methods.azevedo import sample_phases
from labkit.methods.azevedo.iteration import Solution
from labkit.methods.azevedo.pattern import TURN, Pattern
from labkit.methods.azevedo.plan import BeamPlan

NULLS_DEG = (40.0, 64.0, 66.0)
_ON_CIRCLE = 1e-5  # A root this near to the unit circle is a null, but for the error of `np.roots`.
_NULL_DB = -120  # Where a null is drawn: under the floor of every plot.
_COSECANT_END = 0.6  # Of the peak's u. Nearer to broadside than this, the contour is level.


def to_u(theta_deg: ArrayLike) -> Reals:
    return np.cos(np.radians(theta_deg))


def to_deg(psi: ArrayLike, spacing: float = 0.5) -> Reals:
    """θ of angles ψ, taken in the turn about broadside; NaN in invisible space."""
    u = ((np.asarray(psi) + np.pi) % TURN - np.pi) / (TURN * spacing)
    return np.degrees(np.arccos(np.where(np.abs(u) <= 1, u, np.nan)))


def through_nulls(array: Array, theta: Reals, level_db: Reals) -> tuple[Reals, Reals]:
    """An equally spaced line's curve with its nulls added, which any grid of angles would miss."""
    roots = np.roots(array.weights[::-1])
    on_circle = np.angle(roots[np.abs(np.abs(roots) - 1) < _ON_CIRCLE])
    nulls = to_deg(on_circle, array.aperture / (len(array) - 1))
    nulls = np.sort(nulls[np.isfinite(nulls)])
    at = np.searchsorted(theta, nulls)
    return np.insert(theta, at, nulls), np.insert(level_db, at, _NULL_DB)


def flat(level_db: float, u: Reals) -> Reals:
    return np.full(np.shape(u), level_db)


def cosecant(peak_u: float, u: Reals) -> Reals:
    """1/|u| in dB relative to `peak_u`, levelled off on the flank before it can blow up."""
    return -20 * np.log10(np.maximum(u / peak_u, _COSECANT_END))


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
