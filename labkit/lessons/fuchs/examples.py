"""The paper's five examples, each worked once for the apps, the figures and the scorecard."""

from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any

import numpy as np
from scipy.special import i0, j1

from labkit.core.array import Array
from labkit.core.design import Design, Progress, Step, silent
from labkit.core.field import field, field_grid, to_db
from labkit.core.spec import Spec
from labkit.core.violation import violation_db
from labkit.lessons.cases import load_case, load_table
from labkit.methods import fewest
from labkit.methods.fuchs.design import reweight, synthesize
from labkit.methods.liu.pencil import reduce_array


@dataclass(frozen=True, eq=False)
class Example:
    """A spec, and for a shaped beam the array whose field is f_d."""

    spec: Spec
    desired: Array | None = None


def kaiser_flat_top(denominator: float = 200.0) -> Array:
    """The 11×11 array of section III-B.2, scaled to a peak of 1. The paper prints 200."""
    m, n = np.mgrid[-5:6, -5:6].reshape(2, -1)
    radius, psi, beta = np.hypot(m, n), 0.4 * np.pi, 5.0
    ideal = psi * j1(psi * radius) / (2 * np.pi * np.maximum(radius, 1))
    ideal[radius == 0] = psi**2 / (4 * np.pi)
    window = i0(beta * np.sqrt(1 - (m**2 + n**2) / denominator)) / i0(beta)
    array, axis = Array(np.column_stack([m, n]) / 2, ideal * window), np.linspace(0, 0.5, 201)
    return array.with_weights(array.weights / np.abs(field_grid(array, axis, axis)).max())


def _shaped(case: str) -> Example:
    """A case with its angles from broadside, so that messages name them as the lesson does."""
    spec = load_case(case)
    regions = [
        replace(region, theta=None, broadside=(90 - region.ends[1], 90 - region.ends[0]))
        for region in spec.regions
    ]
    return Example(spec.replace(regions=regions), load_table(f"{case}-desired"))


LINES = {
    "focused": Example(load_case("fuchs-focused").replace(beam={"broadside": 0})),
    "flat top": _shaped("fuchs-flat-top"),
    "cosecant": _shaped("fuchs-cosecant"),
}
PLANES = {
    "focused": Example(load_case("fuchs-planar-focused")),
    "flat top": Example(load_case("fuchs-planar-flat-top"), kaiser_flat_top()),
}
SMALL_PLANE = Example(Spec([{"ring": [0.33, 1], "upper": -15}], {"u": 0, "v": 0}, {"aperture": 3}))
# Tall sidelobes leave the passes a choice of which elements to keep, so the floor matters. The
# quiet side rules out a tie in the first pass, after which rounding would make that choice.
_SIDES = [((-1, -0.06), -7), ((0.06, 0.2), -15), ((0.2, 1), -7)]
NARROW = Example(Spec([{"u": u, "upper": db} for u, db in _SIDES], {"u": 0}, {"aperture": 10}))
TABLE_I = load_table("fuchs-focused-printed")
_WORKED: dict[tuple[Example, float], Design] = {}


def focused_mask(left_db: float, edge: float, reach: float = 2.0, aperture: float = 10.0) -> Spec:
    """The first example's mask, with the figures on which the paper is of two minds left open."""
    regions = [{"u": [-reach, -edge], "upper": left_db}, {"u": [edge, reach], "upper": -30.3}]
    return Spec(regions, beam={"broadside": 0}, array={"aperture": aperture})


def worked(example: Example, floor: float = 0.01, progress: Progress = silent) -> Design:
    """The paper's algorithm on the paper's grid, computed once for each floor."""
    if (example, floor) not in _WORKED:
        design = reweight(example.spec, desired=example.desired, floor=floor, progress=progress)
        _WORKED[example, floor] = design
    return _WORKED[example, floor]


def reweighted(spec: Spec, progress: Progress = silent, **options: Any) -> Design:
    """`reweight` on a line. The paper's own examples, at its own settings, are worked only once."""
    for example in LINES.values():
        usual = {"desired": example.desired, "accuracy": 0.01, "floor": 0.01, "step": 0.01}
        if vars(spec) == vars(example.spec) and {**usual, "desired": None, **options} == usual:
            return worked(example, progress=progress)
    return reweight(spec, progress=progress, **options)


def traded(progress: Progress = silent) -> Design:
    """The focused plane from its spec alone. Its steps go on with each count that trades reach."""
    trades: dict[int, Step] = {}

    def watch(step: Step) -> None:
        if step.array and not step.details:
            trades.setdefault(len(step.array), step)
        progress(step)

    design = synthesize(PLANES["focused"].spec, progress=watch)
    return replace(design, steps=(*design.steps, *trades.values()))


@lru_cache(maxsize=64)
def by_pencil(example: Example, count: int) -> Array:
    """The matrix pencil's `count` elements for the same desired field, at its best L, in phase."""
    source, spec = example.desired, example.spec
    assert source is not None
    q, m = min(count, len(source)), len(source)
    tries = [reduce_array(source, spec, q=q, pencil_l=size).array for size in range(m, 3 * m + 1)]
    # Two poles that leave the circle as a pair put two elements on one spot: a last resort.
    best = min(tries, key=lambda a: (np.diff(a.x).min(initial=1) < 1e-3, violation_db(a, spec)))
    u = np.linspace(-1, 1, 201)
    turn = np.angle(np.vdot(field(best, u), field(source, u)))
    return best.with_weights(best.weights * np.exp(1j * turn))


@cache
def slid(left_db: float, edge: float) -> Array:
    """Table I's 22 elements, moved and re-weighted to do as well as they can on a focused mask."""
    return fewest.polish(TABLE_I, focused_mask(left_db, edge)).array


def side_levels_db(array: Array, edge: float) -> tuple[float, float]:
    """The highest level left and right of a broadside beam, from |u| = `edge` to 2.

    They count from the beam's peak, which unequal sides pull a little off broadside.
    """
    u, peak = np.linspace(edge, 2, 8001), np.abs(field(array, np.linspace(-edge, edge, 601))).max()
    left, right = (to_db(field(array, side * u) / peak).max() for side in (-1, 1))
    return float(left), float(right)
