"""The problem in the world: a harbour radar, and the two beams that it needs."""

from typing import Any

import numpy as np

from labkit.lessons import scenery as draw
from labkit.lessons.scenery import INK, LAND, towards
from labkit.lessons.textbook.examples import RADAR, flood
from labkit.methods.textbook import classical
from labkit.plots.colors import BLUE, GREY, ORANGE, RED
from labkit.plots.picture import Picture, subplots


def scene() -> Picture:
    """A harbour radar from above: its wide beam, its narrow one, a boat and a ship."""
    picture, axes = subplots(height=4.5)
    draw.frame(axes, -8.9 - 1.35j, 8.9 + 7.5j, sky=True)
    x = np.linspace(-9, 9, 300)
    coast = 0.3 + 0.12 * np.sin(1.7 * x) * (abs(x) > 1.85) + 2.4 * np.exp(-(((x + 8.6) / 2) ** 2))
    axes.fill_between(x, -1.4, coast, facecolor=LAND, edgecolor=GREY)
    pencil = classical.chebyshev(RADAR // 2, -26).steered(0.24)  # Few enough lobes to tell apart.
    draw.pattern(axes, flood(), 0, 7, color=ORANGE)
    draw.pattern(axes, pencil, 0, 5.7)
    draw.box(axes, -1.3 - 0.3j, 1.3 - 0.04j, GREY)
    draw.line(axes, np.linspace(-1.2, 1.2, 14), width=0, marker="v", markersize=5)
    boat, ship = 6.2 * np.exp(1j * np.arccos(0.24)), 5.3 * towards(103)
    _vessel(axes, boat, 0.4 * towards(20), "white")
    _vessel(axes, ship, 1.15 * towards(200), INK)
    draw.line(axes, ship + towards(200) * np.linspace(-0.35, 0.5, 4), RED, 0, marker="o")
    draw.arrow(axes, 0.92 * ship, 0.39 * ship, RED, linewidth=2, linestyle="--")
    for text, at, target, color in (
        ("A small boat, with a faint echo.\nExactly where is it?", 6 + 6.6j, boat + 0.4, INK),
        ("Listen with a narrow beam,\nswept across the sector", 6 + 4.3j, 1.25 + 3.8j, BLUE),
        ("Low sidelobes\nkeep out the rest", 5.2 + 1.9j, 1.65 + 1.1j, BLUE),
        ("Transmit over the whole\nsector, and no wider", -6.2 + 6.6j, -2.45 + 6.1j, "#9a6a00"),
        ("A ship, with a loud echo", -6.2 + 4.8j, ship - 1.15 - 0.4j, INK),
        ("That echo comes in\nthrough a sidelobe", -5 + 3.2j, 0.6 * ship, RED),
    ):
        draw.label(axes, text, at, target, color=color)
    draw.label(axes, f"The radar: one row of {RADAR} elements", -0.8j)
    draw.label(axes, "seen from above, and not to scale", 8.7 - 1.05j, ha="right", fontsize=9)
    return picture


def _vessel(axes: Any, middle: complex, bow: complex, color: str) -> None:
    """A hull and its deckhouse, from above. `bow` is the step from its middle to its bow."""
    hull = [-1 + 0.12j, -0.92 + 0.2j, 0.5 + 0.2j, 0.8 + 0.13j, 1]
    for half, shade in ((hull, color), ([-0.8 + 0.14j, -0.55 + 0.14j], "white")):
        draw.fill(axes, middle + bow * draw.mirrored(half), shade, INK)
