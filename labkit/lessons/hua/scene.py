"""The problem in the world: a radar face, and what each of its elements costs."""

from __future__ import annotations

from typing import Any

import numpy as np

from labkit.core.field import field, to_db
from labkit.core.lattice import Lattice
from labkit.lessons.hua.examples import tuned
from labkit.plots.colors import BLUE, GREY, ORANGE, RED
from labkit.plots.picture import Picture, subplots

# Points of the side view are complex numbers, x + jy.
_FACE, _NORMAL = 1.3j, np.exp(1j * np.radians(40))
_SECTOR_U = 0.45  # The middle of the null sector that faces the interferer.
_FLOOR_DB, _REACH = -70, 6.0  # The level at the pattern's centre, and the radius of its peak.
_INK = "#444444"
_LEADER = {"arrowstyle": "-", "color": GREY, "linewidth": 0.8}


def scene() -> Picture:
    """The paper's example 3 as a radar, beside a patch of its face and of a square lattice."""
    picture, (side, face) = subplots(1, 2, height=3.9, width_ratios=[3, 2])
    _site(side)
    _lattices(face)
    for axes, title in ((side, "From the side"), (face, "A patch of the face")):
        axes.set_title(title, fontsize=10)
        axes.set_axis_off()
    return picture


def _towards(u: Any) -> Any:
    return _NORMAL * np.exp(-1j * np.arcsin(u))


def _site(axes: Any) -> None:
    """The building, its computed pattern with the level in dB as the radius, and what it sees."""
    array, u = tuned("sectors").array, np.linspace(-1, 1, 2001)
    level = to_db(field(array, u) / array.weights.sum())
    curve = _FACE + _REACH * np.maximum(1 - level / _FLOOR_DB, 0) * _towards(u)
    axes.fill(curve.real, curve.imag, facecolor=(BLUE, 0.25), edgecolor=BLUE, linewidth=0.6)
    low, high = _FACE + 0.9 * _towards(np.array([1, -1]))
    walls = np.array([low.real, low, high, high - 1.2, high.real - 1.2])
    axes.fill(walls.real, walls.imag, facecolor="#e4e4e4", edgecolor=_INK)
    axes.plot([low.real, high.real], [low.imag, high.imag], color=ORANGE, linewidth=4)
    axes.fill_between([-2.4, 8.6], -0.12, 0, color=GREY, linewidth=0)

    half = np.array([9, 7 + 1j, 2 + 1j, -3 + 8j, -5 + 8j, -2 + 1j, -6 + 1j, -8 + 3j, -9 + 3j, -8])
    plane = _FACE + 6.8 * _NORMAL - 0.065 * np.append(half, half[::-1].conj())
    axes.fill(plane.real, plane.imag, color=_INK)

    source = _FACE + 7.3 * _towards(_SECTOR_U)
    x, hill = np.linspace(4.6, 8.6, 50), source.imag - 1
    axes.fill_between(x, 0, hill * np.exp(-((x - source.real) ** 2) / 1.6), color="#eef1ea")
    for foot in (-0.15, 0.15):
        axes.plot(source.real + np.array([foot, 0]), [hill, source.imag], color=_INK, linewidth=1)
    ray = np.array([_FACE, source])
    axes.plot(ray.real, ray.imag, "--o", color=RED, linewidth=1.2, markevery=[1])
    axes.text(8.5, source.imag + 0.3, "a null sector towards\nan interferer", color=RED, ha="right")

    for text, at, to in (
        ("a narrow beam", (1.9, 5.6), (3.6, 4.4)),
        ("low sidelobes\neverywhere else", (-0.9, 4.6), (0.62, 3.2)),
        (f"the face: {len(array)} elements", (0.8, -0.6), (0.45, 0.75)),
    ):
        axes.annotate(text, to, at, ha="center", va="center", arrowprops=_LEADER)
    axes.set(xlim=(-2.4, 8.6), ylim=(-0.9, 6.6), aspect=1)


def _lattices(axes: Any) -> None:
    """The same patch on both lattices, and the parts behind one element."""
    spec = tuned("sectors").spec
    square = spec.with_array(lattice=Lattice(0.5, 0.5))
    for middle, name, each, color in ((0, "square", square, GREY), (4.4, "skewed", spec, ORANGE)):
        array = each.array.planar_array()
        near = np.abs(array.positions[:, :2]).max(axis=1) < 1.7
        frame = 1.85 * np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]])
        axes.fill(middle + frame[0], frame[1], facecolor="#f4f4f4", edgecolor=_INK, linewidth=0.8)
        axes.scatter(middle + array.x[near], array.y[near], 34, color, marker="s", linewidths=0)
        axes.text(middle, 2.1, f"{name} lattice:\n{len(array)} in all", ha="center")

    box = {"boxstyle": "round", "facecolor": "white", "edgecolor": _INK}
    last = np.argmin(np.hypot(array.x - 1, array.y + 1.5))
    x, y = middle + array.x[last], array.y[last]
    axes.plot([x, x, -1.8], [y, -3.1, -3.1], color=_INK, linewidth=1.2)
    for place, part in ((0.3, "phase shifter"), (3.5, "amplifier")):
        axes.text(place, -3.1, part, ha="center", va="center", bbox=box)
    axes.text(2.2, -4.2, "every element needs its own", ha="center")
    axes.set(xlim=(-2, 6.4), ylim=(-4.8, 3.6), aspect=1)
