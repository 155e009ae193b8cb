"""The drawing that opens the lesson: the hardware behind a filled array, and a sparse one."""

from typing import Any

import numpy as np

from labkit.core.array import Array
from labkit.core.field import field
from labkit.lessons.fuchs.illustrations import FINDER, finder
from labkit.methods.fuchs import paper
from labkit.plots.colors import BLUE, GREY, ORANGE, SKY
from labkit.plots.picture import Picture, subplots

_INK = "#444444"
_MIDDLE = 6.6  # How far each array's middle lies from the picture's, in wavelengths.
_LOBE = 4.3  # How long the beam is drawn.
_PARTS = {"antenna": -0.1, "amplifier": -0.9, "phase shifter": -1.55, "cable": -2.2}
# Half of an aircraft seen from below, from its nose to its tail.
_ALONG = [1, 0.8, 0.25, -0.3, -0.48, -0.2, -0.7, -0.95, -1.07, -0.97]
_ACROSS = [0, 0.1, 0.1, 0.8, 0.8, 0.1, 0.07, 0.35, 0.35, 0]


def scene() -> Picture:
    """The lesson's direction finder, built twice: with every element, and with the few it needs."""
    (sides, rho, _), aperture = paper.sample(*FINDER), FINDER[1]
    x = np.arange(-aperture / 2, aperture / 2 + 0.25, 0.5)
    matrices = paper.steering(x, np.zeros(1)), paper.steering(x, sides)
    filled, sparse = Array(x, paper.refit(*matrices, rho, None, 0, most=1.1)[0]), finder()

    picture, axes = subplots(height=4.5)
    axes.set(xlim=(-11.2, 11.2), ylim=(-4.6, 6.4), aspect=1)
    axes.set_axis_off()
    axes.fill_between([-11.2, 11.2], 0, 6.4, color=SKY, alpha=0.1, linewidth=0)
    for array, middle, color, kind in (
        (filled, -_MIDDLE, ORANGE, "Filled"),
        (sparse, _MIDDLE, BLUE, "Sparse"),
    ):
        _hardware(axes, array.x + middle, middle, color)
        _sky(axes, array, middle, color)
        caption = f"{kind}: {len(array)} of every part"
        axes.text(middle, -4.3, caption, ha="center", fontsize=11, fontweight="bold", color=_INK)
    words = {"ha": "center", "va": "center", "fontsize": 10, "color": _INK}
    for name, level in _PARTS.items():
        axes.text(0, level, name, **words)
        leaders = [-2.7, -1.3, np.nan, 1.3, 2.7]
        axes.plot(leaders, np.full(5, level), ":", color=GREY, linewidth=1)
    line = {"arrowstyle": "-", "color": _INK, "linewidth": 0.8}
    for text, height, reach, level in (
        ("the transmitter to be found", 5.4, 1.0, 5.4),
        ("the beam must be narrow", 3.7, 0.3, 3.7),
        ("lobes far from it may be tall", 2.0, 1.6, 1.75),
    ):
        axes.annotate(text, (_MIDDLE - reach, level), (0, height), arrowprops=line, **words)
    return picture


def _hardware(axes: Any, x: Any, middle: float, color: str) -> None:
    """Each element's chain of parts, and the receiver that adds their signals."""
    for each in x:
        port = middle + 0.3 * (each - middle)
        axes.plot([each, each, port], [0, -2, -2.9], color=GREY, linewidth=1.1)
        axes.plot(each + np.array([-0.17, 0, 0.17]), [0.12, -0.25, 0.12], color=_INK, linewidth=1.4)
    look = {"edgecolors": _INK, "linewidths": 0.7, "zorder": 3}
    amplifiers, shifters = (
        np.full(len(x), _PARTS[part]) for part in ("amplifier", "phase shifter")
    )
    axes.scatter(x, amplifiers, 110, color, marker="v", **look)
    axes.scatter(x, shifters, 110, "white", **look)
    axes.scatter(x, shifters, 35, _INK, marker=r"$\varphi$", lw=0, zorder=4)
    box = middle + np.array([-1.4, 1.4, 1.4, -1.4]), [-2.9, -2.9, -3.6, -3.6]
    axes.fill(*box, facecolor="#eeeeee", edgecolor=_INK, linewidth=1, zorder=3)
    axes.text(middle, -3.27, "receiver", ha="center", va="center", fontsize=10, color=_INK)


def _sky(axes: Any, array: Array, middle: float, color: str) -> None:
    """The array's field in every direction above it, and an aircraft in its beam."""
    theta = np.linspace(-np.pi / 2, np.pi / 2, 1441)
    size = _LOBE * np.abs(field(array, np.sin(theta)))
    lobes = middle + size * np.sin(theta), 0.25 + size * np.cos(theta)
    axes.fill(*lobes, facecolor=(color, 0.3), edgecolor=color, linewidth=1)
    along, across = np.append(_ALONG, _ALONG[::-1]), np.append(_ACROSS, np.negative(_ACROSS[::-1]))
    axes.fill(middle + 0.8 * along, 5.4 + 0.8 * across, color=_INK, linewidth=0)
