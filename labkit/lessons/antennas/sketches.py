"""The drawings of the lesson on real antennas: the mast, and one shape of the moments' current."""

from typing import Any

import numpy as np

from labkit.core.field import line_cut, to_db
from labkit.core.wires import SEGMENTS, K
from labkit.lessons.antennas.stored_nec import example
from labkit.plots.colors import BLUE, GREEN, GREY, ORANGE, RED
from labkit.plots.picture import Picture, legend_below, subplots

_INK = "#333333"
_RANGE_DB = 50  # From the rim of the polar pattern to its centre.


def scene() -> Picture:
    """Nine dipoles on a mast, the village that they serve, and a station that they must spare."""
    picture, (side, above) = subplots(1, 2, height=4.3)
    _mast(side)
    _map(above)
    for axes, title in ((side, "From the front"), (above, "From above")):
        axes.set(aspect=1, xlim=(-5, 5), ylim=(-0.8, 8.5))
        axes.text(0, 8.05, title, ha="center", fontsize=11, fontweight="bold")
        axes.set_axis_off()
    return picture


def _mast(axes: Any) -> None:
    places, boom, driven = example()[1].x, 5.3, 3
    ground = np.linspace(-5, 5, 41)
    axes.fill_between(ground, -0.8, -0.025 * ground**2, color=GREEN, alpha=0.2, linewidth=0)
    up = np.linspace(0, boom, 12)
    leg = np.interp(up, [0, boom], [0.6, 0.12])
    for x in (leg, leg * (-1) ** np.arange(12)):
        axes.plot(x, up, -x, up, color=GREY, linewidth=1.6 if x is leg else 0.8)
    axes.plot([-4.2, 4.2], [boom, boom], color=GREY, linewidth=3)
    for index, x in enumerate(places):
        arms = boom + np.array([-0.5, -0.1, np.nan, 0.1, 0.5])
        axes.plot([x] * 5, arms, color=BLUE if index == driven else _INK, linewidth=2.6, zorder=3)
    arc = np.exp(1j * np.linspace(-0.62, 0.62, 31))
    for source, radii, color in (
        (places[driven], (0.45, 0.9, 1.35, 1.8), BLUE),
        (places[driven + 2], (0.3, 0.55), ORANGE),
    ):
        for wave in np.outer([*radii, *np.negative(radii)], arc):
            axes.plot(source + wave.real, boom + wave.imag, color=color, linewidth=1.1, alpha=0.8)
    axes.fill([1.7, 3.1, 3.1, 1.7], [-0.3, -0.3, 0.8, 0.8], facecolor="#e9e9e9", edgecolor=GREY)
    axes.plot([1.7, 0.8, 0.3], [0.4, 0.4, boom], color=_INK, linewidth=1)
    _label(axes, "each dipole's wave\nreaches the others…", (-2.6, 7.1), (places[driven], 5.85))
    _label(axes, "…which radiate\nit again", (2.9, 7.1), (places[driven + 2], 5.85))
    _label(axes, "nine wire dipoles", (-3, 3.4), (places[1], 4.75))
    _label(axes, "a generator\nfor each dipole", (3.1, 2), (2.4, 0.8))


def _map(axes: Any) -> None:
    theta, reach = np.linspace(0, 180, 1441), 5.6
    level = to_db(line_cut(example()[1], theta))
    radius = reach * np.maximum(1 + (level - level.max()) / _RANGE_DB, 0)
    curve = radius * np.exp(1j * np.radians(theta))
    axes.plot(curve.real, curve.imag, color=BLUE, linewidth=1.3)
    axes.fill(curve.real, curve.imag, color=BLUE, alpha=0.12, linewidth=0)
    for edges in ((65, 71), (109, 115)):
        wedge = np.append(0, 7.2 * np.exp(1j * np.radians(edges)))
        axes.fill(wedge.real, wedge.imag, color=RED, alpha=0.15, linewidth=0)
        station = 6.7 * np.exp(1j * np.radians(np.mean(edges)))
        axes.plot(station.real, station.imag, marker="^", color=RED, markersize=11)
    house = np.array([-1, 1, 1 + 1.2j, 2.2j, -1 + 1.2j]) / 5.5
    for place in (-1 + 6j, -0.35 + 5.9j, 0.35 + 6j, 1 + 5.9j, -0.7 + 6.55j, 6.5j, 0.7 + 6.55j):
        axes.fill((place + house).real, (place + house).imag, facecolor="#d9cdb8", edgecolor=GREY)
    axes.plot(example()[1].x / 6, np.zeros(9), "o", color=_INK, markersize=2.5)
    axes.text(0, 7.2, "a village to serve", ha="center", fontsize=10)
    axes.text(0, -0.6, "the mast", ha="center", fontsize=10)
    _label(axes, "a station\nto spare", (-3.9, 5), (-2.7, 6))
    _label(axes, "and\nanother", (3.9, 5), (2.7, 6))
    _label(axes, "the pattern,\nin dB", (3.9, 3), (2.6, 2))


def _label(axes: Any, text: str, place: tuple[float, float], target: tuple[float, float]) -> None:
    leader = {"arrowstyle": "-", "color": _INK, "linewidth": 0.7}
    axes.annotate(text, target, place, arrowprops=leader, ha="center", va="center", fontsize=10)


def segments() -> Picture:
    """A wire in segments, and the shape of current that departs from a sinusoid on only one."""
    picture, (shape, wire) = subplots(2, 1, height=3.4, height_ratios=[3, 1], sharex=True)
    edges, y = np.linspace(-0.235, 0.235, SEGMENTS + 1), np.linspace(-0.235, 0.235, 201)
    on, off = (1 - np.cos(K * np.maximum(y - edge, 0)) for edge in edges[2:4])
    shape.plot(y, on, "--", color=GREY, label="switched on at $y_3$")
    shape.plot(y, off, ":", color=GREY, label="switched on at $y_4$")
    shape.plot(y, on - off, color=BLUE, linewidth=2.2, label="their difference, the shape $f_3$")
    shape.set(ylim=(-0.05, 0.6), ylabel="current")
    middles = (edges[1:] + edges[:-1]) / 2
    wire.plot(edges, 0 * edges, "|-", color=_INK, linewidth=2, markersize=14)
    wire.plot(middles, 0 * middles, "o", color=GREEN, label="where the field is tested")
    for number, middle in enumerate(middles, 1):
        name = f"{number}, the feed" if number == SEGMENTS // 2 + 1 else str(number)
        wire.text(middle, 0.5, name, ha="center", fontsize=9)
    for axes in (shape, wire):
        axes.axvspan(*edges[2:4], color=ORANGE, alpha=0.2, linewidth=0)
        axes.grid(False)
    wire.set(ylim=(-0.7, 1.3), yticks=[], xlabel="y along the wire (wavelengths), and its segments")
    legend_below(picture)
    return picture
