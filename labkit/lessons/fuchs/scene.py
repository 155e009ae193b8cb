"""The drawing that opens the lesson: the hardware behind a filled array, and a sparse one."""

from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.lessons import scenery as draw
from labkit.lessons.fuchs.illustrations import FINDER, finder
from labkit.lessons.scenery import AIR, INK
from labkit.methods.fuchs import paper
from labkit.plots.colors import BLUE, GREY, ORANGE
from labkit.plots.picture import Picture, subplots

_MIDDLE = 6.6  # How far each array's middle lies from the picture's, in wavelengths.
_PARTS = {"antenna": -0.1, "amplifier": -0.9, "phase shifter": -1.55, "cable": -2.2}


def scene() -> Picture:
    """The lesson's direction finder, built twice: with every element, and with the few it needs."""
    (sides, rho, _), aperture = paper.sample(*FINDER), FINDER[1]
    x = np.arange(-aperture / 2, aperture / 2 + 0.25, 0.5)
    matrices = paper.steering(x, np.zeros(1)), paper.steering(x, sides)
    filled, sparse = Array(x, paper.refit(*matrices, rho, None, 0, most=1.1)[0]), finder()

    picture, axes = subplots(height=4.5)
    draw.frame(axes, -11.2 - 4.6j, 11.2 + 6.4j)
    draw.box(axes, -11.2, 11.2 + 6.4j, AIR, "none")
    for array, middle, color, kind in (
        (filled, -_MIDDLE, ORANGE, "Filled"),
        (sparse, _MIDDLE, BLUE, "Sparse"),
    ):
        _hardware(axes, array.x + middle, middle, color)
        draw.pattern(axes, array, middle + 0.25j, 4.3, floor_db=None, color=color)
        draw.aircraft(axes, middle + 5.4j, 0.8)
        caption = f"{kind}: {len(array)} of every part"
        draw.label(axes, caption, middle - 4.2j, fontsize=11, fontweight="bold")
    for name, level in _PARTS.items():
        draw.label(axes, name, 1j * level)
        draw.line(axes, 1j * level + np.array([-2.7, -1.3, np.nan, 1.3, 2.7]), GREY, linestyle=":")
    draw.label(axes, "the transmitter to be found", 5.4j, _MIDDLE - 1 + 5.4j)
    draw.label(axes, "the beam must be narrow", 3.7j, _MIDDLE - 0.3 + 3.7j)
    draw.label(axes, "lobes far from it may be tall", 2j, _MIDDLE - 1.6 + 1.75j)
    return picture


def _hardware(axes: Any, x: Any, middle: float, color: str) -> None:
    """Each element's chain of parts, and the receiver that adds their signals."""
    for each in x:
        draw.line(axes, [each, each - 2j, middle + 0.3 * (each - middle) - 2.9j], GREY)
        draw.line(axes, each + np.array([-0.17 + 0.12j, -0.25j, 0.17 + 0.12j]), width=1.4)
    look = {"edgecolors": INK, "linewidths": 0.7, "zorder": 3}
    shifters = np.full(len(x), _PARTS["phase shifter"])
    axes.scatter(x, np.full(len(x), _PARTS["amplifier"]), 110, color, marker="v", **look)
    axes.scatter(x, shifters, 110, "white", **look)
    axes.scatter(x, shifters, 35, INK, marker=r"$\varphi$", lw=0, zorder=4)
    draw.box(axes, middle - 1.4 - 3.6j, middle + 1.4 - 2.9j)
    draw.label(axes, "receiver", middle - 3.27j)
