"""The lesson's still pictures."""

from typing import Any

import numpy as np
from matplotlib.patches import Circle, Polygon, Rectangle

from labkit.core.array import Array, line_array
from labkit.core.field import line_cut, to_db
from labkit.core.types import Complexes, Reals
from labkit.lessons.textbook import examples
from labkit.lessons.textbook.examples import QUIET_SIDE, RADAR, SECTOR
from labkit.methods import synthesize
from labkit.methods.textbook import classical
from labkit.plots import draw_mask, draw_pattern, subplots
from labkit.plots.colors import BLUE, GREY, ORANGE, RED
from labkit.plots.picture import Picture

_SEA, _LAND, _SHORE, _STEEL = "#eaf4fb", "#d5e3c4", "#93a87c", "#4d5560"


def scene() -> Picture:
    """A harbour radar from above: its wide beam, its narrow one, a boat and a ship."""
    picture, axes = subplots(height=4.5)
    axes.add_patch(Rectangle((-9, -1.4), 18, 9, color=_SEA))
    x = np.linspace(-9, 9, 300)
    coast = 0.3 + 0.12 * np.sin(1.7 * x) * (abs(x) > 1.85) + 2.4 * np.exp(-(((x + 8.6) / 2) ** 2))
    axes.fill_between(x, -1.4, coast, facecolor=_LAND, edgecolor=_SHORE)
    pencil = classical.chebyshev(RADAR // 2, -26).steered(0.24)  # Few enough lobes to tell apart.
    beams = (_flood(), ORANGE, "#fdeecb", 7.0), (pencil, BLUE, "#b5d7f1", 5.7)
    theta = np.linspace(0, 180, 3601)
    for array, color, tint, reach in beams:
        rim = reach * np.maximum(1 + _levels(array, theta) / 40, 0) * np.exp(1j * np.radians(theta))
        axes.fill(rim.real, rim.imag, facecolor=tint, edgecolor=color, linewidth=1)
    axes.add_patch(Rectangle((-1.3, -0.3), 2.6, 0.26, color=_STEEL, zorder=3))
    axes.plot(np.linspace(-1.2, 1.2, 14), np.zeros(14), "v", color="black", markersize=5, zorder=4)
    boat, ship = 6.2 * np.exp(1j * np.arccos(0.24)), 5.3 * np.exp(1j * np.radians(103))
    _vessel(axes, boat, 0.4, 20, "white")
    _vessel(axes, ship, 1.15, 200, _STEEL)
    for place in ship + np.exp(1j * np.radians(200)) * np.linspace(-0.35, 0.5, 4):
        axes.add_patch(Circle((place.real, place.imag), 0.1, color=RED, zorder=6))
    echo = {"arrowstyle": "-|>", "color": RED, "linewidth": 2, "linestyle": "--"}
    axes.annotate("", _xy(0.39 * ship), _xy(0.92 * ship), arrowprops=echo)
    for text, point, place, color in (
        ("A small boat, with a faint echo.\nExactly where is it?", boat + 0.4, 3.9 + 6.6j, "black"),
        ("Listen with a narrow beam,\nswept across the sector", 1.25 + 3.8j, 3.9 + 4.3j, BLUE),
        ("Low sidelobes\nkeep out the rest", 1.65 + 1.1j, 3.9 + 1.9j, BLUE),
        ("Transmit over the whole\nsector, and no wider", -2.45 + 6.1j, -8.3 + 6.6j, "#9a6a00"),
        ("A ship, with a loud echo", ship - 1.15 - 0.4j, -8.3 + 4.8j, "black"),
        ("That echo comes in\nthrough a sidelobe", 0.6 * ship, -6.6 + 3.2j, RED),
    ):
        line = {"arrowstyle": "-", "color": GREY, "relpos": (float(place.real < 0), 0.5)}
        style = {"color": color, "fontsize": 11, "va": "center", "arrowprops": line}
        axes.annotate(text, _xy(point), _xy(place), **style)
    axes.text(0, -0.85, f"The radar: one row of {RADAR} elements", ha="center", fontsize=11)
    axes.text(8.8, -1.15, "seen from above, and not to scale", ha="right", fontsize=9, color=_STEEL)
    axes.set(xlim=(-8.8, 9), ylim=(-1.4, 7.5), aspect=1)
    axes.set_axis_off()
    return picture


def overview() -> Picture:
    """The four designs of the lesson, each above its weights."""
    picture, axes = subplots(2, 4, width=10, height=3.9, height_ratios=[2, 1], sharey="row")
    total, difference = examples.monopulse_pair(tapered=True)
    fed = examples.swapped(examples.density_taper(200, -30, 0)[1], 100)[-1][1]
    designs = {
        "A sector\nFourier, Woodward and Lawson": _flood(),
        "Low sidelobes\nDolph, Taylor": classical.chebyshev(RADAR, -30),
        "Sum and difference\nTaylor, Bayliss": total,
        "No attenuators\nthinning": line_array(1.0 * fed),
    }
    theta = np.linspace(50, 130, 3201)
    for (top, bottom), (title, array) in zip(axes.T, designs.items(), strict=True):
        for each, color in [(array, BLUE), (difference, ORANGE)][: 1 + (array is total)]:
            top.plot(theta, _levels(each, theta), color=color, linewidth=1)
            bottom.plot(each.x, each.normalized().weights.real, ".", color=color, markersize=3)
        top.set_title(title, fontsize=10)
        top.set(xlabel="θ (°)", xlim=(50, 130), ylim=(-50, 3), xticks=[60, 90, 120])
        bottom.set(xlabel="x (wavelengths)", ylim=(-1.2, 1.2))
    axes[0, 0].set_ylabel("level (dB)")
    axes[1, 0].set_ylabel("weight")
    return picture


def gaps() -> Picture:
    """Two masks, each met by the shortest textbook array and by the shortest array of lesson 1."""
    picture, row = subplots(1, 2, width=10, height=3.6, sharey=True)
    for axes, spec, method, name in zip(
        row, (SECTOR, QUIET_SIDE), ("fourier", "chebyshev"), ("Fourier", "Dolph"), strict=True
    ):
        draw_mask(axes, spec)
        for way, label, color in ((method, name, ORANGE), ("power-pattern", "lesson 1", BLUE)):
            array = synthesize(spec, way).array
            draw_pattern(axes, array, spec, color=color, label=f"{label}: {len(array)} elements")
        axes.set_title(spec.title, fontsize=10)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2, frameon=False)
    row[1].set_ylabel("")
    return picture


def _flood() -> Array:
    return classical.fourier(RADAR, lambda u: examples.sector(u, 0.16))


def _levels(array: Array, theta: Reals) -> Reals:
    level = to_db(line_cut(array, theta))
    return level - level.max()


def _vessel(axes: Any, middle: complex, size: float, heading_deg: float, color: str) -> None:
    """A hull and its deckhouse, from above."""
    side = np.array([-1 + 0.12j, -0.92 + 0.2j, 0.5 + 0.2j, 0.8 + 0.13j, 1])
    house = np.array([-0.8 - 0.14j, -0.8 + 0.14j, -0.55 + 0.14j, -0.55 - 0.14j])
    turn = size * np.exp(1j * np.radians(heading_deg))
    parts: list[tuple[Complexes, str]] = [(np.r_[side, side[::-1].conj()], color), (house, "white")]
    for outline, fill in parts:
        corners = [_xy(point) for point in middle + turn * outline]
        axes.add_patch(Polygon(corners, facecolor=fill, edgecolor="black", zorder=5))


def _xy(point: complex) -> tuple[float, float]:
    return point.real, point.imag
