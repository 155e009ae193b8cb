"""The drawing that opens the lesson: the paper's outdoor test range, and what it asks of a beam."""

from typing import Any

import numpy as np

from labkit.lessons import scenery as draw
from labkit.lessons.liu.examples import EXAMPLES, worked
from labkit.lessons.liu.figures import RANGE_M, SOURCE_M, TARGET_M
from labkit.lessons.scenery import INK
from labkit.plots.colors import BLUE, RED
from labkit.plots.picture import Picture, subplots

_SOURCE = 1j * SOURCE_M


def scene() -> Picture:
    """The test range of the paper's last example, with the pattern of our array for it."""
    picture, axes = subplots(height=4.1)
    draw.frame(axes, -9.5 - 6.2j, 54 + 20.5j, sky=True)
    draw.ground(axes)
    _source(axes)
    _target(axes)

    ends = RANGE_M + 1j * np.array(TARGET_M)
    bounces = RANGE_M * SOURCE_M / (SOURCE_M + ends.imag)
    draw.fill(axes, [_SOURCE, *ends], (BLUE, 0.2))
    draw.fill(axes, [_SOURCE, *bounces], (RED, 0.15))
    draw.line(axes, bounces, RED, 4, solid_capstyle="butt")
    for bounce, end in zip(bounces, ends, strict=True):
        draw.line(axes, [_SOURCE, bounce, end], RED, linestyle="--")

    for text, at, target, color in (
        ("An upright array:\nhow few elements,\nand where?", -4 + 13.6j, -0.7 + 8.6j, INK),
        ("Its pattern. Lobes that point\nat the sky do no harm", 20 + 15.3j, 10.5 + 12.9j, INK),
        ("Light the antenna evenly,\nat any height from 5 to 9 m", 33 + 11.3j, 33 + 7.6j, BLUE),
        ("The antenna\nunder test", 49 + 13.6j, 46 + 9.2j, INK),
        ("Keep the rest of the\nground under −20 dB", 6 - 3.3j, 6, INK),
        ("A bounce from here reaches the antenna too:\nkeep it under −30 dB", 30 - 3.3j, 23, RED),
    ):
        draw.label(axes, text, at, target, color=color)
    draw.arrow(axes, 18.4j, RANGE_M + 18.4j, arrowstyle="<|-|>")
    draw.label(axes, f"{RANGE_M:.0f} m", RANGE_M / 2 + 19.3j)
    draw.arrow(axes, -3, _SOURCE - 3, arrowstyle="<|-|>")
    draw.label(axes, f"{SOURCE_M:.0f} m", _SOURCE / 2 - 4.7)
    return picture


def _source(axes: Any) -> None:
    """The mast, the array's elements enlarged, and its field in every direction ahead."""
    array = worked(EXAMPLES["test range"]).best.array
    draw.pattern(axes, array, _SOURCE, 13, floor_db=None, ahead=1)
    draw.tower(axes, -0.8, SOURCE_M + 2.8)
    heights = SOURCE_M - array.x
    axes.hlines(heights, -0.8, 0, color=INK, linewidth=1)
    axes.scatter(0 * heights, heights, 16, BLUE, marker="s", edgecolors=INK, lw=0.5, zorder=4)


def _target(axes: Any) -> None:
    """A dish on a tower, facing the source."""
    middle, across = RANGE_M + 0.5j * sum(TARGET_M), np.linspace(-1, 1, 41)
    draw.tower(axes, RANGE_M + 1.4, middle.imag)
    dish = middle + 1.2 * (1 - across**2) + 0.5j * np.ptp(TARGET_M) * across
    draw.fill(axes, dish, "white", INK, linewidth=1.4, zorder=3)
    draw.line(axes, middle + np.array([-1.5j, -1.3, 1.5j]), marker="o", markevery=[1], markersize=4)
