"""The drawing that opens the lesson: the paper's outdoor test range, and what it asks of a beam."""

from typing import Any

import numpy as np

from labkit.core.field import field
from labkit.lessons.liu.examples import EXAMPLES, worked
from labkit.lessons.liu.figures import RANGE_M, SOURCE_M, TARGET_M
from labkit.plots.colors import BLUE, GREEN, GREY, RED, SKY
from labkit.plots.picture import Picture, subplots

_INK = "#444444"
_LOBE_M = 13.0  # How long the beam is drawn.


def scene() -> Picture:
    """The test range of the paper's last example, with the pattern of our array for it."""
    picture, axes = subplots(height=4.1)
    axes.set(xlim=(-9, 54), ylim=(-6.2, 20.5), aspect=1)
    axes.set_axis_off()
    axes.fill_between([-9, 54], 0, 20.5, color=SKY, alpha=0.1, linewidth=0)
    axes.fill_between([-9, 54], -6.2, 0, color=GREEN, alpha=0.16, linewidth=0)
    axes.plot([-9, 54], [0, 0], color=GREEN, linewidth=1.5)
    _source(axes)
    _target(axes)

    (low, high), bounce = TARGET_M, [RANGE_M * SOURCE_M / (SOURCE_M + z) for z in TARGET_M]
    axes.fill([0, RANGE_M, RANGE_M], [SOURCE_M, low, high], color=BLUE, alpha=0.2, linewidth=0)
    axes.fill([0, *bounce], [SOURCE_M, 0, 0], color=RED, alpha=0.15, linewidth=0)
    axes.plot(bounce, [0, 0], color=RED, linewidth=4, solid_capstyle="butt")
    for x, z in zip(bounce, TARGET_M, strict=True):
        axes.plot([0, x, RANGE_M], [SOURCE_M, 0, z], "--", color=RED, linewidth=1)

    for text, point, place, color in (
        ("An upright array:\nhow few elements,\nand where?", (-0.7, 8.6), (-8.4, 13.6), _INK),
        ("Its pattern. Lobes that point\nat the sky do no harm", (10.5, 12.9), (13.5, 15.3), _INK),
        ("Light the antenna evenly,\nat any height from 5 to 9 m", (33, 7.6), (26, 11.3), BLUE),
        ("The antenna\nunder test", (46, 9.2), (45.5, 13.6), _INK),
        ("Keep the rest of the\nground under −20 dB", (6, 0), (1, -3.3), _INK),
        (
            "A bounce from here reaches the antenna too:\nkeep it under −30 dB",
            (23, 0),
            (20, -3.3),
            RED,
        ),
    ):
        line = {"arrowstyle": "-", "color": color, "linewidth": 0.8}
        axes.annotate(text, point, place, color=color, fontsize=10, va="center", arrowprops=line)
    span = {"arrowstyle": "<|-|>", "color": _INK, "linewidth": 0.8, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", (0, 18.6), (RANGE_M, 18.6), arrowprops=span)
    axes.text(RANGE_M / 2, 19, f"{RANGE_M:.0f} m", ha="center", fontsize=10, color=_INK)
    axes.annotate("", (-3, 0), (-3, SOURCE_M), arrowprops=span)
    axes.text(-3.5, SOURCE_M / 2, f"{SOURCE_M:.0f} m", ha="right", fontsize=10, color=_INK)
    return picture


def _source(axes: Any) -> None:
    """The mast, the array's elements enlarged, and its field in every direction ahead."""
    array, theta = worked(EXAMPLES["test range"]).best.array, np.linspace(0, np.pi, 721)
    size = np.abs(field(array, np.cos(theta)))
    size *= _LOBE_M / size.max()
    lobes = size * np.sin(theta), SOURCE_M - size * np.cos(theta)
    axes.fill(*lobes, facecolor=(BLUE, 0.3), edgecolor=BLUE, linewidth=1)
    _tower(axes, -0.8, SOURCE_M + 2.8)
    heights = SOURCE_M - array.x
    axes.hlines(heights, -0.8, 0, color=_INK, linewidth=1)
    axes.scatter(0 * heights, heights, 16, BLUE, marker="s", edgecolors=_INK, lw=0.5, zorder=4)


def _target(axes: Any) -> None:
    """A dish on a tower, facing the source."""
    middle, across = sum(TARGET_M) / 2, np.linspace(-1, 1, 41)
    _tower(axes, RANGE_M + 1.6, middle)
    dish = RANGE_M + 1.2 * (1 - across**2), middle + np.ptp(TARGET_M) / 2 * across
    axes.fill(*dish, facecolor="white", edgecolor=_INK, linewidth=1.4, zorder=3)
    struts = [RANGE_M, RANGE_M - 1.3, RANGE_M], [middle - 1.5, middle, middle + 1.5]
    axes.plot(*struts, "-o", color=_INK, linewidth=0.8, markevery=[1], markersize=4)


def _tower(axes: Any, x: float, top: float) -> None:
    z = np.linspace(0, top, 11)
    half = np.linspace(0.9, 0.15, len(z))
    for side in (-1, 1, (-1) ** np.arange(len(z))):  # Two legs, and the bracing between them.
        axes.plot(x + side * half, z, color=GREY, linewidth=1.2)
