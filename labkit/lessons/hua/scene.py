"""The problem in the world: a radar face, and what each of its elements costs."""

from typing import Any

import numpy as np

from labkit.core.lattice import Lattice
from labkit.lessons import scenery as draw
from labkit.lessons.hua.examples import tuned
from labkit.lessons.scenery import BOXED, INK, WALL, towards
from labkit.plots.colors import GREY, ORANGE, RED
from labkit.plots.picture import Picture, subplots

_FACE, _NORMAL = 1.3j, towards(40)
_SECTOR_U = 0.45  # The middle of the null sector that faces the interferer.


def scene() -> Picture:
    """The paper's example 3 as a radar, beside a patch of its face and of a square lattice."""
    picture, (side, face) = subplots(1, 2, height=4.0, width_ratios=[3, 2])
    _site(side)
    _lattices(face)
    return picture


def _site(axes: Any) -> None:
    """The building, its computed pattern, and what it sees."""
    draw.frame(axes, -2.6 - 0.9j, 8.8 + 6.6j, "From the side", sky=True)
    draw.ground(axes)
    array = tuned("sectors").array
    draw.pattern(axes, array, _FACE, 6, -70, ahead=_NORMAL, width=0.6)
    low, high = _FACE + 0.9 * _NORMAL * np.array([-1j, 1j])
    draw.fill(axes, [low.real, low, high, high - 1.2, high.real - 1.2], WALL, INK)
    draw.line(axes, [low, high], ORANGE, 4)
    draw.aircraft(axes, _FACE + 6.8 * _NORMAL, -0.6)
    source = _FACE + 7.3 * _NORMAL * np.exp(-1j * np.arcsin(_SECTOR_U))
    draw.interferer(axes, source, _FACE)
    draw.label(axes, "a null sector towards\nan interferer", source - 0.3 + 0.7j, color=RED)
    draw.label(axes, "a narrow beam", 1.9 + 5.6j, 3.6 + 4.4j)
    draw.label(axes, "low sidelobes\neverywhere else", -0.9 + 4.6j, 0.62 + 3.2j)
    draw.label(axes, f"the face: {len(array)} elements", 0.8 - 0.55j, 0.45 + 0.75j)


def _lattices(axes: Any) -> None:
    """The same patch on both lattices, and the parts behind one element."""
    draw.frame(axes, -2 - 4.7j, 6.4 + 3.6j, "A patch of the face")
    spec = tuned("sectors").spec
    square = spec.with_array(lattice=Lattice(0.5, 0.5))
    for middle, name, each, color in ((0, "square", square, GREY), (4.4, "skewed", spec, ORANGE)):
        array = each.array.planar_array()
        near = np.abs(array.positions[:, :2]).max(axis=1) < 1.7
        draw.box(axes, middle - 1.85 - 1.85j, middle + 1.85 + 1.85j, "#f4f4f4")
        axes.scatter(middle + array.x[near], array.y[near], 34, color, marker="s", linewidths=0)
        draw.label(axes, f"{name} lattice:\n{len(array)} in all", middle + 2.5j)
    last = np.argmin(np.hypot(array.x - 1, array.y + 1.5))
    x, y = middle + array.x[last], array.y[last]
    draw.line(axes, [x + 1j * y, x - 3.1j, -1.8 - 3.1j])
    draw.label(axes, "phase shifter", 0.3 - 3.1j, bbox=BOXED)
    draw.label(axes, "amplifier", 3.5 - 3.1j, bbox=BOXED)
    draw.label(axes, "every element needs its own", 2.2 - 4.1j)
