"""The paper's arrays and beams, computed once and shared by its figures, apps and claims."""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np

from labkit.core.array import Array
from labkit.core.design import Design, Progress, Step, silent
from labkit.core.lattice import Lattice, planar_array
from labkit.core.measure import dynamic_range
from labkit.core.region import Region
from labkit.core.roots import flip_roots, roots_to_weights
from labkit.core.spec import Spec
from labkit.core.types import Complexes, Reals
from labkit.core.violation import violation
from labkit.lessons.cases import load_case
from labkit.methods import synthesize
from labkit.methods.azevedo.orchard_elliott import BeamPlan, Solution, solve
from labkit.methods.bruintjes.design import (
    Cut,
    Spreader,
    cut_at,
    cut_weights,
    shape_cut,
    valid_cuts,
)
from labkit.methods.bruintjes.lines import Surface

LATTICE = Lattice(0.5, 0.5, 60)
SLOPE = -0.25  # dB a degree.
SPAN_DEG = 15.0  # The ripple is measured out to this angle from the beam's centre.
SHAPES = {"flat top": (0, 0), "ramp along x": (1, 0), "ramp along y": (0, 1)}
CASES = dict(zip(SHAPES, ("bruintjes-flat", "bruintjes-ramp-x", "bruintjes-ramp-y"), strict=True))
PRINTED_TABLE = (  # Table 1 as printed: the angle, the spacing and L.
    (0.0, 0.25, 29),
    (10.89, 0.1636, 43),
    (16.10, 0.121, 57),
    (19.11, 0.09446, 71),
    (30.0, 0.433, 15),
    (40.89, 0.09446, 71),
    (43.90, 0.121, 57),
    (49.11, 0.1636, 43),
    (60.0, 0.25, 29),
    (70.89, 0.1636, 43),
    (76.10, 0.121, 57),
    (81.05, 0.07779, 85),
    (90.0, 0.433, 15),
)
PRINTED_ANGLES = tuple(row[0] for row in PRINTED_TABLE)
MIRRORED_ANGLES = (*PRINTED_ANGLES, *(round(180 - angle, 2) for angle in PRINTED_ANGLES[-2:0:-1]))
_WIDEST_BEAM = 0.8  # In sin θ. A scaled mask leaves at least the rest of the sky for the skirt.
_CONVEX: dict[Spec, Design] = {}
_MOST_REMEMBERED = 32  # Convex designs. Each setting of an app's sliders adds one.


@cache
def hexagon(rings: int = 7) -> Array:
    return planar_array(LATTICE, "hexagon", rings=rings)


@cache
def angles(order: int = 4, rings: int = 7) -> tuple[float, ...]:
    """The collapse angles whose lines have up to 2·rings·order + 1 places, to two decimals."""
    cuts = valid_cuts(hexagon(rings), LATTICE, 2 * rings * order + 1)
    return tuple(round(cut.phi_deg, 2) for cut in cuts)


def cut(phi_deg: float, rings: int = 7) -> Cut:
    return _short_cuts(rings).get(phi_deg) or cut_at(hexagon(rings), LATTICE, phi_deg)


@cache
def _short_cuts(rings: int) -> dict[float, Cut]:
    cuts = valid_cuts(hexagon(rings), LATTICE, 12 * rings + 1)
    return {round(each.phi_deg, 2): each for each in cuts}


def surface(shape: str, slope: float = SLOPE, printed: bool = False) -> Surface:
    """The wanted level: a true plane in (θ·cos φ, θ·sin φ), or equation (11) in each quadrant."""
    sx, sy = (slope * part for part in SHAPES[shape])
    if not printed:
        return Region(ring=(0, 1), lower=0, slope=(sx, sy)).shape_db

    def equation_11(u: Reals, v: Reals) -> Reals:
        theta = np.degrees(np.arcsin(np.minimum(np.hypot(u, v), 1)))
        quarter = np.arctan2(np.abs(v), np.abs(u)) / (np.pi / 2)
        return theta * (sx * np.sign(u) * (1 - quarter) + sy * np.sign(v) * quarter)

    return equation_11


@dataclass(frozen=True)
class Recipe:
    """One run of the paper's procedure. The defaults are this lesson's version of its example."""

    shape: str = "ramp along x"
    slope: float = SLOPE
    rings: int = 7
    angles: tuple[float, ...] | None = None
    flips: str = "+-+-"
    ripple_db: float = 0.1
    sidelobes_db: float = -30.0
    printed_ramp: bool = False
    magnitude_only: bool = False

    @property
    def spec(self) -> Spec:
        """The case's mask, with its radii scaled to the number of rings and of filled nulls."""
        case = _case(self.shape)  # It is for 7 rings and 4 filled nulls.
        lobe = (7 + 0.5) / (self.rings + 0.5)  # A lobe's width, over the case's.
        beam, rest = (region.as_dict() for region in case.regions)
        inner = min(beam["ring"][1] * lobe * len(self.flips) / 4, _WIDEST_BEAM)
        outer = min(inner + (rest["ring"][0] - beam["ring"][1]) * lobe, 1.0)
        beam |= {"ring": (0, inner), "slope": [self.slope * part for part in SHAPES[self.shape]]}
        regions = [beam, rest | {"ring": (outer, 1)}]
        return Spec(regions, array=vars(case.array) | {"rings": self.rings})

    def solution(self, phi_deg: float) -> Solution:
        """The Orchard–Elliott design of one cut. Flips and the other angles do not change it."""
        wanted = self.shape, self.slope * any(SHAPES[self.shape]), self.printed_ramp
        levels = len(self.flips), self.ripple_db, self.sidelobes_db
        return _solution(phi_deg, self.rings, wanted, *levels)

    def line(self, phi_deg: float) -> Complexes:
        """The normalised weights of one cut."""
        solution = self.solution(phi_deg)
        if not self.magnitude_only:
            return cut_weights(solution, self.flips)
        inside = [k for k, sign in enumerate(self.flips) if sign == "-"]
        weights = roots_to_weights(flip_roots(solution.roots, inside))
        return weights / abs(weights.sum())


@dataclass(frozen=True, eq=False)
class Built:
    """A spread array, with the system that it solves."""

    recipe: Recipe
    array: Array
    spreader: Spreader
    residual: float

    @cached_property
    def design(self) -> Design:
        return Design(self.array, self.recipe.spec, "collapse", self.spreader.shortfall or "")

    @cached_property
    def quality(self) -> "Quality":
        return quality(self.array, self.recipe.spec)


def build(recipe: Recipe, progress: Progress = silent) -> Built:
    """Shape every cut and spread them; too few cuts give the weights of least norm."""
    chosen = recipe.angles or angles(4, recipe.rings)
    lines = []
    for index, phi_deg in enumerate(chosen):
        progress(Step(index, len(chosen), f"the cut at {phi_deg:g}°"))
        lines.append(recipe.line(phi_deg))
    spreader = _spreader(chosen, recipe.rings)
    array, residual = spreader.spread(lines, partial=True)
    return Built(recipe, array, spreader, residual)


@cache
def collapsed(shape: str, printed_ramp: bool = False) -> Array:
    """The 169-element design of a shape, from the 18 shortest cuts."""
    return build(Recipe(shape, printed_ramp=printed_ramp)).array


def convex(spec: Spec, progress: Progress = silent) -> Design:
    if spec not in _CONVEX:
        design = synthesize(spec, "convex", tolerance_db=0.01, progress=progress)
        if len(_CONVEX) > _MOST_REMEMBERED:
            _CONVEX.clear()
        _CONVEX[spec] = design
    return _CONVEX[spec]


def tight_case(shape: str) -> Spec:
    return load_case(f"{CASES[shape]}-tight")


@cache
def line_beam(slope: float = 0.0, ripple_db: float = 0.1) -> Solution:
    """One of the 16-element beams of Figure 1. Four filled nulls make it about 40° wide."""
    ramp = surface("ramp along x", slope)
    return solve(
        BeamPlan(elements=16, filled=4, ripple_db=ripple_db, contour=lambda u: ramp(u, 0 * u))
    )


@cache
def rectangle(shape: str) -> Array:
    """The separable 16 × 16 design of a shape: equation (5)."""
    along_x, along_y = (line_beam(SLOPE * part).array for part in SHAPES[shape])
    x, y = np.meshgrid(along_x.x, along_y.x, indexing="ij")
    weights = np.outer(along_x.weights, along_y.weights)
    return Array(np.column_stack([x.ravel(), y.ravel()]), weights.ravel())


@dataclass(frozen=True)
class Quality:
    """Half the peak-to-peak of level less shape, and the highest sidelobe against its middle.

    `reference_db` is the level of that middle in the array's own units.
    """

    ripple_db: float
    sidelobe_db: float
    drr: float
    reference_db: float

    @property
    def figures(self) -> dict[str, str]:
        digits = 2 if self.ripple_db >= 0.05 else 3
        return {
            "Ripple": f"±{self.ripple_db:.{digits}f} dB",
            "Sidelobes": f"{self.sidelobe_db:.1f} dB",
        }


def quality(array: Array, spec: Spec) -> Quality:
    """Measure a design in the first region of a spec, its beam, and the last, its sidelobes."""
    beam, rest = spec.regions[0], spec.regions[-1]
    contour = Spec([Region(ring=beam.ring, slope=beam.slope, lower=0, upper=0)])
    ripple = violation(array, contour, quick=True)
    lobes = violation(array, Spec([Region(ring=rest.ring, upper=0)], {"u": 0, "v": 0}), quick=True)
    highest = lobes.db + lobes.reference_db - ripple.reference_db
    return Quality(ripple.db, highest, dynamic_range(array.weights), ripple.reference_db)


def rated(recipe: Recipe) -> Quality:
    return build(recipe).quality


@cache
def _case(shape: str) -> Spec:
    return load_case(CASES[shape])


@lru_cache(maxsize=1024)
def _solution(
    phi_deg: float,
    rings: int,
    wanted: tuple[str, float, bool],
    filled: int,
    ripple_db: float,
    sidelobes_db: float,
) -> Solution:
    return shape_cut(
        cut(phi_deg, rings),
        surface(*wanted),
        filled=filled,
        ripple_db=ripple_db,
        sidelobes_db=sidelobes_db,
    )


@lru_cache(maxsize=32)
def _spreader(chosen: tuple[float, ...], rings: int) -> Spreader:
    return Spreader(hexagon(rings), [cut(phi_deg, rings) for phi_deg in chosen])
