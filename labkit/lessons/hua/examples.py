"""The paper's five arrays with its printed results, their runs, and the lesson's small specs."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np

from labkit.core.design import Design, Progress, Step, silent
from labkit.core.field import to_db
from labkit.core.lattice import Lattice
from labkit.core.parallel import run_each
from labkit.core.region import Region
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.lessons.cases import load_case
from labkit.methods.hua import design as projection
from labkit.methods.hua import fast as fast_projection
from labkit.methods.hua.grid import AffineGrid

ZETAS, GAMMAS = (0.1, 0.25, 0.5, 1.0, 2.0), (0.125, 0.25, 0.5, 1.0, 2.0, 4.0)
_ON_BOUND_DB = 1e-5  # A sample no further over its bound than this has reached it.
_Row = tuple[int, int, int]


@dataclass(frozen=True)
class Printed:
    """What the paper prints for one array. A row is (iterations, unsatisfied samples, seconds)."""

    name: str
    elements: int
    efficiency: float
    directivity_db: float
    conventional: _Row
    reference_17: _Row
    perturbed: _Row


PRINTED = {
    "square": Printed(
        "Case 1", 3413, 0.5569, 37.99, (8000, 11492, 2159), (625, 0, 179), (613, 0, 172)
    ),
    "triangle": Printed(
        "Case 2", 2965, 0.5532, 37.99, (8000, 3142, 2560), (862, 20, 287), (800, 20, 260)
    ),
    "skew": Printed(
        "Case 3", 2845, 0.5490, 37.99, (8000, 2966, 2846), (882, 33, 333), (854, 34, 315)
    ),
    "hexagon": Printed(
        "Example 2", 2437, 0.5371, 37.21, (8000, 32, 2559), (176, 4, 60), (175, 4, 58)
    ),
    "sectors": Printed(
        "Example 3", 3677, 0.6739, 40.07, (8000, 90, 2846), (401, 89, 153), (385, 90, 143)
    ),
}
CIRCLES = ("square", "triangle", "skew")


@dataclass(frozen=True)
class Size:
    """How large a run of the paper's examples is."""

    fft: int
    conventional_cap: int

    @property
    def text(self) -> str:
        return f"{self.fft}×{self.fft} FFT" + " (the paper's is 1024×1024)" * (self.fft != 1024)


SIZES = {False: Size(256, 600), True: Size(1024, 8000)}
_RUNS: dict[tuple[str, str, bool], Design] = {}


def published(
    case: str, operator: str = "perturbed", full: bool = False, progress: Progress = silent
) -> Design:
    """One of the paper's runs, remembered, since figures, tables and claims share it."""
    if (case, operator, full) not in _RUNS:
        label = f"Hua, {PRINTED[case].name.lower()}, {operator}"
        design = projection.synthesize(
            load_case(f"hua-{case}"),
            progress=lambda step: progress(Step(step.index, step.total, label)),
            operator=operator,
            fft_size=SIZES[full].fft,
            max_iterations=SIZES[full].conventional_cap if operator == "conventional" else 8000,
            patience=None,
        )
        _RUNS[case, operator, full] = replace(design, steps=())
    return _RUNS[case, operator, full]


@cache
def tuned(case: str) -> Design:
    return fast_projection.synthesize(load_case(f"hua-{case}"))


def interpolated(design: Design, u: Reals, v: Reals) -> Reals:
    """|F| with the beam at 1, read off the run's own FFT by straight lines, as the paper does."""
    grid = AffineGrid.of(design.spec, design.details["fft_size"])
    currents = design.array.weights / grid.steering
    return grid.interpolate(grid.pattern(currents / currents.sum()), u, v)


def excess_db(design: Design) -> Reals:
    """The level over the mask where the paper looks: on a uv grid one point wider than the FFT."""
    axis = np.linspace(-1, 1, design.details["fft_size"] + 1)
    u, v = np.meshgrid(axis, axis, indexing="ij")
    return to_db(interpolated(design, u, v)) - design.spec.bounds_db(u, v)[1]


def unsatisfied(design: Design) -> int:
    """The paper's count of samples outside the mask."""
    return int(np.sum(excess_db(design) > _ON_BOUND_DB))


def ring_spec(
    lattice: Lattice,
    aperture: float = 12.0,
    edge: float = 0.17,
    levels: tuple[float, float, float] = (-40, -45, -50),
    null_db: float | None = -60,
    null_at: tuple[float, float] = (0.7, 0.0),
) -> Spec:
    """A circular array under the three rings of example 1, with a null sector as in example 3."""
    radii = (edge, 0.3, 0.6, 1)
    regions = [Region(ring=radii[i : i + 2], upper=level) for i, level in enumerate(levels)]
    if null_db is not None:
        u, v = null_at
        regions.append(Region(box=(u - 0.1, u + 0.1, v - 0.1, v + 0.1), upper=null_db))
    array = {"lattice": lattice, "outline": "circle", "aperture": aperture}
    return Spec(regions, {"u": 0, "v": 0}, array)


def round_beam(u: float, half: float, level_db: float) -> list[Region]:
    """Four boxes that hold all but the square of ±`half` about the direction (u, 0)."""
    boxes = (-1, u - half, -1, 1), (u + half, 1, -1, 1), (-1, 1, -1, -half), (-1, 1, half, 1)
    return [Region(box=box, upper=level_db) for box in boxes]


SMALL = ring_spec(Lattice(0.6, 0.65, 50))


def factor_scan(executor: Executor | None = None, progress: Progress = silent) -> Reals:
    """Iterations on the small array, by ζ (rows) and γ (columns); NaN where it does not finish."""
    pairs, counts = list(product(ZETAS, GAMMAS)), []
    for count in run_each(_iterations, pairs, executor):
        counts.append(count)
        progress(Step(len(counts), len(pairs), "Hua, iterations over ζ and γ"))
    return np.reshape(counts, (len(ZETAS), len(GAMMAS)))


@cache
def _iterations(factors: tuple[float, float]) -> float:
    zeta, gamma = factors
    found = projection.synthesize(SMALL, zeta=zeta, gamma=gamma, fft_size=128, patience=None)
    return found.details["iterations"] if found.details["converged"] else np.nan
