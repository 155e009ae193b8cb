"""The pictures and the table that illustrate the lesson's own steps."""

from functools import partial

import numpy as np

from labkit.core.array import Array
from labkit.core.errors import InfeasibleError, choice
from labkit.core.field import field, to_db
from labkit.core.spec import Spec
from labkit.core.types import Reals
from labkit.lessons.fuchs.examples import LINES, worked
from labkit.lessons.tables import Table
from labkit.methods.fuchs import paper
from labkit.methods.fuchs.design import candidate_grid, reweight
from labkit.plots import Cut, draw_mask, draw_pattern, legend_below, subplots
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE
from labkit.plots.picture import Picture

# Each is a mask and an aperture, as the notebook's cells give them.
_Problem = tuple[list[paper.Region], float]
TOY: _Problem = [(-1, -0.3, -18), (0.3, 1, -28)], 3.5
FINDER: _Problem = [(-1, -0.3, -5), (-0.3, -0.1, -12), (0.1, 0.3, -12), (0.3, 1, -5)], 7
_BROADSIDE = np.zeros(1)


def as_spec(mask: list[paper.Region], aperture: float) -> Spec:
    """A mask of `paper.sample`, with a broadside beam."""
    regions = [{"u": [start, stop], "upper": level} for start, stop, level in mask]
    return Spec(regions, beam={"u": 0}, array={"aperture": aperture})


def finder() -> Array:
    """The direction finder, as the notebook's own functions design it."""
    sides, rho, marked = paper.sample(*FINDER)
    return Array(*paper.design(paper.place(FINDER[1], 1), _BROADSIDE, sides, rho, watched=marked))


def overview(example: str = "focused") -> Picture:
    """The candidates, the few that survive, and their pattern: "focused" or "direction finder"."""
    if choice(example, "example", ["focused", "direction finder"]) == "focused":
        design = worked(LINES["focused"])
        array, spec, reach = design.array, design.spec, 2
        grid = candidate_grid(spec).x
    else:
        array, spec, reach = finder(), as_spec(*FINDER), 1
        grid = paper.place(FINDER[1], 1)
    picture, (top, bottom) = subplots(2, 1, height=4.6, height_ratios=[1.3, 2.4])
    filled = np.arange(grid[0], grid[-1] + 1e-9, 0.5)
    top.scatter(filled, np.full(len(filled), 2), 35, GREY)
    top.vlines(grid, 0.8, 1.2, color=ORANGE, linewidth=min(1, 300 / len(grid)))
    top.scatter(array.x, np.zeros(len(array)), 130 * np.abs(array.normalized().weights), BLUE)
    names = (
        f"{len(filled)} at half a wavelength",
        f"{len(grid)} candidates",
        f"{len(array)} elements",
    )
    top.set_yticks([2, 1, 0], names)
    top.set(xlabel="x (wavelengths); a blue dot's area shows its amplitude", ylim=(-0.6, 2.6))
    top.grid(False)
    cut = Cut("u", (-reach, reach))
    draw_mask(bottom, spec, cut=cut)
    draw_pattern(bottom, array, spec, cut=cut, floor_db=-45 if reach == 2 else -25)
    return picture


def leak() -> Picture:
    """The toy's sidelobes from close up, when they are bounded at five and at twenty to a lobe."""
    import cvxpy as cp

    (sides, rho, marked), x = paper.sample(*TOY), paper.place(TOY[1], 1)
    picture, row = subplots(1, 2, height=3.2, sharey=True)
    u, level = np.linspace(0.3, 1, 1401), TOY[0][1][2]
    for axes, rows, name in zip(row, (marked, rho > 0), ("Five", "Twenty"), strict=True):
        w = cp.Variable(len(x), complex=True)
        matrices = paper.steering(x, _BROADSIDE), paper.steering(x, sides[rows])
        rules = paper.constraints(w, *matrices, rho[rows], None, 0)
        array = Array(x, paper.weighted_l1(w, np.ones(len(x)), rules))
        pattern, seen = to_db(field(array, u)), sides[rows & (sides > 0)]
        axes.axhspan(level, 0, color=GREY, alpha=0.16, linewidth=0, label="forbidden")
        axes.plot(u, pattern, color=BLUE, label="pattern")
        axes.plot(seen, to_db(field(array, seen)), "o", color=ORANGE, ms=4, label="samples")
        axes.set(xlim=(0.28, 1.02), ylim=(level - 3, level + 1.5), xlabel="u")
        axes.set_title(f"{name} to a lobe: {pattern.max() - level:.2f} dB over", fontsize=10)
    row[0].set_ylabel("level (dB)")
    legend_below(picture)
    return picture


def stages() -> Picture:
    """The toy's amplitudes after the last pass, and after merging."""
    (sides, rho, marked), x = paper.sample(*TOY), paper.place(TOY[1], 1)
    matrices = paper.steering(x, _BROADSIDE), paper.steering(x, sides)
    found = paper.passes(*matrices, rho, watched=marked)[0]
    merged = paper.merge(x[found != 0], found[found != 0], 0.1)
    picture, column = subplots(2, 1, height=3.6, sharex=True, sharey=True)
    shown = {"After the passes": (x[found != 0], found[found != 0]), "Merged": merged}
    for axes, (name, (positions, weights)) in zip(column, shown.items(), strict=True):
        axes.plot(x, 0 * x, "|", color=ORANGE, label="candidates")
        axes.vlines(positions, 0, np.abs(weights), color=BLUE)
        axes.plot(positions, np.abs(weights), "o", color=BLUE, label="elements")
        axes.set_title(f"{name}: {len(weights)} elements", fontsize=10, loc="left")
        axes.set(ylabel="|w|", ylim=(-0.02, 0.29))
    column[1].set_xlabel("x (wavelengths)")
    legend_below(picture)
    return picture


def cone() -> Picture:
    """The cone of (13) in three dimensions, and the disc that one height cuts from it."""
    picture, axes = subplots(width=6.5, height=3.7, subplot_kw={"projection": "3d"})
    turn, height = np.meshgrid(np.linspace(0, 2 * np.pi, 49), np.linspace(0, 1, 9))
    x, y = height * np.cos(turn), height * np.sin(turn)
    axes.plot_surface(x, y, height, color=BLUE, alpha=0.2, edgecolor=BLUE, linewidth=0.15)
    axes.plot(0.6 * x[-1], 0.6 * y[-1], 0.6, color=ORANGE, linewidth=2.5, label="t = ρ: a disc")
    axes.plot([0], [0], [0], "o", color=GREEN, label="the tip: q = 0")
    axes.set(xlabel="Re q", ylabel="Im q", zlabel="t")
    axes.set(xticks=[-1, 0, 1], yticks=[-1, 0, 1], zticks=[0, 0.5, 1])
    axes.view_init(18, -55)
    picture.legend(loc="outside right center", frameon=False, fontsize=9)
    return picture


def arc() -> Picture:
    """A sparse array among candidates on an arc, each a patch that faces outwards."""

    def patch(tilt: float, u: Reals, v: Reals, w: Reals) -> Reals:
        return np.maximum(u * np.sin(tilt) + w * np.cos(tilt), 0)

    tilts = np.radians(np.linspace(-35, 35, 141))
    places = 5 * np.column_stack([np.sin(tilts), 0 * tilts, np.cos(tilts)])
    candidates = Array(places, element=[partial(patch, tilt) for tilt in tilts])
    spec = Spec([{"u": [-1, -0.2], "upper": -22}, {"u": [0.2, 1], "upper": -25}], beam={"u": 0})
    array = reweight(spec, candidates=candidates).array
    picture, (left, right) = subplots(1, 2, height=3.3)
    x, z = array.positions[:, 0], array.positions[:, 2]
    left.plot(places[:, 0], places[:, 2], ".", color=ORANGE, ms=2, label="candidates")
    left.quiver(x, z, x / 5, z / 5, color=GREY, width=0.005, scale=10)
    left.plot(x, z, "o", color=BLUE, label=f"{len(array)} elements, and where they face")
    left.set(xlabel="x (wavelengths)", ylabel="z (wavelengths)", ylim=(2.8, 6.6), aspect=1)
    left.set_xlim(-3.5, 3.5)
    draw_mask(right, spec, cut=Cut("broadside"))
    draw_pattern(right, array, spec, cut=Cut("broadside"), floor_db=-45)
    legend_below(picture)
    return picture


def squeezed() -> Table:
    """The paper's first mask on shorter and shorter apertures."""
    rows: list[tuple[object, ...]] = []
    for aperture in (9.66, 9.4, 9.2, 8.5):
        try:
            array = reweight(LINES["focused"].spec.with_array(aperture=aperture)).array
            rows.append((f"{aperture}", len(array), f"{np.abs(array.weights).sum():.1f}"))
        except InfeasibleError:
            rows.append((f"{aperture}", "no array", "over 30"))
    return Table("Less and less room", ["Aperture (wavelengths)", "Elements", "Σ|w|"], rows)
