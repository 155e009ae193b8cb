"""The pieces of which the lessons' drawings are made. A point is a complex number, x + jy."""

from typing import Any

import numpy as np
from matplotlib.colors import to_rgb

from labkit.core.array import Array
from labkit.core.field import field, to_db
from labkit.plots.colors import BLUE, GREY, ORANGE, RED

INK, WALL, AIR, LAND = "#3a3a3a", "#e9e9e9", "#eef6fc", "#dbe8cd"
BOXED = {"boxstyle": "round", "facecolor": "white", "edgecolor": INK}  # For a label's `bbox`.


def towards(degrees: Any) -> Any:
    """A step of 1, at an angle anticlockwise from the right."""
    return np.exp(1j * np.radians(degrees))


def frame(axes: Any, low: complex, high: complex, title: str = "", *, sky: bool = False) -> None:
    """Bare axes between two corners, with one scale in both directions."""
    axes.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag), aspect=1)
    axes.set_title(title, fontsize=11, fontweight="bold", color=INK)
    axes.set_axis_off()
    if sky:
        axes.fill_between([low.real, high.real], low.imag, high.imag, color=AIR, zorder=0)


def ground(axes: Any, level: float = 0) -> None:
    """Flat land from a level to the foot of the frame. It hides what is filled in below it."""
    look = {"facecolor": LAND, "linewidth": 0, "zorder": 1.5}
    axes.fill_between(axes.get_xlim(), axes.get_ylim()[0], level, **look)
    axes.axhline(level, color=GREY, linewidth=1)


def line(axes: Any, points: Any, color: str = INK, width: float = 1, **style: Any) -> None:
    axes.plot(np.real(points), np.imag(points), color=color, linewidth=width, **style)


def fill(axes: Any, points: Any, color: Any, edge: str = "none", **style: Any) -> None:
    axes.fill(np.real(points), np.imag(points), facecolor=color, edgecolor=edge, **style)


def box(axes: Any, low: complex, high: complex, color: str = WALL, edge: str = GREY) -> None:
    fill(axes, [low, complex(high.real, low.imag), high, complex(low.real, high.imag)], color, edge)


def arrow(axes: Any, start: complex, end: complex, color: str = INK, **style: Any) -> None:
    look = {"arrowstyle": "-|>", "color": color, "shrinkA": 0, "shrinkB": 0, **style}
    axes.annotate("", (end.real, end.imag), (start.real, start.imag), arrowprops=look)


def label(axes: Any, text: str, at: complex, target: complex | None = None, **style: Any) -> None:
    """Words centred on a point, with a thin line to any target."""
    leader = None if target is None else {"arrowstyle": "-", "color": GREY, "linewidth": 0.8}
    end = at if target is None else target
    look = {"ha": "center", "va": "center", "color": INK, "arrowprops": leader, **style}
    axes.annotate(text, (end.real, end.imag), (at.real, at.imag), **look)


def pattern(
    axes: Any,
    array: Array,
    at: complex,
    reach: float,
    floor_db: float | None = -40,
    *,
    ahead: complex = 1j,
    color: str = BLUE,
    width: float = 1,
) -> None:
    """An array's pattern, with broadside `ahead`, θ = 0 to its right, and a peak `reach` long.

    The radius is the level in dB above the floor, or the field itself if there is no floor.
    """
    rays = towards(np.linspace(0, 180, 2881))
    size = np.abs(field(array, rays.real))
    size /= size.max()
    radius = size if floor_db is None else np.maximum(1 - to_db(size) / floor_db, 0)
    tint = tuple(0.72 + 0.28 * part for part in to_rgb(color))
    fill(axes, at - 1j * ahead * reach * radius * rays, tint, color, linewidth=width)


def mirrored(half: Any) -> Any:
    """A whole outline, from its half above the real axis."""
    return np.append(half, np.conj(half[::-1]))


def aircraft(axes: Any, at: complex, nose: complex) -> None:
    """An aircraft from below. `nose` is the step from its middle to its nose."""
    along = np.array([1, 0.92, 0.75, 0.2, -0.35, -0.52, -0.22, -0.68, -0.9, -1.02, -0.95])
    across = np.array([0, 0.06, 0.1, 0.1, 0.85, 0.85, 0.1, 0.07, 0.34, 0.34, 0])
    fill(axes, at + nose * mirrored(along + 1j * across), INK)


def tower(axes: Any, foot: complex, height: float) -> None:
    """A lattice tower: two legs, and the bracing between them."""
    half, zigzag = height * np.linspace(0.1, 0.015, 11), (-1) ** np.arange(11)
    for side, width in ((1, 1.3), (-1, 1.3), (zigzag, 0.7), (-zigzag, 0.7)):
        line(axes, foot + side * half + np.linspace(0, 1j * height, 11), GREY, width)


def interferer(axes: Any, at: complex, heard_at: complex) -> None:
    """A transmitter on a tower on a hill, and the ray from it to the array."""
    across, top = np.linspace(-1, 1, 61), at.imag - 1.2
    fill(axes, at.real + 0.8 * top * across + 1j * top * (1 - across**2) ** 3, LAND, zorder=0.4)
    tower(axes, at - 1.2j, 1.2)
    line(axes, [heard_at, at], RED, 1.2, linestyle="--", marker="o", markevery=[1])


def house(axes: Any, at: complex, width: float) -> None:
    fill(axes, at + width * np.array([-0.5, 0.5, 0.5 + 0.6j, 1.1j, -0.5 + 0.6j]), "#d9cdb8", GREY)


def person(axes: Any, feet: complex, height: float, color: str = INK, weight: float = 1) -> None:
    """Someone who walks with a phone in hand. `weight` scales the thickness of the limbs."""
    for limb, shade, width in (
        ([-0.1, 0.45j, 0.07 + 0.23j, 0.09], color, 4.5),
        ([0.47j, 0.76j], color, 9),
        ([0.77j, 0.08 + 0.6j, 0.22 + 0.62j], color, 3),
        ([0.22 + 0.6j, 0.27 + 0.69j], ORANGE, 4.5),
    ):
        line(axes, feet + height * np.array(limb), shade, weight * width, solid_capstyle="round")
    fill(axes, feet + height * (0.92j + 0.08 * towards(np.arange(0, 360, 10))), color, zorder=2)
