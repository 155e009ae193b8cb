"""Sketches of the three ways in which the lessons measure a direction."""

from typing import Any

import numpy as np

from labkit.plots.colors import BLUE, GREY, ORANGE
from labkit.plots.picture import Picture, subplots


def from_broadside() -> Picture:
    """One direction, measured from a line's axis as in labkit, and from its broadside."""
    picture, row = subplots(1, 2, width=8, height=2.7)
    for axes, start, title in zip(
        row,
        (0, 90),
        ("From the axis: θ = 60°, u = cos θ = 0.5", "From broadside: θ = 30°, u = sin θ = 0.5"),
        strict=True,
    ):
        _side_view(axes, title, start)
    return picture


def on_a_plane() -> Picture:
    """θ from the zenith, φ round it, and the same direction as a point (u, v) of the unit disc."""
    picture, (side, top) = subplots(1, 2, width=8, height=3.1)
    _side_view(side, "From the side: θ is measured from the zenith", 90, "zenith", "")
    turn = np.exp(1j * np.linspace(0, 2 * np.pi, 181))
    point, arc = 0.5 * np.exp(1j * np.radians(50)), 0.25 * turn[:26]
    top.plot(turn.real, turn.imag, color=GREY)
    top.plot([-1, 1, np.nan, 0, 0], [0, 0, np.nan, -1, 1], color=GREY, linewidth=0.7)
    top.plot([0, point.real], [0, point.imag], "-o", color=ORANGE, markevery=[1])
    top.plot(arc.real, arc.imag, color=ORANGE)
    for x, y, text in (
        (0.3, 0.09, "φ"),
        (0.06, 0.5, "radius sin θ"),
        (1.05, -0.04, "u"),
        (-0.04, 1.06, "v"),
        (0.75, -0.85, "horizon"),
    ):
        top.text(x, y, text, fontsize=10)
    top.set(xlim=(-1.3, 1.5), ylim=(-1.1, 1.25), aspect=1)
    top.set_title("From above: u = sin θ cos φ, v = sin θ sin φ", fontsize=10)
    top.set_axis_off()
    return picture


def _side_view(axes: Any, title: str, start: float, up: str = "broadside", x: str = "axis") -> None:
    ray, arc = np.exp(1j * np.radians(60)), 0.4 * np.exp(1j * np.radians(np.linspace(start, 60)))
    axes.plot([-1, 1, np.nan, 0, 0], [0, 0, np.nan, 0, 1], "--", color=GREY, linewidth=1)
    axes.scatter(np.linspace(-0.75, 0.75, 7), np.zeros(7), 45, BLUE, zorder=3)
    arrow = {"arrowstyle": "-|>", "color": ORANGE, "linewidth": 2}
    axes.annotate("", (ray.real, ray.imag), (0, 0), arrowprops=arrow)
    axes.plot(arc.real, arc.imag, color=ORANGE)
    axes.text(1.3 * arc[25].real, 1.3 * arc[25].imag, "θ", ha="center", va="center", fontsize=12)
    axes.text(0, 1.03, up, ha="center", fontsize=10)
    axes.text(1.03, 0, x, va="center", fontsize=10)
    axes.set(xlim=(-1.1, 1.3), ylim=(-0.12, 1.2), aspect=1)
    axes.set_title(title, fontsize=10)
    axes.set_axis_off()
